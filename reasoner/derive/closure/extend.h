/* Adding pairs to a relation that is closed already, at a cost that follows the new pairs.
 *
 * Invariant: the known pairs are closed before each call. Only then do they and the closure of what
 * the call gives make up the closure of the whole. */
#ifndef HENCE_CLOSURE_EXTEND_H
#define HENCE_CLOSURE_EXTEND_H
#include "reasoner/derive/closure/relation.h"

/* For a transitive relation with about `known` pairs: adds to the new pairs in `edges` the known
 * ones that a shortest path through them can use. */
MUST_USE hence_status add_neighbouring_edges(struct reader *reader, const struct relation *relation,
                                             double known, struct pairs *edges);

/* For a symmetric and transitive relation, whose cliques are found in `layers`: gives the pairs
 * between the cliques that the new pairs join, sorted. */
MUST_USE hence_status join_cliques(struct reasoning *reasoning, const struct relation *relation,
                                   unsigned layers, const struct pairs *added,
                                   struct pairs *joined);
#endif
