/* Sorted rows in memory that are searched again and again. */
#ifndef HENCE_TUPLES_RANGE_H
#define HENCE_TUPLES_RANGE_H
#include "storage/base/region.h"
#include "storage/tuples/row.h"

struct range {
    const term_id *rows; /* Points at the first searched column of the first row. */
    size_t count;
    unsigned width;
    size_t finger; /* Where the last search ended. */
    size_t searches;
    /* For ids from `least` to `most`, where the rows of each group of 2^shift ids start. Since ids
     * are dense this does a hash table's work without moving the rows. */
    struct region directory;
    term_id least;
    term_id most;
    unsigned shift;
    /* Searches are by one id and ask only whether it is there, so any row may stand for a match.
     * The directory may then be one bit an id. */
    bool tests_presence;
    bool is_bitmap;
};

enum {
    ROWS_A_SEARCH = 16,
    FEWEST_DIRECTORY_ROWS = 32
};

/* Does nothing where there is no memory to spare. */
void range_build_directory(struct control *control, struct range *range);

/* Finds the rows [*first, *last) whose first `length` ids are `key`. */
ALWAYS_INLINE void range_find(struct control *control, struct range *range, const term_id *key,
                              unsigned length, size_t *first, size_t *last)
{
    const term_id *rows = range->rows;
    const unsigned width = range->width;
    size_t high = range->count;
    if (range->directory.data && key[0] >= range->least && key[0] <= range->most) {
        if (range->is_bitmap) {
            const term_id bit = key[0] - range->least;
            *first = 0;
            *last = ((const uint64_t *)range->directory.data)[bit / 64] >> bit % 64 & 1;
            return;
        }
        const uint32_t *group =
            (const uint32_t *)range->directory.data + ((key[0] - range->least) >> range->shift);
        high = group[1];
        if (range->shift == 0 && length == 1) {
            *first = group[0];
            *last = high;
            return;
        }
        *first = rows_bisect(rows, width, group[0], high, key, length, false);
    } else if (key[0] < rows[0] || key[0] > rows[(high - 1) * width]) {
        *first = *last = 0;
        return;
    } else {
        const size_t finger = range->finger;
        const int order = row_compare(rows + finger * width, key, length);
        if (order < 0) {
            *first = rows_gallop(rows, width, finger + 1, high, key, length, false);
        } else {
            *first = order ? rows_bisect(rows, width, 0, finger, key, length, false) : finger;
        }
        range->finger = *first < high ? *first : finger;
        if (++range->searches == high / ROWS_A_SEARCH + FEWEST_DIRECTORY_ROWS) {
            range_build_directory(control, range);
        }
    }
    *last = rows_gallop(rows, width, *first, high, key, length, true);
}
#endif
