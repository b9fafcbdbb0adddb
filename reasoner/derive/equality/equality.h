/* The strategy for a store with equality: rewriting (Motik, Nenov, Piro and Horrocks, AAAI 2015).
 * Each class of equal terms has one representative, and facts and rules use only those.
 *
 * Invariant: after an update, the stored facts are normal, and with every name of each class put
 * for its representative they are all that follows from the rules and the axioms of equality.
 *
 * The transaction's explicit changes arrive as they were given. Afterwards its sets hold the
 * changes to the normal facts and to the tables of storage/transaction/classes.h. */
#ifndef HENCE_EQUALITY_EQUALITY_H
#define HENCE_EQUALITY_EQUALITY_H
#include "reasoner/derive/rounds/strategy.h"

extern const struct strategy equality_strategy;
#endif
