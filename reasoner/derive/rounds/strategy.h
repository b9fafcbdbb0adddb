/* How one stratum's facts are derived and kept true. The driver picks a strategy for each stratum
 * and calls it only through this table, so it alone knows which strategies there are. */
#ifndef HENCE_ROUNDS_STRATEGY_H
#define HENCE_ROUNDS_STRATEGY_H
#include "reasoner/derive/rounds/agenda.h"
#include "reasoner/derive/rounds/job.h"

/* In place of a stratum, for a strategy that treats the whole program as one. */
#define ALL_STRATA NO_STRATUM

/* How a strategy for the whole program has the strata inside it evaluated. Each works on the
 * reasoning's program. */
struct stratified {
    hence_status (*materialise)(struct reasoning *reasoning);
    /* STATUS_REBUILD if deriving everything afresh would be cheaper. */
    hence_status (*maintain)(struct reasoning *reasoning, const struct program *old);
    hence_status (*verify)(struct reasoning *reasoning, struct tupleset *unsupported);
};

/* One stratum's part in a pass of reasoning. All lower strata are up to date. */
struct update {
    struct reasoning *reasoning;
    uint32_t stratum;
    const struct program *old; /* What the stored facts follow from. */
    struct agenda *agenda;     /* Null while materialising, and for ALL_STRATA. */
    struct stratum_agenda *todo;
    const struct stratified *inner; /* Only for ALL_STRATA. */
    uint64_t budget;                /* What reasoning_cost() may reach; UINT64_MAX for any. */
    struct tupleset lost;           /* What this update has added to the withdrawn facts. */
    struct tupleset reranked;       /* Stored facts that stay, with their new ranks. */
    /* If not null, the stratum has facts whose ranks say nothing yet, since a change of rules has
     * merged strata. This adds them, and a removal must doubt them before it trusts any rank. */
    hence_status (*doubt_unranked)(struct update *update, struct tupleset *facts);
    void *driver; /* For that function. */
    void *state;  /* The strategy's own, from begin() to end(). */
};

/* STATUS_OVER_BUDGET once the budget is passed. Also checks for cancellation now and then. */
MUST_USE hence_status update_check_budget(const struct update *update);
/* Has joins give up by themselves once they have used what is left of the budget. */
void update_limit_joins(const struct update *update);

struct strategy {
    /* The driver takes the first strategy in its table that suits. */
    bool (*suits)(const struct program *program, uint32_t stratum);
    /* end() follows even if begin() fails. */
    hence_status (*begin)(struct update *update);
    void (*end)(struct update *update);

    /* Derives all that follows. The transaction has no derived fact of the stratum that does not
     * follow. */
    hence_status (*materialise)(struct update *update);
    /* Withdraws at least the facts that no longer follow. */
    hence_status (*remove)(struct update *update);
    /* After remove(): derives what the change adds, and what remove() took too much of. */
    hence_status (*add)(struct update *update);
    /* Either of those two may give STATUS_OVER_BUDGET. This then drops the stratum's stored facts,
     * and materialise() follows. After the add() of a single stratum, a rebuild follows instead. */
    hence_status (*discard)(struct update *update);

    /* Adds to `lost` the stored facts that lack the support which their ranks promise. It may be
     * null for a strategy that never suits a recursive stratum. */
    hence_status (*verify)(struct update *update);

    /* For a clause that is leaving the program: adds its stored heads, or more, to the bag, or adds
     * a job that finds them. */
    hence_status (*doubt_clause)(struct reasoning *reasoning, const struct clause *clause,
                                 struct bag *doubtful, job_list *jobs);
};
#endif
