#include "storage/transaction/txn.h"

#include "storage/transaction/classes.h"
#include "storage/transaction/orphans.h"

#include <unistd.h>

/* For the transitions that may change txn_has_sets(). Only rules can go on computing terms for
 * ever; a query's terms spill like the rest of its work. */
static void set_state(struct txn *txn, enum txn_state state)
{
    txn->state = state;
    txn->dictionary.limits_computed = txn_has_sets(txn);
}

static hence_status allow_changes(struct txn *txn)
{
    TRY(ALLOCATE(txn->pending, txn->control.options.threads));
    for (unsigned i = 0; i < txn->control.options.threads; i++) {
        bag_init(&txn->pending[i], &txn->control);
    }
    set_state(txn, TXN_CHANGING);
    return HENCE_OK;
}

static hence_status begin_writing(struct txn *txn)
{
    TRY(store_begin_writing(txn->store, &txn->control, &txn->lock, &txn->environment));
    return allow_changes(txn);
}

#define ALL_SETS(txn)                                                                             \
    {                                                                                             \
        &(txn)->asserted, &(txn)->retracted, &(txn)->derived, &(txn)->withdrawn, &(txn)->reranked \
    }

hence_status txn_begin(struct txn *txn, struct store *store, bool writable,
                       const hence_txn_options *options)
{
    *txn = (struct txn){.store = store,
                        .state = TXN_READING,
                        .lock = -1,
                        .reader = {.dictionary = &txn->dictionary, .txn = txn}};
    control_init(&txn->control, options, store->path);
    entries_init(&txn->entries, &txn->control);
    dictionary_init(&txn->dictionary, &txn->control, &txn->catalog.header);
    struct tupleset *sets[] = ALL_SETS(txn);
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_init(sets[i], &txn->control);
    }
    if (writable) {
        TRY(begin_writing(txn));
    } else {
        TRY(store_environment(store, &txn->environment));
    }
    TRY(kv_begin(txn->environment, false, txn_kv(txn)));
    const hence_status status = catalog_read(&txn->catalog, txn_kv(txn));
    return status == STATUS_ABSENT ? FAIL(HENCE_CORRUPT, "the store has lost its catalog") : status;
}

hence_status txn_begin_trial(struct txn *txn)
{
    ASSERT(txn->state == TXN_READING);
    return allow_changes(txn);
}

enum txn_state txn_begin_scratch(struct txn *txn)
{
    const enum txn_state earlier = txn->state;
    ASSERT(earlier == TXN_READING || earlier == TXN_CHANGING || earlier == TXN_FLUSHED);
    ASSERT(txn->derived.count == 0);
    set_state(txn, TXN_SCRATCH);
    return earlier;
}

void txn_end_scratch(struct txn *txn, enum txn_state earlier)
{
    ASSERT(txn->state == TXN_SCRATCH);
    tupleset_clear(&txn->derived);
    set_state(txn, earlier);
}

static void reader_forget(struct reader *reader)
{
    cursor_close(&reader->fact_cursor);
    term_cache_free(reader->term_cache);
    reader->term_cache = NULL;
    class_cache_free(reader->class_cache);
    reader->class_cache = NULL;
}

void txn_forget_reads(struct txn *txn)
{
    reader_forget(&txn->reader);
    for (unsigned i = 1; i < MAX_THREADS; i++) {
        if (txn->other_readers[i]) {
            reader_forget(txn->other_readers[i]);
            kv_abort(&txn->other_readers[i]->kv);
            free(txn->other_readers[i]);
            txn->other_readers[i] = NULL;
        }
    }
}

void txn_end(struct txn *txn)
{
    txn_forget_reads(txn);
    kv_abort(txn_kv(txn));
    if (txn->lock >= 0) {
        close(txn->lock);
    }
    struct tupleset *sets[] = ALL_SETS(txn);
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_free(sets[i]);
    }
    for (unsigned i = 0; txn->pending && i < txn->control.options.threads; i++) {
        bag_free(&txn->pending[i]);
    }
    free(txn->pending);
    free(txn->listed_ranks.items);
    dictionary_free(&txn->dictionary);
    entries_free(&txn->entries);
    catalog_free(&txn->catalog);
    control_free(&txn->control);
    environment_release(txn->environment);
}

hence_status txn_reader(struct txn *txn, unsigned worker, struct reader **reader)
{
    *reader = worker ? txn->other_readers[worker] : &txn->reader;
    if (worker == 0 || *reader) {
        return HENCE_OK;
    }
    TRY(ALLOCATE(*reader, 1));
    (*reader)->dictionary = &txn->dictionary;
    (*reader)->txn = txn;
    txn->other_readers[worker] = *reader;
    /* It is the same snapshot, because this transaction keeps other writers out. */
    return kv_begin(txn->environment, false, &(*reader)->kv);
}

