#include "reasoner/derive/driver/maintain.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/driver/fallback.h"
#include "reasoner/derive/driver/strategies.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/unranked.h"
#include "reasoner/program/executed.h"

struct maintenance {
    struct reasoning *reasoning;
    struct fallback fallback;
    struct unranked unranked;
    bool has_doubted_unranked; /* In the stratum at hand. */
    struct agenda agenda;
    /* Facts that no head of the new program matches: */
    struct bag orphans; /* derived ones, which go; */
    struct bag unruled; /* derived ones that are given, and so stay without a rank; */
    struct bag adopted; /* and explicit ones that go on as given. */
};

/* Higher strata are to see only the net change, so what was withdrawn and derived again leaves both
 * sets, and only changes its rank. */
static hence_status report_losses(struct update *update, struct tupleset *returned)
{
    struct txn *txn = update->reasoning->txn;
    const struct program *program = update->reasoning->program;
    TRY(tupleset_add_shared(returned, &txn->derived, &update->lost));
    TRY(tupleset_subtract(&update->lost, returned));
    TRY(tupleset_subtract(&txn->derived, returned));
    TRY(tupleset_subtract(&txn->withdrawn, returned));
    /* Without recursion a rank means nothing, but a flag from earlier rules must not stay. */
    if (program->strata.items[update->stratum].recursive || update->old != program) {
        TRY(tupleset_absorb(&txn->reranked, returned));
    }
    TRY(tupleset_absorb(&txn->reranked, &update->reranked));
    return agenda_trigger(update->agenda, &update->lost, TRIGGER_GONE);
}

static hence_status finish_update(struct update *update)
{
    struct tupleset returned;
    tupleset_init(&returned, update->lost.control);
    const hence_status status = report_losses(update, &returned);
    tupleset_free(&returned);
    return status;
}

static hence_status find_unranked_heads(struct update *update, job_list *jobs,
                                        struct tupleset *facts)
{
    struct maintenance *maintenance = update->driver;
    const struct program *program = update->reasoning->program;
    const struct stratum *own = &program->strata.items[update->stratum];
    for (uint32_t i = 0; i < own->member_count; i++) {
        const struct clause *clause = stratum_clause(program, own, i);
        if (unranked_has_clause(&maintenance->unranked, clause)) {
            TRY(strategy_for(program, update->stratum)
                    ->doubt_clause(update->reasoning, clause, &maintenance->orphans, jobs));
        }
    }
    TRY(tupleset_add_bags(facts, &maintenance->orphans, 1));
    maintenance->has_doubted_unranked = true;
    return jobs_run(update->reasoning, jobs, false, facts);
}

static hence_status doubt_unranked(struct update *update, struct tupleset *facts)
{
    job_list jobs = {0};
    const hence_status status = find_unranked_heads(update, &jobs, facts);
    jobs_free(update->reasoning, &jobs);
    return status;
}

/* STATUS_OVER_BUDGET if the stratum is to be recomputed. */
static hence_status remove_within_budget(const struct strategy *strategy, struct update *update,
                                         struct stratum_record record)
{
    struct maintenance *maintenance = update->driver;
    struct reasoning *reasoning = update->reasoning;
    if (reasoning->txn->control.options.maintenance == HENCE_MAINTAIN_BY_STRATUM) {
        return reasoning->givens ? STATUS_REBUILD : STATUS_OVER_BUDGET;
    }
    const uint64_t start = reasoning_cost(reasoning);
    TRY(fallback_budget(&maintenance->fallback, record, &update->budget));
    update->budget += update->budget == UINT64_MAX ? 0 : start;
    const hence_status status = strategy->remove(update);
    maintenance->fallback.spent += reasoning_cost(reasoning) - start;
    update->budget = UINT64_MAX;
    update_limit_joins(update);
    if (status == STATUS_OVER_BUDGET) {
        TRY(reasoning_switch(reasoning, reasoning->program));
        TRY(fallback_choose(&maintenance->fallback, record));
    }
    return status;
}

