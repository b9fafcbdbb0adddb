/* Semi-naive evaluation of one stratum. */
#ifndef HENCE_ROUNDS_SATURATE_H
#define HENCE_ROUNDS_SATURATE_H
#include "reasoner/derive/closure/closures.h"

/* The jobs that follow the transaction's fresh facts into one stratum's recursive atoms. They are
 * found through the index, and keep their plans from round to round. Start with the first four
 * fields. */
struct recursion {
    struct reasoning *reasoning;
    uint32_t stratum;
    struct view view;
    const bool *skipped; /* By clause; may be null. */
    job_list all;
    VECTOR(uint32_t) uses; /* Of `all`. */
    job_list due;
    uint64_t round;
};

/* Runs one round, as jobs_run() does, but for transitive clauses. */
MUST_USE hence_status recursion_step(struct recursion *recursion, bool only_new,
                                     struct tupleset *heads);
void recursion_free(struct recursion *recursion);

/* Runs `first`, jobs that start from all the facts that the transaction has added, then the
 * stratum's recursive clauses on what is new until nothing is, and adds it all to the transaction's
 * derived facts. `start` is CLOSE_ADDED or CLOSE_REPAIR. */
MUST_USE hence_status saturate(struct reasoning *reasoning, uint32_t stratum,
                               enum closure_start start, const job_list *first);

/* The same, starting with every clause of the stratum over all facts. */
MUST_USE hence_status saturate_whole(struct reasoning *reasoning, uint32_t stratum);
#endif
