/* Reads a segment's rows in order: its blocks, as its backlog changes them. */
#ifndef HENCE_INDEX_CURSOR_H
#define HENCE_INDEX_CURSOR_H
#include "storage/index/block_cursor.h"

/* All zeros is closed. A write to the store spoils it. */
struct cursor {
    segment_id segment;
    unsigned arity;
    /* The stretch at hand: consecutive rows, each `arity` ids and a mark. */
    const term_id *rows;
    size_t count;
    size_t position;
    size_t stride; /* In blocks; see cursor_share(). */
    struct block_cursor blocks;
    struct cursor *backlog; /* Null if there is none. */
    term_id *merged;
};

MUST_USE hence_status cursor_open(struct cursor *cursor, struct kv *kv, segment_id segment,
                                  unsigned arity);
/* The same for any list of blocks, such as a backlog. */
MUST_USE hence_status cursor_open_list(struct cursor *cursor, struct kv *kv,
                                       struct block_list list);
void cursor_close(struct cursor *cursor);

/* From now on, the work of finding and decoding blocks is added to `*meter`. */
static inline void cursor_meter(struct cursor *cursor, uint64_t *meter)
{
    for (; cursor; cursor = cursor->backlog) {
        cursor->blocks.meter = meter;
    }
}

static inline bool cursor_is_open(const struct cursor *cursor)
{
    return cursor->blocks.rows != NULL;
}

static inline const term_id *cursor_row(const struct cursor *cursor, size_t position)
{
    return cursor->rows + position * (cursor->arity + 1);
}

/* These give HENCE_END past the segment's last row. To the first row not below `key`, cheaply if
 * that is near the previous one: */
MUST_USE hence_status cursor_seek_from(struct cursor *cursor, const term_id *key, unsigned length);
/* The same, but it may give HENCE_END as soon as no row starts with `key`: */
MUST_USE hence_status cursor_seek(struct cursor *cursor, const term_id *key, unsigned length);
/* After a seek, and until the next: to the first of one of `shares` disjoint parts of the rows that
 * follow. Cursors on one snapshot divide them alike. */
MUST_USE hence_status cursor_share(struct cursor *cursor, size_t share, size_t shares);
MUST_USE hence_status cursor_next_stretch(struct cursor *cursor);
/* The same, but it may give HENCE_END as soon as no more rows start with `key`: */
MUST_USE hence_status cursor_next_stretch_of(struct cursor *cursor, const term_id *key,
                                             unsigned length);
MUST_USE hence_status cursor_next_row(struct cursor *cursor);

/* The row's whole mark, or MARK_REMOVED if it is not there. */
MUST_USE hence_status cursor_find_full(struct cursor *cursor, const term_id *row, term_id *mark);
/* The same, for only its kind. */
MUST_USE hence_status cursor_find(struct cursor *cursor, const term_id *row, enum row_mark *mark);
#endif