/* The transaction's sets have changed by now, so only a rebuild can take over. */
static hence_status add_within_budget(const struct strategy *strategy, struct update *update)
{
    struct maintenance *maintenance = update->driver;
    struct reasoning *reasoning = update->reasoning;
    update->budget = fallback_last_budget(&maintenance->fallback);
    update->budget += update->budget == UINT64_MAX ? 0 : reasoning_cost(reasoning);
    const hence_status status = strategy->add(update);
    update->budget = UINT64_MAX;
    update_limit_joins(update);
    if (status != STATUS_OVER_BUDGET) {
        return status;
    }
    TRY(reasoning_switch(reasoning, reasoning->program));
    return STATUS_REBUILD;
}

static hence_status recompute(const struct strategy *strategy, struct update *update)
{
    TRY(strategy->discard(update));
    update->reasoning->strata_recomputed +=
        !update->reasoning->program->strata.items[update->stratum].is_helper;
    monitor_phase(update->reasoning, PHASE_RECOMPUTE);
    return strategy->materialise(update);
}

/* Modulo 2^64. The record of a user's stratum leaves out the rows of the helpers on its cycles. */
static uint64_t net_change(const struct update *update)
{
    const struct program *program = update->reasoning->program;
    const struct txn *txn = update->reasoning->txn;
    if (!program->strata.items[update->stratum].recursive) {
        return txn->derived.count - txn->withdrawn.count;
    }
    return executed_count_own(program, &txn->derived) -
           executed_count_own(program, &txn->withdrawn);
}

static hence_status maintain_stratum(const struct strategy *strategy, struct update *update,
                                     void *context)
{
    struct maintenance *maintenance = update->driver = context;
    struct reasoning *reasoning = update->reasoning;
    struct txn *txn = reasoning->txn;
    struct stratum_record record;
    TRY(stratum_record_get(txn, reasoning->program, update->stratum, &record));
    if (unranked_has_stratum(&maintenance->unranked, reasoning->program, update->stratum)) {
        update->doubt_unranked = doubt_unranked;
    }
    maintenance->has_doubted_unranked = false;
    const uint64_t before = net_change(update);
    const hence_status status = remove_within_budget(strategy, update, record);
    TRY(status_allow(status, STATUS_OVER_BUDGET));
    const bool recomputes = status == STATUS_OVER_BUDGET;
    const uint64_t cost_before = reasoning_cost(reasoning);
    TRY(recomputes ? recompute(strategy, update) : add_within_budget(strategy, update));
    if (recomputes || maintenance->has_doubted_unranked) {
        TRY(unranked_clear_stratum(&maintenance->unranked, reasoning->program, update->stratum));
    }
    TRY(finish_update(update));
    const int64_t change = (int64_t)(net_change(update) - before);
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
    struct maintenance *maintenance = context;
    struct stratum_agenda *own = NULL;
    bool is_given = false;
    TRY(owner_agenda(maintenance, table, tuple, &own));
    if (own) {
        return bag_add(&own->unasserted, table, arity, tuple);
    }
    TRY(reasoning_is_given(maintenance->reasoning, table, tuple, &is_given));
    return is_given ? bag_add(&maintenance->adopted, table, arity, tuple) : HENCE_OK;
}

static hence_status assign_hopeful(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    struct stratum_agenda *own = NULL;
    TRY(owner_agenda(context, table, tuple, &own));
    return own ? bag_add(&own->hopeful, table, arity, tuple) : HENCE_OK;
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
    struct txn *txn = maintenance->reasoning->txn;
    TRY(reader_mark(&txn->reader, table, tuple, &mark));
    if (mark != MARK_DERIVED || tupleset_contains(&txn->derived, table, arity, tuple)) {
        return HENCE_OK;
    }
    TRY(owner_agenda(maintenance, table, tuple, &own));
    if (own) {
        return bag_add(&own->doubtful, table, arity, tuple);
    }
    bool is_given = false;
    TRY(reasoning_is_given(maintenance->reasoning, table, tuple, &is_given));
    return bag_add(is_given ? &maintenance->unruled : &maintenance->orphans, table, arity, tuple);
}

