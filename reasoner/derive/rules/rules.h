/* The strategy for plain rules, and the parts of it that other strategies build on. */
#ifndef HENCE_RULES_RULES_H
#define HENCE_RULES_RULES_H
#include "reasoner/derive/rounds/saturate.h"
#include "reasoner/derive/rounds/strategy.h"

extern const struct strategy rule_strategy;

/* An update's state. */
struct rule_update {
    struct update *update;
    struct reasoning *reasoning;
    struct txn *txn;
    const struct shortcut *shortcut; /* May be null. */
    job_list gains;                  /* Find the heads of instances that may be new. */
    /* Withdrawn facts: those that one step of a rule derives again, and those that it may. */
    struct tupleset derivable;
    struct tupleset untried;
};

void rule_update_init(struct rule_update *rules, struct update *update,
                      const struct shortcut *shortcut);
void rule_update_free(struct rule_update *rules);

/* Adds jobs for the stored instances that the change in the explicit facts and the lower strata has
 * broken. */
MUST_USE hence_status rules_find_losses(struct rule_update *rules, job_list *losses);
/* Completes `gains`, with which saturation then starts. */
MUST_USE hence_status rules_find_gains(struct rule_update *rules);
/* Adds the stratum's stored derived facts that the transaction still has. */
MUST_USE hence_status collect_own_facts(const struct update *update, struct tupleset *facts);
/* A strategy's discard(). */
MUST_USE hence_status rules_discard(struct update *update);
#endif
