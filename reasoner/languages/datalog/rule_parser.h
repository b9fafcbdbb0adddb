/* The grammar of atoms and rule bodies. For read.c only. */
#ifndef HENCE_DATALOG_RULE_PARSER_H
#define HENCE_DATALOG_RULE_PARSER_H
#include "reasoner/languages/common/parser.h"
#include "reasoner/languages/datalog/datalog.h"

/* A name in scope. An aggregate hides the names around it behind an entry without one. */
struct binding {
    struct text name;
    uint32_t variable;
};

struct rule_parser {
    struct parser parser;
    const struct host *host;
    struct loader *loader; /* Both are null in a fact that is asked about. */
    struct rule rule;
    bool confines_rules; /* To the loader's graph. */
    bool has_rules;
    VECTOR(struct binding) bindings;
    /* Tables that a body has named before anything defined them, with the offset plus one. */
    struct keymap undefined_tables;
};

extern const struct dialect datalog_dialect;

void rule_parser_free(struct rule_parser *parser);

MUST_USE hence_status parse_term(struct rule_parser *parser, struct argument *term);
MUST_USE hence_status parse_head(struct rule_parser *parser, struct atom *atom);
MUST_USE hence_status parse_body(struct rule_parser *parser, struct body *body);
#endif
