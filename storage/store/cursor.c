#include "storage/store/cursor.h"

enum database segment_database(segment_id segment)
{
    return segment < OWN_SEGMENTS ? DB_OWN_SEGMENTS + segment : DB_SHARED_SEGMENTS;
}

struct text segment_key(segment_id segment, const term_id *ids, unsigned count,
                        uint8_t space[static SEGMENT_KEY_MAX_SIZE])
{
    const unsigned prefix = segment < OWN_SEGMENTS ? 0 : SEGMENT_PREFIX_SIZE;
    big_endian_put(space, segment, prefix);
    return (struct text){(const char *)space, prefix + block_key(ids, count, space + prefix)};
}

hence_status cursor_open(struct cursor *cursor, struct kv *kv, segment_id segment, unsigned arity)
{
    *cursor = (struct cursor){.segment = segment, .arity = arity};
    TRY(kv_cursor_open(kv, segment_database(segment), &cursor->kv));
    cursor->rows = malloc((size_t)BLOCK_MAX_ROWS * (arity + 1) * sizeof(term_id));
    if (!cursor->rows) {
        cursor_close(cursor);
        return FAIL_MEMORY();
    }
    return HENCE_OK;
}

void cursor_close(struct cursor *cursor)
{
    kv_cursor_close(&cursor->kv);
    free(cursor->rows);
    *cursor = (struct cursor){0};
}

/* Decodes the block that a move of LMDB's cursor has reached. */
static hence_status arrive(struct cursor *cursor, hence_status status)
{
    const struct text key = cursor->kv.key;
    if (status == HENCE_OK && cursor->segment >= OWN_SEGMENTS &&
        (key.size < SEGMENT_PREFIX_SIZE ||
         big_endian_get((const uint8_t *)key.data, SEGMENT_PREFIX_SIZE) != cursor->segment)) {
        status = HENCE_END;
    }
    if (status == HENCE_OK && cursor->kv.value.data != cursor->block) {
        status = block_decode(cursor->kv.value, cursor->arity, cursor->rows, &cursor->count);
    }
    cursor->block = cursor->kv.value.data;
    cursor->position = 0;
    if (status != HENCE_OK) {
        cursor_forget(cursor);
    }
    return status;
}

static bool block_answers(const struct cursor *cursor, const term_id *key, unsigned length)
{
    /* If the first row merely starts with the key, the previous block may hold more such rows. */
    const int first_allowed = length == cursor->arity ? 0 : -1;
    return cursor->count && row_compare(cursor->rows, key, length) <= first_allowed &&
           row_compare(cursor_row(cursor, cursor->count - 1), key, length) >= 0;
}

hence_status cursor_seek(struct cursor *cursor, const term_id *key, unsigned length)
{
    const unsigned width = cursor->arity + 1;
    if (!block_answers(cursor, key, length)) {
        uint8_t space[SEGMENT_KEY_MAX_SIZE];
        cursor->descents++;
        TRY(arrive(cursor, kv_seek(&cursor->kv, segment_key(cursor->segment, key, length, space))));
    } else if (row_compare(cursor_row(cursor, cursor->position), key, length) < 0) {
        cursor->position = rows_gallop(cursor->rows, width, cursor->position + 1, cursor->count,
                                       key, length, false);
        return HENCE_OK;
    }
    cursor->position = rows_bisect(cursor->rows, width, 0, cursor->count, key, length, false);
    if (cursor->position == cursor->count) {
        cursor_forget(cursor);
        return FAIL(HENCE_CORRUPT, "a block of facts does not match its key");
    }
    return HENCE_OK;
}

hence_status cursor_next_block(struct cursor *cursor, size_t distance)
{
    hence_status status = cursor->block ? HENCE_OK : HENCE_END;
    for (size_t i = 0; i < distance && status == HENCE_OK; i++) {
        status = kv_next(&cursor->kv);
    }
    return arrive(cursor, status);
}

hence_status cursor_next_row(struct cursor *cursor)
{
    return ++cursor->position < cursor->count ? HENCE_OK : cursor_next_block(cursor, 1);
}

hence_status cursor_last_block(struct cursor *cursor)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    struct text beyond = segment_key(cursor->segment, NULL, 0, space);
    space[beyond.size++] = UINT8_MAX;
    return arrive(cursor, kv_seek_before(&cursor->kv, beyond));
}

hence_status cursor_find(struct cursor *cursor, const term_id *row, enum row_mark *mark)
{
    *mark = MARK_REMOVED;
    const hence_status status = cursor_seek(cursor, row, cursor->arity);
    if (status == HENCE_OK) {
        const term_id *found = cursor_row(cursor, cursor->position);
        if (row_compare(found, row, cursor->arity) == 0) {
            *mark = (enum row_mark)found[cursor->arity];
        }
    }
    return status_finished(status);
}
