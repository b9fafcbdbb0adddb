/* What some new pairs add to a relation that was closed without them. The work follows the
 * neighbourhood of the new pairs, not the size of the relation. */
#ifndef HENCE_EXTEND_H
#define HENCE_EXTEND_H
#include "reasoner/closure/relation.h"

/* Adds to `edges`, the new pairs, the known ones that a shortest path through them can use. Their
 * transitive closure then holds all that is new. */
MUST_USE hence_status add_neighbouring_edges(struct reader *reader, struct relation relation,
                                             struct pairs *edges);

/* For a symmetric and transitive relation, whose cliques are found in `layers`: gives the pairs
 * between the cliques that the new pairs join. More than `limit`, unless 0, gives HENCE_END. */
MUST_USE hence_status join_cliques(struct reader *reader, struct relation relation, unsigned layers,
                                   const struct pairs *added, uint64_t limit, struct pairs *joined);
#endif
