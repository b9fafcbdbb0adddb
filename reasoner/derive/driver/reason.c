#include "reasoner/derive/driver/reason.h"

#include "reasoner/derive/driver/maintain.h"
#include "reasoner/derive/driver/strategies.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "storage/base/costs.h"
#include "storage/transaction/changes.h"

static hence_status materialise_stratum(const struct strategy *strategy, struct update *update,
                                        void *context)
{
    (void)context;
    return strategy->materialise(update);
}

/* Evaluates every stratum whole, over whatever facts the transaction has. */
static hence_status materialise(struct reasoning *reasoning)
{
    const struct program *program = reasoning->program;
    monitor_phase(reasoning, PHASE_MATERIALISE);
    for (uint32_t stratum = 0; stratum < program->strata.count; stratum++) {
        const struct stratum_record before = {reasoning->derived, reasoning_cost(reasoning)};
        control_stratum(&reasoning->txn->control, stratum + 1, program->strata.count);
        TRY(with_strategy((struct update){reasoning, .stratum = stratum}, materialise_stratum,
                          NULL));
        TRY(stratum_record_put(reasoning->txn, program, stratum,
                               (struct stratum_record){reasoning->derived - before.facts,
                                                       reasoning_cost(reasoning) - before.cost}));
        reasoning->strata_recomputed++;
    }
    return HENCE_OK;
}

hence_status reason_in_scratch(struct txn *txn, const struct program *program)
{
    struct reasoning reasoning;
    ASSERT(txn->state == TXN_SCRATCH);
    hence_status status = reasoning_init(&reasoning, txn, program);
    for (uint32_t i = 0; status == HENCE_OK && i < program->strata.count; i++) {
        status =
            with_strategy((struct update){&reasoning, .stratum = i}, materialise_stratum, NULL);
    }
    reasoning_free(&reasoning);
    return status;
}

static uint64_t count_stored(const struct txn *txn)
{
    uint64_t stored = 0;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        stored += txn_table(txn, table)->total;
    }
    return stored;
}

bool reason_may_rebuild(const struct txn *txn)
{
    const uint64_t stored = count_stored(txn);
    return stored == 0 ||
           (txn->control.options.maintenance == HENCE_MAINTAIN_BY_COST &&
            txn->retracted.count + txn->asserted.count >= FEWEST_CHANGES_TO_REBUILD &&
            txn->retracted.count * FACTS_A_REMOVAL + txn->asserted.count * FACTS_AN_ADDITION >
                stored);
}

/* A stratum with over half of the facts costs more to recompute, beside its stored ones, than a
 * rebuild of everything does. A part of a program cannot rebuild. */
static hence_status maintain_strata(struct reasoning *reasoning, const struct program *old)
{
    const struct txn *txn = reasoning->txn;
    const bool may_rebuild =
        txn->control.options.maintenance == HENCE_MAINTAIN_BY_COST && !reasoning->program->is_part;
    return maintain(reasoning, old, may_rebuild ? count_stored(txn) / 2 : UINT64_MAX);
}

static bool should_rebuild(const struct txn *txn, const struct reason_request *request)
{
    return request->remat ||
           (request->program->clauses.count ? reason_may_rebuild(txn) : count_stored(txn) == 0);
}

static hence_status update_as_one(const struct strategy *strategy, struct update *update,
                                  void *request)
{
    if (!should_rebuild(update->reasoning->txn, request)) {
        const hence_status status = update_incrementally(strategy, update);
        if (status != STATUS_OVER_BUDGET && status != STATUS_REBUILD) {
            return status;
        }
        TRY(strategy->discard(update));
    }
    return strategy->materialise(update);
}

static hence_status update_derived(struct reasoning *reasoning,
                                   const struct reason_request *request)
{
    struct txn *txn = reasoning->txn;
    if (txn->catalog.header.equality) {
        /* A merge can feed any rule, which ties all strata into one. */
        static const struct stratified strata = {materialise, maintain_strata};
        return with_strategy((struct update){reasoning, ALL_STRATA, request->old, .inner = &strata},
                             update_as_one, (void *)request);
    }
    if (request->old != request->program) {
        TRY(stratum_records_prune(txn, request->old, request->program));
    }
    if (!should_rebuild(txn, request)) {
        TRY(txn_promote(txn));
        const hence_status status = maintain_strata(reasoning, request->old);
        if (status != STATUS_REBUILD) {
            return status;
        }
        reasoning->derived = 0;
    }
    tupleset_clear(fresh_facts(reasoning));
    TRY(txn_rebuild(txn));
    return materialise(reasoning);
}

static void blame(const struct clause *clause)
{
    struct buffer text = {0};
    buffer_string(&text, hence_error());
    buffer_string(&text, "; the rule that was deriving most:\n  ");
    clause_describe(clause, &text);
    if (!text.failed) {
        status_describe("%s", buffer_terminated(&text));
    }
    buffer_free(&text);
}

hence_status reason(struct txn *txn, const struct reason_request *request, hence_report *report)
{
    struct reasoning reasoning;
    control_phase(&txn->control, "reasoning");
    hence_status status = reasoning_init(&reasoning, txn, request->program);
    reasoning.monitor = request->monitor;
    if (status == HENCE_OK) {
        status = update_derived(&reasoning, request);
    }
    report->derivations += reasoning_derivations(&reasoning);
    report->strata_recomputed += reasoning.strata_recomputed;
    const struct clause *busiest = reasoning.busiest;
    reasoning_free(&reasoning);
    if (busiest &&
        (status == HENCE_LIMIT || status == HENCE_TIMEOUT || status == HENCE_NO_MEMORY)) {
        blame(busiest);
    }
    return status;
}
