/* What every parser needs above tokens: IRIs, literals, directives, expressions and a bound on
 * nesting. */
#ifndef HENCE_COMMON_PARSER_H
#define HENCE_COMMON_PARSER_H
#include "reasoner/evaluate/expr/expr.h"
#include "reasoner/languages/common/lexer.h"
#include "storage/formats/terms/prefixes.h"
#include "storage/transaction/txn.h"

/* SPARQL's: "#" comments and its operators. */
extern const struct dialect sparql_dialect;

struct parser {
    struct lexer lexer;
    struct txn *txn;
    struct prefixes *prefixes;
    struct arena *arena; /* For what is parsed. */
    unsigned depth;
    struct buffer scratch;
};

/* Keeps all its arguments. Call parser_free() after a failure too. */
MUST_USE hence_status parser_start(struct parser *parser, const struct dialect *dialect,
                                   const char *name, struct text source, struct prefixes *prefixes,
                                   struct arena *arena);
void parser_free(struct parser *parser);

/* Brackets each nested construct. Entering also checks for cancellation. */
MUST_USE hence_status parser_enter(struct parser *parser);

static inline void parser_leave(struct parser *parser)
{
    parser->depth--;
}

static inline bool parser_at_iri(const struct parser *parser)
{
    return parser->lexer.token.kind == TOKEN_IRI || parser->lexer.token.kind == TOKEN_PNAME;
}

/* A string, a number, true or false. */
bool parser_at_literal(const struct parser *parser);

/* Reads an IRI or a prefixed name. The text lasts until the parser's next call. */
MUST_USE hence_status parser_iri_text(struct parser *parser, struct text *iri);
MUST_USE hence_status parser_iri(struct parser *parser, term_id *id);
MUST_USE hence_status parser_literal(struct parser *parser, term_id *id);

/* Reads one PREFIX or BASE if it is there; with `turtle_style`, @prefix and @base too. */
MUST_USE hence_status parser_directive(struct parser *parser, bool turtle_style, bool *found);

struct aggregate_call;

/* What the language around an expression decides. */
struct expr_scope {
    hence_status (*variable)(void *context, struct text name, uint32_t *variable);
    /* Tried first at each primary expression; it may give STATUS_DECLINED. May be null. */
    hence_status (*primary)(void *context, struct expr *expr);
    void *context;
    bool in_rule;      /* Refuses what is not deterministic. */
    bool any_function; /* Takes an unknown IRI as a function, for a rule that is being removed. */
};

MUST_USE hence_status expr_parse(struct parser *parser, const struct expr_scope *scope,
                                 struct expr *expr);
/* Only a primary: brackets, a call, a variable or a term. */
MUST_USE hence_status expr_parse_primary(struct parser *parser, const struct expr_scope *scope,
                                         struct expr *expr);
/* Reads an aggregate, from the function's name to the closing bracket. */
MUST_USE hence_status aggregate_parse(struct parser *parser, const struct expr_scope *scope,
                                      struct aggregate_call *call);
#endif
