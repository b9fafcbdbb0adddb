/* Reachability in a graph, by its strongly connected components. */
#ifndef HENCE_REACH_H
#define HENCE_REACH_H
#include "reasoner/closure/relation.h"

/* Finds each (x, z) with a seed (x, y) and a path of any length from y to z over `edges`. Null
 * `seeds` stands for the edges themselves, which gives their transitive closure. The result has the
 * pairs reversed, as (z, x), and sorted. More than `limit` of them, unless 0, gives HENCE_END. */
MUST_USE hence_status reach(const struct pairs *seeds, const struct pairs *edges, uint64_t limit,
                            struct pairs *reversed);
#endif
