/* Places in a text, as messages give them. */
#ifndef HENCE_IO_POSITION_H
#define HENCE_IO_POSITION_H
#include "storage/base/text.h"

/* Counted from 0. A line ends with LF, CRLF or CR, and columns count characters. */
struct position {
    size_t line;
    size_t column;
};

#define POSITION_FORMAT "%s:%zu:%zu: "
#define POSITION_SHOWN(name, position) (name), (position).line + 1, (position).column + 1

/* Where a text that starts at `start` ends, if it ends at `extent` when it stands alone. */
static inline struct position position_sum(struct position start, struct position extent)
{
    return (struct position){start.line + extent.line,
                             extent.column + (extent.line ? 0 : start.column)};
}

/* Moves past a text, which must not end between a CR and its LF. */
struct position position_after(struct position start, struct text text);

static inline bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

/* What to say of a byte that is not UTF-8. It takes the byte. */
#define NOT_UTF8_FORMAT                                                                           \
    "byte 0x%02X is not UTF-8; the file may be in a legacy code page: save it as UTF-8, or name " \
    "its encoding, as in --encoding windows-1252"
#endif
