/* A block goes with the backlog's rows up to its last row; those after the last block count as one
 * block more. Together they give one stretch, or several where the backlog has many. */
#include "storage/index/cursor.h"

#include "storage/index/backlog.h"

enum {
    ROWS_AHEAD = 12,
    /* A block, and a stretch of the backlog, which is a block of it and one of the inner one. */
    MOST_MERGED_ROWS = 3 * BLOCK_MAX_ROWS
};

static hence_status open_lists(struct cursor *cursor, struct kv *kv, struct block_list list)
{
    uint64_t waiting = 0;
    TRY(block_cursor_open(&cursor->blocks, kv, list));
    TRY(backlog_count(kv, list, &waiting));
    if (waiting == 0) {
        return HENCE_OK;
    }
    cursor->merged = malloc((size_t)MOST_MERGED_ROWS * (list.arity + 1) * sizeof(term_id));
    if (!cursor->merged) {
        return FAIL_MEMORY();
    }
    TRY(ALLOCATE(cursor->backlog, 1));
    return cursor_open_list(cursor->backlog, kv, backlog_blocks(list));
}

hence_status cursor_open(struct cursor *cursor, struct kv *kv, segment_id segment, unsigned arity)
{
    return cursor_open_list(cursor, kv, segment_blocks(segment, arity));
}

hence_status cursor_open_list(struct cursor *cursor, struct kv *kv, struct block_list list)
{
    *cursor = (struct cursor){.segment = list.segment, .arity = list.arity};
    const hence_status status = open_lists(cursor, kv, list);
    if (status != HENCE_OK) {
        cursor_close(cursor);
    }
    return status;
}

void cursor_close(struct cursor *cursor)
{
    block_cursor_close(&cursor->blocks);
    if (cursor->backlog) {
        cursor_close(cursor->backlog);
        free(cursor->backlog);
    }
    free(cursor->merged);
    *cursor = (struct cursor){0};
}

/* Whether the backlog's next row goes with the block at hand. */
static bool change_is_due(const struct cursor *cursor)
{
    const struct block_cursor *blocks = &cursor->blocks;
    const struct cursor *backlog = cursor->backlog;
    return backlog && backlog->count &&
           (blocks->count == 0 ||
            row_compare(cursor_row(backlog, backlog->position),
                        block_cursor_row(blocks, blocks->count - 1), cursor->arity) <= 0);
}

/* Where in the block the backlog's next row belongs; at its end if there is no backlog. */
static size_t place_of_change(const struct cursor *cursor)
{
    const struct block_cursor *blocks = &cursor->blocks;
    if (!cursor->backlog) {
        return blocks->count;
    }
    return rows_bisect(blocks->rows, cursor->arity + 1, blocks->position, blocks->count,
                       cursor_row(cursor->backlog, cursor->backlog->position), cursor->arity,
                       false);
}

static void take_rows(struct cursor *cursor, size_t end)
{
    struct block_cursor *blocks = &cursor->blocks;
    const size_t width = cursor->arity + 1;
    ASSERT(blocks->position <= end && end <= blocks->count);
    memcpy(cursor->merged + cursor->count * width, block_cursor_row(blocks, blocks->position),
           (end - blocks->position) * width * sizeof(term_id));
    cursor->count += end - blocks->position;
    blocks->position = end;
}

static hence_status take_change(struct cursor *cursor)
{
    struct block_cursor *blocks = &cursor->blocks;
    const unsigned arity = cursor->arity;
    const term_id *change = cursor_row(cursor->backlog, cursor->backlog->position);
    take_rows(cursor, place_of_change(cursor));
    blocks->position += blocks->position < blocks->count &&
                        row_compare(block_cursor_row(blocks, blocks->position), change, arity) == 0;
    if (change[arity + 1] == BACKLOG_ADDED) {
        term_id *row = cursor->merged + cursor->count++ * (arity + 1);
        row_copy(row, change, arity);
        row[arity] = backlog_mark(change[arity]);
    }
    return status_finished(cursor_next_row(cursor->backlog));
}

/* Makes the next stretch of the block at hand. It may be empty. */
static hence_status fill(struct cursor *cursor)
{
    struct block_cursor *blocks = &cursor->blocks;
    cursor->position = cursor->count = 0;
    const bool due = change_is_due(cursor);
    const size_t unchanged = due ? place_of_change(cursor) : blocks->count;
    /* Rows before the next change need no copying, and a probe seldom reads further. */
    if (!due || unchanged > blocks->position) {
        cursor->rows = block_cursor_row(blocks, blocks->position);
        cursor->count = unchanged - blocks->position;
        blocks->position = unchanged;
        return HENCE_OK;
    }
    cursor->rows = cursor->merged;
    do {
        TRY(take_change(cursor));
    } while (cursor->backlog->position > 0 && change_is_due(cursor));
    if (!change_is_due(cursor)) {
        take_rows(cursor, blocks->count);
    }
    return HENCE_OK;
}

