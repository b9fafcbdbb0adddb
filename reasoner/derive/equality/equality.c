#include "reasoner/derive/equality/equality.h"

#include "reasoner/derive/equality/ledger.h"
#include "reasoner/derive/equality/merge.h"
#include "reasoner/derive/equality/rounds.h"
#include "reasoner/derive/equality/split.h"
#include "reasoner/derive/monitor/monitor.h"
#include "reasoner/derive/rules/maintain.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

/* Equalities come first, so that the strata run once over facts that are mostly normal already. */
static hence_status recompute(struct equality_update *update)
{
    update->limited = false;
    TRY(update_spend(update, 0));
    monitor_phase(update->reasoning, PHASE_MATERIALISE);
    TRY(ledger_rebuild(update));
    TRY(update_refresh(update, NULL));
    keymap_free(&update->due);
    TRY(rounds_equate_added(update, true));
    TRY(rounds_run(update, false));
    TRY(merge_purge(update));
    const uint64_t derived = update->reasoning->derived;
    TRY(materialise(update->reasoning));
    TRY(update->reasoning->derived > derived ? rounds_equate_added(update, true) : HENCE_OK);
    TRY(rounds_run(update, true));
    TRY(merge_finish(update));
    return ledger_close(update);
}

/* While no terms are equal, every fact is normal and the usual maintenance does. */
static hence_status maintain_without_classes(struct equality_update *update,
                                             const struct rewriting *old)
{
    struct txn *txn = update->txn;
    const struct program *equating = update->rewriting->programs[ROLE_EQUATING];
    TRY(tupleset_add_copy(&txn->asserted, &update->additions));
    TRY(tupleset_add_copy(&txn->retracted, &update->removals));
    TRY(txn_promote(txn));
    const uint64_t cost = reasoning_cost(update->reasoning);
    TRY(maintain(update->reasoning, old->programs[ROLE_DERIVING], reason_rebuild_above(txn)));
    /* That had a budget of its own, and has run the new deriving clauses. */
    update->spent -= reasoning_cost(update->reasoning) - cost;
    keymap_free(&update->due);
    for (size_t i = 0, number = 0; old != update->rewriting && i < equating->clauses.count; i++) {
        const struct clause *clause = &equating->clauses.items[i];
        const uint64_t key[] = {clause->digest.high, clause->digest.low};
        TRY(program_has(old->programs[ROLE_EQUATING], clause)
                ? HENCE_OK
                : keymap_add(&update->due, key, &number));
    }
    monitor_phase(update->reasoning, PHASE_ADDITION);
    TRY(update_spend(update, 0));
    return rounds_equate_added(update, false);
}

struct addition {
    struct equality_update *update;
    struct bag normal;
};

static hence_status add_explicit(void *context, table_id table, unsigned arity,
                                 const term_id *tuple)
{
    struct addition *addition = context;
    struct equality_update *update = addition->update;
    term_id normal[MAX_ARITY];
    TRY(partition_normalise(&update->partition, &update->txn->reader, tuple, arity, normal));
    TRY(bag_add(&addition->normal, table, arity, normal));
    return bag_add(&update->displaced, table, arity, tuple);
}

static hence_status maintain_with_classes(struct equality_update *update,
                                          const struct rewriting *old)
{
    TRY(update_spend(update, update->additions.count * COST_OF_A_LOOKUP));
    if (update->removals.count || old != update->rewriting) {
        TRY(split_and_delete(update, old));
        TRY(update->partition.members.count ? update_refresh(update, NULL) : HENCE_OK);
    }
    monitor_phase(update->reasoning, PHASE_ADDITION);
    struct addition addition = {.update = update};
    bag_init(&addition.normal, &update->txn->control);
    hence_status status = tupleset_each(&update->additions, add_explicit, &addition);
    status = status == HENCE_OK ? ledger_add_fresh(update, &addition.normal) : status;
    bag_free(&addition.normal);
    return status;
}

/* May give up; see update_gave_up(). */
static hence_status maintain_all(struct equality_update *update, const struct rewriting *old)
{
    struct txn *txn = update->txn;
    TRY(tupleset_absorb(&update->additions, &txn->asserted));
    TRY(tupleset_absorb(&update->removals, &txn->retracted));
    TRY(txn_has_classes(txn) ? maintain_with_classes(update, old)
                             : maintain_without_classes(update, old));
    TRY(rounds_run(update, true));
    TRY(merge_finish(update));
    TRY(ledger_close(update));
    /* The flush will count rows, and the report is about the facts as given. */
    txn->counts.explicit_added +=
        txn_count_visible(txn, &update->additions) - txn_count_visible(txn, &txn->asserted);
    txn->counts.explicit_removed +=
        txn_count_visible(txn, &update->removals) - txn_count_visible(txn, &txn->retracted);
    return HENCE_OK;
}

static hence_status start_over(struct equality_update *update)
{
    struct txn *txn = update->txn;
    struct tupleset *const sets[] = {&txn->asserted, &txn->retracted, &txn->derived,
                                     &txn->withdrawn, &txn->fresh};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_clear(sets[i]);
    }
    partition_free(&update->partition);
    bag_clear(&update->displaced);
    keymap_free(&update->grown);
    update->sweeps = update->lingering = 0;
    update->reasoning->derived = 0;
    /* A round that was cut short leaves heads behind. */
    TRY(update_restart(update));
    TRY(tupleset_absorb(&txn->asserted, &update->additions));
    return tupleset_absorb(&txn->retracted, &update->removals);
}

static hence_status run_update(struct equality_update *update, const struct reason_request *request,
                               bool rebuild)
{
    struct txn *txn = update->txn;
    const hence_maintenance mode = txn->control.options.maintenance;
    TRY(rewriting_get(txn, request->old, &update->rewriting));
    const struct rewriting *old = update->rewriting;
    TRY(request->program == request->old ? update_restart(update)
                                         : update_adopt(update, request->program));
    /* Equality ties all strata into one. */
    if (rebuild || (mode == HENCE_MAINTAIN_BY_STRATUM && txn_has_classes(txn))) {
        return recompute(update);
    }
    update->limited = mode == HENCE_MAINTAIN_BY_COST;
    const hence_status status = maintain_all(update, old);
    if (!update_gave_up(update, status)) {
        return status;
    }
    TRY(start_over(update));
    return recompute(update);
}

hence_status reason_with_equality(struct reasoning *reasoning, const struct reason_request *request,
                                  bool rebuild)
{
    struct txn *txn = reasoning->txn;
    struct equality_update update = {
        .reasoning = reasoning, .txn = txn, .due = {.key_words = 2}, .grown = {.key_words = 1}};
    partition_init(&update.partition, &txn->control, true);
    tupleset_init(&update.additions, &txn->control);
    tupleset_init(&update.removals, &txn->control);
    bag_init(&update.displaced, &txn->control);
    txn->partition = &update.partition;
    const hence_status status = run_update(&update, request, rebuild);
    txn->partition = NULL;
    atomic_fetch_sub(&txn->control.memory_used, update.charged);
    rewriting_put_back(update.previous);
    rewriting_put_back(update.rewriting);
    partition_free(&update.partition);
    tupleset_free(&update.additions);
    tupleset_free(&update.removals);
    bag_free(&update.displaced);
    keymap_free(&update.due);
    keymap_free(&update.grown);
    return status;
}
