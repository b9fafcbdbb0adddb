/* How changes get into a transaction's sets (see txn.h). */
#ifndef HENCE_TRANSACTION_CHANGES_H
#define HENCE_TRANSACTION_CHANGES_H
#include "storage/transaction/txn.h"

/* Says whether what goes into `txn->pending` next is to be added or removed. */
MUST_USE hence_status txn_set_direction(struct txn *txn, bool removal);

/* Adds or removes one explicit fact. Later calls win over earlier ones. */
MUST_USE hence_status txn_change_fact(struct txn *txn, bool removal, table_id table,
                                      const term_id *tuple);

/* Moves the pending facts into `asserted` and `retracted`. */
MUST_USE hence_status txn_settle(struct txn *txn);

/* After txn_settle(): withdraws the stored derived facts that have become explicit. From here to
 * the flush only the reasoner may change the sets. */
MUST_USE hence_status txn_promote(struct txn *txn);

/* Whether anything but new terms and local entries awaits a flush. */
bool txn_has_changes(const struct txn *txn);

/* Drops from `set` the tuples that the transaction has, the overlay aside. */
MUST_USE hence_status txn_drop_known(struct txn *txn, struct tupleset *set);

/* In place of txn_promote(): forgets all derived facts. `asserted` then holds every explicit fact,
 * as in a first load, and the flush rewrites every table. */
MUST_USE hence_status txn_rebuild(struct txn *txn);

/* For the flush: moves the facts that were withdrawn and derived again to `reranked`, and drops
 * from that set those whose mark stays. Copies those whose flag changes to `reflagged`, which is
 * empty. */
MUST_USE hence_status txn_settle_ranks(struct txn *txn, struct tupleset *reflagged);

/* Adds the sizes of the sets to `txn->counts`. */
void txn_count_changes(struct txn *txn);
/* In its place after txn_rebuild(): adds how the derived facts differ from the stored ones. */
MUST_USE hence_status txn_count_rebuilt(struct txn *txn);

/* The number of the set's tuples that are in tables that users see. */
uint64_t txn_count_visible(const struct txn *txn, const struct tupleset *set);
#endif
