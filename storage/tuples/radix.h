/* Radix sort of rows of 64-bit words. */
#ifndef HENCE_RADIX_H
#define HENCE_RADIX_H
#include "storage/base/region.h"

/* Sorts the `count` rows in `rows`, which it may replace by another region. */
MUST_USE hence_status radix_sort(struct control *control, struct region *rows, size_t count,
                                 unsigned width);
#endif
