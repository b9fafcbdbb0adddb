#include "storage/transaction/snapshot_copy.h"

#include "storage/index/segment_walk.h"
#include "storage/index/term_block.h"
#include "storage/index/term_set.h"
#include "storage/index/term_walk.h"

enum {
    HELD_ROWS = BLOCK_MAX_ROWS * 4
};

struct segment_name {
    segment_id segment;
    unsigned arity;
};

struct imager {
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
    struct imager *imager = context;
    /* The marks are among the ids that the set ignores. */
    return term_set_add_all(&imager->used, rows, count * (imager->name.arity + 1));
}

static hence_status mark_entry(void *context, const struct entry *entry)
{
    struct imager *imager = context;
    return term_set_add_all(&imager->used, entry->terms, entry->term_count);
}

static hence_status mark_used(struct imager *imager)
{
    struct txn *txn = imager->txn;
    TRY(term_set_init(&imager->used, txn));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        imager->name = (struct segment_name){table->indexes[0].segment, table->arity};
        TRY(table->total ? segment_walk(txn, imager->name.segment, table->arity, mark_rows, imager)
                         : HENCE_OK);
    }
    for (unsigned kind = 1; kind <= UINT8_MAX; kind++) {
        TRY(entry_each(txn, (enum entry_kind)kind, true, mark_entry, imager));
    }
    return term_set_close(&imager->used, txn);
}

static hence_status pack_terms(struct imager *imager)
{
    for (size_t done = 0; done < imager->term_count;) {
        done += term_block_encode(imager->terms + done, imager->term_count - done, &imager->value);
        TRY(buffer_status(&imager->value));
        uint8_t key[BLOCK_KEY_MAX_SIZE];
        const term_id last = imager->first_term + done - 1;
        TRY(imager->visit(imager->context, DB_TERMS,
                          (struct text){(const char *)key, block_key(&last, 1, key)},
                          buffer_view(&imager->value)));
    }
    imager->term_count = 0;
    arena_reset(&imager->texts);
    return HENCE_OK;
}

static hence_status add_term(void *context, term_id id, struct text encoded)
{
    struct imager *imager = context;
    if (!term_set_has(&imager->used, id)) {
        return HENCE_OK;
    }
    if (id / TERM_BLOCK_TERMS != imager->first_term / TERM_BLOCK_TERMS) {
        TRY(pack_terms(imager));
    }
    imager->first_term = imager->term_count ? imager->first_term : id;
    while (imager->first_term + imager->term_count < id) {
        imager->terms[imager->term_count++] = TEXT("");
    }
    imager->used_count++;
    return text_copy(&imager->texts, encoded, &imager->terms[imager->term_count++]);
}

/* Until no more than `keep` are left. */
static hence_status pack_rows(struct imager *imager, size_t keep)
{
    const unsigned arity = imager->name.arity;
    const term_id *rows = imager->rows;
    const struct block_list list = segment_blocks(imager->name.segment, arity);
    while (imager->row_count > keep) {
        struct packed_block block;
        const size_t taken =
            block_list_pack(list, rows, imager->row_count, block_target_size(arity), &block);
        rows += taken * (arity + 1);
        imager->row_count -= taken;
        TRY(imager->visit(imager->context, list.database, block.key, block.value));
    }
    memmove(imager->rows, rows, imager->row_count * (arity + 1) * sizeof *rows);
    return HENCE_OK;
}

static hence_status add_rows(void *context, const term_id *rows, size_t count)
{
    struct imager *imager = context;
    const unsigned width = imager->name.arity + 1;
    const bool of_terms = imager->name.segment == imager->txn->catalog.header.term_segment;
    for (; count > 0; count--, rows += width) {
        if (!of_terms || term_set_has(&imager->used, rows[1])) {
            row_copy(imager->rows + imager->row_count++ * width, rows, width);
        }
    }
    return imager->row_count > HELD_ROWS - BLOCK_MAX_ROWS ? pack_rows(imager, BLOCK_MAX_ROWS)
                                                          : HENCE_OK;
}

static int compare_segments(const void *a, const void *b)
{
    const segment_id left = ((const struct segment_name *)a)->segment;
    const segment_id right = ((const struct segment_name *)b)->segment;
    return (left > right) - (left < right);
}

static hence_status add_segments(struct imager *imager)
{
    struct txn *txn = imager->txn;
    TRY(VECTOR_PUSH(imager->segments,
                    (struct segment_name){(segment_id)txn->catalog.header.term_segment, 2}));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        for (unsigned i = 0; table->total && i < table->index_count; i++) {
            TRY(VECTOR_PUSH(imager->segments,
                            (struct segment_name){table->indexes[i].segment, table->arity}));
        }
    }
    qsort(imager->segments.items, imager->segments.count, sizeof imager->name, compare_segments);
    TRY(ALLOCATE(imager->rows, (size_t)HELD_ROWS * (MAX_ARITY + 1)));
    for (size_t i = 0; i < imager->segments.count; i++) {
        imager->name = imager->segments.items[i];
        TRY(segment_walk(txn, imager->name.segment, imager->name.arity, add_rows, imager));
        TRY(pack_rows(imager, 0));
    }
    return HENCE_OK;
}

/* The header's record must be in `imager->value`. */
static hence_status copy_database(struct imager *imager, enum database database)
{
    struct kv_cursor cursor;
    TRY(kv_cursor_open(txn_kv(imager->txn), database, &cursor));
    hence_status status = kv_seek(&cursor, TEXT(""));
    while (status == HENCE_OK) {
        struct text body;
        const bool is_header = database == DB_META && text_equal(cursor.key, HEADER_KEY);
        status = database == DB_META || checksum_open(cursor.value, &body)
                     ? imager->visit(imager->context, database, cursor.key,
                                     is_header ? buffer_view(&imager->value) : cursor.value)
                     : FAIL(HENCE_CORRUPT, "a record of the store fails its checksum");
        status = status == HENCE_OK ? kv_next(&cursor) : status;
    }
    kv_cursor_close(&cursor);
    return status_finished(status);
}

static hence_status make_image(struct imager *imager)
{
    struct header header = imager->txn->catalog.header;
    TRY(mark_used(imager));
    TRY(term_walk(imager->txn, add_term, imager));
    TRY(pack_terms(imager));
    TRY(add_segments(imager));
    header.unused_terms = header.next_term - ID_FIRST_FREE - imager->used_count;
    /* A program that some handle keeps may hold ids that are gone now. */
    TRY(random_bytes(&header.rule_stamp, sizeof header.rule_stamp));
    TRY(header_encode(&header, &imager->value));
    TRY(copy_database(imager, DB_ENTRIES));
    TRY(copy_database(imager, DB_STATISTICS));
    return copy_database(imager, DB_META);
}

hence_status image_each(struct txn *txn, record_visitor *visit, void *context)
{
    struct imager imager = {.txn = txn, .visit = visit, .context = context};
    control_phase(&txn->control, "copying");
    const hence_status status = make_image(&imager);
    term_set_free(&imager.used);
    buffer_free(&imager.value);
    arena_free(&imager.texts);
    free(imager.segments.items);
    free(imager.rows);
    return status;
}
