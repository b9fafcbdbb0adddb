/* Semi-naive evaluation with rewriting. There are no strata, since a merge can feed any rule. */
#ifndef HENCE_EQUALITY_ROUNDS_H
#define HENCE_EQUALITY_ROUNDS_H
#include "reasoner/derive/equality/update.h"

/* Merges by the equalities that are among the transaction's added facts or follow at once from
 * them. With `whole`, it has no other facts. */
MUST_USE hence_status rounds_equate_added(struct equality_update *update, bool whole);

/* Follows the merges, the fresh facts and the due clauses until nothing is new. Unless `deriving`,
 * it applies only the equating clauses. */
MUST_USE hence_status rounds_run(struct equality_update *update, bool deriving);
#endif
