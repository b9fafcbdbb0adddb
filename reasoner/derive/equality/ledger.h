/* Keeps the transaction's sets, the given tables and the class table in step while facts are
 * rewritten (storage/transaction/classes.h says what they hold). */
#ifndef HENCE_EQUALITY_LEDGER_H
#define HENCE_EQUALITY_LEDGER_H
#include "reasoner/derive/equality/update.h"

/* Collects the facts of these layers that have one of the terms, and perhaps a fact twice. */
MUST_USE hence_status ledger_find_mentions(struct equality_update *update, const id_list *terms,
                                           unsigned layers, struct bag *bag);

/* Takes stored facts that the transaction still has out of it. The explicit facts behind them are
 * displaced, unless they are being removed. */
MUST_USE hence_status ledger_forget(struct equality_update *update, const struct tupleset *facts);

/* Empties the bag into the fresh facts, leaving out those that the transaction has. */
MUST_USE hence_status ledger_add_fresh(struct equality_update *update, struct bag *bag);

/* Like txn_rebuild(): the transaction is left with all explicit facts as given, and no classes. */
MUST_USE hence_status ledger_rebuild(struct equality_update *update);

/* The last step: files the displaced facts under their normal forms, and the changed classes. */
MUST_USE hence_status ledger_close(struct equality_update *update);
#endif
