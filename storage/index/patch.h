/* Changes blocks in place. */
#ifndef HENCE_INDEX_PATCH_H
#define HENCE_INDEX_PATCH_H
#include "storage/index/block_cursor.h"
#include "storage/tuples/merger.h"

/* Rewrites, splits or joins the blocks that the changes touch. Unless `count` is null, it is kept
 * equal to the list's number of rows. */
MUST_USE hence_status patch_blocks(struct store_view view, struct block_list list,
                                   struct change_list changes, uint64_t *count);
/* The same through a cursor on the list, whose block need not be decoded again. */
MUST_USE hence_status patch_blocks_at(struct store_view view, struct block_cursor *cursor,
                                      struct change_list changes, uint64_t *count);

/* About how many pages that would write, and how many a list of `stored` rows has. */
MUST_USE hence_status patch_estimate(struct store_view view, struct block_list list,
                                     struct change_list changes, uint64_t stored, uint64_t *written,
                                     uint64_t *pages);
#endif
