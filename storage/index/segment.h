/* Writes segments, each in the way that is cheapest for the size of its change. */
#ifndef HENCE_INDEX_SEGMENT_H
#define HENCE_INDEX_SEGMENT_H
#include "storage/index/append.h"
#include "storage/index/block_cursor.h"
#include "storage/tuples/sorted.h"

struct postponed_write {
    struct block_list blocks;
    bool outdated;     /* To be dropped, and not changed. */
    uint64_t capacity; /* Of the backlog, if the changes go there; otherwise 0. */
    struct region changes;
    size_t count;
};

/* A flush first writes what no reader knows of until the catalog names it, and which can therefore
 * be committed in stages. All else waits here for segment_writes_finish(). */
struct segment_writes {
    struct appender appender;
    uint64_t dirty_pages; /* That those will take. */
    VECTOR(struct postponed_write) postponed;
};

/* Replaces all of the segment with rows of ids and a mark. It gets another number. */
MUST_USE hence_status segment_replace(struct segment_writes *writes, segment_id *segment,
                                      const struct sort_input *rows);
/* Changes a segment of `stored` rows by rows of ids and a change_code(). It may get another number.
 */
MUST_USE hence_status segment_change(struct segment_writes *writes, segment_id *segment,
                                     uint64_t stored, const struct sort_input *changes);

MUST_USE hence_status segment_writes_finish(struct segment_writes *writes);
void segment_writes_free(struct segment_writes *writes);
#endif
