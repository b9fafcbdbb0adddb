/* Keeps the transaction's sets, the given tables and the class table in step while facts are
 * rewritten (storage/transaction/classes.h says what they hold). */
#ifndef HENCE_EQUALITY_BOOKKEEPING_H
#define HENCE_EQUALITY_BOOKKEEPING_H
#include "reasoner/derive/equality/update.h"

/* Takes stored facts that the transaction still has out of it, while classes are merging. */
MUST_USE hence_status bookkeeping_hide(struct equality_update *update,
                                       const struct tupleset *facts);

/* Empties the bag into the fresh facts, leaving out those that the transaction has. */
MUST_USE hence_status bookkeeping_add_fresh(struct equality_update *update, struct bag *bag);

/* Like txn_rebuild(): the transaction is left with all explicit facts as given, and no classes. */
MUST_USE hence_status bookkeeping_rebuild(struct equality_update *update);

/* Once the classes are final, for a transaction without derived facts: asserts the displaced facts
 * and `more`, which may be null, each in its place. The normal forms of those that are not normal
 * become the derived facts. */
MUST_USE hence_status bookkeeping_file_displaced(struct equality_update *update,
                                                 const struct tupleset *more);
/* The same for a transaction with no changes at all: makes them the update's explicit changes, and
 * moves the explicit facts behind the `outdated` stored ones. Adds to `doubtful` the facts that
 * lose a row of a given table. */
MUST_USE hence_status bookkeeping_file_changes(struct equality_update *update,
                                               const struct tupleset *outdated,
                                               struct tupleset *doubtful);
/* The last step: changes the class table. */
MUST_USE hence_status bookkeeping_file_classes(struct equality_update *update);

/* The holds() of struct givens, for an equality_update. */
MUST_USE hence_status bookkeeping_has_given(void *update, table_id table, const term_id *normal,
                                            bool *has);
#endif
