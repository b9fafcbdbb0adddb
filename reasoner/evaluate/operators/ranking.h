/* Puts terms in the order of ORDER BY, looking each up once. */
#ifndef HENCE_OPERATORS_RANKING_H
#define HENCE_OPERATORS_RANKING_H
#include "reasoner/evaluate/operators/operator.h"

/* Sets the value of each id in `terms` to the number of terms that come before it. Terms of equal
 * value have the same rank. */
MUST_USE hence_status rank_terms(struct execution *execution, struct keymap *terms);
#endif
