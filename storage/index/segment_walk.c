#include "storage/index/segment_walk.h"

#include "storage/index/backlog.h"
#include "storage/index/cursor.h"

struct walk {
    struct store_view view;
    rows_visitor *visit; /* Null to check only. */
    void *context;
    uint64_t count;
};

static bool is_backlog_mark(term_id id, term_id own)
{
    if (id == MARK_DERIVED || id == MARK_EXPLICIT) {
        return own == BACKLOG_ADDED || own == BACKLOG_GONE;
    }
    return own == BACKLOG_ADDED && mark_kind(backlog_mark(id)) == MARK_DERIVED;
}

static hence_status check_block(const struct block_cursor *cursor, term_id *previous)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    const unsigned arity = cursor->list.arity;
    const term_id *last = block_cursor_row(cursor, cursor->count - 1);
    if (!text_equal(cursor->kv.key, block_list_key(cursor->list, last, arity, space))) {
        return FAIL(HENCE_CORRUPT, "a block does not match its key");
    }
    const term_id *above = previous;
    for (size_t i = 0; i < cursor->count; above = block_cursor_row(cursor, i++)) {
        const term_id *row = block_cursor_row(cursor, i);
        if (row_compare(above, row, arity) >= 0) {
            return FAIL(HENCE_CORRUPT, "rows are out of order");
        }
        if (cursor->list.database == DB_BACKLOGS && !is_backlog_mark(row[arity - 1], row[arity])) {
            return FAIL(HENCE_CORRUPT, "a row of the backlog has no mark");
        }
    }
    row_copy(previous, last, arity);
    return HENCE_OK;
}

static hence_status visit_rows(struct walk *walk, const term_id *rows, size_t count)
{
    walk->count += count;
    if (walk->visit) {
        control_advance(walk->view.control, count);
        TRY(walk->visit(walk->context, rows, count));
    }
    return control_check(walk->view.control);
}

static hence_status walk_blocks(struct walk *walk, struct block_list list)
{
    struct block_cursor cursor;
    term_id previous[MAX_ARITY] = {0};
    TRY(block_cursor_open(&cursor, walk->view.kv, list));
    hence_status status = block_cursor_seek(&cursor, NULL, 0);
    while (status == HENCE_OK) {
        status = check_block(&cursor, previous);
        if (status == HENCE_OK) {
            status = visit_rows(walk, cursor.rows, cursor.count);
        }
        if (status == HENCE_OK) {
            status = block_cursor_skip(&cursor, 1);
        }
    }
    block_cursor_close(&cursor);
    return status_finished(status);
}

static hence_status walk_merged(struct walk *walk, struct block_list list)
{
    struct cursor cursor;
    TRY(cursor_open_list(&cursor, walk->view.kv, list));
    hence_status status = cursor_seek(&cursor, NULL, 0);
    while (status == HENCE_OK) {
        const size_t count = MIN(cursor.count - cursor.position, BLOCK_MAX_ROWS);
        status = visit_rows(walk, cursor_row(&cursor, cursor.position), count);
        cursor.position += count - 1;
        if (status == HENCE_OK) {
            status = cursor_next_row(&cursor);
        }
    }
    cursor_close(&cursor);
    return status_finished(status);
}

static hence_status walk_list(struct walk *walk, struct block_list list)
{
    struct walk checking = {.view = walk->view};
    uint64_t waiting = 0;
    TRY(backlog_count(walk->view.kv, list, &waiting));
    if (may_have_backlog(list) && list.arity < MAX_ARITY) {
        TRY(walk_list(&checking, backlog_blocks(list)));
    }
    if (checking.count != waiting) {
        return FAIL(HENCE_CORRUPT, "a backlog disagrees with its count");
    }
    if (waiting == 0) {
        return walk_blocks(walk, list);
    }
    TRY(walk_blocks(&checking, list));
    return walk_merged(walk, list);
}

hence_status segment_walk(struct store_view view, segment_id segment, unsigned arity,
                          rows_visitor *visit, void *context)
{
    return walk_list(&(struct walk){view, visit, context, 0}, segment_blocks(segment, arity));
}
