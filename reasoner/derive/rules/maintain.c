#include "reasoner/derive/rules/maintain.h"

#include "reasoner/derive/monitor/monitor.h"
#include "reasoner/derive/rounds/saturate.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "reasoner/derive/rules/agenda.h"
#include "reasoner/derive/rules/prover.h"
#include "reasoner/derive/rules/rederive.h"
#include "reasoner/derive/rules/touched.h"

enum {
    LEAST_BUDGET = 100000, /* Below this much work, recomputing cannot gain anything to speak of. */
    COST_OF_A_ROUND = 200,
    BYTES_TO_REDERIVE = 128 /* For each fact, in the seeds of jobs. */
};

/* The maintenance of one stratum. */
struct pass {
    struct reasoning *reasoning;
    struct agenda *agenda;
    struct txn *txn;
    uint32_t stratum;
    struct stratum_agenda *todo;
    job_list losses; /* Find the heads of instances that may no longer hold. */
    job_list gains;  /* Find those of instances that may be new. */
    struct prover *prover;
    struct shrinker *shrinker; /* Null unless the stratum has transitive clauses. */
    struct prover *judge;      /* The shrinker's. */
    struct bag disproved;
    struct tupleset pathless;
    struct tupleset broken; /* Without a proof, in the round at hand; some may be gone already. */
    struct tupleset doubtful;
    struct tupleset unasserted;
    struct tupleset lost; /* Withdrawn by this pass. */
    bool unsure;          /* Some of those may yet hold. */
};

static struct job *last_job(const job_list *jobs)
{
    return jobs->items[jobs->count - 1];
}

static hence_status copy_seeds(const struct seeds *from, struct seeds *to)
{
    for (size_t i = 0; i < from->variables.count; i++) {
        TRY(VECTOR_PUSH(to->variables, from->variables.items[i]));
    }
    to->rows.key_words = from->rows.key_words;
    for (size_t i = 0, number = 0; i < from->rows.count; i++) {
        TRY(keymap_add(&to->rows, keymap_key(&from->rows, i), &number));
    }
    return HENCE_OK;
}

/* Through a negation or an aggregate any change can both take away and give, so the clause is
 * evaluated before and after, for the touched values only. */
static hence_status add_nested_jobs(struct pass *pass, const struct use *use, unsigned triggers)
{
    struct reasoning *reasoning = pass->reasoning;
    const struct clause *clause = &reasoning->program->clauses.items[use->clause];
    TRY(job_add(reasoning, &pass->losses, clause, NO_PIVOT,
                (struct view){.after = LAYERS_KEPT, .nested = LAYERS_OLD}));
    TRY(job_add(reasoning, &pass->gains, clause, NO_PIVOT, plain_view(LAYERS_NEW)));
    struct job *loss = last_job(&pass->losses);
    struct job *gain = last_job(&pass->gains);
    loss->seeded = gain->seeded = true;
    TRY(triggers & TRIGGER_ADDED ? find_touched(reasoning, use, false, &loss->seeds) : HENCE_OK);
    TRY(triggers & TRIGGER_GONE ? find_touched(reasoning, use, true, &loss->seeds) : HENCE_OK);
    return copy_seeds(&loss->seeds, &gain->seeds);
}

/* Adds a job for each positive atom, recursive or not, that the trigger has reached. Transitive
 * clauses are left to the closure algorithms. */
static hence_status add_pivot_jobs(struct pass *pass, enum trigger trigger, bool recursive,
                                   struct view view, job_list *jobs)
{
    const struct program *program = pass->reasoning->program;
    for (size_t i = 0; i < pass->todo->uses.count; i++) {
        const uint32_t number = pass->todo->uses.items[i];
        const struct use *use = &program->uses.items[number];
        const struct clause *clause = &program->clauses.items[use->clause];
        if (!use->nested && use->recursive == recursive && !pass->agenda->is_new[use->clause] &&
            (pass->agenda->triggers[number] & trigger) &&
            clause->closure.kind != CLOSURE_TRANSITIVE) {
            TRY(job_add(pass->reasoning, jobs, clause, use->literal, view));
        }
    }
    return HENCE_OK;
}

