#include "storage/transaction/changes.h"

#include "storage/transaction/classes.h"
#include "storage/transaction/scan.h"

enum {
    PROBED_ROWS = 1 << 7 /* A piece that is worth handing to another thread. */
};

struct mark_filter {
    struct txn *txn;
    unsigned kept;   /* A bit for each row_mark. */
    bool keeps_gone; /* Also what the transaction has retracted or withdrawn. */
};

static bool is_gone(const struct txn *txn, struct part_name name, const term_id *row,
                    enum row_mark mark)
{
    const struct tupleset *gone = mark == MARK_EXPLICIT ? &txn->retracted : &txn->withdrawn;
    return part_contains(tupleset_part(gone, name.table, name.key), row);
}

/* The first index has a part's key and then its rows, so this reads it in order. */
ALWAYS_INLINE hence_status filter_rows(const struct mark_filter *filter, struct cursor *cursor,
                                       struct part_name name, struct run_span *span, unsigned width)
{
    term_id key[MAX_ARITY] = {name.key};
    term_id *row = key + table_is_graph(name.table);
    size_t kept = 0;
    for (size_t i = 0; i < span->count; i++) {
        enum row_mark mark = MARK_REMOVED;
        row_copy(row, span->rows + i * width, width);
        TRY(cursor_find(cursor, key, &mark));
        if ((filter->kept >> mark & 1) ||
            (filter->keeps_gone && is_gone(filter->txn, name, row, mark))) {
            span_move_row(*span, kept++, i, width);
        }
    }
    span->count = kept;
    return HENCE_OK;
}

static hence_status filter_piece_by_mark(void *context, unsigned worker, struct part_name name,
                                         const struct run *run, struct run_span *span)
{
    (void)run;
    const struct mark_filter *filter = context;
    if (!txn_has_stored(filter->txn, name.table)) {
        span->count = filter->kept & 1U << MARK_REMOVED ? span->count : 0;
        return HENCE_OK;
    }
    struct reader *reader = NULL;
    TRY(txn_reader(filter->txn, worker, &reader));
    TRY(reader_open_facts(reader, name.table));
    struct cursor *cursor = &reader->fact_cursor;
    return name.width == 2 ? filter_rows(filter, cursor, name, span, 2)
                           : filter_rows(filter, cursor, name, span, name.width);
}

static size_t probed_rows(const struct txn *txn)
{
    return txn_reads_in_parallel(txn) ? PROBED_ROWS : 0;
}

