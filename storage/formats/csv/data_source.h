/* Data sources: tables whose explicit facts are the rows of a delimited file, as it was when last
 * read. Each is an ENTRY_SOURCE, named by its table, that holds its options. */
#ifndef HENCE_CSV_DATA_SOURCE_H
#define HENCE_CSV_DATA_SOURCE_H
#include "storage/transaction/txn.h"

/* As hence.h describes them. */
MUST_USE hence_status source_add(struct txn *txn, const char *name, const hence_option *options,
                                 size_t count);
MUST_USE hence_status source_refresh(struct txn *txn, const char *name, const hence_option *options,
                                     size_t count);
MUST_USE hence_status source_remove(struct txn *txn, const char *name);
MUST_USE hence_status source_list(struct txn *txn, bool json, hence_sink sink);
#endif
