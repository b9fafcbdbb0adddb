#include "storage/transaction/snapshot_copy.h"

#include "storage/index/segment_walk.h"
#include "storage/index/term_block.h"
#include "storage/index/term_walk.h"
#include "storage/transaction/term_set.h"

enum {
    HELD_ROWS = BLOCK_MAX_ROWS * 4
};

struct segment_name {
    segment_id segment;
    unsigned arity;
};

struct copier {
    struct txn *txn;
    record_visitor *visit;
    void *context;
    struct term_set used;
    uint64_t used_count;
    struct buffer value;
    VECTOR(struct segment_name) segments;

    /* The terms that await packing, from id `first_term` on. */
    struct text terms[TERM_BLOCK_TERMS];
    term_id first_term;
    size_t term_count;
    struct arena texts;

    /* The rows that await packing. */
    struct segment_name name;
    term_id *rows;
    size_t row_count;
};

hence_status txn_restart_checked(struct txn *txn)
{
    txn_forget_reads(txn);
    TRY(kv_restart_checked(txn_kv(txn), &txn->control));
    catalog_free(&txn->catalog);
    return catalog_read(&txn->catalog, txn_kv(txn));
}

static hence_status mark_rows(void *context, const term_id *rows, size_t count)
{
    struct copier *copier = context;
    const unsigned arity = copier->name.arity;
    for (size_t i = 0; i < count; i++) {
        TRY(term_set_add_all(&copier->used, rows + i * (arity + 1), arity));
    }
    return HENCE_OK;
}

static hence_status mark_entry(void *context, const struct entry *entry)
{
    struct copier *copier = context;
    return term_set_add_all(&copier->used, entry->terms, entry->term_count);
}

static hence_status mark_used(struct copier *copier)
{
    struct txn *txn = copier->txn;
    TRY(term_set_init(&copier->used, txn));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        copier->name = (struct segment_name){table->indexes[0].segment, table->arity};
        if (table->total) {
            TRY(segment_walk(txn_view(txn), copier->name.segment, table->arity, mark_rows, copier));
        }
    }
    for (unsigned kind = 1; kind <= UINT8_MAX; kind++) {
        TRY(entry_each(txn, (enum entry_kind)kind, true, mark_entry, copier));
    }
    return term_set_close(&copier->used, txn);
}

static hence_status pack_terms(struct copier *copier)
{
    for (size_t done = 0; done < copier->term_count;) {
        done += term_block_encode(copier->terms + done, copier->term_count - done, &copier->value);
        TRY(buffer_status(&copier->value));
        uint8_t key[BLOCK_KEY_MAX_SIZE];
        const term_id last = copier->first_term + done - 1;
        TRY(copier->visit(copier->context, DB_TERMS,
                          (struct text){(const char *)key, block_key(&last, 1, key)},
                          buffer_view(&copier->value)));
    }
    copier->term_count = 0;
    arena_reset(&copier->texts);
    return HENCE_OK;
}

static hence_status add_term(void *context, term_id id, struct text encoded)
{
    struct copier *copier = context;
    if (!term_set_has(&copier->used, id)) {
        return HENCE_OK;
    }
    if (id / TERM_BLOCK_TERMS != copier->first_term / TERM_BLOCK_TERMS) {
        TRY(pack_terms(copier));
    }
    copier->first_term = copier->term_count ? copier->first_term : id;
    while (copier->first_term + copier->term_count < id) {
        copier->terms[copier->term_count++] = TEXT("");
    }
    copier->used_count++;
    return text_copy(&copier->texts, encoded, &copier->terms[copier->term_count++]);
}

/* Until no more than `keep` are left. */
static hence_status pack_rows(struct copier *copier, size_t keep)
{
    const unsigned arity = copier->name.arity;
    const term_id *rows = copier->rows;
    const struct block_list list = segment_blocks(copier->name.segment, arity);
    while (copier->row_count > keep) {
        struct packed_block block;
        const size_t taken =
            block_list_pack(list, rows, copier->row_count, block_target_size(arity), &block);
        rows += taken * (arity + 1);
        copier->row_count -= taken;
        TRY(copier->visit(copier->context, list.database, block.key, block.value));
    }
    memmove(copier->rows, rows, copier->row_count * (arity + 1) * sizeof *rows);
    return HENCE_OK;
}

