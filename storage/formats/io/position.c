#include "storage/formats/io/position.h"

#include "storage/formats/io/search.h"

struct position position_after(struct position start, struct text text)
{
    struct position extent = {search_best()->count_lines(text), 0};
    size_t last = extent.line ? text.size : 0;
    while (last > 0 && !is_line_end(text.data[last - 1])) {
        last--;
    }
    extent.column = utf8_length(text_after(text, last));
    return position_sum(start, extent);
}
