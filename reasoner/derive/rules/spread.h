/* The forward half of a removal: follows what has become of facts into the heads of the stored
 * instances that have them in their bodies. */
#ifndef HENCE_RULES_SPREAD_H
#define HENCE_RULES_SPREAD_H
#include "reasoner/derive/rules/doubts.h"
#include "reasoner/derive/rules/rules.h"

enum fate {
    FATE_LOST,    /* Heads that may have rested on the facts come in doubt. */
    FATE_RETURNED /* Heads that are lost get another try. */
};

struct spread {
    struct doubts *doubts;
    struct recursion recursion;
    enum fate fate;
    uint64_t level; /* At which the facts met it. */
    job_list plain; /* Borrowed: the jobs at hand whose heads say all. */
    struct tupleset heads;
};

void spread_init(struct spread *spread, struct doubts *doubts, const struct shortcut *shortcut);
void spread_free(struct spread *spread);

/* Follows the changes that the removal starts from. */
MUST_USE hence_status spread_changes(struct spread *spread, struct rule_update *rules);
/* Follows the fresh facts, which have met this fate at this level. */
MUST_USE hence_status spread_fresh(struct spread *spread, enum fate fate, uint64_t level);
#endif
