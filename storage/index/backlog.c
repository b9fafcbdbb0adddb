/* A backlog is a delta index: a second, small list of blocks whose rows say that a fact is added to
 * the segment or gone from it. Readers merge the two lists (cursor.c).
 *
 * Invariant: the segment's facts are its blocks, less the BACKLOG_GONE rows, plus the BACKLOG_ADDED
 * rows. A change that undoes a waiting one removes it, so a fact has at most one row for each mark.
 * Both rows of a fact that changes its mark move into the blocks together, since applying the
 * removal after the addition would lose the fact. The stored count is the number of rows, and a
 * backlog without rows has no count. */
#include "storage/index/backlog.h"

#include "storage/base/costs.h"
#include "storage/base/hash.h"
#include "storage/index/patch.h"

enum {
    COUNT_KEY_SIZE = 2 * SEGMENT_PREFIX_SIZE
};

typedef VECTOR(term_id) id_list;

/* Under a number that no segment has. */
static struct text count_key(segment_id segment, uint8_t space[static COUNT_KEY_SIZE])
{
    big_endian_put(space, (uint64_t)UINT32_MAX << 32 | segment, COUNT_KEY_SIZE);
    return (struct text){(const char *)space, COUNT_KEY_SIZE};
}

hence_status backlog_count(const struct kv *kv, struct block_list blocks, uint64_t *count)
{
    uint8_t space[COUNT_KEY_SIZE];
    struct decoder decoder = {0};
    *count = 0;
    const hence_status status =
        kv_get_sealed(kv, DB_BACKLOGS, count_key(blocks.segment, space), &decoder.rest);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_ABSENT);
    }
    *count = decoder_varint(&decoder);
    return decoder.failed || blocks.arity >= MAX_ARITY
               ? FAIL(HENCE_CORRUPT, "the count of a backlog is damaged")
               : HENCE_OK;
}

static hence_status put_count(struct kv *kv, segment_id segment, uint64_t count)
{
    uint8_t space[COUNT_KEY_SIZE];
    if (count == 0) {
        return kv_delete(kv, DB_BACKLOGS, count_key(segment, space));
    }
    struct buffer value = {0};
    kv_start_sealed(&value);
    buffer_varint(&value, count);
    const hence_status status = kv_put_sealed(kv, DB_BACKLOGS, count_key(segment, space), &value);
    buffer_free(&value);
    return status;
}

uint64_t backlog_capacity(unsigned arity, uint64_t stored)
{
    return arity > WIDEST_WITH_BACKLOG
               ? 0
               : MIN(SMALLEST_BACKLOG + stored / STORED_A_BACKLOG_ROW, LARGEST_BACKLOG);
}

/* Enters the changes, or their opposites. A change and its opposite cancel out. */
static hence_status enter(struct store_view view, struct block_list blocks,
                          struct change_list changes, bool opposite, uint64_t *count)
{
    const unsigned arity = blocks.arity;
    term_id *rows = NULL;
    TRY(ALLOCATE(rows, changes.count * (arity + 2) + 1));
    for (size_t i = 0; i < changes.count; i++) {
        const term_id *change = changes.rows + i * (arity + 1);
        term_id *row = rows + i * (arity + 2);
        const bool gone = change_is_removal(change[arity]) != opposite;
        row_copy(row, change, arity);
        row[arity] = change_mark(change[arity]);
        row[arity + 1] = change_code(gone ? BACKLOG_GONE : BACKLOG_ADDED, false);
    }
    const hence_status status = patch_blocks(view, backlog_blocks(blocks),
                                             (struct change_list){rows, changes.count}, count);
    free(rows);
    return status;
}

/* Reads `wanted` rows from `start` on as changes, and one more rather than split a fact's two. */
static hence_status read_changes(struct block_cursor *cursor, const term_id *start, uint64_t wanted,
                                 id_list *changes)
{
    const unsigned width = cursor->list.arity;
    hence_status status = block_cursor_seek(cursor, start, start ? width - 1 : 0);
    for (; status == HENCE_OK; status = block_cursor_next_row(cursor)) {
        const term_id *row = block_cursor_row(cursor, cursor->position);
        if (changes->items && changes->count / width >= wanted &&
            row_compare(changes->items + changes->count - width, row, width - 1) != 0) {
            break;
        }
        TRY(VECTOR_RESERVE(*changes, width));
        row_copy(changes->items + changes->count, row, width - 1);
        changes->count += width;
        changes->items[changes->count - 1] =
            change_code((enum row_mark)row[width - 1], row[width] == BACKLOG_GONE);
    }
    return status_finished(status);
}

/* Applies rows to the blocks, and takes them out of the backlog unless `count` is null. */
static hence_status move_rows(struct store_view view, struct block_list blocks,
                              const term_id *start, uint64_t wanted, uint64_t *count)
{
    struct block_cursor cursor;
    id_list ids = {0};
    TRY(block_cursor_open(&cursor, view.kv, backlog_blocks(blocks)));
    hence_status status = read_changes(&cursor, start, wanted, &ids);
    /* The rows were copied, because the writes below would spoil the cursor. */
    block_cursor_close(&cursor);
    const struct change_list changes = {ids.items, ids.count / (blocks.arity + 1)};
    if (status == HENCE_OK) {
        status = patch_blocks(view, blocks, changes, NULL);
    }
    if (status == HENCE_OK && count) {
        status = enter(view, blocks, changes, true, count);
    }
    free(ids.items);
    return status;
}

hence_status backlog_add(struct store_view view, struct block_list blocks,
                         struct change_list changes, uint64_t capacity)
{
    uint64_t count = 0;
    ASSERT(changes.count > 0 && changes.count <= capacity);
    TRY(backlog_count(view.kv, blocks, &count));
    TRY(enter(view, blocks, changes, false, &count));
    if (count > capacity) {
        /* Starting at a random change favours the places where changes gather. */
        const size_t chosen = (hash_mix(view.header->version, count) >> 32) % changes.count;
        TRY(move_rows(view, blocks, changes.rows + chosen * (blocks.arity + 1), count - capacity,
                      &count));
    }
    if (count > capacity) {
        /* Too few rows followed that change, so go on from the start. */
        TRY(move_rows(view, blocks, NULL, count - capacity, &count));
    }
    return put_count(view.kv, blocks.segment, count);
}

hence_status backlog_drain(struct store_view view, struct block_list blocks)
{
    uint64_t count = 0;
    TRY(backlog_count(view.kv, blocks, &count));
    if (count == 0) {
        return HENCE_OK;
    }
    TRY(move_rows(view, blocks, NULL, count, NULL));
    return backlog_drop(view.kv, blocks);
}

hence_status backlog_drop(struct kv *kv, struct block_list blocks)
{
    TRY(block_list_clear(kv, backlog_blocks(blocks)));
    return put_count(kv, blocks.segment, 0);
}
