/* Removal in a store that has classes: B/F≈ (Motik, Nenov, Piro and Horrocks, 2015), whose
 * Algorithms 1 and 2 are here. See docs/internals/equality.md. */
#ifndef HENCE_EQUALITY_SPLIT_H
#define HENCE_EQUALITY_SPLIT_H
#include "reasoner/derive/equality/update.h"

/* The stored facts follow from `old`, and the transaction's sets and partition are empty. Takes
 * away the update's removals and the clauses that its rewriting lacks: splits the classes that lose
 * their support, and puts the facts that still hold in place of those that change. */
MUST_USE hence_status split_and_delete(struct equality_update *update, const struct rewriting *old);
#endif
