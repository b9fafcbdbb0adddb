/* A backlog is a delta index: a second, small list of blocks whose rows say that a fact is added to
 * the segment or gone from it. Readers merge the two lists (cursor.c).
 *
 * Invariant: the backlog is the difference between the blocks and the segment's facts. A fact has a
 * BACKLOG_GONE row if the blocks have it with a kind that it has lost, and a BACKLOG_ADDED row if
 * they lack its present mark. So a change that undoes a waiting one leaves no row.
 * Both rows of a fact that changes its kind move into the blocks together, since applying the
 * removal after the addition would lose the fact. The stored count is the number of rows, and a
 * backlog without rows has no count.
 *
 * Rows leave a full backlog in a sweep that goes round and round its order. The sweep always
 * reaches the rows that have gathered for longest, which lie twice as densely as the average, so
 * they touch half as many pages of the segment.
 *
 * All of this holds for an inner backlog too, with the backlog's rows as its facts. The two are the
 * levels of a log-structured merge tree (O'Neil and others, 1996) with a rolling merge. */
#include "storage/index/backlog.h"

#include "storage/base/costs.h"
#include "storage/index/cursor.h"
#include "storage/index/patch.h"

enum {
    COUNT_KEY_SIZE = 2 * SEGMENT_PREFIX_SIZE
};

typedef VECTOR(term_id) id_list;

/* Under a number that no segment has. */
static struct text count_key(struct block_list blocks, uint8_t space[static COUNT_KEY_SIZE])
{
    const segment_id segment = backlog_blocks(blocks).segment;
    big_endian_put(space, (uint64_t)UINT32_MAX << 32 | segment, COUNT_KEY_SIZE);
    return (struct text){(const char *)space, COUNT_KEY_SIZE};
}

struct backlog_state {
    uint64_t count;
    term_id sweep[WIDEST_WITH_BACKLOG + 1]; /* The row from which the next ones are to be moved. */
};

static hence_status get_state(const struct kv *kv, struct block_list blocks,
                              struct backlog_state *state)
{
    uint8_t space[COUNT_KEY_SIZE];
    struct decoder decoder = {0};
    *state = (struct backlog_state){0};
    if (!may_have_backlog(blocks)) {
        return HENCE_OK;
    }
    const hence_status status =
        kv_get_sealed(kv, DB_BACKLOGS, count_key(blocks, space), &decoder.rest);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_ABSENT);
    }
    state->count = decoder_varint(&decoder);
    for (unsigned i = 0; i < COUNT_OF(state->sweep) && decoder.rest.size; i++) {
        state->sweep[i] = decoder_varint(&decoder);
    }
    return decoder.failed || blocks.arity >= MAX_ARITY
               ? FAIL(HENCE_CORRUPT, "the count of a backlog is damaged")
               : HENCE_OK;
}

hence_status backlog_count(const struct kv *kv, struct block_list blocks, uint64_t *count)
{
    struct backlog_state state;
    const hence_status status = get_state(kv, blocks, &state);
    *count = state.count;
    return status;
}

static hence_status put_state(struct kv *kv, struct block_list blocks,
                              const struct backlog_state *state)
{
    uint8_t space[COUNT_KEY_SIZE];
    const struct text key = count_key(blocks, space);
    if (state->count == 0) {
        return kv_delete(kv, DB_BACKLOGS, key);
    }
    struct buffer value = {0};
    kv_start_sealed(&value);
    buffer_varint(&value, state->count);
    for (unsigned i = 0; i < blocks.arity; i++) {
        buffer_varint(&value, state->sweep[i]);
    }
    const hence_status status = kv_put_sealed(kv, DB_BACKLOGS, key, &value);
    buffer_free(&value);
    return status;
}

uint64_t backlog_capacity(unsigned arity, uint64_t stored)
{
    return arity > WIDEST_WITH_BACKLOG
               ? 0
               : MIN(SMALLEST_BACKLOG + stored / STORED_A_BACKLOG_ROW, LARGEST_BACKLOG);
}

/* Works out the changes to a backlog's own rows that follow from changes to its segment. */
struct entering {
    struct cursor backlog;
    struct block_cursor blocks;
    id_list edits;
};

/* Keeps the edits in order. They come fact by fact, so only those of one fact can be out of it. */
static hence_status add_edit(id_list *edits, const term_id *fact, unsigned arity, term_id id,
                             term_id code)
{
    const unsigned width = arity + 2;
    TRY(VECTOR_RESERVE(*edits, width));
    term_id *row = edits->items + edits->count;
    edits->count += width;
    row_copy(row, fact, arity);
    for (; row > edits->items && row[-2] > id && row_compare(row - width, fact, arity) == 0;
         row -= width) {
        row_copy(row + arity, row - 2, 2);
    }
    row[arity] = id;
    row[arity + 1] = code;
    return HENCE_OK;
}

