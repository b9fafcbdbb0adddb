#include "storage/terms/term_walk.h"

#include "storage/terms/term_block.h"

#include <inttypes.h>

static hence_status walk_blocks(struct txn *txn, struct kv_cursor *cursor, struct term_block *block,
                                term_visitor *visit, void *context)
{
    const term_id end = txn->catalog.header.next_term;
    for (term_id id = ID_FIRST_FREE; id < end;) {
        TRY(control_check(&txn->control));
        const hence_status status =
            id == ID_FIRST_FREE ? kv_seek(cursor, TEXT("")) : kv_next(cursor);
        TRY(status == HENCE_OK ? term_block_open(block, cursor->value) : status_finished(status));
        uint8_t key[BLOCK_KEY_MAX_SIZE];
        const term_id last = id + block->count - 1;
        if (status == HENCE_END || last >= end ||
            !text_equal(cursor->key, (struct text){(const char *)key, block_key(&last, 1, key)})) {
            return FAIL(HENCE_CORRUPT, "term %" PRIu64 " is missing from the dictionary", id);
        }
        for (size_t i = 0; id <= last; i++, id++) {
            struct text encoded;
            TRY(term_block_get(block, i, &encoded));
            TRY(encoded.size ? visit(context, id, encoded) : HENCE_OK);
        }
    }
    return HENCE_OK;
}

hence_status term_walk(struct txn *txn, term_visitor *visit, void *context)
{
    struct kv_cursor cursor;
    struct term_block block = {0};
    TRY(kv_cursor_open(txn_kv(txn), DB_TERMS, &cursor));
    const hence_status status = walk_blocks(txn, &cursor, &block, visit, context);
    kv_cursor_close(&cursor);
    buffer_free(&block.texts);
    return status;
}
