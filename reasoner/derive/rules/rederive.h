/* Looks for facts again that a removal has withdrawn without being sure of it. */
#ifndef HENCE_RULES_REDERIVE_H
#define HENCE_RULES_REDERIVE_H
#include "reasoner/derive/rules/rules.h"

/* Adds to the gains the jobs that find those of the facts that one step of an old clause derives.
 * Clauses that a shortcut replaces are left to that. */
MUST_USE hence_status add_rederiving_jobs(struct rule_update *rules, const struct tupleset *facts);
#endif
