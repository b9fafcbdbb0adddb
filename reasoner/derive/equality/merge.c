/* Invariant: when merge_rewrite() returns, the normal form of every outdated fact is known or
 * fresh, and no stored fact that the transaction still has mentions a former representative.
 * Rewriting can itself give equalities, when a predicate has become owl:sameAs, so it goes on until
 * none does. */
#include "reasoner/derive/equality/merge.h"

#include "reasoner/derive/equality/bookkeeping.h"
#include "reasoner/derive/equality/mentions.h"

enum {
    /* Sweeping reads every fact in memory. Searching them needs indexes that cost about as much as
     * this many sweeps, and pay when each of many rounds merges little. */
    FREE_SWEEPS = 16,
    ROWS_A_SEARCH_IN_MEMORY = 64,
    LINGERING_SHARE = 4,
    CHECK_INTERVAL = 1 << 14
};

hence_status merge_equalities(struct equality_update *update, const struct tupleset *facts)
{
    const struct part *part = tupleset_part(facts, TABLE_TRIPLES, ID_OWL_SAME_AS);
    for (size_t i = 0; part && i < part->runs.count; i++) {
        const term_id *row = run_rows(part->runs.items[i]);
        for (size_t left = part->runs.items[i]->count; left > 0; left--, row += 2) {
            if (left % CHECK_INTERVAL == 0) {
                TRY(control_check(&update->txn->control));
            }
            TRY(partition_unite(&update->partition, &update->txn->reader, row[0], row[1]));
        }
    }
    return HENCE_OK;
}

struct merging {
    struct equality_update *update;
    struct bag normal; /* Forms of the outdated facts. */
    struct bag found;
    struct tupleset outdated;
    bool explicit_facts; /* Of the set that is being swept. */
};

static hence_status add_normal_form(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct merging *merging = context;
    term_id normal[MAX_ARITY];
    row_copy(normal, tuple, arity);
    partition_update(&merging->update->partition, normal, arity);
    return bag_add(&merging->normal, table, arity, normal);
}

static hence_status sweep_row(void *context, struct part_name name, const term_id *row, bool *keep)
{
    struct merging *merging = context;
    const unsigned arity = part_arity(name);
    term_id tuple[MAX_ARITY];
    tuple_of_row(name, row, tuple);
    *keep = !partition_update(&merging->update->partition, tuple, arity);
    if (*keep) {
        return HENCE_OK;
    }
    TRY(bag_add(&merging->normal, name.table, arity, tuple));
    tuple_of_row(name, row, tuple);
    return merging->explicit_facts ? bag_add(&merging->update->displaced, name.table, arity, tuple)
                                   : HENCE_OK;
}

static hence_status sweep(struct merging *merging, struct tupleset *set)
{
    merging->explicit_facts = set == &merging->update->txn->asserted;
    return tupleset_retain(set, sweep_row, merging);
}

static hence_status sweep_added(struct merging *merging)
{
    merging->update->lingering = 0;
    TRY(sweep(merging, &merging->update->txn->asserted));
    return sweep(merging, &merging->update->txn->derived);
}

static hence_status search(struct merging *merging, unsigned layers)
{
    struct equality_update *update = merging->update;
    tupleset_clear(&merging->outdated);
    TRY(mentions_find(update->txn, &update->partition.outdated, layers, &merging->found));
    TRY(tupleset_add_bags(&merging->outdated, &merging->found, 1));
    return tupleset_each(&merging->outdated, add_normal_form, merging);
}

/* Taking a row out of a set costs as much as a sweep, so a search leaves them in. They are true,
 * and what follows from them is made normal. */
static hence_status rewrite_added(struct merging *merging, bool thorough)
{
    struct equality_update *update = merging->update;
    const size_t rows = update->txn->asserted.count + update->txn->derived.count;
    if (thorough || update->sweeps++ < FREE_SWEEPS || update->lingering * LINGERING_SHARE > rows ||
        update->partition.outdated.count * ROWS_A_SEARCH_IN_MEMORY > rows) {
        return sweep_added(merging);
    }
    TRY(search(merging, LAYER_ADDED));
    update->lingering += merging->outdated.count;
    return HENCE_OK;
}

static hence_status rewrite_outdated(struct merging *merging, bool thorough)
{
    struct equality_update *update = merging->update;
    id_list *outdated = &update->partition.outdated;
    TRY(update_spend(update, outdated->count * COST_OF_A_PATCH));
    TRY(rewrite_added(merging, thorough));
    TRY(search(merging, LAYERS_KEPT));
    TRY(update_spend(update, merging->outdated.count * 2 * COST_OF_A_PATCH));
    TRY(bookkeeping_hide(update, &merging->outdated));
    TRY(update_refresh(update, outdated));
    for (size_t i = 0, number = 0; i < outdated->count; i++) {
        const term_id class = partition_current(&update->partition, outdated->items[i]);
        TRY(keymap_add(&update->grown, &class, &number));
    }
    outdated->count = 0;
    return HENCE_OK;
}

static hence_status rewrite_until_normal(struct merging *merging)
{
    struct equality_update *update = merging->update;
    const id_list *outdated = &update->partition.outdated;
    struct tupleset *fresh = fresh_facts(update->reasoning);
    TRY(merge_equalities(update, fresh));
    do {
        if (outdated->count || update->lingering) {
            TRY(sweep(merging, fresh));
        }
        if (outdated->count) {
            TRY(rewrite_outdated(merging, false));
        }
        TRY(bookkeeping_add_fresh(update, &merging->normal));
        /* A predicate may have become owl:sameAs. */
        TRY(merge_equalities(update, fresh));
    } while (outdated->count);
    return HENCE_OK;
}

/* Renaming a class changes no rule's matches, so its facts need not be fresh for long. */
static hence_status finish(struct merging *merging)
{
    struct equality_update *update = merging->update;
    ASSERT(fresh_facts(update->reasoning)->count == 0);
    if (update->lingering) {
        TRY(sweep_added(merging));
    }
    bag_clear(&merging->normal);
    TRY(partition_canonicalise(&update->partition));
    if (update->partition.outdated.count) {
        TRY(rewrite_outdated(merging, true));
    }
    TRY(bookkeeping_add_fresh(update, &merging->normal));
    return tupleset_absorb(&update->txn->derived, fresh_facts(update->reasoning));
}

static hence_status run_merging(struct equality_update *update,
                                hence_status (*work)(struct merging *merging))
{
    struct control *control = &update->txn->control;
    struct merging merging = {.update = update};
    bag_init(&merging.normal, control);
    bag_init(&merging.found, control);
    tupleset_init(&merging.outdated, control);
    const hence_status status = work(&merging);
    bag_free(&merging.normal);
    bag_free(&merging.found);
    tupleset_free(&merging.outdated);
    return status;
}

hence_status merge_rewrite(struct equality_update *update)
{
    return run_merging(update, rewrite_until_normal);
}

hence_status merge_finish(struct equality_update *update)
{
    return run_merging(update, finish);
}
