/* Looks for the witnesses of composed pairs: for (x, z), an edge (y, z) and a pair (x, y). That is
 * the transitive rule made linear, so a pair has as many instances as its target has edges. */
#ifndef HENCE_CLOSURE_LAST_EDGE_H
#define HENCE_CLOSURE_LAST_EDGE_H
#include "reasoner/derive/closure/stored_graph.h"

enum pair_support {
    PAIR_UNSUPPORTED,
    PAIR_SUPPORTED_FROM_ABOVE,
    PAIR_TIED, /* An edge of a lower level, and a composed pair of its own level. */
    PAIR_WITNESSED
};

struct doubtful_pair {
    term_id target;
    term_id source;
    enum pair_support support;
    uint64_t from; /* If it has no witness: the least level at which it would have one. */
};

/* Sets the support of pairs of this level that are sorted by target and source. */
MUST_USE hence_status find_last_edges(struct stored_graph *graph, const struct relation *relation,
                                      uint64_t level, struct doubtful_pair *pairs, size_t count);
#endif