/* Removes the fact's waiting rows. If there are any, they tell `*stored`, its kind in the blocks.
 */
static hence_status remove_waiting(struct entering *entering, const term_id *fact,
                                   enum row_mark *stored, bool *waited)
{
    struct cursor *cursor = &entering->backlog;
    const unsigned arity = cursor->arity - 1;
    *waited = false;
    hence_status status = cursor_seek(cursor, fact, arity);
    for (; status == HENCE_OK; status = cursor_next_row(cursor)) {
        const term_id *row = cursor_row(cursor, cursor->position);
        if (row_compare(row, fact, arity) != 0) {
            break;
        }
        if (row[arity + 1] == BACKLOG_GONE || backlog_mark(row[arity]) != row[arity]) {
            *stored = mark_kind(backlog_mark(row[arity]));
        } else if (!*waited) {
            *stored = MARK_REMOVED;
        }
        *waited = true;
        TRY(add_edit(&entering->edits, fact, arity, row[arity], change_code(row[arity + 1], true)));
    }
    return status_finished(status);
}

/* `before` is the kind that the fact has had for readers, and `after` its new mark. */
static hence_status enter_fact(struct entering *entering, const term_id *fact, enum row_mark before,
                               term_id after)
{
    const unsigned arity = entering->blocks.list.arity;
    const term_id added = change_code(BACKLOG_ADDED, false);
    enum row_mark stored = before;
    bool waited = false;
    TRY(remove_waiting(entering, fact, &stored, &waited));
    if (stored != mark_kind(after)) {
        if (stored != MARK_REMOVED) {
            TRY(add_edit(&entering->edits, fact, arity, stored, change_code(BACKLOG_GONE, false)));
        }
        if (after != MARK_REMOVED) {
            TRY(add_edit(&entering->edits, fact, arity, after, added));
        }
        return HENCE_OK;
    }
    if (stored != MARK_DERIVED) {
        return HENCE_OK;
    }
    struct block_cursor *blocks = &entering->blocks;
    if (waited) {
        const hence_status status = block_cursor_seek(blocks, fact, arity);
        TRY(status_finished(status));
        if (status == HENCE_OK && block_cursor_row(blocks, blocks->position)[arity] == after) {
            return HENCE_OK;
        }
    }
    return add_edit(&entering->edits, fact, arity, after | BACKLOG_REPLACES, added);
}

static hence_status list_edits(struct entering *entering, struct change_list changes)
{
    const unsigned arity = entering->blocks.list.arity;
    while (changes.count) {
        const term_id *fact = changes.rows;
        term_id marks[2] = {MARK_REMOVED, MARK_REMOVED}; /* Added and removed. */
        for (; changes.count && row_compare(changes.rows, fact, arity) == 0; changes.count--) {
            marks[change_is_removal(changes.rows[arity])] = change_mark(changes.rows[arity]);
            changes.rows += arity + 1;
        }
        TRY(enter_fact(entering, fact, mark_kind(marks[1]), marks[0]));
    }
    return HENCE_OK;
}

static struct change_list changes_in(id_list ids, unsigned arity)
{
    return (struct change_list){ids.items, ids.count / (arity + 1)};
}

/* Changes the backlog of `blocks` and its count. Each edit adds a row that it lacks, or removes one
 * that it has. */
static hence_status apply_edits(struct store_view view, struct block_list blocks, id_list ids,
                                uint64_t *count)
{
    const struct block_list backlog = backlog_blocks(blocks);
    const struct change_list edits = changes_in(ids, backlog.arity);
    if (edits.count == 0) {
        return HENCE_OK;
    }
    for (size_t i = backlog.arity; i < ids.count; i += backlog.arity + 1) {
        *count += change_is_removal(ids.items[i]) ? UINT64_MAX : 1;
    }
    const bool buffered = may_have_backlog(backlog) && *count >= FEWEST_ROWS_FOR_INNER_BACKLOG &&
                          edits.count <= INNER_BACKLOG_ROWS / 2;
    return backlog_or_patch(view, backlog, edits, buffered ? INNER_BACKLOG_ROWS : 0);
}

