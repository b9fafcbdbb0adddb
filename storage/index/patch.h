/* Changes blocks in place. */
#ifndef HENCE_INDEX_PATCH_H
#define HENCE_INDEX_PATCH_H
#include "storage/index/block_cursor.h"
#include "storage/tuples/merger.h"

MUST_USE hence_status patch_blocks(struct store_view view, struct block_list list,
                                   struct change_list changes);

/* About how many pages that would write, and how many a list of `stored` rows has. */
MUST_USE hence_status patch_estimate(struct store_view view, struct block_list list,
                                     struct change_list changes, uint64_t stored, uint64_t *written,
                                     uint64_t *pages);
#endif
