/* Writes a whole segment, which must be empty, by appending. */
#ifndef HENCE_INDEX_REWRITE_H
#define HENCE_INDEX_REWRITE_H
#include "storage/index/append.h"
#include "storage/index/block_cursor.h"
#include "storage/tuples/merger.h"
#include "storage/tuples/sorted.h"

/* The rows have ids and a mark. */
MUST_USE hence_status rewrite_from_rows(struct appender *appender, struct block_list target,
                                        const struct sorted *rows);
/* With the rows of `source`, as changed. */
MUST_USE hence_status rewrite_from_segment(struct appender *appender, struct block_list target,
                                           segment_id source, struct change_list changes);
#endif
