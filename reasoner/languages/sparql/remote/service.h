/* The operator for SERVICE. */
#ifndef HENCE_SPARQL_REMOTE_SERVICE_H
#define HENCE_SPARQL_REMOTE_SERVICE_H
#include "reasoner/evaluate/operators/operator.h"
#include "reasoner/languages/sparql/syntax/algebra.h"

/* Sends the values of `sent`, which every input and every answer binds, and keeps the answers. With
 * none, it asks anew at each opening. */
MUST_USE hence_status service_new(struct execution *execution, const struct pattern *service,
                                  struct variable_list sent, struct query_operator **op);
/* Notes that the service will be opened on what is bound now, so that one request serves many. */
MUST_USE hence_status service_announce(struct query_operator *service);
#endif
