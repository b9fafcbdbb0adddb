#include "reasoner/derive/driver/maintain.h"

#include "reasoner/derive/driver/strategies.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "storage/base/costs.h"

struct maintenance {
    struct reasoning *reasoning;
    uint64_t rebuild_above;
    struct agenda agenda;
    struct bag orphans; /* Derived facts that no head of the new program matches. */
};

/* Higher strata are to see only the net change, so what was withdrawn and derived again leaves both
 * sets. */
static hence_status report_losses(struct update *update, struct tupleset *returned)
{
    struct txn *txn = update->reasoning->txn;
    TRY(tupleset_add_copy(returned, &update->lost));
    TRY(tupleset_cancel(&update->lost, &txn->derived));
    TRY(tupleset_subtract(returned, &update->lost));
    TRY(tupleset_subtract(&txn->withdrawn, returned));
    return agenda_trigger(update->agenda, &update->lost, TRIGGER_GONE);
}

static hence_status recompute(const struct strategy *strategy, struct update *update)
{
    TRY(strategy->discard(update));
    update->reasoning->strata_recomputed++;
    monitor_phase(update->reasoning, PHASE_RECOMPUTE);
    return strategy->materialise(update);
}

static hence_status maintain_stratum(const struct strategy *strategy, struct update *update,
                                     void *context)
{
    const struct maintenance *maintenance = context;
    struct reasoning *reasoning = update->reasoning;
    struct txn *txn = reasoning->txn;
    const hence_maintenance mode = txn->control.options.maintenance;
    struct stratum_record record;
    TRY(stratum_record_get(txn, reasoning->program, update->stratum, &record));
    const uint64_t before = txn->derived.count - txn->withdrawn.count;
    const bool would_rebuild = record.facts > maintenance->rebuild_above;
    update->budget = mode == HENCE_MAINTAIN_BY_COST
                         ? MAX(record.cost / (would_rebuild ? 2 : 1), LEAST_BUDGET)
                         : UINT64_MAX;
    hence_status status = STATUS_OVER_BUDGET;
    if (mode != HENCE_MAINTAIN_BY_STRATUM) {
        status = strategy->remove(update);
    }
    const bool recomputes = status == STATUS_OVER_BUDGET;
    if (recomputes && would_rebuild) {
        return STATUS_REBUILD;
    }
    TRY(status_allow(status, STATUS_OVER_BUDGET));
    const uint64_t cost_before = reasoning_cost(reasoning);
    TRY(recomputes ? recompute(strategy, update) : strategy->add(update));
    struct tupleset returned;
    tupleset_init(&returned, &txn->control);
    status = report_losses(update, &returned);
    tupleset_free(&returned);
    TRY(status);
    const int64_t change = (int64_t)(txn->derived.count - txn->withdrawn.count - before);
    stratum_record_update(&record, change - (int64_t)update->todo->promoted,
                          reasoning_cost(reasoning) - cost_before, recomputes);
    return stratum_record_put(txn, reasoning->program, update->stratum, record);
}

/* Null for a fact that no stratum owns. */
static hence_status owner_agenda(struct maintenance *maintenance, table_id table,
                                 const term_id *tuple, struct stratum_agenda **own)
{
    const uint32_t stratum = program_owner(maintenance->reasoning->program, table, tuple);
    *own = NULL;
    return stratum == NO_STRATUM ? HENCE_OK : agenda_for(&maintenance->agenda, stratum, own);
}

static hence_status assign_unasserted(void *context, table_id table, unsigned arity,
                                      const term_id *tuple)
{
    struct stratum_agenda *own = NULL;
    TRY(owner_agenda(context, table, tuple, &own));
    return own ? bag_add(&own->unasserted, table, arity, tuple) : HENCE_OK;
}

static hence_status assign_promoted(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    (void)arity;
    struct stratum_agenda *own = NULL;
    TRY(owner_agenda(context, table, tuple, &own));
    if (own) {
        own->promoted++;
    }
    return HENCE_OK;
}

