/* One program being read. Its directives hold for the whole text, so a first pass gathers them. */
#ifndef HENCE_NEMO_PROGRAM_H
#define HENCE_NEMO_PROGRAM_H
#include "reasoner/languages/nemo/syntax.h"
#include "reasoner/program/rule.h"
#include "storage/formats/loading/loader.h"

#define DEFAULT_GRAPH_PREDICATE "triple"

struct nemo_parameter {
    const struct nemo_node *definition; /* Null if it has no default. */
    term_id value;                      /* Once known. */
    bool in_progress;
};

struct nemo_predicate {
    unsigned arity; /* 0 if no atom shows it. */
    bool defined;   /* By a fact, a head or an import. */
};

/* The first use of a name with some arity, on one side of ":-". */
struct nemo_mention {
    struct nemo_node name;
    size_t arity;
    bool defines;
};

struct nemo_program {
    struct loader *loader;
    struct txn *txn;
    struct parser parser;
    struct arena kept;    /* For directives. */
    struct arena scratch; /* For one statement. */
    VECTOR(struct nemo_statement) directives;
    struct textmap mention_keys;
    VECTOR(struct nemo_mention) mentions;
    struct textmap prefix_names;
    struct text base;
    struct textmap parameter_names;
    VECTOR(struct nemo_parameter) parameters;
    struct textmap predicate_names;
    VECTOR(struct nemo_predicate) predicates;
    bool never_commits;  /* So an import needs no record of its rows. */
    bool imports_triple; /* So that `triple` is a predicate like any other. */
    struct evaluator *evaluator;
};

#define NEMO_FAIL(program, node, ...) \
    LEXER_FAIL(HENCE_INVALID, &(program)->parser.lexer, (node)->offset, __VA_ARGS__)

#define NEMO_WARN(program, offset, ...)                               \
    (lexer_describe(&(program)->parser.lexer, (offset), __VA_ARGS__), \
     control_warn(&(program)->txn->control, "%s", hence_error()))

/* Makes the first pass. Call nemo_program_free() after a failure too. */
MUST_USE hence_status nemo_program_start(struct nemo_program *program, struct loader *loader,
                                         struct text source);
void nemo_program_free(struct nemo_program *program);

/* What the program says of a predicate, by its full name; all zeros if nothing. */
struct nemo_predicate nemo_predicate_of(const struct nemo_program *program, struct text name);

/* The full text of a name, which lasts as long as the parser's arena. */
MUST_USE hence_status nemo_expand(struct nemo_program *program, const struct nemo_node *name,
                                  struct text *full);
bool nemo_names_default_graph(const struct nemo_program *program, const struct nemo_node *name);
/* Whether `name(...)` in a body is a condition rather than an atom. */
bool nemo_names_test(const struct nemo_program *program, const struct nemo_node *name);

/* These resolve in place. Whatever has no variables and has a value becomes a constant. */
MUST_USE hence_status nemo_resolve_term(struct nemo_program *program, struct nemo_node *term);
MUST_USE hence_status nemo_resolve_atom(struct nemo_program *program, struct nemo_node *atom);
MUST_USE hence_status nemo_resolve_literal(struct nemo_program *program, struct nemo_node *literal);
/* Resolves a term, and fails unless that gives a constant. */
MUST_USE hence_status nemo_resolve_value(struct nemo_program *program, struct nemo_node *term);

/* The first node of this kind in a term, or null. */
const struct nemo_node *nemo_find(const struct nemo_node *term, enum nemo_kind kind);

/* Appends a resolved rule as text that reads back to the same rule, whatever surrounds it. */
MUST_USE hence_status nemo_print_rule(struct nemo_program *program,
                                      const struct nemo_statement *rule, struct buffer *out);
/* Translates a resolved rule, and adds or removes it. */
MUST_USE hence_status nemo_deliver_rule(struct nemo_program *program,
                                        const struct nemo_statement *rule);
#endif
