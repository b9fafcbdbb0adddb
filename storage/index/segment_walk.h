/* Reads a whole segment in order, trusting none of it. */
#ifndef HENCE_INDEX_SEGMENT_WALK_H
#define HENCE_INDEX_SEGMENT_WALK_H
#include "storage/index/block_cursor.h"

/* Gets up to BLOCK_MAX_ROWS rows, each `arity` ids and a mark. */
typedef hence_status rows_visitor(void *context, const term_id *rows, size_t count);

/* Checks the blocks, their keys and the order of the rows on the way. */
MUST_USE hence_status segment_walk(struct store_view view, segment_id segment, unsigned arity,
                                   rows_visitor *visit, void *context);
#endif
