/* Nemo's statements as they are written. Parsing looks up no name and makes no term. */
#ifndef HENCE_NEMO_SYNTAX_H
#define HENCE_NEMO_SYNTAX_H
#include "reasoner/languages/common/parser.h"

enum nemo_kind {
    NEMO_NAME,     /* A bare name. */
    NEMO_PREFIXED, /* `extra` is the prefix. */
    NEMO_IRI,
    NEMO_STRING, /* `extra` is the language tag. */
    NEMO_TYPED,  /* The child is the datatype. */
    NEMO_NUMBER,
    NEMO_BLANK,
    NEMO_VARIABLE,
    NEMO_EXISTENTIAL,
    NEMO_PARAMETER,
    NEMO_WILDCARD,
    NEMO_APPLICATION, /* `name(children)`: an atom or a call. */
    NEMO_OPERATOR,    /* `text` is the symbol, between two children. */
    NEMO_NEGATION,    /* Of its child. */
    NEMO_AGGREGATE,
    NEMO_TUPLE,
    NEMO_MAP, /* Its children are keys and values in turn. */
    /* Resolving replaces names, literals, parameters and applications by these. */
    NEMO_CONSTANT,
    NEMO_CALL,
    NEMO_ATOM /* `text` is the predicate. */
};

struct nemo_node {
    enum nemo_kind kind;
    unsigned height;
    size_t offset;
    struct text text;
    struct text extra;
    struct nemo_node *name;
    struct nemo_node *children;
    size_t count;
    term_id constant;
    table_id table;
    const struct nemo_function *function; /* Of a call or an operator, once resolved. */
};

enum nemo_statement_kind {
    NEMO_FACTS,
    NEMO_RULE,
    NEMO_PREFIX,     /* The heads are the prefix and the IRI. */
    NEMO_BASE,       /* The head is the IRI. */
    NEMO_DEFINITION, /* The heads are the parameter and, if it has one, its default. */
    NEMO_IMPORT,     /* The head is the predicate; the body is a map, then assignments. */
    NEMO_EXPORT,
    NEMO_OUTPUT, /* The heads are the predicates. */
    NEMO_DECLARE
};

struct nemo_statement {
    enum nemo_statement_kind kind;
    size_t offset;
    struct nemo_node heads; /* Only the children of these two count. */
    struct nemo_node body;
};

/* The common lexer cannot read this language: its strings have no escapes, and "%" may be part of a
 * name. So these fill in a lexer's token themselves. "<" is always a symbol. */
MUST_USE hence_status nemo_lexer_start(struct lexer *lexer, const char *name, struct text source);
MUST_USE hence_status nemo_lexer_resume(struct lexer *lexer, size_t offset);
/* The offset after the bare name at `start`; `start` if there is none. */
size_t nemo_name_end(struct text source, size_t start);

/* These need the parser's lexer, transaction and arena. Nodes borrow from the source. */
MUST_USE hence_status nemo_parse_statement(struct parser *parser, struct nemo_statement *statement);
MUST_USE hence_status nemo_parse_term(struct parser *parser, struct nemo_node *term);

/* 1 for comparisons, 2 for + and -, 3 for * and /, and 0 for anything else. */
unsigned nemo_precedence(struct text symbol);
#endif
