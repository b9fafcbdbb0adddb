/* The backward half of B/F≈, the paper's checkProvability(). It looks for proofs among the stored
 * facts, depth first with the stack on the heap, and stops at whatever is proved whole. */
#ifndef HENCE_EQUALITY_SEARCH_H
#define HENCE_EQUALITY_SEARCH_H
#include "reasoner/derive/equality/proofs.h"
#include "reasoner/derive/equality/transitive_deletion.h"

/* Something to do for `goal`: visit a node, or go through the instances of a rule. */
struct search_step {
    uint32_t goal;
    uint32_t wanted;
    struct variant_rule *rule;
    struct join *join; /* Once started. */
    bool exhausted;
};

struct search {
    struct proofs proofs;
    const struct rewriting *old; /* What the stored facts follow from. */
    struct transitive_deletion
        *transitive;       /* Asked about pairs before rules are tried. May be null. */
    bool skips_transitive; /* It uses no instance of a transitive clause. */
    bool has_skipped;      /* It has passed one over, so what it cannot prove may yet hold. */
    VECTOR(struct search_step) stack;
    struct keymap buckets; /* By role and bucket of heads: the range in `rules` that can match. */
    VECTOR(struct variant_rule *) rules;
    VECTOR(uint32_t) visited; /* By the latest check. */
};

/* It uses the clauses of `old` that the update's rewriting has too. Call search_free() after a
 * failure too. */
MUST_USE hence_status search_init(struct search *search, struct equality_update *update,
                                  const struct rewriting *old);
void search_free(struct search *search);

/* Proves all that can be proved of the node, and of those that it lists in `visited`. */
MUST_USE hence_status search_check(struct search *search, uint32_t node);
#endif
