/* Patching: the first change that is left picks the block that it falls into. That block is
 * decoded, merged with all changes up to its last row, and packed again as no, one or several
 * blocks. Changes above every row go to the last block, and a remainder that is too small joins the
 * following block.
 *
 * Invariant: between two such steps the blocks are in order and disjoint, none is empty, and each
 * is stored under the key of its last row. So one seek finds the only block that can hold a row. */
#include "storage/index/patch.h"

#include "storage/base/costs.h"

enum {
    SAMPLES = 64
};

struct patcher {
    struct store_view view;
    struct merger merger;
    struct block_cursor *cursor;
    /* The key of the block being rewritten, if it is still there. Mostly it is just overwritten. */
    struct text old_key;
    uint8_t old_key_space[SEGMENT_KEY_MAX_SIZE];
};

static hence_status delete_old_block(struct patcher *patcher)
{
    const struct text key = patcher->old_key;
    patcher->old_key.size = 0;
    if (!key.size) {
        return HENCE_OK;
    }
    return kv_delete(patcher->view.kv, patcher->cursor->list.database, key);
}

static hence_status put_block(void *context, const term_id *rows, size_t count, size_t *packed)
{
    struct patcher *patcher = context;
    const struct block_list list = patcher->cursor->list;
    const size_t target =
        list.database == DB_BACKLOGS ? BACKLOG_BLOCK_SIZE : block_target_size(list.arity);
    struct packed_block block;
    /* A block may outgrow the target by half before it is split, so that no piece is tiny. */
    *packed = block_list_pack(list, rows, count, target * 3 / 2, &block);
    if (*packed < count) {
        *packed = block_list_pack(list, rows, MIN(count - count / 4, BLOCK_MAX_ROWS * 3 / 4),
                                  target, &block);
    }
    if (text_equal(block.key, patcher->old_key)) {
        patcher->old_key.size = 0;
    }
    TRY(kv_put(patcher->view.kv, list.database, block.key, block.value));
    return control_check(patcher->view.control);
}

static hence_status merge_block(struct patcher *patcher)
{
    const struct block_cursor *cursor = patcher->cursor;
    if (cursor->count == 0) {
        return HENCE_OK;
    }
    TRY(delete_old_block(patcher));
    patcher->old_key = block_list_key(cursor->list, block_cursor_row(cursor, cursor->count - 1),
                                      cursor->list.arity, patcher->old_key_space);
    return merger_add(&patcher->merger, cursor->rows, cursor->count);
}

/* Joins what is left of a block to the one after it. */
static hence_status merge_following(struct patcher *patcher)
{
    struct block_cursor *cursor = patcher->cursor;
    const term_id *last = block_cursor_row(cursor, cursor->count - 1);
    block_cursor_forget(cursor);
    TRY(status_finished(block_cursor_seek_past(cursor, last, cursor->list.arity)));
    return merge_block(patcher);
}

static hence_status patch_block(struct patcher *patcher)
{
    struct block_cursor *cursor = patcher->cursor;
    struct merger *merger = &patcher->merger;
    const hence_status status = block_cursor_seek(cursor, merger->changes.rows, merger->arity);
    const bool is_last = status == HENCE_END;
    if (is_last) {
        TRY(status_finished(block_cursor_last(cursor)));
    } else {
        TRY(status);
    }
    TRY(merge_block(patcher));
    if (is_last) {
        TRY(merger_add_rest(merger));
    } else if (merger->merged.count && merger->merged.count < FEWEST_BLOCK_IDS) {
        TRY(merge_following(patcher));
    }
    TRY(merger_finish(merger));
    ASSERT(merger->merged.count == 0);
    block_cursor_forget(cursor);
    /* Last, since a new block mostly has the same key and has simply overwritten it. */
    return delete_old_block(patcher);
}

hence_status patch_blocks(struct store_view view, struct block_list list,
                          struct change_list changes)
{
    struct block_cursor cursor;
    TRY(block_cursor_open(&cursor, view.kv, list));
    struct patcher patcher = {
        .view = view,
        .merger = {.arity = list.arity, .changes = changes, .pack = put_block, .context = &patcher},
        .cursor = &cursor};
    hence_status status = HENCE_OK;
    while (patcher.merger.changes.count && status == HENCE_OK) {
        status = patch_block(&patcher);
    }
    free(patcher.merger.merged.items);
    block_cursor_close(&cursor);
    return status;
}

struct sampling {
    uint64_t blocks;
    uint64_t rows;  /* In those. */
    uint64_t steps; /* Blocks from one change to the next, up to a page each. */
};

/* Counts the blocks from this change to the next. HENCE_END if the list ends first. */
static hence_status sample_gap(struct block_cursor *cursor, const term_id *change,
                               struct sampling *sampling)
{
    const unsigned arity = cursor->list.arity;
    hence_status status = block_cursor_seek(cursor, change, arity);
    if (status == HENCE_END) {
        status = block_cursor_last(cursor);
    }
    TRY(status);
    sampling->blocks++;
    sampling->rows += cursor->count;
    for (unsigned i = 0; i < BLOCKS_A_PAGE; i++, sampling->steps++) {
        const term_id *last = block_cursor_row(cursor, cursor->count - 1);
        if (row_compare(last, change + arity + 1, arity) >= 0) {
            break;
        }
        TRY(block_cursor_skip(cursor, 1));
    }
    return HENCE_OK;
}

hence_status patch_estimate(struct store_view view, struct block_list list,
                            struct change_list changes, uint64_t stored, uint64_t *written,
                            uint64_t *pages)
{
    struct block_cursor cursor;
    struct sampling sampling = {0};
    hence_status status = block_cursor_open(&cursor, view.kv, list);
    for (size_t i = 0; i < SAMPLES && changes.count > 1 && status == HENCE_OK; i++) {
        const size_t chosen = (changes.count - 1) * i / SAMPLES;
        status = status_finished(
            sample_gap(&cursor, changes.rows + chosen * (list.arity + 1), &sampling));
    }
    block_cursor_close(&cursor);
    const uint64_t page_rows = MAX(sampling.rows / MAX(sampling.blocks, 1), 1) * BLOCKS_A_PAGE;
    *pages = stored / page_rows + 1;
    *written = changes.count * sampling.steps / SAMPLES / BLOCKS_A_PAGE + changes.count / page_rows;
    return status;
}