static hence_status skip_blocks(struct cursor *cursor, size_t distance)
{
    struct block_cursor *blocks = &cursor->blocks;
    cursor->count = 0;
    if (blocks->count == 0 || !cursor->backlog || cursor->backlog->count == 0) {
        return block_cursor_skip(blocks, distance);
    }
    if (distance > 1) {
        TRY(block_cursor_skip(blocks, distance - 1));
    }
    if (change_is_due(cursor)) {
        term_id after[MAX_ARITY];
        row_copy(after, block_cursor_row(blocks, blocks->count - 1), cursor->arity);
        after[cursor->arity - 1]++;
        TRY(status_finished(cursor_seek_from(cursor->backlog, after, cursor->arity)));
    }
    return status_finished(block_cursor_skip(blocks, 1));
}

/* Until a stretch has rows, or a row that does not start with `key` has been passed. */
static hence_status find_stretch(struct cursor *cursor, const term_id *key, unsigned length)
{
    struct block_cursor *blocks = &cursor->blocks;
    for (;;) {
        if (blocks->position == blocks->count && !change_is_due(cursor)) {
            TRY(skip_blocks(cursor, cursor->stride));
        }
        TRY(fill(cursor));
        if (cursor->count) {
            return HENCE_OK;
        }
        if (blocks->position &&
            row_compare(block_cursor_row(blocks, blocks->position - 1), key, length) > 0) {
            return HENCE_END;
        }
    }
}

static bool stretch_answers(const struct cursor *cursor, const term_id *key, unsigned length)
{
    /* If the first row merely starts with the key, more such rows may come before it. */
    const int first_allowed = length == cursor->arity ? 0 : -1;
    return cursor->count && row_compare(cursor->rows, key, length) <= first_allowed &&
           row_compare(cursor_row(cursor, cursor->count - 1), key, length) >= 0;
}

static hence_status seek(struct cursor *cursor, const term_id *key, unsigned length,
                         unsigned required)
{
    ASSERT(cursor_is_open(cursor) && length <= cursor->arity);
    cursor->stride = 1;
    if (stretch_answers(cursor, key, length)) {
        const unsigned width = cursor->arity + 1;
        const size_t at = MIN(cursor->position, cursor->count - 1);
        cursor->position =
            row_compare(cursor_row(cursor, at), key, length) < 0
                ? rows_gallop(cursor->rows, width, at + 1, cursor->count, key, length, false)
                : rows_bisect(cursor->rows, width, 0, at, key, length, false);
        return HENCE_OK;
    }
    cursor->count = 0;
    TRY(status_finished(block_cursor_seek(&cursor->blocks, key, length)));
    if (cursor->backlog) {
        TRY(status_finished(cursor_seek_from(cursor->backlog, key, length)));
    }
    return find_stretch(cursor, key, required);
}

hence_status cursor_seek_from(struct cursor *cursor, const term_id *key, unsigned length)
{
    return seek(cursor, key, length, 0);
}

hence_status cursor_seek(struct cursor *cursor, const term_id *key, unsigned length)
{
    return seek(cursor, key, length, length);
}

hence_status cursor_share(struct cursor *cursor, size_t share, size_t shares)
{
    ASSERT(share < shares);
    cursor->stride = shares;
    if (share == 0) {
        return HENCE_OK;
    }
    TRY(skip_blocks(cursor, share));
    return cursor_next_stretch(cursor);
}

hence_status cursor_next_stretch(struct cursor *cursor)
{
    return find_stretch(cursor, NULL, 0);
}

hence_status cursor_next_stretch_of(struct cursor *cursor, const term_id *key, unsigned length)
{
    return find_stretch(cursor, key, length);
}

hence_status cursor_next_row(struct cursor *cursor)
{
    if (++cursor->position < cursor->count) {
        return HENCE_OK;
    }
    return cursor_next_stretch(cursor);
}

/* The short way for rows that are asked for in order. */
ALWAYS_INLINE bool find_ahead(struct cursor *cursor, const term_id *row, unsigned arity,
                              term_id *mark)
{
    const size_t end = MIN(cursor->position + ROWS_AHEAD, cursor->count);
    if (cursor->position == 0 || cursor->position >= end ||
        row_compare(cursor_row(cursor, cursor->position - 1), row, arity) >= 0) {
        return false;
    }
    const term_id *at = cursor_row(cursor, cursor->position);
    for (size_t position = cursor->position; position < end; position++, at += arity + 1) {
        const int order = row_compare(at, row, arity);
        if (order >= 0) {
            cursor->position = position;
            *mark = order ? MARK_REMOVED : at[arity];
            return true;
        }
    }
    return false;
}

hence_status cursor_find_full(struct cursor *cursor, const term_id *row, term_id *mark)
{
    if (cursor->arity == 3 ? find_ahead(cursor, row, 3, mark)
                           : find_ahead(cursor, row, cursor->arity, mark)) {
        return HENCE_OK;
    }
    *mark = MARK_REMOVED;
    const hence_status status = cursor_seek(cursor, row, cursor->arity);
    if (status == HENCE_OK) {
        const term_id *found = cursor_row(cursor, cursor->position);
        if (row_compare(found, row, cursor->arity) == 0) {
            *mark = found[cursor->arity];
        }
    }
    return status_finished(status);
}

hence_status cursor_find(struct cursor *cursor, const term_id *row, enum row_mark *mark)
{
    term_id full = MARK_REMOVED;
    const hence_status status = cursor_find_full(cursor, row, &full);
    *mark = mark_kind(full);
    return status;
}
