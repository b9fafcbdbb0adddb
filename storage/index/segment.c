#include "storage/index/segment.h"

#include "storage/index/backlog.h"
#include "storage/index/patch.h"
#include "storage/index/rewrite.h"

enum {
    FEWEST_CHANGES_TO_REWRITE = 4096,
    FEWEST_QUEUED_ROWS = 1 << 18,
    STORED_A_CHANGE = 8, /* With more changes than one in so many rows, a rewrite is due. */
    PAGES_A_PATCH = 3,   /* Patching one page costs as much as appending this many. */
    BYTES_A_PAGE = 4096,
    ROWS_A_PAGE = 800
};

/* Gives the segment's successor, empty, and marks the segment itself to be dropped. */
static hence_status take_successor(struct segment_writes *writes, struct block_list old,
                                   struct block_list *successor)
{
    struct txn *txn = writes->appender.txn;
    struct header *header = &txn->catalog.header;
    if (header->next_segment >= UINT32_MAX) {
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
    TRY(rows->count < FEWEST_QUEUED_ROWS ? appender_return(&writes->appender) : HENCE_OK);
    TRY(take_successor(writes, segment_blocks(*segment, rows->columns - 1), &successor));
    *segment = successor.segment;
    return rewrite_from_rows(&writes->appender, successor, rows);
}

hence_status segment_replace(struct segment_writes *writes, segment_id *segment,
                             const struct sort_input *rows)
{
    struct sorted sorted;
    hence_status status = sorted_make_distinct(&writes->appender.txn->control, rows, &sorted);
    status = status == HENCE_OK ? write_sorted(writes, segment, &sorted) : status;
    sorted_free(&sorted);
    return status;
}

/* Whether LMDB may hold this many more dirty pages. It must, once nothing can be staged. */
static bool reserve_pages(struct segment_writes *writes, uint64_t pages)
{
    const struct txn *txn = writes->appender.txn;
    const bool fits = !txn->only_staged || (writes->dirty_pages + pages) * BYTES_A_PAGE <=
                                               txn->control.options.memory / 4;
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

/* HENCE_END if the backlog or a patch is the better way. */
static hence_status decide_on_rewrite(struct segment_writes *writes, struct postponed_write *write,
                                      uint64_t stored)
{
    struct txn *txn = writes->appender.txn;
    const uint64_t capacity = backlog_capacity(write->blocks.arity, stored);
    write->capacity = write->count <= capacity / 2 ? capacity : 0;
    if (write->count < FEWEST_CHANGES_TO_REWRITE) {
        return HENCE_END;
    }
    if (write->count >= stored / STORED_A_CHANGE) {
        return HENCE_OK;
    }
    uint64_t waiting = 0;
    TRY(backlog_count(txn_kv(txn), write->blocks, &waiting));
    if (write->capacity) {
        return reserve_pages(writes, pages_for_overflow(waiting + write->count, capacity, stored))
                   ? HENCE_END
                   : HENCE_OK;
    }
    uint64_t written = 0;
    uint64_t pages = 0;
    TRY(patch_estimate(txn, write->blocks, changes_of(write), stored, &written, &pages));
    written += waiting;
    return written * PAGES_A_PATCH < pages && reserve_pages(writes, written) ? HENCE_END : HENCE_OK;
}

/* HENCE_END if the write is to be postponed. */
static hence_status rewrite_if_due(struct segment_writes *writes, struct postponed_write *write,
                                   uint64_t stored, segment_id *segment)
{
    struct block_list successor;
    TRY(appender_return(&writes->appender));
    TRY(decide_on_rewrite(writes, write, stored));
    TRY(take_successor(writes, write->blocks, &successor));
    *segment = successor.segment;
    return rewrite_from_segment(&writes->appender, successor, write->blocks.segment,
                                changes_of(write));
}

hence_status segment_change(struct segment_writes *writes, segment_id *segment, uint64_t stored,
                            const struct sort_input *changes)
{
    struct control *control = &writes->appender.txn->control;
    struct postponed_write write = {.blocks = segment_blocks(*segment, changes->columns - 1)};
    TRY(VECTOR_RESERVE(writes->postponed, 1));
    TRY(sorted_rows(control, changes, &write.changes, &write.count));
    const hence_status status =
        write.count ? rewrite_if_due(writes, &write, stored, segment) : HENCE_OK;
    if (status == HENCE_END) {
        writes->postponed.items[writes->postponed.count++] = write;
    } else {
        region_free(control, &write.changes);
    }
    return status_finished(status);
}

static hence_status finish_write(struct txn *txn, const struct postponed_write *write)
{
    if (write->outdated) {
        TRY(block_list_clear(txn_kv(txn), write->blocks));
        return backlog_drop(txn_kv(txn), write->blocks);
    }
    if (write->capacity) {
        return backlog_add(txn, write->blocks, changes_of(write), write->capacity);
    }
    TRY(backlog_drain(txn, write->blocks));
    return patch_blocks(txn, write->blocks, changes_of(write), NULL);
}

hence_status segment_writes_finish(struct segment_writes *writes)
{
    TRY(appender_return(&writes->appender));
    writes->appender.txn->only_staged = false;
    for (size_t i = 0; i < writes->postponed.count; i++) {
        TRY(finish_write(writes->appender.txn, &writes->postponed.items[i]));
    }
    return HENCE_OK;
}

void segment_writes_free(struct segment_writes *writes)
{
    for (size_t i = 0; i < writes->postponed.count; i++) {
        region_free(&writes->appender.txn->control, &writes->postponed.items[i].changes);
    }
    free(writes->postponed.items);
    appender_free(&writes->appender);
}
