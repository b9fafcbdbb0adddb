/* The strategy for the helper of an aggregate (reasoner/program/aggregation.h), which is a stratum
 * of its own. It finds the matches that the body has lost and gained, adds them to the stored state
 * of their groups, and reads the new results from that. Materialising is the same with no state and
 * all matches gained.
 *
 * Invariant: the state is a function of the body's matches, whatever the changes that led to them.
 * So it can be checked against a fresh materialisation like any derived fact. */
#ifndef HENCE_AGGREGATE_AGGREGATE_H
#define HENCE_AGGREGATE_AGGREGATE_H
#include "reasoner/derive/rounds/strategy.h"

extern const struct strategy aggregate_strategy;
#endif
