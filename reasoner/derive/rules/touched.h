/* Finds where a negation or an aggregate may have changed its mind. */
#ifndef HENCE_RULES_TOUCHED_H
#define HENCE_RULES_TOUCHED_H
#include "reasoner/derive/rounds/job.h"

/* For an atom inside one, adds to `seeds` the values of the shared variables for which it has a
 * match that uses an added fact or, if `gone`, had one that used a fact that is gone. Where
 * there are facts of both kinds, only the two calls together are sure to find all. */
MUST_USE hence_status find_touched(struct reasoning *reasoning, const struct use *use, bool gone,
                                   struct seeds *seeds);
#endif
