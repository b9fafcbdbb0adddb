#include "reasoner/derive/aggregate/aggregate.h"

#include "reasoner/derive/aggregate/groups.h"
#include "reasoner/derive/aggregate/matches.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/program/executed.h"

static const struct clause *only_clause(const struct program *program, uint32_t stratum)
{
    return stratum_clause(program, &program->strata.items[stratum], 0);
}

static bool suits(const struct program *program, uint32_t stratum)
{
    const struct helper *helper =
        stratum == ALL_STRATA ? NULL : only_clause(program, stratum)->unit->helper;
    return helper && helper->aggregation;
}

static hence_status begin(struct update *update)
{
    const struct program *program = update->reasoning->program;
    struct state_changes *changes = NULL;
    ASSERT(program->strata.items[update->stratum].member_count == 1);
    ASSERT(!program->strata.items[update->stratum].recursive);
    TRY(ALLOCATE(changes, 1));
    update->state = changes;
    return state_changes_init(changes, update->reasoning->txn,
                              only_clause(program, update->stratum)->unit->helper->aggregation);
}

static void end(struct update *update)
{
    if (update->state) {
        state_changes_free(update->state);
        free(update->state);
    }
}

/* The profile and any message about a limit show the work as the user's rule's. */
static hence_status find_changes(struct update *update, bool from_scratch)
{
    struct reasoning *reasoning = update->reasoning;
    const struct program *program = reasoning->program;
    const struct clause *clause = only_clause(program, update->stratum);
    const struct helper *helper = clause->unit->helper;
    const uint64_t served[] = {helper->served.high, helper->served.low};
    struct contributions gathered[MAX_THREADS];
    memset(gathered, 0, reasoning->worker_count * sizeof *gathered);
    reasoning->busiest = clause;
    monitor_enter(reasoning, &program->clauses.items[keymap_find(&program->numbers, served)]);
    hence_status status = from_scratch ? gather_all_matches(reasoning, clause, gathered)
                                       : gather_changed_matches(reasoning, clause,
                                                                update->agenda->triggers, gathered);
    if (status == HENCE_OK) {
        status = update_groups(&reasoning->workers[0].context, helper->aggregation, gathered,
                               reasoning->worker_count, !from_scratch, update->state);
    }
    monitor_leave(reasoning, 0, 0);
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        contributions_free(&gathered[i]);
    }
    return status;
}

/* Empties the list. */
static hence_status move_rows(struct row_list *list, table_id table, struct tupleset *set)
{
    const struct row_list taken = *list;
    const struct part_name name = {table, (unsigned)list->width, ID_NONE};
    struct run *run = NULL;
    if (taken.count == 0) {
        return HENCE_OK;
    }
    *list = (struct row_list){taken.control, .width = taken.width};
    TRY(run_adopt(taken.control, taken.region, taken.count, name.width, &run));
    return tupleset_add_run(set, name, run);
}

static hence_status add_rows(struct update *update)
{
    struct reasoning *reasoning = update->reasoning;
    struct state_changes *changes = update->state;
    struct tupleset *fresh = fresh_facts(reasoning);
    for (size_t i = 0; i < changes->count; i++) {
        TRY(move_rows(&changes->tables[i].rows.added, changes->tables[i].table, fresh));
    }
    reasoning->workers[0].context.operations += fresh->count * COST_OF_A_FACT;
    if (reasoning->on_fresh) {
        TRY(reasoning->on_fresh(reasoning->context, fresh));
    }
    return tupleset_absorb(&reasoning->txn->derived, fresh);
}

static hence_status materialise(struct update *update)
{
    TRY(find_changes(update, true));
    return add_rows(update);
}

/* This has no use for the budget. At worst it joins the body as it was and as it is, and giving up
 * halfway to recompute would cost as much. */
static hence_status remove_rows(struct update *update)
{
    struct state_changes *changes = update->state;
    const bool is_new = update->todo->new_clauses.count > 0;
    monitor_phase(update->reasoning, is_new ? PHASE_RULE_ADDITION : PHASE_DELETION);
    TRY(find_changes(update, is_new));
    for (size_t i = 0; i < changes->count; i++) {
        TRY(move_rows(&changes->tables[i].rows.removed, changes->tables[i].table, &update->lost));
    }
    return tupleset_add_copy(&update->reasoning->txn->withdrawn, &update->lost);
}

static hence_status collect_state(struct txn *txn, const struct state_changes *changes,
                                  struct bag *bag)
{
    for (size_t i = 0; i < changes->count; i++) {
        TRY(scan_collect(&txn->reader, changes->tables[i].table, LAYERS_KEPT, HENCE_FACTS_DERIVED,
                         NULL, bag));
    }
    return HENCE_OK;
}

static hence_status discard(struct update *update)
{
    struct txn *txn = update->reasoning->txn;
    struct bag bag;
    ASSERT(update->lost.count == 0);
    bag_init(&bag, &txn->control);
    hence_status status = collect_state(txn, update->state, &bag);
    if (status == HENCE_OK) {
        status = tupleset_add_bags(&update->lost, &bag, 1);
    }
    bag_free(&bag);
    TRY(status);
    return tupleset_add_copy(&txn->withdrawn, &update->lost);
}

static hence_status doubt_state(struct reasoning *reasoning, const struct clause *clause,
                                struct bag *doubtful, job_list *jobs)
{
    (void)jobs;
    struct state_changes changes;
    hence_status status =
        state_changes_init(&changes, reasoning->txn, clause->unit->helper->aggregation);
    if (status == HENCE_OK) {
        status = collect_state(reasoning->txn, &changes, doubtful);
    }
    state_changes_free(&changes);
    return status;
}

const struct strategy aggregate_strategy = {.suits = suits,
                                            .begin = begin,
                                            .end = end,
                                            .materialise = materialise,
                                            .remove = remove_rows,
                                            .add = add_rows,
                                            .discard = discard,
                                            .doubt_clause = doubt_state};