static hence_status doubt_heads(struct pass *pass, bool recursive)
{
    TRY(add_pivot_jobs(pass, TRIGGER_GONE, recursive,
                       (struct view){LAYERS_KEPT, LAYER_GONE, LAYERS_OLD, LAYERS_OLD},
                       &pass->losses));
    TRY(jobs_run(pass->reasoning, &pass->losses, false, &pass->doubtful));
    jobs_free(pass->reasoning, &pass->losses);
    return HENCE_OK;
}

/* The facts that the change puts in doubt from outside the stratum's own recursion. */
static hence_status find_doubtful(struct pass *pass)
{
    const struct program *program = pass->reasoning->program;
    for (size_t i = 0; i < pass->todo->uses.count; i++) {
        const uint32_t number = pass->todo->uses.items[i];
        const struct use *use = &program->uses.items[number];
        if (use->nested && !pass->agenda->is_new[use->clause]) {
            TRY(add_nested_jobs(pass, use, pass->agenda->triggers[number]));
        }
    }
    TRY(tupleset_add_bags(&pass->doubtful, &pass->todo->doubtful, 1));
    TRY(tupleset_add_bags(&pass->unasserted, &pass->todo->unasserted, 1));
    return doubt_heads(pass, false);
}

static hence_status check_unasserted(void *context, table_id table, unsigned arity,
                                     const term_id *tuple)
{
    struct pass *pass = context;
    return tupleset_contains(&pass->broken, table, arity, tuple)
               ? HENCE_OK
               : prover_check(pass->prover, table, tuple, &pass->disproved);
}

/* A fact that was explicit has been checked already, and so has one that is withdrawn. */
static bool is_gone(const struct txn *txn, table_id table, unsigned arity, const term_id *tuple)
{
    return tupleset_contains(&txn->withdrawn, table, arity, tuple) ||
           tupleset_contains(&txn->retracted, table, arity, tuple);
}

static hence_status check_doubtful(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    return is_gone(((struct pass *)context)->txn, table, arity, tuple)
               ? HENCE_OK
               : check_unasserted(context, table, arity, tuple);
}

/* A pair that is gone may only now turn out to have been an edge. */
static hence_status break_if_gone(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct pass *pass = context;
    return is_gone(pass->txn, table, arity, tuple) ? bag_add(&pass->disproved, table, arity, tuple)
                                                   : HENCE_OK;
}

/* Pairs without a sure path are broken, unless they may yet hold and the prover can afford to find
 * out; then they stay in `pathless`. Any that are broken wrongly are derived again. */
static hence_status break_pathless(struct pass *pass)
{
    const bool unsure = shrinker_is_unsure(pass->shrinker);
    if (pass->pathless.count == 0 || (unsure && !prover_shuns_transitive(pass->prover))) {
        return HENCE_OK;
    }
    pass->unsure |= unsure;
    return tupleset_unite(&pass->broken, &pass->pathless);
}

/* Facts that were explicit are hidden already. They stand in `fresh` while they are checked, since
 * they may support each other's proofs; those that have one come back as derived. What follows from
 * them is among the doubtful facts either way. */
static hence_status check_first_round(struct pass *pass)
{
    struct txn *txn = pass->txn;
    TRY(tupleset_add_copy(&txn->fresh, &pass->unasserted));
    TRY(shrinker_decide(pass->shrinker, &pass->unasserted, &pass->pathless));
    TRY(break_pathless(pass));
    tupleset_clear(&pass->pathless);
    TRY(tupleset_each(&pass->unasserted, check_unasserted, pass));
    TRY(tupleset_add_bags(&pass->broken, &pass->disproved, 1));
    TRY(tupleset_subtract(&txn->fresh, &pass->broken));
    TRY(agenda_trigger(pass->agenda, &txn->fresh, TRIGGER_ADDED));
    return tupleset_absorb(&txn->derived, &txn->fresh);
}

