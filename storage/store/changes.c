#include "storage/store/changes.h"

#include "storage/store/classes.h"
#include "storage/store/scan.h"

struct explicit_filter {
    struct reader *reader;
    bool keep_explicit;
};

static hence_status test_explicit(void *context, struct part_name name, const term_id *row,
                                  bool *keep)
{
    const struct explicit_filter *filter = context;
    term_id tuple[MAX_ARITY];
    tuple_of_row(name, row, tuple);
    enum row_mark mark;
    TRY(reader_stored_mark(filter->reader, name.table, tuple, &mark));
    *keep = (mark == MARK_EXPLICIT) == filter->keep_explicit;
    return HENCE_OK;
}

static hence_status keep_given(struct txn *txn, struct tupleset *batch, bool keep_explicit,
                               struct tupleset *given)
{
    TRY(given_select(&txn->reader, batch, given));
    if (!keep_explicit) {
        return tupleset_subtract(batch, given);
    }
    tupleset_clear(batch);
    return tupleset_absorb(batch, given);
}

/* Keeps the facts that the snapshot has as explicit, or the others. */
static hence_status filter_explicit(struct txn *txn, struct tupleset *batch, bool keep_explicit)
{
    if (!txn_has_classes(txn)) {
        struct explicit_filter filter = {&txn->reader, keep_explicit};
        return tupleset_retain(batch, test_explicit, &filter);
    }
    struct tupleset given;
    tupleset_init(&given, &txn->control);
    const hence_status status = keep_given(txn, batch, keep_explicit, &given);
    tupleset_free(&given);
    return status;
}

static bool meets_stored(const struct txn *txn, const struct tupleset *set)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        if (txn_has_stored(txn, set->parts.items[i].name.table)) {
            return true;
        }
    }
    return false;
}

static hence_status settle_additions(struct txn *txn, struct tupleset *batch)
{
    TRY(tupleset_cancel(batch, &txn->retracted));
    TRY(tupleset_subtract(batch, &txn->asserted));
    TRY(meets_stored(txn, batch) ? filter_explicit(txn, batch, false) : HENCE_OK);
    return tupleset_absorb(&txn->asserted, batch);
}

static hence_status settle_removals(struct txn *txn, struct tupleset *batch)
{
    TRY(tupleset_cancel(batch, &txn->asserted));
    const size_t named = batch->count;
    TRY(tupleset_subtract(batch, &txn->retracted));
    TRY(filter_explicit(txn, batch, true));
    txn->absent_removals += named - batch->count;
    return tupleset_absorb(&txn->retracted, batch);
}

hence_status txn_settle(struct txn *txn)
{
    struct tupleset batch;
    tupleset_init(&batch, &txn->control);
    hence_status status = tupleset_add_bags(&batch, txn->pending, txn->control.options.threads);
    if (status == HENCE_OK && batch.count) {
        status =
            txn->pending_removal ? settle_removals(txn, &batch) : settle_additions(txn, &batch);
    }
    tupleset_free(&batch);
    return status;
}

hence_status txn_set_direction(struct txn *txn, bool removal)
{
    if (txn->pending_removal != removal) {
        TRY(txn_settle(txn));
        txn->pending_removal = removal;
    }
    return HENCE_OK;
}

hence_status txn_change_fact(struct txn *txn, bool removal, table_id table, const term_id *tuple)
{
    TRY(txn_set_direction(txn, removal));
    return bag_add(&txn->pending[0], table, txn_table(txn, table)->arity, tuple);
}

struct promotion {
    struct txn *txn;
    struct bag promoted;
};

static hence_status promote_fact(void *context, table_id table, unsigned arity,
                                 const term_id *tuple)
{
    struct promotion *promotion = context;
    enum row_mark mark;
    TRY(reader_stored_mark(&promotion->txn->reader, table, tuple, &mark));
    return mark == MARK_DERIVED ? bag_add(&promotion->promoted, table, arity, tuple) : HENCE_OK;
}

