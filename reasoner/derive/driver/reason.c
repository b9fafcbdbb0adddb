#include "reasoner/derive/driver/reason.h"

#include "reasoner/derive/equality/equality.h"
#include "reasoner/derive/monitor/monitor.h"
#include "reasoner/derive/rounds/saturate.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "reasoner/derive/rules/maintain.h"
#include "storage/transaction/changes.h"

/* Removing one fact, or adding one, costs about as much as rebuilding this many stored ones. */
enum {
    FACTS_A_REMOVAL = 64,
    FACTS_AN_ADDITION = 12,
    FEWEST_CHANGES_TO_REBUILD = 2000
};

hence_status materialise(struct reasoning *reasoning)
{
    const struct program *program = reasoning->program;
    monitor_phase(reasoning, PHASE_MATERIALISE);
    for (uint32_t stratum = 0; stratum < program->strata.count; stratum++) {
        const struct stratum_record before = {reasoning->derived, reasoning_cost(reasoning)};
        control_stratum(&reasoning->txn->control, stratum + 1, program->strata.count);
        TRY(saturate_whole(reasoning, stratum));
        TRY(stratum_record_put(reasoning->txn, program, stratum,
                               (struct stratum_record){reasoning->derived - before.facts,
                                                       reasoning_cost(reasoning) - before.cost}));
        reasoning->strata_recomputed++;
    }
    return HENCE_OK;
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

uint64_t reason_rebuild_above(const struct txn *txn)
{
    return txn->control.options.maintenance == HENCE_MAINTAIN_BY_COST ? count_stored(txn) / 2
                                                                      : UINT64_MAX;
}

static bool should_rebuild(const struct txn *txn, const struct reason_request *request)
{
    return request->remat ||
           (request->program->clauses.count ? reason_may_rebuild(txn) : count_stored(txn) == 0);
}

static hence_status update_derived(struct reasoning *reasoning,
                                   const struct reason_request *request)
{
    struct txn *txn = reasoning->txn;
    if (txn->catalog.header.equality) {
        return reason_with_equality(reasoning, request, should_rebuild(txn, request));
    }
    if (request->old != request->program) {
        TRY(stratum_records_prune(txn, request->old, request->program));
    }
    if (!should_rebuild(txn, request)) {
        TRY(txn_promote(txn));
        const hence_status status =
            maintain(reasoning, request->old,
                     request->program->is_part ? UINT64_MAX : reason_rebuild_above(txn));
        if (status != HENCE_END) {
            return status;
        }
        reasoning->derived = 0;
    }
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
    status = status == HENCE_OK ? update_derived(&reasoning, request) : status;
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