/* Leaves in `broken` the facts to withdraw, and in `doubtful` some for the next round. */
static hence_status check_round(struct pass *pass)
{
    struct txn *txn = pass->txn;
    TRY(shrinker_decide(pass->shrinker, &pass->doubtful, &pass->pathless));
    TRY(break_pathless(pass));
    TRY(tupleset_each(&pass->pathless, break_if_gone, pass));
    tupleset_clear(&pass->pathless);
    TRY(pass->shrinker ? tupleset_subtract(&pass->doubtful, &pass->broken) : HENCE_OK);
    TRY(tupleset_each(&pass->doubtful, check_doubtful, pass));
    tupleset_clear(&pass->doubtful);
    TRY(tupleset_add_bags(&pass->broken, &pass->disproved, 1));
    TRY(shrinker_spread(pass->shrinker, &pass->broken, &pass->pathless));
    TRY(break_pathless(pass));
    TRY(tupleset_absorb(&pass->doubtful, &pass->pathless));
    TRY(pass->shrinker ? tupleset_subtract(&pass->broken, &txn->withdrawn) : HENCE_OK);
    return tupleset_subtract(&pass->broken, &txn->retracted);
}

static hence_status doubt_unclosed(struct pass *pass)
{
    TRY(shrinker_doubt_unclosed(pass->shrinker, &pass->disproved));
    return tupleset_add_bags(&pass->doubtful, &pass->disproved, 1);
}

static hence_status run_deletion_rounds(struct pass *pass, struct recursion *recursion)
{
    struct txn *txn = pass->txn;
    const bool recursive = pass->reasoning->program->strata.items[pass->stratum].recursive;
    TRY(find_doubtful(pass));
    TRY(doubt_heads(pass, true));
    TRY(shrinker_watch_guards(pass->shrinker, LAYER_GONE));
    TRY(check_first_round(pass));
    TRY(doubt_unclosed(pass));
    while (pass->doubtful.count || pass->broken.count) {
        TRY(check_round(pass));
        control_advance(&txn->control, pass->broken.count);
        TRY(tupleset_add_copy(&txn->withdrawn, &pass->broken));
        TRY(tupleset_add_copy(&pass->lost, &pass->broken));
        TRY(tupleset_absorb(&txn->fresh, &pass->broken));
        TRY(recursive ? recursion_step(recursion, false, &pass->doubtful) : HENCE_OK);
        TRY(shrinker_watch_guards(pass->shrinker, LAYER_FRESH));
        tupleset_clear(&txn->fresh);
        TRY(doubt_unclosed(pass));
        TRY(prover_spend(pass->prover, COST_OF_A_ROUND));
    }
    pass->unsure |= prover_shuns_transitive(pass->prover);
    return HENCE_OK;
}

/* A fact that it cannot prove may still be kept by a path through new pairs, so none is lost. */
static hence_status judge_fact(void *context, table_id table, const term_id *tuple,
                               enum standing *standing)
{
    bool holds = false;
    TRY(prover_holds(((struct pass *)context)->judge, table, tuple, &holds));
    *standing = holds ? STANDING_HOLDS : STANDING_UNKNOWN;
    return HENCE_OK;
}

static hence_status spend(void *context, uint64_t cost)
{
    return prover_spend(((struct pass *)context)->prover, cost);
}

static hence_status make_provers(struct pass *pass, const struct removal *removal, uint64_t budget)
{
    TRY(prover_new(pass->reasoning, pass->stratum, budget, &pass->prover));
    TRY(shrinker_new(removal, &removal->program->strata.items[pass->stratum].closures,
                     &pass->shrinker));
    if (pass->shrinker) {
        TRY(prover_new(pass->reasoning, pass->stratum, budget, &pass->judge));
        prover_shun_transitive(pass->judge);
        prover_consult(pass->prover, pass->shrinker);
    }
    return HENCE_OK;
}

/* HENCE_END if it has cost more than the budget. Only old clauses spread doubt, since only their
 * heads are sure to be stored. */
