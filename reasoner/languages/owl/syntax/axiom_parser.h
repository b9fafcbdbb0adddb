/* One axiom in functional syntax, with SWRL rules as DLSafeRule(...) or as Implies(...). */
#ifndef HENCE_OWL_SYNTAX_AXIOM_PARSER_H
#define HENCE_OWL_SYNTAX_AXIOM_PARSER_H
#include "reasoner/languages/owl/syntax/tree.h"

extern const struct dialect functional_dialect;

struct axiom_parser {
    struct parser parser;
    struct owl_nodes *nodes;
    /* With a label, names an anonymous individual. While it is ID_NONE, such leaves have no term,
     * and their labels as they were written. */
    term_id scope;
    VECTOR(struct owl_node) stack; /* The operands of the constructs that are open. */
};

MUST_USE hence_status parse_construct(struct axiom_parser *parser, enum category category,
                                      struct owl_node *node);
/* Whether the token is a keyword that starts an axiom, and so stands inside none. */
bool at_axiom(const struct lexer *lexer);
#endif
