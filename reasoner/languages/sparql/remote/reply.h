/* Reads an endpoint's answer to a SELECT, in the JSON or the XML results format. */
#ifndef HENCE_SPARQL_REMOTE_REPLY_H
#define HENCE_SPARQL_REMOTE_REPLY_H
#include "reasoner/evaluate/operators/operator.h"

/* Appends a row of `columns` for each solution; other variables are passed over. Blank nodes are
 * new ones. HENCE_INVALID if the text is not such an answer. */
MUST_USE hence_status reply_read(struct execution *execution, struct text body,
                                 struct variable_list columns, struct row_list *rows);
#endif
