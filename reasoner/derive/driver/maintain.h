/* Incremental maintenance, one stratum at a time from the bottom up. Only the strata that the
 * change reaches are visited.
 *
 * Invariant: when a stratum's turn comes, all lower ones are up to date, and the transaction's sets
 * hold their net change and no more. */
#ifndef HENCE_DRIVER_MAINTAIN_H
#define HENCE_DRIVER_MAINTAIN_H
#include "reasoner/derive/rounds/reasoning.h"

/* The stored facts follow from the `old` program. After txn_promote(), changes the transaction's
 * derived and withdrawn facts so that all follow from the reasoning's program. STATUS_REBUILD if
 * deriving everything afresh turns out cheaper. */
MUST_USE hence_status maintain(struct reasoning *reasoning, const struct program *old);
#endif
