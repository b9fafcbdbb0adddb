/* Writes a store's graphs as RDF. */
#ifndef HENCE_RDF_EXPORT_H
#define HENCE_RDF_EXPORT_H
#include "storage/transaction/txn.h"

MUST_USE hence_status export_facts(struct txn *txn, const hence_export_options *options,
                                   hence_sink sink);
/* Replaces the file, unless it is one of the store's own. Its name does not choose the format. */
MUST_USE hence_status export_file(struct txn *txn, const hence_export_options *options,
                                  const char *path);
#endif
