#include "reasoner/derive/equality/equality.h"

#include "reasoner/derive/equality/bookkeeping.h"
#include "reasoner/derive/equality/merge.h"
#include "reasoner/derive/equality/normal_facts.h"
#include "reasoner/derive/equality/rounds.h"
#include "reasoner/derive/equality/split.h"
#include "reasoner/derive/equality/stated.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/unranked.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

static bool has_recursion(const struct program *program)
{
    bool has = false;
    for (size_t i = 0; i < program->strata.count; i++) {
        has |= program->strata.items[i].recursive;
    }
    return has;
}

/* Leaves the explicit facts filed, and only their normal forms as derived. */
static hence_status file_again(struct equality_update *update)
{
    tupleset_clear(&update->txn->derived);
    update->reasoning->derived = 0;
    return bookkeeping_file_displaced(update, NULL);
}

/* Keeps the derived facts, which include the normal forms. */
static hence_status file_beside_derived(struct equality_update *update)
{
    struct txn *txn = update->txn;
    struct tupleset derived;
    tupleset_init(&derived, &txn->control);
    hence_status status = tupleset_absorb(&derived, &txn->derived);
    if (status == HENCE_OK) {
        status = bookkeeping_file_displaced(update, NULL);
    }
    tupleset_clear(&txn->derived);
    if (status == HENCE_OK) {
        status = tupleset_absorb(&txn->derived, &derived);
    }
    tupleset_free(&derived);
    TRY(status);
    return tupleset_subtract(&txn->derived, &txn->asserted);
}

/* Equalities come first, so that the strata mostly run once, over facts that are normal already.
 * Rewriting keeps no ranks, so if they lead to more merges, they run again. */
static hence_status materialise(struct update *whole)
{
    struct equality_update *update = whole->state;
    const struct partition *partition = &update->partition;
    update->limited = false;
    TRY(update_spend(update, 0));
    monitor_phase(update->reasoning, PHASE_MATERIALISE);
    TRY(bookkeeping_rebuild(update));
    TRY(update_refresh(update, NULL));
    keymap_free(&update->due);
    TRY(merge_equalities(update, &update->txn->asserted));
    const uint64_t stated = partition->merges;
    TRY(rounds_equate_added(update, true));
    TRY(rounds_run(update, false));
    TRY(merge_finish(update));
    const uint64_t early = partition->merges;
    const uint64_t derived = update->reasoning->derived;
    TRY(whole->inner->materialise(update->reasoning));
    if (update->reasoning->derived > derived) {
        TRY(rounds_equate_added(update, true));
    }
    TRY(rounds_run(update, true));
    TRY(merge_finish(update));
    if (partition->merges > early && has_recursion(update->reasoning->program)) {
        TRY(file_again(update));
        TRY(whole->inner->materialise(update->reasoning));
    } else if (update->displaced.count) {
        TRY(file_beside_derived(update));
    }
    TRY(stated_set(update->txn, partition->merges == stated));
    return bookkeeping_file_classes(update);
}

static bool has_split_constant(const struct equality_update *update, const struct atom *head,
                               unsigned column)
{
    const term_id name = head->arguments[column].constant;
    return name && partition_member(&update->partition, name) != NO_MEMBER;
}

/* Splitting takes no account of the update's additions, so rules may join the pieces again. A match
 * that does so has a new fact, unless its head has a name that is in none of its atoms. Clauses
 * with such heads must run over all facts. */
static hence_status schedule_rejoining(struct equality_update *update)
{
    const struct program *equating = update->rewriting->programs[ROLE_EQUATING];
    if (update->partition.members.count == 0) {
        return HENCE_OK;
    }
    for (size_t i = 0, number = 0; i < equating->clauses.count; i++) {
        const struct clause *clause = &equating->clauses.items[i];
        const struct prepared_clause *prepared = clause_prepared(clause);
        if (prepared->computes_head || has_split_constant(update, &prepared->head, COLUMN_S) ||
            has_split_constant(update, &prepared->head, COLUMN_O)) {
            TRY(keymap_add(&update->due,
                           (const uint64_t[]){clause->digest.high, clause->digest.low}, &number));
        }
    }
    return HENCE_OK;
}

/* Settles which classes split. */
static hence_status remove_facts(struct update *whole)
{
    struct equality_update *update = whole->state;
    struct txn *txn = update->txn;
    const hence_maintenance mode = txn->control.options.maintenance;
    TRY(tupleset_absorb(&update->additions, &txn->asserted));
    TRY(tupleset_absorb(&update->removals, &txn->retracted));
    update->limited = mode == HENCE_MAINTAIN_BY_COST;
    if (!txn_has_classes(txn)) {
        return stated_set(txn, true);
    }
    if (mode == HENCE_MAINTAIN_BY_STRATUM) {
        return STATUS_REBUILD;
    }
    if (update->removals.count == 0 && update->old == update->rewriting) {
        return HENCE_OK;
    }
    bool all_stated = false;
    TRY(stated_get(txn, &all_stated));
    if (all_stated) {
        TRY(stated_split(update));
    } else {
        TRY(split_unsupported(update));
    }
    return schedule_rejoining(update);
}

/* The strata have run the deriving clauses that were due. */
static hence_status keep_equating_due(struct equality_update *update)
{
    struct keymap due = update->due;
    hence_status status = HENCE_OK;
    update->due = (struct keymap){.key_words = 2};
    for (size_t i = 0, number = 0; i < due.count && status == HENCE_OK; i++) {
        const uint64_t *key = keymap_key(&due, i);
        if (clause_by_digest(update->rewriting->programs[ROLE_EQUATING],
                             (struct digest){key[0], key[1]})) {
            status = keymap_add(&update->due, key, &number);
        }
    }
    keymap_free(&due);
    return status;
}

/* Mostly the new facts merge nothing. If they do, rounds of rewriting find all that merges, and
 * since those keep no ranks, only the classes are kept of their work. */
static hence_status maintain_and_merge(struct update *whole, const struct unranked *notes)
{
    struct equality_update *update = whole->state;
    TRY(stated_merge(update));
    const uint64_t merges = update->partition.merges;
    TRY(normal_facts_maintain(update, whole->inner));
    TRY(keep_equating_due(update));
    monitor_phase(update->reasoning, PHASE_ADDITION);
    TRY(rounds_equate_added(update, false));
    TRY(rounds_run(update, true));
    if (update->partition.merges == merges) {
        return HENCE_OK;
    }
    TRY(stated_set(update->txn, false));
    TRY(unranked_restore(notes));
    return normal_facts_maintain(update, whole->inner);
}

static hence_status add_facts(struct update *whole)
{
    struct equality_update *update = whole->state;
    struct txn *txn = update->txn;
    struct unranked notes;
    hence_status status = unranked_load(&notes, txn);
    if (status == HENCE_OK) {
        status = maintain_and_merge(whole, &notes);
    }
    unranked_free(&notes);
    TRY(status);
    TRY(bookkeeping_file_classes(update));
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
    update_drop_changes(update);
    partition_free(&update->partition);
    keymap_free(&update->grown);
    /* A round that was cut short leaves heads behind. */
    TRY(update_restart(update));
    TRY(tupleset_absorb(&txn->asserted, &update->additions));
    return tupleset_absorb(&txn->retracted, &update->removals);
}

static hence_status verify(struct update *whole)
{
    return normal_facts_verify(whole->state, whole->inner, &whole->lost);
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
    if (update->old != update->previous && update->old != update->rewriting) {
        rewriting_put_back(update->old);
    }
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
