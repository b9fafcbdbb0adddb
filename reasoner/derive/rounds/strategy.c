#include "reasoner/derive/rounds/strategy.h"

enum {
    CHECK_INTERVAL = 1 << 6
};

hence_status update_check_budget(const struct update *update)
{
    struct reasoning *reasoning = update->reasoning;
    if (++reasoning->checks % CHECK_INTERVAL) {
        return HENCE_OK;
    }
    if (reasoning_cost(reasoning) > update->budget) {
        return STATUS_OVER_BUDGET;
    }
    return control_check(&reasoning->txn->control);
}

void update_limit_joins(const struct update *update)
{
    const struct reasoning *reasoning = update->reasoning;
    const uint64_t spent = MIN(reasoning_cost(reasoning), update->budget);
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        struct join_context *context = &reasoning->workers[i].context;
        context->most_operations = update->budget == UINT64_MAX
                                       ? 0
                                       : join_context_work(context) + (update->budget - spent) + 1;
    }
}
