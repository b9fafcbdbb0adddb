/* Finds the matches of an aggregate's body, on all threads. */
#ifndef HENCE_AGGREGATE_MATCHES_H
#define HENCE_AGGREGATE_MATCHES_H
#include "reasoner/derive/aggregate/contributions.h"
#include "reasoner/derive/rounds/reasoning.h"

/* `gathered` has one element a worker, each all zeros until it is first needed. These add every
 * match as gained, or the difference that the transaction has made. */
MUST_USE hence_status gather_all_matches(struct reasoning *reasoning, const struct clause *clause,
                                         struct contributions *gathered);
MUST_USE hence_status gather_changed_matches(struct reasoning *reasoning,
                                             const struct clause *clause, const uint8_t *triggers,
                                             struct contributions *gathered);
#endif
