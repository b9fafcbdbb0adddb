/* Removal from a closure by searching its edges, where Backward/Forward would go through a cubic
 * number of rule instances. It serves a stratum that derives one transitive, or symmetric and
 * transitive, relation and recurses in no other way. */
#ifndef HENCE_SHRINK_H
#define HENCE_SHRINK_H
#include "reasoner/materialise/reasoning.h"

struct shrinking {
    uint32_t stratum;
    const struct tupleset *doubtful;   /* Pairs that other clauses may have stopped deriving. */
    const struct tupleset *unasserted; /* Pairs that are no longer explicit. */
    uint64_t budget;
    struct bag *lost; /* Gets the stored derived pairs that no longer hold. */
    struct bag *kept; /* Gets the unasserted pairs that still do. */
};

/* Whether the stratum is of that kind, and the change reaches far enough for it to pay. */
MUST_USE hence_status shrinking_pays(struct reasoning *reasoning, const struct shrinking *shrinking,
                                     bool *pays);
/* HENCE_END if it would cost more than the budget. */
MUST_USE hence_status shrink_closure(struct reasoning *reasoning,
                                     const struct shrinking *shrinking);
#endif
