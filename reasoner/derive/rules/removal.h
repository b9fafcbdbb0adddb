/* Backward/Forward for one stratum (Motik, Nenov, Piro and Horrocks, AAAI 2015). A fact that has
 * lost an instance is in doubt. Backward chaining (prover.h) looks for another proof of it; if
 * there is none it is withdrawn, and the heads of the instances that used it are in doubt in turn.
 *
 * Invariant: between rounds, each stored fact that no longer follows is withdrawn, is in doubt, or
 * has only proofs that use such a fact. So when nothing is in doubt, all that remains follows. */
#ifndef HENCE_RULES_REMOVAL_H
#define HENCE_RULES_REMOVAL_H
#include "reasoner/derive/rules/prover.h"
#include "reasoner/derive/rules/rules.h"

/* The part that a shortcut plays in a removal, for the clauses that it replaces. */
struct removal_aid {
    void *context;
    struct oracle oracle;
    /* Add to `unsupported` the facts for which the shortcut finds no support: those among the given
     * ones, and those that may have followed from the given ones. */
    hence_status (*decide)(void *context, const struct tupleset *facts,
                           struct tupleset *unsupported);
    hence_status (*spread)(void *context, const struct tupleset *facts,
                           struct tupleset *unsupported);
    /* Whether such a fact may hold all the same. */
    bool (*is_unsure)(void *context);
    /* Takes note of the facts of a layer, which are lost. */
    hence_status (*note_losses)(void *context, unsigned layer);
    /* Adds the facts that those losses put in doubt. */
    hence_status (*doubt_more)(void *context, struct bag *doubtful);
    struct prover *prover; /* The removal's own, while that runs. */
};

/* `aid` may be null. STATUS_OVER_BUDGET if it has cost more than the update's budget. */
MUST_USE hence_status remove_unprovable(struct rule_update *rules, struct removal_aid *aid);
#endif
