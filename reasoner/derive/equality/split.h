/* Finds the classes that a removal splits: B/F≈ (Motik, Nenov, Piro and Horrocks, 2015), whose
 * Algorithms 1 and 2 are here. See docs/internals/equality.md. */
#ifndef HENCE_EQUALITY_SPLIT_H
#define HENCE_EQUALITY_SPLIT_H
#include "reasoner/derive/equality/update.h"

/* The transaction's sets and the update's partition must be empty. Splits in that partition the
 * classes that do not hold together without the update's removals and the clauses that its
 * rewriting lacks. Changes no fact. */
MUST_USE hence_status split_unsupported(struct equality_update *update);
#endif