static hence_status add_rows(void *context, const term_id *rows, size_t count)
{
    struct copier *copier = context;
    const unsigned width = copier->name.arity + 1;
    const bool of_terms = copier->name.segment == copier->txn->catalog.header.term_segment;
    for (; count > 0; count--, rows += width) {
        if (!of_terms || term_set_has(&copier->used, rows[1])) {
            row_copy(copier->rows + copier->row_count++ * width, rows, width);
        }
    }
    if (copier->row_count <= HELD_ROWS - BLOCK_MAX_ROWS) {
        return HENCE_OK;
    }
    return pack_rows(copier, BLOCK_MAX_ROWS);
}

static int compare_segments(const void *a, const void *b)
{
    const segment_id left = ((const struct segment_name *)a)->segment;
    const segment_id right = ((const struct segment_name *)b)->segment;
    return (left > right) - (left < right);
}

static hence_status add_segments(struct copier *copier)
{
    struct txn *txn = copier->txn;
    TRY(VECTOR_PUSH(copier->segments,
                    (struct segment_name){(segment_id)txn->catalog.header.term_segment, 2}));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        for (unsigned i = 0; table->total && i < table->index_count; i++) {
            TRY(VECTOR_PUSH(copier->segments,
                            (struct segment_name){table->indexes[i].segment, table->arity}));
        }
    }
    qsort(copier->segments.items, copier->segments.count, sizeof copier->name, compare_segments);
    TRY(ALLOCATE(copier->rows, (size_t)HELD_ROWS * (MAX_ARITY + 1)));
    for (size_t i = 0; i < copier->segments.count; i++) {
        copier->name = copier->segments.items[i];
        TRY(segment_walk(txn_view(txn), copier->name.segment, copier->name.arity, add_rows,
                         copier));
        TRY(pack_rows(copier, 0));
    }
    return HENCE_OK;
}

/* The header's record must be in `copier->value`. */
static hence_status copy_database(struct copier *copier, enum database database)
{
    struct kv_cursor cursor;
    TRY(kv_cursor_open(txn_kv(copier->txn), database, &cursor));
    hence_status status = kv_seek(&cursor, TEXT(""));
    while (status == HENCE_OK) {
        struct text body;
        const bool is_header = database == DB_META && text_equal(cursor.key, HEADER_KEY);
        status = database == DB_META || checksum_open(cursor.value, &body)
                     ? copier->visit(copier->context, database, cursor.key,
                                     is_header ? buffer_view(&copier->value) : cursor.value)
                     : FAIL(HENCE_CORRUPT, "a record of the store fails its checksum");
        if (status == HENCE_OK) {
            status = kv_next(&cursor);
        }
    }
    kv_cursor_close(&cursor);
    return status_finished(status);
}

static hence_status make_copy(struct copier *copier)
{
    struct header header = copier->txn->catalog.header;
    TRY(mark_used(copier));
    TRY(term_walk(txn_view(copier->txn), add_term, copier));
    TRY(pack_terms(copier));
    TRY(add_segments(copier));
    header.unused_terms = header.next_term - ID_FIRST_FREE - copier->used_count;
    /* A program that some handle keeps may hold ids that are gone now. */
    TRY(random_bytes(&header.rule_stamp, sizeof header.rule_stamp));
    TRY(header_encode(&header, &copier->value));
    TRY(copy_database(copier, DB_ENTRIES));
    TRY(copy_database(copier, DB_STATISTICS));
    return copy_database(copier, DB_META);
}

hence_status snapshot_copy_each(struct txn *txn, record_visitor *visit, void *context)
{
    struct copier copier = {.txn = txn, .visit = visit, .context = context};
    control_phase(&txn->control, "copying");
    const hence_status status = make_copy(&copier);
    term_set_free(&copier.used);
    buffer_free(&copier.value);
    arena_free(&copier.texts);
    free(copier.segments.items);
    free(copier.rows);
    return status;
}
