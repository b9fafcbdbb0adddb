#include "storage/store/segment_walk.h"

static hence_status visit_block(const struct cursor *cursor, term_id *previous, rows_visitor *visit,
                                void *context)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    const unsigned arity = cursor->arity;
    const term_id *last = cursor_row(cursor, cursor->count - 1);
    if (!text_equal(cursor->kv.key, segment_key(cursor->segment, last, arity, space))) {
        return FAIL(HENCE_CORRUPT, "a block does not match its key");
    }
    const term_id *above = previous;
    for (size_t i = 0; i < cursor->count; above = cursor_row(cursor, i++)) {
        if (row_compare(above, cursor_row(cursor, i), arity) >= 0) {
            return FAIL(HENCE_CORRUPT, "rows are out of order");
        }
    }
    row_copy(previous, last, arity);
    return visit(context, cursor->rows, cursor->count);
}

hence_status segment_walk(struct txn *txn, segment_id segment, unsigned arity, rows_visitor *visit,
                          void *context)
{
    struct cursor cursor;
    term_id previous[MAX_ARITY] = {0};
    TRY(cursor_open(&cursor, txn_kv(txn), segment, arity));
    hence_status status = cursor_seek(&cursor, NULL, 0);
    while (status == HENCE_OK) {
        control_advance(&txn->control, cursor.count);
        status = visit_block(&cursor, previous, visit, context);
        status = status == HENCE_OK ? control_check(&txn->control) : status;
        status = status == HENCE_OK ? cursor_next_block(&cursor, 1) : status;
    }
    cursor_close(&cursor);
    return status_finished(status);
}
