/* A Bloom filter over rows, one word a row, so that a test costs one cache miss at most. */
#ifndef HENCE_TUPLES_BLOOM_H
#define HENCE_TUPLES_BLOOM_H
#include "storage/base/hash.h"
#include "storage/base/region.h"
#include "storage/tuples/row.h"

/* Each piece of BLOOM_PIECE_ROWS rows has words of its own, so that threads can fill them side by
 * side and within the cache. */
enum {
    BLOOM_PIECE_ROWS = 1 << 16,
    BLOOM_ROWS_A_WORD = 6 /* About one absent row in forty then passes. */
};

struct bloom_filter {
    struct region words;
    size_t piece_words;
};

struct bloom_piece {
    uint64_t *words;
    size_t count;
};

static inline struct bloom_piece bloom_piece(const struct bloom_filter *filter, size_t piece)
{
    return (struct bloom_piece){(uint64_t *)filter->words.data + piece * filter->piece_words,
                                filter->piece_words};
}

/* Null where there is no memory to spare. */
struct bloom_filter *bloom_of_rows(struct control *control, const term_id *rows, size_t count,
                                   unsigned width);
/* `filter` may be null. */
void bloom_free(struct control *control, struct bloom_filter *filter);

static inline uint64_t *bloom_word(struct bloom_piece piece, uint64_t hash)
{
    return piece.words + ((hash >> 32) * piece.count >> 32);
}

static inline uint64_t bloom_bits(uint64_t hash)
{
    const uint64_t one = 1;
    return one << (hash >> 14 & 63) | one << (hash >> 20 & 63) | one << (hash >> 26 & 63);
}

/* False only for a row that is not in the piece. The hash is hash_words() of the row. */
static inline bool bloom_may_have(struct bloom_piece piece, uint64_t hash)
{
    return (*bloom_word(piece, hash) & bloom_bits(hash)) == bloom_bits(hash);
}
#endif
