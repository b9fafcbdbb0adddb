/* A Bloom filter over rows, one word a row, so that a test costs one cache miss at most. */
#ifndef HENCE_FILTER_H
#define HENCE_FILTER_H
#include "storage/base/hash.h"
#include "storage/base/region.h"
#include "storage/tuples/row.h"

struct filter {
    struct region words;
    size_t word_count;
};

/* Null where there is no memory to spare. */
struct filter *filter_of_rows(struct control *control, const term_id *rows, size_t count,
                              unsigned width);
/* `filter` may be null. */
void filter_free(struct control *control, struct filter *filter);

static inline uint64_t *filter_word(const struct filter *filter, uint64_t hash)
{
    return (uint64_t *)filter->words.data + ((hash >> 32) * filter->word_count >> 32);
}

static inline uint64_t filter_bits(uint64_t hash)
{
    const uint64_t one = 1;
    return one << (hash >> 14 & 63) | one << (hash >> 20 & 63) | one << (hash >> 26 & 63);
}

/* False only for a row that is not there. The hash is hash_words() of the row. */
static inline bool filter_may_have(const struct filter *filter, uint64_t hash)
{
    return (*filter_word(filter, hash) & filter_bits(hash)) == filter_bits(hash);
}
#endif
