/* Reachability in a graph, by its strongly connected components. */
#ifndef HENCE_CLOSURE_REACH_H
#define HENCE_CLOSURE_REACH_H
#include "reasoner/derive/closure/relation.h"

struct reach_request {
    const struct pairs *edges;
    const struct pairs *seeds; /* Null for the edges themselves: their transitive closure. */
    bool seeds_are_edges;      /* Wherever their source has any edge. */
};

/* Finds each (x, z) with a seed (x, y) and a path of any length from y to z over the edges. The
 * result has the pairs reversed, as (z, x), and sorted. Fails if there are too many of them for the
 * limit on derived facts, even if they repeat all that `table` has. */
MUST_USE hence_status reach(struct reasoning *reasoning, table_id table,
                            const struct reach_request *request, struct pairs *reversed);

/* That failure, for a result of this size. */
MUST_USE hence_status reach_check_limit(const struct reasoning *reasoning, table_id table,
                                        size_t pairs);
#endif