static hence_status enter(struct store_view view, struct block_list blocks,
                          struct change_list changes, uint64_t *count)
{
    struct entering entering = {0};
    hence_status status = cursor_open_list(&entering.backlog, view.kv, backlog_blocks(blocks));
    if (status == HENCE_OK) {
        status = block_cursor_open(&entering.blocks, view.kv, blocks);
    }
    if (status == HENCE_OK) {
        status = list_edits(&entering, changes);
    }
    cursor_close(&entering.backlog);
    block_cursor_close(&entering.blocks);
    if (status == HENCE_OK) {
        status = apply_edits(view, blocks, entering.edits, count);
    }
    free(entering.edits.items);
    return status;
}

/* Rows of the backlog, as changes to the blocks and as the edits that take them out. */
struct moved_rows {
    id_list changes;
    id_list edits;
};

/* Reads `wanted` rows from `start` on, and one more rather than split a fact's two. */
static hence_status read_moved(struct cursor *cursor, const term_id *start, uint64_t wanted,
                               struct moved_rows *moved)
{
    const unsigned width = cursor->arity;
    id_list *changes = &moved->changes;
    hence_status status = cursor_seek_from(cursor, start, start ? width - 1 : 0);
    for (; status == HENCE_OK; status = cursor_next_row(cursor)) {
        const term_id *row = cursor_row(cursor, cursor->position);
        if (changes->items && changes->count / width >= wanted &&
            row_compare(changes->items + changes->count - width, row, width - 1) != 0) {
            break;
        }
        TRY(VECTOR_RESERVE(*changes, width));
        row_copy(changes->items + changes->count, row, width - 1);
        changes->count += width;
        changes->items[changes->count - 1] =
            change_code(backlog_mark(row[width - 1]), row[width] == BACKLOG_GONE);
        TRY(add_edit(&moved->edits, row, width - 1, row[width - 1], change_code(row[width], true)));
    }
    return status_finished(status);
}

/* Applies rows to the blocks. With a `state`, they are those that the sweep reaches next, and they
 * leave the backlog. */
static hence_status move_rows(struct store_view view, struct block_list blocks, uint64_t wanted,
                              struct backlog_state *state)
{
    const unsigned arity = blocks.arity;
    struct cursor cursor;
    struct moved_rows moved = {0};
    TRY(cursor_open_list(&cursor, view.kv, backlog_blocks(blocks)));
    hence_status status = read_moved(&cursor, state ? state->sweep : NULL, wanted, &moved);
    for (unsigned i = 0; state && i < arity; i++) {
        state->sweep[i] = cursor.count ? cursor_row(&cursor, cursor.position)[i] : 0;
    }
    /* The rows were copied, because the writes below would spoil the cursor. */
    cursor_close(&cursor);
    if (status == HENCE_OK) {
        status = patch_blocks(view, blocks, changes_in(moved.changes, arity));
    }
    if (status == HENCE_OK && state) {
        status = apply_edits(view, blocks, moved.edits, &state->count);
    }
    free(moved.changes.items);
    free(moved.edits.items);
    return status;
}

static hence_status add_changes(struct store_view view, struct block_list blocks,
                                struct change_list changes, uint64_t capacity)
{
    struct backlog_state state;
    ASSERT(changes.count > 0 && changes.count <= capacity);
    TRY(get_state(view.kv, blocks, &state));
    TRY(enter(view, blocks, changes, &state.count));
    /* A second time if the sweep has reached the end, and goes on from the start. */
    for (unsigned pass = 0; pass < 2 && state.count > capacity; pass++) {
        TRY(move_rows(view, blocks, MAX(state.count - capacity, capacity / BACKLOG_MOVED_SHARE),
                      &state));
    }
    return put_state(view.kv, blocks, &state);
}

static hence_status drain(struct store_view view, struct block_list blocks)
{
    uint64_t count = 0;
    TRY(backlog_count(view.kv, blocks, &count));
    if (count == 0) {
        return HENCE_OK;
    }
    TRY(move_rows(view, blocks, count, NULL));
    return backlog_drop(view.kv, blocks);
}

hence_status backlog_or_patch(struct store_view view, struct block_list blocks,
                              struct change_list changes, uint64_t capacity)
{
    if (capacity) {
        return add_changes(view, blocks, changes, capacity);
    }
    /* The changes are to the rows as readers see them, so the older ones must go first. */
    TRY(drain(view, blocks));
    return patch_blocks(view, blocks, changes);
}

hence_status backlog_drop(struct kv *kv, struct block_list blocks)
{
    for (; may_have_backlog(blocks); blocks = backlog_blocks(blocks)) {
        TRY(block_list_clear(kv, backlog_blocks(blocks)));
        TRY(put_state(kv, blocks, &(struct backlog_state){0}));
    }
    return HENCE_OK;
}
