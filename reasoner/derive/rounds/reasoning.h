/* The state of one pass of reasoning over a transaction's changes. */
#ifndef HENCE_ROUNDS_REASONING_H
#define HENCE_ROUNDS_REASONING_H
#include "reasoner/evaluate/join/join.h"
#include "reasoner/program/program.h"
#include "storage/base/costs.h"

/* Aligned so that no two threads write to one cache line. */
struct worker {
    _Alignas(64) struct join_context context;
    struct bag heads;          /* Derived and not yet sorted. */
    struct tupleset unchecked; /* Sorted, and perhaps known already. */
    struct tupleset found;     /* Sorted and checked. */
    struct recent *recents;    /* The heads derived lately, which most repeats are among. */
    uint64_t derivations;
};

/* What holds for reasons outside the program, as the normal forms of explicit facts do under
 * equality. Such a fact is stored as derived, and needs no witness. Those that are new are among
 * the transaction's derived facts when maintenance starts. */
struct givens {
    hence_status (*holds)(void *context, table_id table, const term_id *tuple, bool *holds);
    void *context;
    /* What else has changed outside: stored facts that may have lost their support, and facts that
     * a rule may have come to derive. */
    struct tupleset doubtful;
    struct tupleset hopeful;
};

struct reasoning {
    struct txn *txn;
    const struct program *program;
    struct overlay overlay;      /* Holds the newest facts, the fresh ones. */
    struct monitor *monitor;     /* Null unless the pass is being watched. */
    const struct givens *givens; /* May be null. */
    struct worker *workers;
    unsigned worker_count;
    struct job **recursive_jobs; /* By use, for the stratum at hand. */
    uint64_t epoch;              /* Grows whenever `recents` may have stopped being facts. */
    uint64_t derived;            /* Facts that have become fresh. */
    uint64_t overhead;           /* Work outside joins, in the unit of costs.h. */
    uint64_t checks;             /* Of the budget. */
    uint64_t strata_recomputed;
    uint64_t computing_rounds; /* These two are runaway.c's. */
    uint64_t rounds_allowed;
    const struct clause *busiest; /* In the latest round, to blame if a limit is passed. */
    /* Sees each round's fresh facts. May be null. */
    hence_status (*on_fresh)(void *context, const struct tupleset *fresh);
    void *context;
};

/* `reasoning` must stay in place. Call reasoning_free() after a failure too. */
MUST_USE hence_status reasoning_init(struct reasoning *reasoning, struct txn *txn,
                                     const struct program *program);
void reasoning_free(struct reasoning *reasoning);
/* Goes on with another program, and drops the heads of any round that was cut short. */
MUST_USE hence_status reasoning_switch(struct reasoning *reasoning, const struct program *program);

static inline struct tupleset *fresh_facts(struct reasoning *reasoning)
{
    return &reasoning->overlay.facts;
}

MUST_USE hence_status reasoning_is_given(struct reasoning *reasoning, table_id table,
                                         const term_id *tuple, bool *is_given);

/* Hands out `count` ranks above all so far, as offsets for rank_stamp() from `*first` on. */
MUST_USE hence_status reasoning_take_ranks(struct reasoning *reasoning, uint64_t count,
                                           uint32_t *first);

/* Gives such an offset for a rank among the stored ones. */
MUST_USE hence_status reasoning_list_rank(struct reasoning *reasoning, uint64_t rank,
                                          uint32_t *offset);

/* Fails if `more` further facts would pass the limit on derived ones. */
MUST_USE hence_status reasoning_check_limit(const struct reasoning *reasoning, size_t more);

uint64_t reasoning_derivations(const struct reasoning *reasoning);
/* The work so far, in the unit of costs.h. */
uint64_t reasoning_cost(const struct reasoning *reasoning);
#endif
