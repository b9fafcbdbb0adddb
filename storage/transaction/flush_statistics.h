/* The part of a flush that keeps the stored statistics up to date. */
#ifndef HENCE_TRANSACTION_FLUSH_STATISTICS_H
#define HENCE_TRANSACTION_FLUSH_STATISTICS_H
#include "storage/transaction/txn.h"

/* Does ahead the part of statistics_flush() that needs no LMDB. */
MUST_USE hence_status statistics_prepare(struct txn *txn);
/* Applies the transaction's sets to the stored statistics. */
MUST_USE hence_status statistics_flush(struct txn *txn);
#endif
