/* There are three ways to change a segment. A few changes go into its backlog (backlog.c), more are
 * patched into its blocks (patch.c), and many make it cheaper to rewrite the whole segment under a
 * new number by appending (rewrite.c).
 *
 * Invariant: until segment_writes_finish(), nothing that the stored catalog names is touched.
 * Rewrites go to numbers that no reader knows, so they happen at once and may be committed in
 * stages. Backlog entries, patches and the dropping of rewritten segments are postponed, and become
 * visible in one LMDB commit with the catalog. */
#include "storage/index/segment.h"

#include "storage/base/costs.h"
#include "storage/index/backlog.h"
#include "storage/index/patch.h"
#include "storage/index/rewrite.h"

/* Gives the segment's successor, empty, and marks the segment itself to be dropped. */
static hence_status take_successor(struct segment_writes *writes, struct block_list old,
                                   struct block_list *successor)
{
    struct header *header = writes->appender.view.header;
    if (header->next_segment >= INNER_BACKLOG - 1) {
        return FAIL(HENCE_LIMIT, "the store has used up its segment numbers");
    }
    TRY(VECTOR_PUSH(writes->postponed, (struct postponed_write){.blocks = old, .outdated = true}));
    const bool paired = old.segment < OWN_SEGMENTS;
    *successor =
        segment_blocks(paired ? old.segment ^ 1 : (segment_id)header->next_segment++, old.arity);
    return HENCE_OK;
}

static hence_status write_sorted(struct segment_writes *writes, segment_id *segment,
                                 const struct sorted *rows)
{
    struct block_list successor;
    /* Many rows join the queue for the disk; a few would cost a commit of their own there. */
    if (rows->count < FEWEST_QUEUED_ROWS) {
        TRY(appender_return(&writes->appender));
    }
    TRY(take_successor(writes, segment_blocks(*segment, rows->columns - 1), &successor));
    *segment = successor.segment;
    return rewrite_from_rows(&writes->appender, successor, rows);
}

hence_status segment_replace(struct segment_writes *writes, segment_id *segment,
                             const struct sort_input *rows)
{
    struct sorted sorted;
    hence_status status = sorted_make_distinct(writes->appender.view.control, rows, &sorted);
    if (status == HENCE_OK) {
        status = write_sorted(writes, segment, &sorted);
    }
    sorted_free(&sorted);
    return status;
}

/* Whether LMDB may hold this many more dirty pages. It must, once nothing can be staged. */
static bool reserve_pages(struct segment_writes *writes, uint64_t pages)
{
    const struct appender *appender = &writes->appender;
    const bool fits = !appender->may_stage || (writes->dirty_pages + pages) * BYTES_A_PAGE <=
                                                  appender->view.control->options.memory / 4;
    writes->dirty_pages += fits ? pages : 0;
    return fits;
}

/* About how many pages of the segment get the rows that overflow from its backlog. */
static uint64_t pages_for_overflow(uint64_t rows, uint64_t capacity, uint64_t stored)
{
    const uint64_t overflow = rows > capacity ? rows - capacity : 0;
    return MIN(overflow, overflow * (stored / ROWS_A_PAGE) / capacity);
}

static struct change_list changes_of(const struct postponed_write *write)
{
    return (struct change_list){write->changes.data, write->count};
}

/* Whether to rewrite the segment. If not, `write->capacity` tells the backlog from a patch. */
static hence_status choose_method(struct segment_writes *writes, struct postponed_write *write,
                                  uint64_t stored, bool *rewrites)
{
    const struct store_view view = writes->appender.view;
    const uint64_t capacity = backlog_capacity(write->blocks.arity, stored);
    write->capacity = write->count <= capacity / 2 ? capacity : 0;
    *rewrites = write->count >= FEWEST_CHANGES_TO_REWRITE;
    if (!*rewrites || write->count >= stored / STORED_A_CHANGE) {
        return HENCE_OK;
    }
    uint64_t waiting = 0;
    TRY(backlog_count(view.kv, write->blocks, &waiting));
    if (write->capacity) {
        *rewrites =
            !reserve_pages(writes, pages_for_overflow(waiting + write->count, capacity, stored));
        return HENCE_OK;
    }
    uint64_t written = 0;
    uint64_t pages = 0;
    TRY(patch_estimate(view, write->blocks, changes_of(write), stored, &written, &pages));
    written += waiting;
    *rewrites = written * PAGES_A_PATCH >= pages || !reserve_pages(writes, written);
    return HENCE_OK;
}

/* Takes `write->changes` over if it postpones the write. */
static hence_status rewrite_or_postpone(struct segment_writes *writes,
                                        struct postponed_write *write, uint64_t stored,
                                        segment_id *segment)
{
    ASSERT(rows_are_ascending(write->changes.data, write->count, write->blocks.arity + 1,
                              write->blocks.arity + 1));
    bool rewrites = false;
    TRY(appender_return(&writes->appender));
    TRY(choose_method(writes, write, stored, &rewrites));
    if (!rewrites) {
        TRY(VECTOR_PUSH(writes->postponed, *write));
        write->changes = (struct region){0};
        return HENCE_OK;
    }
    struct block_list successor;
    TRY(take_successor(writes, write->blocks, &successor));
    *segment = successor.segment;
    return rewrite_from_segment(&writes->appender, successor, write->blocks.segment,
                                changes_of(write));
}

hence_status segment_change(struct segment_writes *writes, segment_id *segment, uint64_t stored,
                            const struct sort_input *changes)
{
    struct control *control = writes->appender.view.control;
    struct postponed_write write = {.blocks = segment_blocks(*segment, changes->columns - 1)};
    TRY(sorted_rows(control, changes, &write.changes, &write.count));
    hence_status status = HENCE_OK;
    if (write.count) {
        status = rewrite_or_postpone(writes, &write, stored, segment);
    }
    region_free(control, &write.changes);
    return status;
}

static hence_status finish_write(struct store_view view, const struct postponed_write *write)
{
    if (write->outdated) {
        TRY(block_list_clear(view.kv, write->blocks));
        return backlog_drop(view.kv, write->blocks);
    }
    return backlog_or_patch(view, write->blocks, changes_of(write), write->capacity);
}

hence_status segment_writes_finish(struct segment_writes *writes)
{
    TRY(appender_return(&writes->appender));
    /* Readers would see what follows, so only the commit that has the catalog may include it. */
    writes->appender.may_stage = false;
    for (size_t i = 0; i < writes->postponed.count; i++) {
        TRY(finish_write(writes->appender.view, &writes->postponed.items[i]));
    }
    return HENCE_OK;
}

void segment_writes_free(struct segment_writes *writes)
{
    for (size_t i = 0; i < writes->postponed.count; i++) {
        region_free(writes->appender.view.control, &writes->postponed.items[i].changes);
    }
    free(writes->postponed.items);
    appender_free(&writes->appender);
}
