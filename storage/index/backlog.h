/* A segment's backlog: small changes that its blocks do not have yet. Changes that are scattered
 * over a large segment lie close together here, so a commit writes few pages. Once it is full,
 * commits move as many neighbouring rows into the blocks as they add. A large backlog has many
 * pages itself, so it has a small inner backlog, which is to it what it is to the segment. */
#ifndef HENCE_INDEX_BACKLOG_H
#define HENCE_INDEX_BACKLOG_H
#include "storage/index/block_cursor.h"
#include "storage/tuples/merger.h"

/* A row is the segment's ids, then the fact's mark as one more id, then one of these as its own. */
#define BACKLOG_GONE MARK_DERIVED
#define BACKLOG_ADDED MARK_EXPLICIT

/* In place of the kind of an added fact: it is derived, and the blocks have it as derived too, but
 * with another rank or flag. */
enum {
    BACKLOG_REPLACES = MARK_KIND_MASK
};

/* The fact's mark, from the id that stands for it in a row of the backlog. */
static inline term_id backlog_mark(term_id id)
{
    return (id & MARK_KIND_MASK) == BACKLOG_REPLACES ? id - BACKLOG_REPLACES + MARK_DERIVED : id;
}

/* An inner backlog goes by its segment's number plus this. */
#define INNER_BACKLOG ((segment_id)1 << 31)

static inline bool may_have_backlog(struct block_list blocks)
{
    return blocks.database != DB_BACKLOGS || blocks.segment < INNER_BACKLOG;
}

static inline struct block_list backlog_blocks(struct block_list blocks)
{
    const segment_id offset = blocks.database == DB_BACKLOGS ? INNER_BACKLOG : 0;
    return (struct block_list){DB_BACKLOGS, blocks.segment + offset, blocks.arity + 1};
}

MUST_USE hence_status backlog_count(const struct kv *kv, struct block_list blocks, uint64_t *count);

/* The most rows that the backlog of a segment of `stored` rows may hold. */
uint64_t backlog_capacity(unsigned arity, uint64_t stored);

/* Changes the rows by way of the backlog if `capacity` is not 0, and otherwise in the blocks.
 * There must be no more changes than such a `capacity`. */
MUST_USE hence_status backlog_or_patch(struct store_view view, struct block_list blocks,
                                       struct change_list changes, uint64_t capacity);
MUST_USE hence_status backlog_drop(struct kv *kv, struct block_list blocks);
#endif
