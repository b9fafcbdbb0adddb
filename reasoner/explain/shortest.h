/* Finds a proof of the goal with the fewest steps, where a fact that is used twice counts twice.
 *
 * Facts are expanded nearest the goal first, while the costs of those that have a proof flow back
 * towards it. Now and then a survey from the goal drops the facts that can no longer give a
 * shorter proof, and the search ends when it leaves none. */
#ifndef HENCE_EXPLAIN_SHORTEST_H
#define HENCE_EXPLAIN_SHORTEST_H
#include "reasoner/explain/proof.h"

/* The goal must hold. Leaves the proof in the facts' `best`. */
MUST_USE hence_status shortest_find(struct proof *proof);
#endif
