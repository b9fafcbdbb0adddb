/* Large working memory. Within the budget a region is private memory; past it, a mapping of a
 * nameless file, which the kernel pages out as it sees fit and removes even after a crash. */
#ifndef HENCE_BASE_REGION_H
#define HENCE_BASE_REGION_H
#include "storage/base/control.h"

enum region_kind {
    REGION_HEAP,
    REGION_MAPPED,
    REGION_SPILLED
};

/* All zeros is an empty region. */
struct region {
    void *data;
    size_t size;
    enum region_kind kind;
};

/* The contents are undefined. Safe from any thread, as are those below. Without a `control` the
 * region is plain heap memory, outside any budget. */
MUST_USE hence_status region_new(struct control *control, size_t size, struct region *region);
MUST_USE hence_status region_zeroed(struct control *control, size_t size, struct region *region);
/* Grows to at least `size`, by doubling, and keeps the first `used` bytes. */
MUST_USE hence_status region_reserve(struct control *control, struct region *region, size_t used,
                                     size_t size);
/* Gives back what lies past `size`, where that is worth it. The data stays in place. */
void region_trim(struct control *control, struct region *region, size_t size);
void region_free(struct control *control, struct region *region);
#endif