hence_status txn_promote(struct txn *txn)
{
    uint64_t stored_derived = 0;
    for (size_t i = 0; i < txn->asserted.parts.count; i++) {
        const struct table *table = txn_table(txn, txn->asserted.parts.items[i].name.table);
        stored_derived += table->total - table->explicit_count;
    }
    if (stored_derived == 0) {
        return HENCE_OK;
    }
    struct promotion promotion = {.txn = txn};
    bag_init(&promotion.promoted, &txn->control);
    hence_status status = tupleset_each(&txn->asserted, promote_fact, &promotion);
    if (status == HENCE_OK) {
        status = tupleset_add_bags(&txn->withdrawn, &promotion.promoted, 1);
    }
    bag_free(&promotion.promoted);
    return status;
}

bool txn_has_changes(const struct txn *txn)
{
    size_t facts = txn->asserted.count + txn->retracted.count;
    for (unsigned i = 0; txn->pending && i < txn->control.options.threads; i++) {
        facts += txn->pending[i].count;
    }
    return facts > 0 || entries_changed(&txn->entries, ENTRY_PREFIX, ENTRY_FIRST_LOCAL - 1);
}

static hence_status test_unknown(void *context, struct part_name name, const term_id *row,
                                 bool *keep)
{
    struct reader *reader = context;
    const struct txn *txn = reader->txn;
    enum row_mark mark = MARK_REMOVED;
    if (txn_has_stored(txn, name.table)) {
        term_id tuple[MAX_ARITY];
        tuple_of_row(name, row, tuple);
        TRY(reader_stored_mark(reader, name.table, tuple, &mark));
    }
    const struct tupleset *gone = mark == MARK_EXPLICIT ? &txn->retracted : &txn->withdrawn;
    *keep = mark == MARK_REMOVED || part_contains(tupleset_part(gone, name.table, name.key), row);
    return HENCE_OK;
}

hence_status reader_drop_known(struct reader *reader, struct tupleset *set)
{
    const struct txn *txn = reader->txn;
    TRY(tupleset_subtract(set, &txn->derived));
    TRY(tupleset_subtract(set, &txn->asserted));
    return meets_stored(txn, set) ? tupleset_retain(set, test_unknown, reader) : HENCE_OK;
}

/* Moves the stored explicit facts that remain into `asserted`, and marks all tables as replaced. */
static hence_status take_explicit(struct txn *txn, struct bag *bag, struct tupleset *stored)
{
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        TRY(scan_collect(&txn->reader, table, LAYERS_OLD, HENCE_FACTS_EXPLICIT, NULL, bag));
        txn_table(txn, table)->replaced = true;
    }
    TRY(tupleset_add_bags(stored, bag, 1));
    TRY(tupleset_subtract(stored, &txn->retracted));
    return tupleset_absorb(&txn->asserted, stored);
}

uint64_t txn_count_visible(const struct txn *txn, const struct tupleset *set)
{
    uint64_t count = 0;
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        count += table_is_hidden(txn_table(txn, part->name.table)) ? 0 : part->count;
    }
    return count;
}

void txn_count_changes(struct txn *txn)
{
    txn->counts.explicit_added += txn_count_visible(txn, &txn->asserted);
    txn->counts.explicit_removed += txn_count_visible(txn, &txn->retracted);
    txn->counts.derived_added += txn_count_visible(txn, &txn->derived);
    txn->counts.derived_removed += txn_count_visible(txn, &txn->withdrawn);
    txn->changed |= txn_has_changes(txn) || txn->derived.count || txn->withdrawn.count;
}

hence_status txn_rebuild(struct txn *txn)
{
    tupleset_clear(&txn->derived);
    tupleset_clear(&txn->withdrawn);
    tupleset_clear(&txn->fresh);
    if (txn->rebuilding) {
        return HENCE_OK;
    }
    txn_count_changes(txn);
    struct bag bag;
    struct tupleset stored;
    bag_init(&bag, &txn->control);
    tupleset_init(&stored, &txn->control);
    const hence_status status = take_explicit(txn, &bag, &stored);
    bag_free(&bag);
    tupleset_free(&stored);
    tupleset_clear(&txn->retracted);
    txn->rebuilding = true;
    return status;
}
