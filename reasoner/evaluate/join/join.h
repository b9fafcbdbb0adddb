/* Runs a plan, one match at a time. Each step is an index nested loop whose scan adapts (scan.h),
 * so a step behaves as a merge join when its probes come sorted and as a hash join when they are
 * many. */
#ifndef HENCE_JOIN_JOIN_H
#define HENCE_JOIN_JOIN_H
#include "reasoner/evaluate/join/plan.h"

/* What the joins of one thread share. Start as (struct join_context){.reader = reader}. */
struct join_context {
    struct reader *reader;
    struct evaluator *evaluator; /* Made when first needed. */
    const void *builtin_state;   /* For built-in tables that have run_on(). */
    uint64_t operations;         /* Steps advanced so far. */
    uint64_t most_operations; /* Soon after its work passes this, joins give STATUS_OVER_BUDGET. 0
                                 for none. */
};

MUST_USE hence_status join_context_evaluator(struct join_context *context,
                                             struct evaluator **evaluator);
/* Its operations, and what reading stored rows has cost its reader. */
uint64_t join_context_work(const struct join_context *context);
void join_context_free(struct join_context *context);

struct join {
    struct join_context *context;
    const struct sequence *sequence;
    term_id *slots; /* The variables' values, by number. */
    bool owns_slots;
    struct step_state *states;
    size_t depth; /* Steps that are open. */
    bool unstarted;
};

/* Keeps its arguments. Aggregates remember their results, so what they see must not change while
 * the join lives. Release with join_free(), after a failure too. */
MUST_USE hence_status join_new(struct join_context *context, const struct plan *plan,
                               struct join **join);
/* `join` may be null. */
void join_free(struct join *join);

/* Starts over, on the values now in the slots of the plan's bound variables. */
static inline void join_open(struct join *join)
{
    join->unstarted = true;
    join->depth = 0;
}

/* Fills the slots with the next match, or gives HENCE_END. Checks for cancellation as it goes. */
MUST_USE hence_status join_next(struct join *join);

/* Whether join_share() can divide this plan's matches. */
bool plan_can_share(const struct plan *plan);
/* From the next open on, yields only one of `shares` disjoint parts of the matches. */
void join_share(struct join *join, size_t share, size_t shares);
/* Sorts now what the steps will need, so that all threads can help. */
MUST_USE hence_status join_prepare(struct join *join);

/* How many rows a step has given since the join was made. */
uint64_t join_step_rows(const struct join *join, size_t step);
#endif
