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
};

/* One stratum's part in a pass of reasoning. All lower strata are up to date. */
struct update {
    struct reasoning *reasoning;
    uint32_t stratum;
    const struct program *old; /* What the stored facts follow from. */
    struct agenda *agenda;     /* Null while materialising, and for ALL_STRATA. */
    struct stratum_agenda *todo;
    const struct stratified *inner; /* Only for ALL_STRATA. */
    uint64_t budget;                /* In the unit of costs.h; UINT64_MAX for none. */
    struct tupleset lost;           /* What this update has added to the withdrawn facts. */
    void *state;                    /* The strategy's own, from begin() to end(). */
};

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
     * and materialise() follows. */
    hence_status (*discard)(struct update *update);

    /* For a clause that is leaving the program: adds its stored heads, or more, to the bag, or adds
     * a job that finds them. */
    hence_status (*doubt_clause)(struct reasoning *reasoning, const struct clause *clause,
                                 struct bag *doubtful, job_list *jobs);
};
#endif
