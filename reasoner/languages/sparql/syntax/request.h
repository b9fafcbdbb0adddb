/* Reads SPARQL queries and updates. */
#ifndef HENCE_SPARQL_SYNTAX_REQUEST_H
#define HENCE_SPARQL_SYNTAX_REQUEST_H
#include "reasoner/languages/sparql/syntax/algebra.h"

/* What a request's text leaves behind. */
struct parsed_text {
    struct arena arena;
    struct prefixes prefixes;
    struct lexer lexer; /* Over a copy of the text, for positions in later messages. */
};

/* Sets the base and copies the request's text, for a parser of any language. */
MUST_USE hence_status parsed_text_start(struct parsed_text *parsed, struct txn *txn,
                                        const hence_request *request, struct text *source);
/* Call parsed_text_free() after a failure too. `parsed` must stay in place. */
MUST_USE hence_status sparql_parse_query(struct txn *txn, const hence_request *request,
                                         struct parsed_text *parsed, struct query *query);
MUST_USE hence_status sparql_parse_update(struct txn *txn, const hence_request *request,
                                          struct parsed_text *parsed, struct update *update);
void parsed_text_free(struct parsed_text *parsed);
#endif
