/* Reads a segment's rows in order, a decoded block at a time. */
#ifndef HENCE_CURSOR_H
#define HENCE_CURSOR_H
#include "storage/store/catalog.h"
#include "storage/tuples/block.h"

enum {
    SEGMENT_PREFIX_SIZE = 4,
    SEGMENT_KEY_MAX_SIZE = SEGMENT_PREFIX_SIZE + BLOCK_KEY_MAX_SIZE
};

enum database segment_database(segment_id segment);
/* The LMDB key of the block whose last row starts with these ids. */
struct text segment_key(segment_id segment, const term_id *ids, unsigned count,
                        uint8_t space[static SEGMENT_KEY_MAX_SIZE]);

/* All zeros is closed. A write to the store spoils a cursor until cursor_forget(). */
struct cursor {
    struct kv_cursor kv;
    segment_id segment;
    unsigned arity;
    term_id *rows; /* Each is `arity` ids and a row_mark. */
    size_t count;
    size_t position;
    const char *block; /* Where the rows were decoded from; null unless LMDB's cursor is there. */
    uint64_t descents; /* Seeks that the decoded block could not answer. */
};

MUST_USE hence_status cursor_open(struct cursor *cursor, struct kv *kv, segment_id segment,
                                  unsigned arity);
void cursor_close(struct cursor *cursor);

static inline void cursor_forget(struct cursor *cursor)
{
    cursor->count = 0;
    cursor->block = NULL;
}

static inline const term_id *cursor_row(const struct cursor *cursor, size_t position)
{
    return cursor->rows + position * (cursor->arity + 1);
}

/* These give HENCE_END past the segment's last row. To the first row not below `key`, cheaply if
 * that is near the previous one: */
MUST_USE hence_status cursor_seek(struct cursor *cursor, const term_id *key, unsigned length);
/* To the first row of the block `distance` blocks on: */
MUST_USE hence_status cursor_next_block(struct cursor *cursor, size_t distance);
MUST_USE hence_status cursor_next_row(struct cursor *cursor);
/* To the first row of the segment's last block: */
MUST_USE hence_status cursor_last_block(struct cursor *cursor);

/* The row's mark, or MARK_REMOVED if it is not there. */
MUST_USE hence_status cursor_find(struct cursor *cursor, const term_id *row, enum row_mark *mark);
#endif
