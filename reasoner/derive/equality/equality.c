#include "reasoner/derive/equality/equality.h"

#include "reasoner/derive/equality/ledger.h"
#include "reasoner/derive/equality/merge.h"
#include "reasoner/derive/equality/rounds.h"
#include "reasoner/derive/equality/split.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/unranked.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

/* Rewriting takes no heed of ranks. */
static hence_status note_lost_ranks(const struct equality_update *update)
{
    if (!txn_has_classes(update->txn) && update->partition.members.count == 0) {
        return HENCE_OK;
    }
    tupleset_clear(&update->txn->reranked);
    return unranked_note_all(update->txn);
}

/* Equalities come first, so that the strata run once over facts that are mostly normal already. */
static hence_status materialise(struct update *whole)
{
    struct equality_update *update = whole->state;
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
    TRY(whole->inner->materialise(update->reasoning));
    if (update->reasoning->derived > derived) {
        TRY(rounds_equate_added(update, true));
    }
    TRY(rounds_run(update, true));
    TRY(merge_finish(update));
    TRY(note_lost_ranks(update));
    return ledger_close(update);
}

/* While no terms are equal, every fact is normal and the usual maintenance does. */
static hence_status maintain_without_classes(struct equality_update *update,
                                             const struct stratified *inner)
{
    struct txn *txn = update->txn;
    const struct rewriting *old = update->old;
    const struct program *equating = update->rewriting->programs[ROLE_EQUATING];
    TRY(tupleset_add_copy(&txn->asserted, &update->additions));
    TRY(tupleset_add_copy(&txn->retracted, &update->removals));
    TRY(txn_promote(txn));
    const uint64_t cost = reasoning_cost(update->reasoning);
    TRY(inner->maintain(update->reasoning, old->programs[ROLE_DERIVING]));
    /* That had a budget of its own, and has run the new deriving clauses. */
    update->spent -= reasoning_cost(update->reasoning) - cost;
    keymap_free(&update->due);
    for (size_t i = 0, number = 0; old != update->rewriting && i < equating->clauses.count; i++) {
        const struct clause *clause = &equating->clauses.items[i];
        const uint64_t key[] = {clause->digest.high, clause->digest.low};
        if (!program_has(old->programs[ROLE_EQUATING], clause)) {
            TRY(keymap_add(&update->due, key, &number));
        }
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

static hence_status remove_facts(struct update *whole)
{
    struct equality_update *update = whole->state;
    struct txn *txn = update->txn;
    const hence_maintenance mode = txn->control.options.maintenance;
    TRY(tupleset_absorb(&update->additions, &txn->asserted));
    TRY(tupleset_absorb(&update->removals, &txn->retracted));
    update->limited = mode == HENCE_MAINTAIN_BY_COST;
    if (!txn_has_classes(txn)) {
        return maintain_without_classes(update, whole->inner);
    }
    if (mode == HENCE_MAINTAIN_BY_STRATUM) {
        return STATUS_REBUILD;
    }
    TRY(update_spend(update, update->additions.count * COST_OF_A_LOOKUP));
    if (update->removals.count == 0 && update->old == update->rewriting) {
        return HENCE_OK;
    }
    TRY(split_and_delete(update, update->old));
    return update->partition.members.count ? update_refresh(update, NULL) : HENCE_OK;
}

static hence_status add_normal_forms(struct equality_update *update)
{
    monitor_phase(update->reasoning, PHASE_ADDITION);
    struct addition addition = {.update = update};
    bag_init(&addition.normal, &update->txn->control);
    hence_status status = tupleset_each(&update->additions, add_explicit, &addition);
    if (status == HENCE_OK) {
        status = ledger_add_fresh(update, &addition.normal);
    }
    bag_free(&addition.normal);
    return status;
}

static hence_status add_facts(struct update *whole)
{
    struct equality_update *update = whole->state;
    struct txn *txn = update->txn;
    if (txn_has_classes(txn)) {
        TRY(add_normal_forms(update));
    }
    TRY(rounds_run(update, true));
    TRY(merge_finish(update));
    TRY(note_lost_ranks(update));
    TRY(ledger_close(update));
    /* The flush will count rows, and the report is about the facts as given. */
    txn->counts.explicit_added +=
        txn_count_visible(txn, &update->additions) - txn_count_visible(txn, &txn->asserted);
    txn->counts.explicit_removed +=
        txn_count_visible(txn, &update->removals) - txn_count_visible(txn, &txn->retracted);
    return HENCE_OK;
}

static hence_status start_over(struct update *whole)
{
    struct equality_update *update = whole->state;
    struct txn *txn = update->txn;
    struct tupleset *const sets[] = {&txn->asserted, &txn->retracted,
                                     &txn->derived,  &txn->withdrawn,
                                     &txn->reranked, fresh_facts(update->reasoning)};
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

static hence_status verify(struct update *whole)
{
    return whole->inner->verify(whole->reasoning, &whole->lost);
}

static bool suits(const struct program *program, uint32_t stratum)
{
    (void)program;
    return stratum == ALL_STRATA;
}

static hence_status begin(struct update *whole)
{
    struct reasoning *reasoning = whole->reasoning;
    struct txn *txn = reasoning->txn;
    const struct program *program = reasoning->program;
    struct equality_update *update = NULL;
    TRY(ALLOCATE(update, 1));
    *update = (struct equality_update){
        .reasoning = reasoning, .txn = txn, .due = {.key_words = 2}, .grown = {.key_words = 1}};
    whole->state = update;
    partition_init(&update->partition, &txn->control, true);
    tupleset_init(&update->additions, &txn->control);
    tupleset_init(&update->removals, &txn->control);
    bag_init(&update->displaced, &txn->control);
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        reasoning->workers[i].context.builtin_state = &update->partition;
    }
    reasoning->overlay.as_stored = true;
    TRY(rewriting_get(txn, &update->partition, whole->old, &update->rewriting));
    update->old = update->rewriting;
    return program == whole->old ? update_restart(update) : update_adopt(update, program);
}

static void end(struct update *whole)
{
    struct equality_update *update = whole->state;
    if (!update) {
        return;
    }
    atomic_fetch_sub(&update->txn->control.memory_used, update->charged);
    rewriting_put_back(update->previous);
    rewriting_put_back(update->rewriting);
    partition_free(&update->partition);
    tupleset_free(&update->additions);
    tupleset_free(&update->removals);
    bag_free(&update->displaced);
    keymap_free(&update->due);
    keymap_free(&update->grown);
    free(update);
}

const struct strategy equality_strategy = {.suits = suits,
                                           .begin = begin,
                                           .end = end,
                                           .materialise = materialise,
                                           .remove = remove_facts,
                                           .add = add_facts,
                                           .discard = start_over,
                                           .verify = verify};
