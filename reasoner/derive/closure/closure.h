/* The strategy for a stratum with clauses that close a binary relation. Graph algorithms stand in
 * for those clauses, and the others run as plain rules.
 *
 * Invariant: after materialising or adding, the stratum has the facts that it would have if all its
 * clauses ran as rules. A removal may leave it short of those that the addition then derives. */
#ifndef HENCE_CLOSURE_CLOSURE_H
#define HENCE_CLOSURE_CLOSURE_H
#include "reasoner/derive/rounds/strategy.h"

extern const struct strategy closure_strategy;
#endif
