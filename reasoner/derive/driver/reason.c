#include "reasoner/derive/driver/reason.h"

#include "reasoner/derive/driver/fallback.h"
#include "reasoner/derive/driver/maintain.h"
#include "reasoner/derive/driver/strategies.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "reasoner/derive/rounds/unranked.h"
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
    TRY(unranked_clear(reasoning->txn));
    for (uint32_t stratum = 0; stratum < program->strata.count; stratum++) {
        const struct stratum_record before = {reasoning->derived, reasoning_cost(reasoning)};
        control_stratum(&reasoning->txn->control, program->strata.items[stratum].shown_number,
                        program->shown_strata);
        TRY(with_strategy((struct update){reasoning, .stratum = stratum}, materialise_stratum,
                          NULL));
        TRY(stratum_record_put(reasoning->txn, program, stratum,
                               (struct stratum_record){reasoning->derived - before.facts,
                                                       reasoning_cost(reasoning) - before.cost}));
        reasoning->strata_recomputed += !program->strata.items[stratum].is_helper;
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

static hence_status verify_stratum(const struct strategy *strategy, struct update *update,
                                   void *unsupported)
{
    TRY(strategy->verify(update));
    return tupleset_absorb(unsupported, &update->lost);
}

static hence_status verify_strata(struct reasoning *reasoning, struct unranked *unranked,
                                  struct tupleset *unsupported)
{
    const struct program *program = reasoning->program;
    TRY(unranked_load(unranked, reasoning->txn));
    for (uint32_t i = 0; i < program->strata.count; i++) {
        if (program->strata.items[i].recursive && !unranked_has_stratum(unranked, program, i)) {
            control_stratum(&reasoning->txn->control, program->strata.items[i].shown_number,
                            program->shown_strata);
            TRY(with_strategy((struct update){reasoning, i, program, .budget = UINT64_MAX},
                              verify_stratum, unsupported));
        }
    }
    return HENCE_OK;
}

static hence_status verify(struct reasoning *reasoning, struct tupleset *unsupported)
{
    struct unranked unranked;
    const hence_status status = verify_strata(reasoning, &unranked, unsupported);
    unranked_free(&unranked);
    return status;
}

static const struct stratified strata = {materialise, maintain, verify};

hence_status reason_verify_ranks(struct txn *txn, const struct program *program,
                                 struct tupleset *unsupported)
{
    struct reasoning reasoning;
    hence_status status = reasoning_init(&reasoning, txn, program);
    if (status == HENCE_OK && txn->catalog.header.equality) {
        status = with_strategy((struct update){&reasoning, ALL_STRATA, program, .inner = &strata},
                               verify_stratum, unsupported);
    } else if (status == HENCE_OK) {
        status = verify(&reasoning, unsupported);
    }
    reasoning_free(&reasoning);
    return status;
}

bool reason_may_rebuild(const struct txn *txn)
{
    return count_stored(txn) == 0 || fallback_is_certain(txn);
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
        return with_strategy((struct update){reasoning, ALL_STRATA, request->old, .inner = &strata},
                             update_as_one, (void *)request);
    }
    if (request->old != request->program) {
        TRY(stratum_records_prune(txn, request->old, request->program));
    }
    if (!should_rebuild(txn, request)) {
        TRY(txn_promote(txn));
        const hence_status status = maintain(reasoning, request->old);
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
