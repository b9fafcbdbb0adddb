/* The strategies that there are, and the order of the calls to one. */
#ifndef HENCE_DRIVER_STRATEGIES_H
#define HENCE_DRIVER_STRATEGIES_H
#include "reasoner/derive/rounds/strategy.h"

const struct strategy *strategy_for(const struct program *program, uint32_t stratum);

/* Runs `work` between the strategy's begin() and end(). The update's `lost` and `state` are set up
 * here. */
typedef hence_status update_work(const struct strategy *strategy, struct update *update,
                                 void *context);
MUST_USE hence_status with_strategy(struct update update, update_work *work, void *context);

/* Removes and adds, or gives STATUS_OVER_BUDGET. */
MUST_USE hence_status update_incrementally(const struct strategy *strategy, struct update *update);
#endif
