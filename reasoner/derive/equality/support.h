/* What a transitive relation rests on after a removal: its sure edges, the pairs that are known to
 * hold without its transitive rule. They are the explicit pairs, those of clauses whose bodies have
 * proofs, and the same for each relation that is copied into it, as an inverse or a subproperty is.
 * A chain of the relation with another gives that one's sure edges as steps (paths.h). A pair with
 * a sure path holds. While the support is exact, no other does. */
#ifndef HENCE_EQUALITY_SUPPORT_H
#define HENCE_EQUALITY_SUPPORT_H
#include "reasoner/derive/equality/paths.h"

enum standing {
    STANDING_UNKNOWN,
    STANDING_HOLDS,
    STANDING_LOST
};

/* What the search for paths needs to ask of B/F≈. Proofs are sought among the snapshot's facts. */
struct prover {
    struct reasoning *reasoning;
    const struct program *program; /* Whose clauses are tried, if `kept` has them too. */
    const struct program *kept;
    const struct tupleset *removed; /* The explicit facts that the update removes. */
    void *context;
    /* Looks for a proof of a fact without transitive clauses. */
    hence_status (*judge)(void *context, table_id table, const term_id *tuple,
                          enum standing *standing);
    /* Says whether a term's class is sure not to split. */
    hence_status (*is_whole)(void *context, term_id term, bool *whole);
    /* Adds the pairs that remain explicit in other spellings. */
    hence_status (*add_given)(void *context, const struct relation *relation, struct pairs *pairs);
    /* Counts work in rows, and may end the update with STATUS_OVER_BUDGET. */
    hence_status (*spend)(void *context, uint64_t cost);
};

struct support {
    const struct prover *prover;
    struct keymap numbers; /* Of the origins. */
    VECTOR(struct origin) origins;
    VECTOR(struct feeder *) feeders;
    bool has_steps;
    bool exact; /* As far as edges have been read. */
};

/* Whether the clause is sure to close the relation; STANDING_LOST if its guard has no match. */
MUST_USE hence_status support_judge_guard(const struct prover *prover, const struct clause *clause,
                                          const struct relation *relation, enum standing *standing);

/* Call support_free() after a failure too. */
MUST_USE hence_status support_init(struct support *support, const struct prover *prover,
                                   const struct relation *relation);
void support_free(struct support *support);

/* An edge_finder over a support. */
MUST_USE hence_status support_edges(void *context, term_id source, struct pairs links[LINK_KINDS]);
#endif
