/* Reads SPARQL queries and updates. */
#ifndef HENCE_SPARQL_SYNTAX_REQUEST_H
#define HENCE_SPARQL_SYNTAX_REQUEST_H
#include "reasoner/languages/common/parsed_text.h"
#include "reasoner/languages/sparql/syntax/algebra.h"

/* Call parsed_text_free() after a failure too. `parsed` must stay in place. */
MUST_USE hence_status sparql_parse_query(struct txn *txn, const hence_request *request,
                                         struct parsed_text *parsed, struct query *query);
MUST_USE hence_status sparql_parse_update(struct txn *txn, const hence_request *request,
                                          struct parsed_text *parsed, struct update *update);
#endif
