/* Removal from transitive relations by ranks. Run as a rule, a transitive clause has a cubic number
 * of instances. Here only the paths of edges count, which are as many as the linear rule's
 * instances.
 *
 * Invariant of the store: a composed pair (x, z) has a path of edges of lower ranks, and for each
 * node y on the way the pair (x, y) has a lower rank too, or is composed and has the same. A guard
 * of the clause that closes the relation has a lower rank as well.
 *
 * So losing (x, y) puts in doubt only the composed pairs one edge further, and losing an edge (y,
 * z) only those from y's sources to z. */
#ifndef HENCE_CLOSURE_PAIR_REMOVAL_H
#define HENCE_CLOSURE_PAIR_REMOVAL_H
#include "reasoner/derive/closure/guards.h"
#include "reasoner/derive/closure/last_edge.h"
#include "reasoner/derive/rules/removal.h"

struct pair_removal {
    struct removal_aid aid;
    struct doubts *doubts;
    struct guards guards;
    struct stored_graph graph;
    uint64_t level; /* Of the losses at hand. */
    VECTOR(struct closable *) due;
    ARRAY(struct doubtful_pair) batch;
    struct pairs lost;
};

/* `removal` must stay in place. Call pair_removal_free() after a failure too. */
MUST_USE hence_status pair_removal_init(struct pair_removal *removal, struct doubts *doubts);
void pair_removal_free(struct pair_removal *removal);
#endif
