/* Incremental maintenance: Backward/Forward, one stratum at a time. See docs/maintenance.md. */
#ifndef HENCE_RULES_MAINTAIN_H
#define HENCE_RULES_MAINTAIN_H
#include "reasoner/derive/rounds/reasoning.h"

/* The stored facts follow from the `old` program. After txn_promote(), changes the transaction's
 * derived and withdrawn facts so that all follow from the reasoning's program. Gives up with
 * HENCE_END rather than recompute a stratum of more than `rebuild_above` facts. */
MUST_USE hence_status maintain(struct reasoning *reasoning, const struct program *old,
                               uint64_t rebuild_above);
#endif
