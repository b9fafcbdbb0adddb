/* Reachability in a graph, by its strongly connected components. */
#ifndef HENCE_CLOSURE_REACH_H
#define HENCE_CLOSURE_REACH_H
#include "reasoner/derive/closure/relation.h"

/* How the pairs that are found get their ranks. */
enum ranking {
    /* One for all, flagged as composed. That suits any pairs that have paths of edges. */
    RANKING_FLAT,
    /* Flagged as composed, and rising along every edge between components. */
    RANKING_BY_COMPONENT,
    /* Each above that of some pair from which one edge leads to it, as a rule would rank them. */
    RANKING_BY_STEP
};

struct reach_request {
    const struct pairs *edges;
    const struct pairs *seeds; /* Null for the edges themselves: their transitive closure. */
    bool seeds_are_edges;      /* Wherever their source has any edge. */
    enum ranking ranking;
    /* If not null, gets a few of the edges that have the same closure as all. */
    struct pairs *skeleton;
    bool symmetric; /* The edges are, and the skeleton is to be. */
};

/* Finds each (x, z) with a seed (x, y) and a path of any length from y to z over the edges. The
 * result has the pairs reversed, as (z, x), sorted and stamped. Fails if there are too many of them
 * for the limit on derived facts, even if they repeat all that `table` has. */
MUST_USE hence_status reach(struct reasoning *reasoning, table_id table,
                            const struct reach_request *request, struct pairs *reversed);

/* That failure, for a result of this size. */
MUST_USE hence_status reach_check_limit(const struct reasoning *reasoning, table_id table,
                                        size_t pairs);
/* Stamps the pairs as RANKING_FLAT does. */
MUST_USE hence_status stamp_flat(struct reasoning *reasoning, struct pairs *pairs);
#endif
