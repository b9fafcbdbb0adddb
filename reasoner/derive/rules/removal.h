/* Removal from one stratum: Backward/Forward (Motik, Nenov, Piro and Horrocks, AAAI 2015) with a
 * stored witness of well-foundedness, as in Ramalingam and Reps's shortest paths (1996) and in
 * Zhao, Raghothaman, Subotić and Scholz (PPDP 2021).
 *
 * Invariant of the store: each derived fact is the head of an instance whose facts from the same
 * stratum are explicit or have lower ranks. So no facts support only each other.
 *
 * Losing a fact can therefore matter only to heads that outrank it. Doubtful facts are taken in
 * rising rank, so all below the one at hand are settled, and one join decides it. A fact without a
 * witness is lost even if higher facts support it, and is tried again once those are settled. It
 * then returns one step above them. Rounds lie many steps apart, so a chain of such returns soon
 * passes below the facts that rest on it, and those stay as they are. What is still lost when no
 * doubt is left is withdrawn, and derived again with a new rank if it still follows.
 */
#ifndef HENCE_RULES_REMOVAL_H
#define HENCE_RULES_REMOVAL_H
#include "reasoner/derive/rules/doubts.h"
#include "reasoner/derive/rules/rules.h"

typedef ARRAY(size_t) fact_list;

/* The part that a shortcut plays in a removal, for the facts that it has composed. */
struct removal_aid {
    void *context;
    /* Loses those of these doubtful facts, all of one level, that no longer hold at that level, and
     * any others of that level that go with them. Doubts the higher ones that rested on them. */
    hence_status (*decide)(void *context, uint64_t level, const fact_list *facts);
    /* Doubts those that rested on a fact which is lost and was not composed. */
    hence_status (*spread)(void *context, uint64_t level, size_t fact);
    /* Doubts those whose shortcut applied only by a fact in this layer, which is lost. */
    hence_status (*spread_by_guards)(void *context, uint64_t level, unsigned layer);
    /* Returns those of these lost facts that the shortcut gives at this level, and postpones
     * others. */
    hence_status (*retry)(void *context, uint64_t level, const fact_list *facts);
    /* Retries the lost facts that the shortcut may give from one that has just returned. */
    hence_status (*spread_return)(void *context, uint64_t level, size_t fact);
    /* At the end: flags as repaired the lost facts that the shortcut gives from the living ones.
     * Those of one pass, counted from 0, may rest on those of earlier ones. */
    hence_status (*repair)(void *context, uint64_t *passes);
};

/* These take new doubts, and an aid that may be null. The first is a strategy's remove(), and the
 * second its verify(). */
MUST_USE hence_status remove_by_ranks(struct rule_update *rules, struct doubts *doubts,
                                      const struct removal_aid *aid);
MUST_USE hence_status verify_ranks(struct rule_update *rules, struct doubts *doubts,
                                   const struct removal_aid *aid);
#endif
