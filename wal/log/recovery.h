/* Reconciling the log with the store after a crash. */
#ifndef HENCE_LOG_RECOVERY_H
#define HENCE_LOG_RECOVERY_H
#include "storage/transaction/txn.h"

/* Whether the log goes on past the snapshot's last commit, at the cost of two stat() calls.
 * HENCE_CORRUPT if it stops short of it. */
MUST_USE hence_status log_has_tail(const struct txn *txn, bool *has_tail);

/* For a write transaction that has done nothing yet. Drops a torn tail, and gives STATUS_DECLINED
 * if there is nothing to replay. Otherwise the transaction now holds what the store lacks, and the
 * caller must reason, commit it without logging it, and ask again. `*remat` asks for a full
 * recomputation. */
MUST_USE hence_status log_reconcile(struct txn *txn, bool *remat);

/* What log_reconcile() would find, without its lock or its writes. Warns of whole commits that the
 * data file lacks, and gives HENCE_CORRUPT if they cannot be replayed. */
MUST_USE hence_status log_check_tail(struct txn *txn);
#endif
