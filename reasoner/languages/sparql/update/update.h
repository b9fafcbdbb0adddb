/* Runs SPARQL updates. */
#ifndef HENCE_SPARQL_UPDATE_UPDATE_H
#define HENCE_SPARQL_UPDATE_UPDATE_H
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/sparql/syntax/algebra.h"

/* Each operation sees what the earlier ones did, and what follows from that. */
MUST_USE hence_status update_run(const struct host *host, const hence_request *request);

/* LOAD. Under SILENT, a document that cannot be read whole adds no facts. */
MUST_USE hence_status update_load(const struct host *host, const struct operation *operation);
#endif
