#include "storage/index/block_cursor.h"

#include "storage/base/costs.h"

enum database segment_database(segment_id segment)
{
    return segment < OWN_SEGMENTS ? DB_OWN_SEGMENTS + segment : DB_SHARED_SEGMENTS;
}

static unsigned prefix_size(struct block_list list)
{
    return list.database < DB_OWN_SEGMENTS ? SEGMENT_PREFIX_SIZE : 0;
}

struct text block_list_key(struct block_list list, const term_id *ids, unsigned count,
                           uint8_t space[static SEGMENT_KEY_MAX_SIZE])
{
    const unsigned prefix = prefix_size(list);
    big_endian_put(space, list.segment, prefix);
    return (struct text){(const char *)space, prefix + block_key(ids, count, space + prefix)};
}

size_t block_list_pack(struct block_list list, const term_id *rows, size_t count, size_t target,
                       struct packed_block *block)
{
    block->value.data = (const char *)block->value_space;
    const size_t packed =
        block_encode(rows, count, list.arity, target, block->value_space, &block->value.size);
    block->key =
        block_list_key(list, rows + (packed - 1) * (list.arity + 1), list.arity, block->key_space);
    return packed;
}

hence_status block_list_clear(struct kv *kv, struct block_list list)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    const struct text prefix = block_list_key(list, NULL, 0, space);
    return prefix.size ? kv_delete_range(kv, list.database, prefix, prefix.size)
                       : kv_empty(kv, list.database);
}

hence_status block_cursor_open(struct block_cursor *cursor, struct kv *kv, struct block_list list)
{
    *cursor = (struct block_cursor){.list = list};
    TRY(kv_cursor_open(kv, list.database, &cursor->kv));
    cursor->floor = malloc(((size_t)BLOCK_MAX_ROWS + 1) * (list.arity + 1) * sizeof(term_id));
    if (!cursor->floor) {
        block_cursor_close(cursor);
        return FAIL_MEMORY();
    }
    cursor->rows = cursor->floor + list.arity + 1;
    return HENCE_OK;
}

void block_cursor_close(struct block_cursor *cursor)
{
    kv_cursor_close(&cursor->kv);
    free(cursor->floor);
    *cursor = (struct block_cursor){0};
}

static void set_floor(struct block_cursor *cursor, const term_id *key, unsigned length)
{
    row_copy(cursor->floor, key, length);
    cursor->floor_length = length;
    cursor->placed = true;
}

static void charge(const struct block_cursor *cursor, uint64_t work)
{
    if (cursor->meter) {
        *cursor->meter += work;
    }
}

/* Decodes the block that a move of LMDB's cursor has reached. */
static hence_status arrive(struct block_cursor *cursor, hence_status status)
{
    const struct text key = cursor->kv.key;
    if (status == HENCE_OK && prefix_size(cursor->list) &&
        (key.size < SEGMENT_PREFIX_SIZE ||
         big_endian_get((const uint8_t *)key.data, SEGMENT_PREFIX_SIZE) != cursor->list.segment)) {
        status = HENCE_END;
    }
    if (status == HENCE_OK && cursor->kv.value.data != cursor->block) {
        status = (cursor->only_kinds ? block_decode_kinds : block_decode)(
            cursor->kv.value, cursor->list.arity, cursor->rows, &cursor->count);
        charge(cursor, 1 + cursor->count * cursor->list.arity / IDS_DECODED_A_UNIT);
    }
    if (status != HENCE_OK) {
        block_cursor_forget(cursor);
        return status;
    }
    cursor->block = cursor->kv.value.data;
    cursor->position = 0;
    set_floor(cursor, cursor->rows, cursor->list.arity);
    return HENCE_OK;
}

static bool answers(const struct block_cursor *cursor, const term_id *key, unsigned length)
{
    /* A key that the floor merely starts with may have more rows in the previous block. */
    return cursor->placed &&
           row_compare(key, cursor->floor, MIN(length, cursor->floor_length)) >=
               (length < cursor->floor_length) &&
           (cursor->count == 0 ||
            row_compare(block_cursor_row(cursor, cursor->count - 1), key, length) >= 0);
}

static hence_status descend(struct block_cursor *cursor, const term_id *key, unsigned length)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    charge(cursor, COST_OF_A_DESCENT);
    const hence_status status =
        arrive(cursor, kv_seek(&cursor->kv, block_list_key(cursor->list, key, length, space)));
    if (status == HENCE_END ||
        (status == HENCE_OK && row_compare(cursor->rows, key, length) >= 0)) {
        set_floor(cursor, key, length);
    }
    return status;
}

hence_status block_cursor_seek(struct block_cursor *cursor, const term_id *key, unsigned length)
{
    const unsigned width = cursor->list.arity + 1;
    ASSERT(cursor->rows && length < width && cursor->position <= cursor->count);
    if (!answers(cursor, key, length)) {
        TRY(descend(cursor, key, length));
    } else if (cursor->count == 0) {
        return HENCE_END;
    } else if (cursor->position < cursor->count &&
               row_compare(block_cursor_row(cursor, cursor->position), key, length) < 0) {
        cursor->position = rows_gallop(cursor->rows, width, cursor->position + 1, cursor->count,
                                       key, length, false);
        return HENCE_OK;
    }
    cursor->position = rows_bisect(cursor->rows, width, 0, cursor->count, key, length, false);
    if (cursor->position == cursor->count) {
        block_cursor_forget(cursor);
        return FAIL(HENCE_CORRUPT, "a block of facts does not match its key");
    }
    return HENCE_OK;
}

hence_status block_cursor_seek_past(struct block_cursor *cursor, const term_id *row,
                                    unsigned length)
{
    term_id after[MAX_ARITY];
    for (unsigned i = 0; i < length; i++) {
        after[i] = row[i] + (i + 1 == length);
    }
    return block_cursor_seek(cursor, after, length);
}

hence_status block_cursor_skip(struct block_cursor *cursor, size_t distance)
{
    if (!cursor->block) {
        return HENCE_END;
    }
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < distance && status == HENCE_OK; i++) {
        status = kv_next(&cursor->kv);
    }
    return arrive(cursor, status);
}

hence_status block_cursor_next_row(struct block_cursor *cursor)
{
    if (++cursor->position < cursor->count) {
        return HENCE_OK;
    }
    return block_cursor_skip(cursor, 1);
}

hence_status block_cursor_last(struct block_cursor *cursor)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    struct text beyond = block_list_key(cursor->list, NULL, 0, space);
    space[beyond.size++] = UINT8_MAX;
    return arrive(cursor, kv_seek_before(&cursor->kv, beyond));
}
