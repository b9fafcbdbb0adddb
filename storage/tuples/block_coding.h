/* What the block's plain decoder and its vector one share. */
#ifndef HENCE_TUPLES_BLOCK_CODING_H
#define HENCE_TUPLES_BLOCK_CODING_H
#include "storage/tuples/block.h"

enum {
    TAG_BITS = 3
};

/* Rows as bytes, and where to decode them to. */
struct row_decoding {
    const uint8_t *at;
    const uint8_t *end;
    size_t count;
    const term_id *above; /* The row before them. */
    term_id *rows;
};

/* The id that an odd code stands for. */
static inline term_id whole_follower(uint64_t code)
{
    return (code >> 1 & ((1U << TAG_BITS) - 1)) << TAG_SHIFT | code >> (TAG_BITS + 1);
}

/* Whether this processor has the instructions, and they are quick on it. */
bool block_vector_is_available(void);
/* False if the rows are malformed or of a kind that it leaves to the plain decoder. */
bool block_vector_decode(struct row_decoding decoding, unsigned arity);
/* block_decode(), with a say in which decoder is tried first. */
MUST_USE hence_status block_decode_with(bool vectors, struct text block, unsigned arity,
                                        term_id *rows, size_t *count);
#endif
