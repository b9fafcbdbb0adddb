#include "reasoner/derive/driver/fallback.h"

#include <math.h>

enum {
    FEW_STRATA = 256 /* Their records are read at once. */
};

uint64_t count_stored(const struct txn *txn)
{
    uint64_t stored = 0;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        stored += txn_table(txn, table)->total;
    }
    return stored;
}

bool fallback_is_certain(const struct txn *txn)
{
    return txn->control.options.maintenance == HENCE_MAINTAIN_BY_COST &&
           txn->retracted.count + txn->asserted.count >= FEWEST_CHANGES_TO_REBUILD &&
           txn->retracted.count * FACTS_A_REMOVAL + txn->asserted.count * FACTS_AN_ADDITION >
               count_stored(txn);
}

/* Deriving uses all threads, and a removal mostly one. */
static uint64_t shared_by_threads(const struct fallback *fallback, uint64_t cost)
{
    const double threads = fallback->reasoning->worker_count;
    return (uint64_t)((double)cost / pow(threads, THREAD_GAIN_PERCENT / 100.0));
}

static uint64_t cost_of_recomputing(const struct fallback *fallback, struct stratum_record record)
{
    return shared_by_threads(fallback, record.cost * RECOMPUTING_PERCENT / 100) +
           record.facts * COST_OF_A_DISCARDED_FACT;
}

static hence_status estimate_rebuild(struct fallback *fallback, uint64_t least_reasoning,
                                     bool complete)
{
    const struct reasoning *reasoning = fallback->reasoning;
    if (fallback->is_complete) {
        return HENCE_OK;
    }
    uint64_t cost = complete ? 0 : least_reasoning;
    for (uint32_t stratum = 0; complete && stratum < reasoning->program->strata.count; stratum++) {
        struct stratum_record record;
        TRY(stratum_record_get(reasoning->txn, reasoning->program, stratum, &record));
        cost += record.cost;
    }
    cost += count_stored(reasoning->txn) * COST_OF_A_REBUILT_ROW;
    fallback->rebuild = MAX(fallback->rebuild, shared_by_threads(fallback, cost));
    fallback->is_complete = complete;
    return HENCE_OK;
}

static uint64_t allowance(const struct fallback *fallback)
{
    const uint64_t share = fallback->rebuild * WASTE_PERCENT / 100;
    return share - MIN(share, fallback->spent);
}

hence_status fallback_budget(struct fallback *fallback, struct stratum_record record,
                             uint64_t *budget)
{
    const struct program *program = fallback->reasoning->program;
    if (fallback->reasoning->txn->control.options.maintenance != HENCE_MAINTAIN_BY_COST) {
        *budget = UINT64_MAX;
        return HENCE_OK;
    }
    TRY(estimate_rebuild(fallback, record.cost, program->strata.count <= FEW_STRATA));
    /* Where recomputing fits the allowance twice over, trying for longer than it takes gains
     * nothing. */
    const uint64_t recomputing = cost_of_recomputing(fallback, record);
    const bool recomputes = program->is_part || (2 * recomputing <= allowance(fallback) &&
                                                 !fallback->reasoning->givens);
    *budget = MAX(recomputes ? recomputing : allowance(fallback), LEAST_BUDGET);
    return HENCE_OK;
}

hence_status fallback_choose(struct fallback *fallback, struct stratum_record record)
{
    const struct reasoning *reasoning = fallback->reasoning;
    const uint64_t recomputing = cost_of_recomputing(fallback, record);
    /* Recomputing would drop the facts that are given. */
    if (reasoning->givens) {
        return STATUS_REBUILD;
    }
    /* A part of a program cannot rebuild. */
    if (reasoning->txn->control.options.maintenance == HENCE_MAINTAIN_BY_COST &&
        !reasoning->program->is_part) {
        TRY(estimate_rebuild(fallback, 0, true));
        if (recomputing > allowance(fallback)) {
            return STATUS_REBUILD;
        }
    }
    fallback->spent += recomputing;
    return HENCE_OK;
}

uint64_t fallback_last_budget(const struct fallback *fallback)
{
    const struct reasoning *reasoning = fallback->reasoning;
    if (reasoning->txn->control.options.maintenance != HENCE_MAINTAIN_BY_COST ||
        reasoning->program->is_part) {
        return UINT64_MAX;
    }
    return MAX(allowance(fallback), LEAST_BUDGET);
}
