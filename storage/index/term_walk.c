#include "storage/index/term_walk.h"

#include "storage/index/term_block.h"
#include "storage/tuples/block.h"

#include <inttypes.h>

/* Compaction leaves gaps between blocks, and a failed transaction may leave some after the last. */
static hence_status walk_blocks(struct store_view view, struct kv_cursor *cursor,
                                struct term_block *block, term_visitor *visit, void *context)
{
    const term_id end = view.header->next_term;
    term_id id = ID_FIRST_FREE;
    hence_status status = kv_seek(cursor, TEXT(""));
    for (; status == HENCE_OK && id < end; status = kv_next(cursor)) {
        TRY(control_check(view.control));
        TRY(term_block_open(block, cursor->value));
        uint8_t space[BLOCK_KEY_MAX_SIZE];
        const struct text key = cursor->key;
        const term_id last = big_endian_get((const uint8_t *)key.data + 1, (unsigned)key.size - 1);
        const term_id first = last + 1 - block->count;
        if (!text_equal(key, (struct text){(const char *)space, block_key(&last, 1, space)}) ||
            first < id || first > last || (first < end && last >= end)) {
            return FAIL(HENCE_CORRUPT, "the block after term %" PRIu64 " has a wrong key", id - 1);
        }
        for (id = first; id <= last && id < end; id++) {
            struct text encoded;
            TRY(term_block_get(block, id - first, &encoded));
            if (encoded.size) {
                TRY(visit(context, id, encoded));
            }
        }
    }
    return status_finished(status);
}

hence_status term_walk(struct store_view view, term_visitor *visit, void *context)
{
    struct kv_cursor cursor;
    struct term_block block = {0};
    TRY(kv_cursor_open(view.kv, DB_TERMS, &cursor));
    const hence_status status = walk_blocks(view, &cursor, &block, visit, context);
    kv_cursor_close(&cursor);
    buffer_free(&block.texts);
    return status;
}
