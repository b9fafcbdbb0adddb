/* Facts as Datalog text, which unlike RDF can hold every table, and function terms. */
#ifndef HENCE_DATALOG_EXPORT_H
#define HENCE_DATALOG_EXPORT_H
#include "reasoner/languages/common/host.h"

MUST_USE hence_status datalog_export(const struct host *host, const hence_export_options *options,
                                     hence_sink sink);
/* For an export as RDF: warns if it has left out facts that datalog_export() would write. */
MUST_USE hence_status datalog_warn_of_tables(struct txn *txn, const hence_export_options *options);
#endif