static hence_status doubt_removed_rules(struct maintenance *maintenance, const struct program *old,
                                        job_list *jobs, struct tupleset *heads)
{
    struct reasoning *reasoning = maintenance->reasoning;
    for (size_t i = 0; i < old->clauses.count; i++) {
        if (!clause_stays(reasoning, reasoning->program, &old->clauses.items[i])) {
            const struct clause *clause = &old->clauses.items[i];
            TRY(strategy_for(old, clause->stratum)
                    ->doubt_clause(reasoning, clause, &maintenance->orphans, jobs));
        }
    }
    TRY(tupleset_add_bags(heads, &maintenance->orphans, 1));
    monitor_phase(reasoning, PHASE_RULE_DELETION);
    TRY(jobs_run(reasoning, jobs, false, heads));
    return tupleset_each(heads, assign_doubtful, maintenance);
}

static hence_status note_rule_changes(struct maintenance *maintenance, const struct program *old)
{
    struct reasoning *reasoning = maintenance->reasoning;
    const struct program *program = reasoning->program;
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        if (!clause_stays(reasoning, old, &program->clauses.items[i])) {
            struct stratum_agenda *own = NULL;
            maintenance->agenda.is_new[i] = true;
            TRY(agenda_for(&maintenance->agenda, program->clauses.items[i].stratum, &own));
            TRY(VECTOR_PUSH(own->new_clauses, i));
        }
    }
    TRY(unranked_follow_rules(&maintenance->unranked, old, reasoning));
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
    TRY(unranked_load(&maintenance->unranked, txn));
    maintenance->fallback.spent =
        (txn->asserted.count + txn->retracted.count) * COST_OF_AN_EXPLICIT_CHANGE;
    TRY(agenda_init(agenda, reasoning->program, &txn->control));
    TRY(tupleset_each(&txn->withdrawn, assign_promoted, maintenance));
    if (old != reasoning->program) {
        TRY(note_rule_changes(maintenance, old));
    }
    if (reasoning->givens) {
        TRY(tupleset_each(&reasoning->givens->doubtful, assign_doubtful, maintenance));
        TRY(tupleset_each(&reasoning->givens->hopeful, assign_hopeful, maintenance));
    }
    TRY(tupleset_each(&txn->retracted, assign_unasserted, maintenance));
    TRY(tupleset_add_bags(&txn->withdrawn, &maintenance->orphans, 1));
    TRY(tupleset_add_bags(&txn->reranked, &maintenance->unruled, 1));
    TRY(tupleset_add_bags(&txn->derived, &maintenance->adopted, 1));
    TRY(agenda_trigger(agenda, &txn->derived, TRIGGER_ADDED));
    TRY(agenda_trigger(agenda, &txn->asserted, TRIGGER_ADDED));
    TRY(agenda_trigger(agenda, &txn->retracted, TRIGGER_GONE));
    TRY(agenda_trigger(agenda, &txn->withdrawn, TRIGGER_GONE));
    reasoning->on_fresh = trigger_fresh;
    reasoning->context = agenda;
    for (uint32_t stratum = 0; stratum < reasoning->program->strata.count; stratum++) {
        if (agenda->strata[stratum]) {
            control_stratum(&txn->control, reasoning->program->strata.items[stratum].shown_number,
                            reasoning->program->shown_strata);
            TRY(with_strategy(
                (struct update){reasoning, stratum, old, agenda, .todo = agenda->strata[stratum]},
                maintain_stratum, maintenance));
        }
    }
    return HENCE_OK;
}

hence_status maintain(struct reasoning *reasoning, const struct program *old)
{
    struct maintenance maintenance = {reasoning, .fallback = {.reasoning = reasoning}};
    bag_init(&maintenance.orphans, &reasoning->txn->control);
    bag_init(&maintenance.unruled, &reasoning->txn->control);
    bag_init(&maintenance.adopted, &reasoning->txn->control);
    const hence_status status = maintain_all(&maintenance, old);
    reasoning->on_fresh = NULL;
    unranked_free(&maintenance.unranked);
    agenda_free(&maintenance.agenda);
    bag_free(&maintenance.orphans);
    bag_free(&maintenance.unruled);
    bag_free(&maintenance.adopted);
    return status;
}
