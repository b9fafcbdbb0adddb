/* Turns a SPARQL query of any form into the operators that give its answers. */
#ifndef HENCE_SPARQL_COMPILE_QUERY_H
#define HENCE_SPARQL_COMPILE_QUERY_H
#include "reasoner/languages/common/answers.h"

MUST_USE hence_status sparql_answers_start(struct answers *answers, struct txn *txn,
                                           const hence_request *request);
#endif
