#include "storage/tuples/range.h"

#include <string.h>

enum {
    MOST_BITS_A_ROW = 128 /* Beyond that, a directory of groups is smaller. */
};

static void fill_bitmap(struct range *range, size_t first, size_t last)
{
    uint64_t *words = range->directory.data;
    memset(words, 0, range->directory.size);
    for (size_t i = first; i < last; i++) {
        const term_id bit = range->rows[i * range->width] - range->least;
        words[bit / 64] |= (uint64_t)1 << bit % 64;
    }
}

static void fill_groups(struct range *range, size_t first, size_t last)
{
    uint32_t *starts = range->directory.data;
    size_t group = 0;
    for (size_t i = first; i < last; i++) {
        const size_t own = (range->rows[i * range->width] - range->least) >> range->shift;
        for (; group <= own; group++) {
            starts[group] = (uint32_t)i;
        }
    }
    starts[group] = (uint32_t)last;
}

void range_build_directory(struct control *control, struct range *range)
{
    const term_id *rows = range->rows;
    const unsigned width = range->width;
    if (range->count < FEWEST_DIRECTORY_ROWS || range->count >= UINT32_MAX) {
        return;
    }
    /* Ids of different tags lie too far apart, so it covers the tag of the middle row. */
    const enum id_tag tag = id_tag(rows[range->count / 2 * width]);
    const term_id bounds[] = {id_make(tag, 0), id_make(tag, PAYLOAD_MASK)};
    const size_t first = rows_bisect(rows, width, 0, range->count, &bounds[0], 1, false);
    const size_t last = rows_bisect(rows, width, 0, range->count, &bounds[1], 1, true);
    const term_id least = rows[first * width];
    const term_id most = rows[(last - 1) * width];
    unsigned shift = 0;
    while ((most - least) >> shift > (last - first) * 2) {
        shift++;
    }
    const size_t groups = ((most - least) >> shift) + 1;
    const bool is_bitmap = range->tests_presence && (most - least) / MOST_BITS_A_ROW < last - first;
    const size_t size =
        is_bitmap ? ((most - least) / 64 + 1) * sizeof(uint64_t) : (groups + 1) * sizeof(uint32_t);
    if (!control_has_room(control, size + control->options.memory / 4) ||
        region_new(control, size, &range->directory) != HENCE_OK) {
        return;
    }
    range->least = least;
    range->most = most;
    range->shift = shift;
    range->is_bitmap = is_bitmap;
    (is_bitmap ? fill_bitmap : fill_groups)(range, first, last);
}