static hence_status assign_doubtful(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct maintenance *maintenance = context;
    struct stratum_agenda *own = NULL;
    enum row_mark mark;
    TRY(reader_mark(&maintenance->reasoning->txn->reader, table, tuple, &mark));
    if (mark != MARK_DERIVED) {
        return HENCE_OK;
    }
    TRY(owner_agenda(maintenance, table, tuple, &own));
    return bag_add(own ? &own->doubtful : &maintenance->orphans, table, arity, tuple);
}

static hence_status doubt_removed_rules(struct maintenance *maintenance, const struct program *old,
                                        job_list *jobs, struct tupleset *heads)
{
    struct reasoning *reasoning = maintenance->reasoning;
    for (size_t i = 0; i < old->clauses.count; i++) {
        if (!program_has(reasoning->program, &old->clauses.items[i])) {
            const struct clause *clause = &old->clauses.items[i];
            TRY(strategy_for(old, clause->stratum)
                    ->doubt_clause(reasoning, clause, &maintenance->orphans, jobs));
        }
    }
    TRY(tupleset_add_bags(heads, &maintenance->orphans, 1));
    monitor_phase(reasoning, PHASE_RULE_DELETION);
    TRY(jobs_run(reasoning, jobs, false, heads));
    TRY(tupleset_each(heads, assign_doubtful, maintenance));
    return tupleset_add_bags(&reasoning->txn->withdrawn, &maintenance->orphans, 1);
}

static hence_status note_rule_changes(struct maintenance *maintenance, const struct program *old)
{
    struct reasoning *reasoning = maintenance->reasoning;
    const struct program *program = reasoning->program;
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        if (!program_has(old, &program->clauses.items[i])) {
            struct stratum_agenda *own = NULL;
            maintenance->agenda.is_new[i] = true;
            TRY(agenda_for(&maintenance->agenda, program->clauses.items[i].stratum, &own));
            TRY(VECTOR_PUSH(own->new_clauses, i));
        }
    }
    job_list jobs = {0};
    struct tupleset heads;
    tupleset_init(&heads, &reasoning->txn->control);
    const hence_status status = doubt_removed_rules(maintenance, old, &jobs, &heads);
    tupleset_free(&heads);
    jobs_free(reasoning, &jobs);
    return status;
}

static hence_status trigger_fresh(void *context, const struct tupleset *fresh)
{
    return agenda_trigger(context, fresh, TRIGGER_ADDED);
}

static hence_status maintain_all(struct maintenance *maintenance, const struct program *old)
{
    struct reasoning *reasoning = maintenance->reasoning;
    struct txn *txn = reasoning->txn;
    struct agenda *agenda = &maintenance->agenda;
    TRY(agenda_init(agenda, reasoning->program, &txn->control));
    TRY(tupleset_each(&txn->withdrawn, assign_promoted, maintenance));
    if (old != reasoning->program) {
        TRY(note_rule_changes(maintenance, old));
    }
    TRY(tupleset_each(&txn->retracted, assign_unasserted, maintenance));
    TRY(agenda_trigger(agenda, &txn->asserted, TRIGGER_ADDED));
    TRY(agenda_trigger(agenda, &txn->retracted, TRIGGER_GONE));
    TRY(agenda_trigger(agenda, &txn->withdrawn, TRIGGER_GONE));
    reasoning->on_fresh = trigger_fresh;
    reasoning->context = agenda;
    for (uint32_t stratum = 0; stratum < reasoning->program->strata.count; stratum++) {
        if (agenda->strata[stratum]) {
            control_stratum(&txn->control, stratum + 1, reasoning->program->strata.count);
            TRY(with_strategy(
                (struct update){reasoning, stratum, old, agenda, .todo = agenda->strata[stratum]},
                maintain_stratum, maintenance));
        }
    }
    return HENCE_OK;
}

hence_status maintain(struct reasoning *reasoning, const struct program *old,
                      uint64_t rebuild_above)
{
    struct maintenance maintenance = {.reasoning = reasoning, .rebuild_above = rebuild_above};
    bag_init(&maintenance.orphans, &reasoning->txn->control);
    const hence_status status = maintain_all(&maintenance, old);
    reasoning->on_fresh = NULL;
    agenda_free(&maintenance.agenda);
    bag_free(&maintenance.orphans);
    return status;
}
