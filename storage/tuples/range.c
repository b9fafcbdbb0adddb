#include "storage/tuples/range.h"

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
    const size_t size = (groups + 1) * sizeof(uint32_t);
    if (!control_has_room(control, size + control->options.memory / 4) ||
        region_new(control, size, &range->directory) != HENCE_OK) {
        return;
    }
    uint32_t *starts = range->directory.data;
    size_t group = 0;
    for (size_t i = first; i < last; i++) {
        for (const size_t own = (rows[i * width] - least) >> shift; group <= own; group++) {
            starts[group] = (uint32_t)i;
        }
    }
    starts[groups] = (uint32_t)last;
    range->least = least;
    range->most = most;
    range->shift = shift;
}
