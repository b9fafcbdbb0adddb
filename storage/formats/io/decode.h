/* From a file's bytes to UTF-8 text. */
#ifndef HENCE_IO_DECODE_H
#define HENCE_IO_DECODE_H
#include "storage/formats/io/source.h"

/* Drops a leading byte-order mark, and stacks a layer that converts to UTF-8 if need be. The
 * encoding is told by the mark, else by `encoding`, which may be null, else by the zeros of UTF-16
 * and UTF-32, else by an XML declaration. What is taken for UTF-8 is left for the parser to check.
 */
MUST_USE hence_status decode_source(struct source **source, const char *encoding);

/* If the first lines all end in CRLF, or all in CR, stacks a layer that turns those into LF. */
MUST_USE hence_status decode_line_ends(struct source **source);
#endif
