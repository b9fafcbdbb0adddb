/* Once the classes are known, the normal facts are those of an ordinary program: the rewritten
 * rules, over the normal forms of the explicit facts. So the strata maintain them as in any store,
 * and ranks hold as they do there. A change of classes comes to them as a change of explicit facts
 * and of rules. */
#ifndef HENCE_EQUALITY_NORMAL_FACTS_H
#define HENCE_EQUALITY_NORMAL_FACTS_H
#include "reasoner/derive/equality/update.h"
#include "reasoner/derive/rounds/strategy.h"

/* Drops the transaction's changes, and makes those that lead from the snapshot to the update's
 * explicit facts, rules and partition. It merges nothing. The classes that have gained names are
 * added to the grown ones. */
MUST_USE hence_status normal_facts_maintain(struct equality_update *update,
                                            const struct stratified *strata);
/* Adds to `unsupported` the stored facts that lack the support which their ranks promise. */
MUST_USE hence_status normal_facts_verify(struct equality_update *update,
                                          const struct stratified *strata,
                                          struct tupleset *unsupported);
#endif
