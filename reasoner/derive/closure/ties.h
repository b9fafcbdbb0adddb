/* Decides composed pairs that only pairs of their own level support, as all pairs within a cycle
 * and all that one small addition has composed do. Such a pair holds if edges lead to its target
 * from that of a lower pair, through targets of pairs of its level. That is searched for 64 sources
 * at a time, so it costs about one reading of those targets' pairs. */
#ifndef HENCE_CLOSURE_TIES_H
#define HENCE_CLOSURE_TIES_H
#include "reasoner/derive/closure/last_edge.h"
#include "storage/base/graph.h"

struct ties {
    struct stored_graph *graph;
    const struct relation *relation;
    uint64_t level;
    ARRAY(term_id) sources; /* Sorted. */
    size_t words;           /* In a set of them. */
    struct nodes nodes;
    ARRAY(struct tie_node) states;
    /* For each node two sets: the sources whose pairs with it are of the level, and those whose
     * pairs are known to hold. */
    ARRAY(uint64_t) bits;
    ARRAY(term_id) tails; /* Of each node's edges. */
    struct graph links;   /* The edges that count, into the nodes that are searched. */
    number_array queue;
};

/* Decides those of the pairs whose support is PAIR_TIED, with all others of the level between their
 * sources and the targets that the search comes by. Call ties_free() after a failure too. */
MUST_USE hence_status ties_decide(struct ties *ties, struct stored_graph *graph,
                                  const struct relation *relation, uint64_t level,
                                  const struct doubtful_pair *pairs, size_t count);
void ties_free(struct ties *ties);

/* Adds the pairs that were found not to hold. */
MUST_USE hence_status ties_list_failed(const struct ties *ties, struct pairs *failed);
/* Whether a pair of the level was among those decided. */
bool ties_have_decided(const struct ties *ties, struct pair pair);
#endif