/* Keeps the facts by how the snapshot has them. */
static hence_status filter_by_mark(struct tupleset *set, struct mark_filter filter)
{
    return tupleset_filter(
        set, (struct row_filter){filter_piece_by_mark, &filter, probed_rows(filter.txn)});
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
        const unsigned explicit = 1U << MARK_EXPLICIT;
        return filter_by_mark(
            batch, (struct mark_filter){txn, keep_explicit ? explicit : ~explicit, false});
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
    if (meets_stored(txn, batch)) {
        TRY(filter_explicit(txn, batch, false));
    }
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
        if (txn->pending_removal) {
            status = settle_removals(txn, &batch);
        } else {
            status = settle_additions(txn, &batch);
        }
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
    struct tupleset promoted;
    tupleset_init(&promoted, &txn->control);
    hence_status status = tupleset_add_copy(&promoted, &txn->asserted);
    if (status == HENCE_OK) {
        status = filter_by_mark(&promoted, (struct mark_filter){txn, 1U << MARK_DERIVED, false});
    }
    if (status == HENCE_OK) {
        status = tupleset_unite(&txn->withdrawn, &promoted);
    }
    tupleset_free(&promoted);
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

hence_status txn_drop_known(struct txn *txn, struct tupleset *set)
{
    TRY(tupleset_subtract(set, &txn->derived));
    TRY(tupleset_subtract(set, &txn->asserted));
    if (!meets_stored(txn, set)) {
        return HENCE_OK;
    }
    return filter_by_mark(set, (struct mark_filter){txn, 1U << MARK_REMOVED, true});
}

struct stamp_filter {
    struct txn *txn;
    bool by_flag; /* Keeps the facts whose flag changes, and not those whose mark does. */
};

static hence_status filter_piece_by_stamp(void *context, unsigned worker, struct part_name name,
                                          const struct run *run, struct run_span *span)
{
    const struct stamp_filter *filter = context;
    struct reader *reader = NULL;
    TRY(txn_reader(filter->txn, worker, &reader));
    size_t kept = 0;
    for (size_t i = 0; i < span->count; i++) {
        const uint32_t stamp = span->stamps ? span->stamps[i] : run->stamp;
        /* A fact is only ever stamped with a rank that it does not have. */
        bool differs = stamp != 0;
        if (filter->by_flag || !differs) {
            term_id tuple[MAX_ARITY];
            term_id mark = MARK_REMOVED;
            tuple_of_row(name, span->rows + i * name.width, tuple);
            TRY(reader_stored_full_mark(reader, name.table, tuple, &mark));
            differs = filter->by_flag ? mark_is_composed(mark) != stamp_is_composed(stamp)
                                      : mark != MARK_DERIVED;
        }
        if (differs) {
            span_move_row(*span, kept++, i, name.width);
        }
    }
    span->count = kept;
    return HENCE_OK;
}

static hence_status filter_by_stamp(struct tupleset *set, struct stamp_filter filter)
{
    return tupleset_filter(
        set, (struct row_filter){filter_piece_by_stamp, &filter, probed_rows(filter.txn)});
}

hence_status txn_settle_ranks(struct txn *txn, struct tupleset *reflagged)
{
    ASSERT(tupleset_is_disjoint(&txn->reranked, &txn->derived));
    ASSERT(tupleset_is_disjoint(&txn->reranked, &txn->withdrawn));
    TRY(tupleset_add_shared(&txn->reranked, &txn->derived, &txn->withdrawn));
    TRY(tupleset_subtract(&txn->derived, &txn->reranked));
    TRY(tupleset_subtract(&txn->withdrawn, &txn->reranked));
    TRY(filter_by_stamp(&txn->reranked, (struct stamp_filter){txn, false}));
    TRY(tupleset_add_copy(reflagged, &txn->reranked));
    return filter_by_stamp(reflagged, (struct stamp_filter){txn, true});
}

/* Moves the stored explicit facts that remain into `asserted`, and marks all tables as replaced. */
static hence_status take_explicit(struct txn *txn, struct bag *bags, struct tupleset *stored)
{
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        TRY(scan_collect_table(txn, table, LAYERS_OLD, HENCE_FACTS_EXPLICIT, bags));
        txn_table(txn, table)->replaced = true;
    }
    TRY(tupleset_add_bags(stored, bags, txn->control.options.threads));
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

struct survivors {
    struct txn *txn;
    atomic_uint_fast64_t count;
};

/* A filter that keeps every row. */
static hence_status count_survivors(void *context, unsigned worker, struct part_name name,
                                    const struct run *run, struct run_span *span)
{
    (void)run;
    struct survivors *survivors = context;
    const struct table *table = txn_table(survivors->txn, name.table);
    if (table_is_hidden(table) || table->total == table->explicit_count) {
        return HENCE_OK;
    }
    struct reader *reader = NULL;
    TRY(txn_reader(survivors->txn, worker, &reader));
    TRY(reader_open_facts(reader, name.table));
    term_id key[MAX_ARITY] = {name.key};
    uint64_t count = 0;
    for (size_t i = 0; i < span->count; i++) {
        term_id mark = MARK_REMOVED;
        row_copy(key + table_is_graph(name.table), span->rows + i * name.width, name.width);
        TRY(cursor_find_full(&reader->fact_cursor, key, &mark));
        count += mark_kind(mark) == MARK_DERIVED;
    }
    atomic_fetch_add(&survivors->count, count);
    return HENCE_OK;
}

/* txn_rebuild() has counted the explicit changes. */
hence_status txn_count_rebuilt(struct txn *txn)
{
    uint64_t stored = 0;
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        stored += table_is_hidden(table) ? 0 : table->total - table->explicit_count;
    }
    struct survivors survivors = {txn, 0};
    if (stored) {
        TRY(tupleset_filter(&txn->derived,
                            (struct row_filter){count_survivors, &survivors, probed_rows(txn)}));
    }
    const uint64_t added = txn_count_visible(txn, &txn->derived) - survivors.count;
    const uint64_t removed = stored - survivors.count;
    txn->counts.derived_added += added;
    txn->counts.derived_removed += removed;
    txn->changed |= added || removed;
    return HENCE_OK;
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
    tupleset_clear(&txn->reranked);
    txn->rank_offset = 0;
    txn->listed_ranks.count = 0;
    txn->catalog.header.last_round = 0;
    if (txn_is_rebuilding(txn)) {
        return HENCE_OK;
    }
    txn_count_changes(txn);
    TRY(dictionary_drop_preloaded(&txn->dictionary));
    struct bag bags[MAX_THREADS];
    struct tupleset stored;
    for (unsigned i = 0; i < txn->control.options.threads; i++) {
        bag_init(&bags[i], &txn->control);
    }
    tupleset_init(&stored, &txn->control);
    const hence_status status = take_explicit(txn, bags, &stored);
    for (unsigned i = 0; i < txn->control.options.threads; i++) {
        bag_free(&bags[i]);
    }
    tupleset_free(&stored);
    tupleset_clear(&txn->retracted);
    txn->state = txn_has_flushed(txn) ? TXN_REBUILDING_FLUSHED : TXN_REBUILDING;
    return status;
}
