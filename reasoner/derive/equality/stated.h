/* Classes that the explicit owl:sameAs facts alone hold together, as in most linked data. While all
 * of a store's classes are such, no other removal can split one, and none needs a proof. */
#ifndef HENCE_EQUALITY_STATED_H
#define HENCE_EQUALITY_STATED_H
#include "reasoner/derive/equality/update.h"

/* Whether that is known of the store. It stops being so when a rule merges two classes, and stays
 * that way until a rebuild. */
MUST_USE hence_status stated_get(struct txn *txn, bool *all_stated);
MUST_USE hence_status stated_set(struct txn *txn, bool all_stated);

/* Cuts each class that loses an explicit equality into the pieces that the remaining ones connect.
 * Rules may then merge those again. */
MUST_USE hence_status stated_split(struct equality_update *update);
/* Merges by the equalities among the update's additions. */
MUST_USE hence_status stated_merge(struct equality_update *update);
#endif
