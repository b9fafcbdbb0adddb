/* The packed form of terms with consecutive ids; docs/internals/formats.md gives the bytes. */
#ifndef HENCE_INDEX_TERM_BLOCK_H
#define HENCE_INDEX_TERM_BLOCK_H
#include "storage/base/text.h"

/* No block crosses an id that is a multiple of this. */
enum {
    TERM_BLOCK_TERMS = 64
};

/* Replaces `out` with a block of leading terms, at least one, and returns their number. An empty
 * term stands for an id that is no longer in use. */
size_t term_block_encode(const struct text *terms, size_t count, struct buffer *out);

/* Decodes no further than it is asked to. All zeros is empty. */
struct term_block {
    size_t count;
    size_t decoded;
    struct decoder rest;
    size_t starts[TERM_BLOCK_TERMS + 1];
    struct buffer texts;
};

/* Keeps `value`. Any bytes are safe to pass. */
MUST_USE hence_status term_block_open(struct term_block *block, struct text value);
/* `number` must be below the count. The text lasts until the next call. */
MUST_USE hence_status term_block_get(struct term_block *block, size_t number, struct text *term);
#endif
