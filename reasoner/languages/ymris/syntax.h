/* Ymris rules and rule sets, as parsed. */
#ifndef HENCE_YMRIS_SYNTAX_H
#define HENCE_YMRIS_SYNTAX_H
#include "reasoner/evaluate/expr/expr.h"
#include "reasoner/languages/common/parser.h"
#include "storage/base/keymap.h"

enum ymris_view {
    VIEW_ALL,
    VIEW_GIVEN,
    VIEW_ALREADY,
    VIEW_DERIVED
};

enum premise_kind {
    PREMISE_TRIPLE,
    PREMISE_FILTER, /* Also a call that stands alone. */
    PREMISE_LET,
    PREMISE_UNLESS,
    PREMISE_ALL
};

struct ymris_pattern {
    struct ymris_premise *items;
    size_t count;
};

/* In an expression, a variable is the number of one of its rule's names. */
struct ymris_premise {
    enum premise_kind kind;
    size_t offset;
    struct expr *terms; /* A triple's three, a condition, a variable and its value, or ALL's. */
    size_t term_count;
    struct ymris_pattern pattern;
    enum ymris_view view;
    bool distinct;
};

struct ymris_name {
    struct text text;
    bool is_blank;
};

struct ymris_rule {
    size_t offset;
    struct text text; /* Canonical. */
    struct ymris_pattern premises;
    struct ymris_pattern conclusions; /* Only triples. */
    struct ymris_name *names;
    uint32_t name_count;
};

/* The operators are in order of precedence, weakest first. */
enum run_kind {
    RUN_APART,    /* & */
    RUN_IN_TURN,  /* ; */
    RUN_TOGETHER, /* , */
    RUN_RULES,    /* The rules of `set` itself. */
    RUN_NAMED
};

#define RUN_SYMBOLS "&;,"

struct ymris_run {
    enum run_kind kind;
    size_t offset;
    struct ymris_run *parts;
    size_t count;
    struct ymris_set *set;
    struct text name;
};

struct ymris_set {
    struct ymris_file *file;
    size_t offset;
    struct text *names; /* Its IRI and its labels. */
    size_t name_count;
    struct text labels; /* Canonical. */
    struct ymris_rule *rules;
    size_t rule_count;
    struct ymris_run run;
    bool is_part;     /* Another set of its file runs it. */
    bool in_progress; /* While its RUN is being followed. */
};

struct ymris_file {
    struct parser parser;
    bool any_function;       /* As in struct expr_scope. */
    struct ymris_set **sets; /* The first has the rules that are in no RULESET. */
    size_t set_count;
};

extern const struct dialect ymris_dialect;

/* The parser must have been started; all that is parsed is in its arena. */
MUST_USE hence_status ymris_parse_file(struct ymris_file *file);
/* Reads "{ ... } => { ... }". */
MUST_USE hence_status ymris_parse_rule(struct ymris_file *file, struct ymris_rule *rule);

/* Appends the canonical text of what ymris_parse_rule() has read, and gives the blank nodes their
 * canonical names. */
MUST_USE hence_status ymris_print_rule(struct parser *parser, struct ymris_rule *rule,
                                       struct buffer *out);
#endif