static hence_status delete_unprovable(struct pass *pass, uint64_t budget)
{
    struct recursion recursion = {pass->reasoning,
                                  pass->stratum,
                                  {LAYERS_KEPT, LAYER_FRESH, LAYERS_KEPT | LAYER_FRESH, LAYERS_OLD},
                                  .skipped = pass->agenda->is_new};
    const struct removal removal = {.reasoning = pass->reasoning,
                                    .program = pass->reasoning->program,
                                    .stratum = pass->stratum,
                                    .layers = LAYERS_NEW | LAYER_FRESH,
                                    .context = pass,
                                    .judge = judge_fact,
                                    .spend = spend};
    monitor_phase(pass->reasoning, PHASE_DELETION);
    hence_status status = make_provers(pass, &removal, budget);
    status = status == HENCE_OK ? run_deletion_rounds(pass, &recursion) : status;
    tupleset_clear(&pass->txn->fresh);
    tupleset_clear(&pass->broken);
    recursion_free(&recursion);
    shrinker_free(pass->shrinker);
    prover_free(pass->judge);
    prover_free(pass->prover);
    jobs_free(pass->reasoning, &pass->losses);
    TRY(status);
    return pass->unsure && budget != UINT64_MAX &&
                   !control_has_room(&pass->txn->control, pass->lost.count * BYTES_TO_REDERIVE)
               ? HENCE_END
               : HENCE_OK;
}

static hence_status rederive(struct pass *pass, const struct tupleset *facts)
{
    return pass->unsure ? add_rederiving_jobs(pass->reasoning, pass->stratum, pass->agenda->is_new,
                                              facts, &pass->gains)
                        : HENCE_OK;
}

static hence_status insert_new(struct pass *pass)
{
    const struct program *program = pass->reasoning->program;
    const struct view view = {LAYERS_KEPT, LAYER_ADDED, LAYERS_NEW, LAYERS_NEW};
    TRY(add_pivot_jobs(pass, TRIGGER_ADDED, false, view, &pass->gains));
    TRY(add_pivot_jobs(pass, TRIGGER_ADDED, true, view, &pass->gains));
    for (size_t i = 0; i < pass->todo->new_clauses.count; i++) {
        TRY(job_add(pass->reasoning, &pass->gains,
                    &program->clauses.items[pass->todo->new_clauses.items[i]], NO_PIVOT,
                    plain_view(LAYERS_NEW)));
    }
    monitor_phase(pass->reasoning, PHASE_ADDITION);
    TRY(rederive(pass, &pass->lost));
    TRY(rederive(pass, &pass->unasserted));
    return saturate(pass->reasoning, pass->stratum, pass->unsure ? CLOSE_REPAIR : CLOSE_ADDED,
                    &pass->gains);
}

static hence_status collect_own_facts(struct pass *pass, struct keymap *seen, struct bag *bag)
{
    const struct program *program = pass->reasoning->program;
    const struct stratum *own = &program->strata.items[pass->stratum];
    for (uint32_t i = 0; i < own->member_count; i++) {
        const struct atom *head = stratum_clause(program, own, i)->head;
        uint64_t key[1 + MAX_ARITY] = {head->table};
        atom_pattern(head, key + 1);
        const size_t known = seen->count;
        size_t number = 0;
        TRY(keymap_add(seen, key, &number));
        TRY(number < known ? HENCE_OK
                           : scan_collect(&pass->txn->reader, head->table, LAYERS_KEPT,
                                          HENCE_FACTS_DERIVED, key + 1, bag));
    }
    return tupleset_add_bags(&pass->doubtful, bag, 1);
}

/* Whatever the pass has derived so far holds in the new state, and may stay. */
static hence_status recompute(struct pass *pass)
{
    struct keymap seen = {
        .key_words = 1 + pass->reasoning->program->strata.items[pass->stratum].widest_head};
    tupleset_clear(&pass->doubtful);
    bag_clear(&pass->disproved);
    const hence_status status = collect_own_facts(pass, &seen, &pass->disproved);
    keymap_free(&seen);
    TRY(status);
    TRY(tupleset_add_copy(&pass->txn->withdrawn, &pass->doubtful));
    TRY(tupleset_absorb(&pass->lost, &pass->doubtful));
    pass->reasoning->strata_recomputed++;
    monitor_phase(pass->reasoning, PHASE_RECOMPUTE);
    return saturate_whole(pass->reasoning, pass->stratum);
}

/* Higher strata are to see only the net change. */
static hence_status report_losses(struct pass *pass)
{
    struct tupleset *back = &pass->doubtful;
    TRY(tupleset_add_copy(back, &pass->lost));
    TRY(tupleset_cancel(&pass->lost, &pass->txn->derived));
    TRY(tupleset_subtract(back, &pass->lost));
    TRY(tupleset_subtract(&pass->txn->withdrawn, back));
    return agenda_trigger(pass->agenda, &pass->lost, TRIGGER_GONE);
}

