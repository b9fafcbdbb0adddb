/* Radix sort of rows of 64-bit words. */
#ifndef HENCE_TUPLES_RADIX_H
#define HENCE_TUPLES_RADIX_H
#include "storage/base/region.h"

/* Sorts the `count` rows in `rows`, which it may replace by another region. */
MUST_USE hence_status radix_sort(struct control *control, struct region *rows, size_t count,
                                 unsigned width);
/* The same for single words, of which only the low `bits` are used. */
MUST_USE hence_status radix_sort_words(struct control *control, struct region *words, size_t count,
                                       unsigned bits);
#endif
