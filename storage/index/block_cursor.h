/* Reads a sorted list of blocks in LMDB, a decoded block at a time. */
#ifndef HENCE_INDEX_BLOCK_CURSOR_H
#define HENCE_INDEX_BLOCK_CURSOR_H
#include "storage/index/header.h"
#include "storage/tuples/block.h"

enum {
    SEGMENT_PREFIX_SIZE = 4,
    SEGMENT_KEY_MAX_SIZE = SEGMENT_PREFIX_SIZE + BLOCK_KEY_MAX_SIZE
};

/* A segment's own blocks, or those of its backlog (backlog.h). */
struct block_list {
    enum database database;
    segment_id segment;
    unsigned arity;
};

enum database segment_database(segment_id segment);

static inline struct block_list segment_blocks(segment_id segment, unsigned arity)
{
    return (struct block_list){segment_database(segment), segment, arity};
}

/* The LMDB key of the block whose last row starts with these ids. */
struct text block_list_key(struct block_list list, const term_id *ids, unsigned count,
                           uint8_t space[static SEGMENT_KEY_MAX_SIZE]);

struct packed_block {
    struct text key;
    struct text value;
    uint8_t key_space[SEGMENT_KEY_MAX_SIZE];
    uint8_t value_space[BLOCK_MAX_SIZE];
};

/* As block_encode(), and with the block's key. */
size_t block_list_pack(struct block_list list, const term_id *rows, size_t count, size_t target,
                       struct packed_block *block);
MUST_USE hence_status block_list_clear(struct kv *kv, struct block_list list);

/* All zeros is closed. A write to the store spoils it until block_cursor_forget(). */
struct block_cursor {
    struct kv_cursor kv;
    struct block_list list;
    term_id *rows; /* Each is `arity` ids and a mark. */
    size_t count;  /* Zero past the last block. */
    size_t position;
    bool only_kinds;   /* Its user needs no ranks or flags. */
    const char *block; /* Where the rows were decoded from; null unless LMDB's cursor is there. */
    /* If `placed`, no earlier block has a row from this key on. */
    term_id *floor;
    unsigned floor_length;
    bool placed;
    uint64_t *meter; /* If not null, grows by the work done, in the unit of costs.h. */
};

MUST_USE hence_status block_cursor_open(struct block_cursor *cursor, struct kv *kv,
                                        struct block_list list);
void block_cursor_close(struct block_cursor *cursor);

static inline void block_cursor_forget(struct block_cursor *cursor)
{
    cursor->count = cursor->position = 0;
    cursor->block = NULL;
    cursor->placed = false;
}

static inline const term_id *block_cursor_row(const struct block_cursor *cursor, size_t position)
{
    return cursor->rows + position * (cursor->list.arity + 1);
}

/* These give HENCE_END past the last row. To the first row not below `key`, cheaply if that is near
 * the previous one: */
MUST_USE hence_status block_cursor_seek(struct block_cursor *cursor, const term_id *key,
                                        unsigned length);
/* To the first row whose first `length` ids are above these: */
MUST_USE hence_status block_cursor_seek_past(struct block_cursor *cursor, const term_id *row,
                                             unsigned length);
/* To the first row of the block `distance` blocks on: */
MUST_USE hence_status block_cursor_skip(struct block_cursor *cursor, size_t distance);
MUST_USE hence_status block_cursor_next_row(struct block_cursor *cursor);
/* To the first row of the last block: */
MUST_USE hence_status block_cursor_last(struct block_cursor *cursor);
#endif