static hence_status run_pass(struct pass *pass, uint64_t rebuild_above)
{
    struct reasoning *reasoning = pass->reasoning;
    struct txn *txn = pass->txn;
    const hence_maintenance mode = txn->control.options.maintenance;
    struct stratum_record record;
    TRY(stratum_record_get(txn, reasoning->program, pass->stratum, &record));
    const uint64_t before = txn->derived.count - txn->withdrawn.count;
    const bool rebuilds = record.facts > rebuild_above;
    const uint64_t budget = mode == HENCE_MAINTAIN_BY_COST
                                ? MAX(record.cost / (rebuilds ? 2 : 1), LEAST_BUDGET)
                                : UINT64_MAX;
    const hence_status status =
        mode == HENCE_MAINTAIN_BY_STRATUM ? HENCE_END : delete_unprovable(pass, budget);
    TRY(rebuilds ? status : status_finished(status));
    const uint64_t cost_before = reasoning_cost(reasoning);
    TRY(status == HENCE_END ? recompute(pass) : insert_new(pass));
    TRY(report_losses(pass));
    const int64_t change = (int64_t)(txn->derived.count - txn->withdrawn.count - before);
    const uint64_t facts =
        (uint64_t)MAX((int64_t)record.facts + change - (int64_t)pass->todo->promoted, 0);
    const uint64_t cost = reasoning_cost(reasoning) - cost_before;
    if (status == HENCE_END) {
        record.cost = cost;
    } else if (facts > record.facts) {
        record.cost += cost;
    } else if (facts < record.facts) {
        record.cost = (uint64_t)((double)record.cost * (double)facts / (double)record.facts);
    }
    record.facts = facts;
    return stratum_record_put(txn, reasoning->program, pass->stratum, record);
}

static hence_status maintain_stratum(struct reasoning *reasoning, struct agenda *agenda,
                                     uint32_t stratum, uint64_t rebuild_above)
{
    struct control *control = &reasoning->txn->control;
    struct pass pass = {.reasoning = reasoning,
                        .agenda = agenda,
                        .txn = reasoning->txn,
                        .stratum = stratum,
                        .todo = agenda->strata[stratum]};
    bag_init(&pass.disproved, control);
    tupleset_init(&pass.pathless, control);
    tupleset_init(&pass.broken, control);
    tupleset_init(&pass.doubtful, control);
    tupleset_init(&pass.unasserted, control);
    tupleset_init(&pass.lost, control);
    control_stratum(control, stratum + 1, reasoning->program->strata.count);
    const hence_status status = run_pass(&pass, rebuild_above);
    jobs_free(reasoning, &pass.gains);
    bag_free(&pass.disproved);
    tupleset_free(&pass.pathless);
    tupleset_free(&pass.broken);
    tupleset_free(&pass.doubtful);
    tupleset_free(&pass.unasserted);
    tupleset_free(&pass.lost);
    return status;
}

struct maintenance {
    struct reasoning *reasoning;
    uint64_t rebuild_above;
    struct agenda agenda;
    struct bag orphans; /* Derived facts that no head of the new program matches. */
};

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
            TRY(doubt_clause(reasoning, &old->clauses.items[i], &maintenance->orphans, jobs));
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
    TRY(old != reasoning->program ? note_rule_changes(maintenance, old) : HENCE_OK);
    TRY(tupleset_each(&txn->retracted, assign_unasserted, maintenance));
    TRY(agenda_trigger(agenda, &txn->asserted, TRIGGER_ADDED));
    TRY(agenda_trigger(agenda, &txn->retracted, TRIGGER_GONE));
    TRY(agenda_trigger(agenda, &txn->withdrawn, TRIGGER_GONE));
    reasoning->on_fresh = trigger_fresh;
    reasoning->context = agenda;
    for (uint32_t stratum = 0; stratum < reasoning->program->strata.count; stratum++) {
        TRY(agenda->strata[stratum]
                ? maintain_stratum(reasoning, agenda, stratum, maintenance->rebuild_above)
                : HENCE_OK);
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
