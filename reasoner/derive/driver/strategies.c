#include "reasoner/derive/driver/strategies.h"

#include "reasoner/derive/aggregate/aggregate.h"
#include "reasoner/derive/closure/closure.h"
#include "reasoner/derive/equality/equality.h"
#include "reasoner/derive/rules/rules.h"

static const struct strategy *const strategies[] = {&equality_strategy, &aggregate_strategy,
                                                    &closure_strategy, &rule_strategy};

const struct strategy *strategy_for(const struct program *program, uint32_t stratum)
{
    size_t at = 0;
    while (!strategies[at]->suits(program, stratum)) {
        at++;
        ASSERT(at < COUNT_OF(strategies));
    }
    return strategies[at];
}

hence_status with_strategy(struct update update, update_work *work, void *context)
{
    const struct strategy *strategy = strategy_for(update.reasoning->program, update.stratum);
    tupleset_init(&update.lost, &update.reasoning->txn->control);
    tupleset_init(&update.reranked, &update.reasoning->txn->control);
    hence_status status = strategy->begin(&update);
    if (status == HENCE_OK) {
        status = work(strategy, &update, context);
    }
    strategy->end(&update);
    tupleset_free(&update.lost);
    tupleset_free(&update.reranked);
    return status;
}

hence_status update_incrementally(const struct strategy *strategy, struct update *update)
{
    TRY(strategy->remove(update));
    return strategy->add(update);
}
