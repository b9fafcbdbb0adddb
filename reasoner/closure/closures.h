/* Stands in for a stratum's transitive clauses while it is saturated. After each round it closes
 * the new pairs of each transitive relation at once, so the other clauses only ever see closed
 * relations, and may both feed and use them. */
#ifndef HENCE_CLOSURES_H
#define HENCE_CLOSURES_H
#include "reasoner/materialise/job.h"

/* What is not yet closed when saturation starts. */
enum closure_start {
    CLOSE_FOLLOWING, /* Nothing: the first jobs take the transitive clauses' first step. */
    CLOSE_ADDED,     /* What the transaction has added; and all, for a clause with a job for all. */
    CLOSE_ALL
};

struct closures {
    struct reasoning *reasoning;
    uint32_t stratum;
    enum closure_start start;
    const struct clause *linear; /* If it is the only recursive clause, and all is to be closed. */
    struct keymap numbers;       /* Of the relations. */
    VECTOR(struct closed_relation) relations;
    struct keymap parts; /* By table and predicate: the first relation, plus one. */
    VECTOR(uint32_t) due;
    bool started;
};

/* Copies the jobs that it does not stand in for to `others`, a list that owns none of them. Call
 * closures_free() after a failure too. */
MUST_USE hence_status closures_init(struct closures *closures, struct reasoning *reasoning,
                                    uint32_t stratum, enum closure_start start,
                                    const job_list *first, job_list *others);
void closures_free(struct closures *closures);

/* Adds to a round's new facts what the closures make of them. */
MUST_USE hence_status closures_extend(struct closures *closures, struct tupleset *next);
#endif