uint64_t txn_read_work(const struct txn *txn)
{
    uint64_t work = txn->reader.work;
    for (unsigned i = 1; i < txn->control.options.threads; i++) {
        work += txn->other_readers[i] ? txn->other_readers[i]->work : 0;
    }
    return work;
}

void txn_reset_read_work(struct txn *txn)
{
    txn->reader.work = 0;
    for (unsigned i = 1; i < txn->control.options.threads; i++) {
        if (txn->other_readers[i]) {
            txn->other_readers[i]->work = 0;
        }
    }
}

hence_status txn_start_writing(struct txn *txn)
{
    txn_forget_reads(txn);
    ASSERT(txn_is_writable(txn) && txn->state != TXN_COMMITTED && txn->lock >= 0);
    if (txn_has_flushed(txn)) {
        return HENCE_OK;
    }
    kv_abort(txn_kv(txn));
    txn->state = txn_is_rebuilding(txn) ? TXN_REBUILDING_FLUSHED : TXN_FLUSHED;
    TRY(kv_begin(txn->environment, true, txn_kv(txn)));
    return orphans_clear(&txn->catalog, txn_kv(txn));
}

void txn_stamp(struct txn *txn)
{
    struct header *header = &txn->catalog.header;
    if (txn->changed) {
        const uint64_t time = microseconds_now();
        /* Times never go back, so that a point in time names one version. */
        header->commit_time = MAX(time, header->commit_time + 1);
        header->version++;
    }
}

hence_status txn_commit(struct txn *txn)
{
    ASSERT(txn->state == TXN_CHANGING || txn->state == TXN_FLUSHED);
    const bool has_written = txn_has_flushed(txn);
    txn->state = TXN_COMMITTED;
    if (!has_written) {
        return HENCE_OK;
    }
    txn_forget_reads(txn);
    TRY(catalog_write(&txn->catalog, txn_kv(txn)));
    return kv_commit(txn_kv(txn));
}

hence_status reader_open_facts(struct reader *reader, table_id table)
{
    const struct table *stored = txn_table(reader->txn, table);
    struct cursor *cursor = &reader->fact_cursor;
    if (cursor_is_open(cursor) && cursor->segment == stored->indexes[0].segment) {
        return HENCE_OK;
    }
    cursor_close(cursor);
    TRY(cursor_open(cursor, &reader->kv, stored->indexes[0].segment, stored->arity));
    cursor_meter(cursor, &reader->work);
    return HENCE_OK;
}

hence_status reader_stored_full_mark(struct reader *reader, table_id table, const term_id *tuple,
                                     term_id *mark)
{
    const struct table *stored = txn_table(reader->txn, table);
    const struct index *index = &stored->indexes[0];
    *mark = MARK_REMOVED;
    if (stored->total == 0) {
        return HENCE_OK;
    }
    TRY(reader_open_facts(reader, table));
    term_id row[MAX_ARITY];
    for (unsigned i = 0; i < stored->arity; i++) {
        row[i] = tuple[index->columns[i]];
    }
    return cursor_find_full(&reader->fact_cursor, row, mark);
}

hence_status reader_stored_mark(struct reader *reader, table_id table, const term_id *tuple,
                                enum row_mark *mark)
{
    term_id full = MARK_REMOVED;
    const hence_status status = reader_stored_full_mark(reader, table, tuple, &full);
    *mark = mark_kind(full);
    return status;
}

hence_status reader_mark(struct reader *reader, table_id table, const term_id *tuple,
                         enum row_mark *mark)
{
    const struct txn *txn = reader->txn;
    const unsigned arity = txn_table(txn, table)->arity;
    *mark = MARK_REMOVED;
    if (tupleset_contains(&txn->asserted, table, arity, tuple)) {
        *mark = MARK_EXPLICIT;
    } else if (tupleset_contains(&txn->derived, table, arity, tuple)) {
        *mark = MARK_DERIVED;
    } else if (txn_has_stored(txn, table)) {
        TRY(reader_stored_mark(reader, table, tuple, mark));
        const struct tupleset *gone = *mark == MARK_EXPLICIT ? &txn->retracted : &txn->withdrawn;
        if (*mark != MARK_REMOVED && tupleset_contains(gone, table, arity, tuple)) {
            *mark = MARK_REMOVED;
        }
    }
    return HENCE_OK;
}
