#include "storage/base/percent_encoding.h"

void percent_encode(struct text text, percent_filter *stays, struct buffer *out)
{
    static const char digits[] = "0123456789ABCDEF";
    size_t start = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (!stays(text_after(text, i))) {
            const unsigned char byte = (unsigned char)text.data[i];
            buffer_add(out, text.data + start, i - start);
            buffer_add(out, (const char[]){'%', digits[byte >> 4], digits[byte & 15]}, 3);
            start = i + 1;
        }
    }
    if (start < text.size) {
        buffer_text(out, text_after(text, start));
    }
}
