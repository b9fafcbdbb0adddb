#include "storage/tuples/filter.h"

#include "storage/base/parallel.h"

enum {
    ROWS_A_WORD = 6, /* About one absent row in forty then passes. */
    BATCH = 128,
    PARALLEL_ROWS = 1 << 16,
    MOST_SHARES = 4
};

/* Each share hashes all rows and sets only its own range of words, so that none needs a lock. */
struct filling {
    const struct filter *filter;
    const term_id *rows;
    size_t count;
    unsigned width;
    size_t shares;
};

ALWAYS_INLINE void add_rows(struct filling filling, size_t share, unsigned width)
{
    const struct filter *filter = filling.filter;
    const uint64_t *words = filter->words.data;
    const size_t low = filter->word_count * share / filling.shares;
    const size_t span = filter->word_count * (share + 1) / filling.shares - low;
    for (size_t next = 0; next < filling.count;) {
        uint64_t hashes[BATCH];
        size_t own = 0;
        for (const size_t end = MIN(next + BATCH, filling.count); next < end; next++) {
            hashes[own] = hash_words(filling.rows + next * width, width);
            own += (size_t)(filter_word(filter, hashes[own]) - words) - low < span;
        }
        for (size_t i = 0; i < own; i++) {
            __builtin_prefetch(filter_word(filter, hashes[i]), 1);
        }
        for (size_t i = 0; i < own; i++) {
            *filter_word(filter, hashes[i]) |= filter_bits(hashes[i]);
        }
    }
}

static hence_status fill_share(void *context, size_t share, unsigned worker)
{
    (void)worker;
    const struct filling *filling = context;
    if (filling->width == 2) {
        add_rows(*filling, share, 2);
    } else {
        add_rows(*filling, share, filling->width);
    }
    return HENCE_OK;
}

struct filter *filter_of_rows(struct control *control, const term_id *rows, size_t count,
                              unsigned width)
{
    const size_t word_count = count / ROWS_A_WORD + 1;
    const size_t size = word_count * sizeof(uint64_t);
    struct filter *filter = NULL;
    if (word_count > UINT32_MAX || !control_has_room(control, size + control->options.memory / 4) ||
        ALLOCATE(filter, 1) != HENCE_OK) {
        return NULL;
    }
    if (region_zeroed(control, size, &filter->words) != HENCE_OK) {
        free(filter);
        return NULL;
    }
    filter->word_count = word_count;
    const size_t shares = count < PARALLEL_ROWS ? 1 : MIN(control->options.threads, MOST_SHARES);
    if (parallel_run(control, shares, fill_share,
                     &(struct filling){filter, rows, count, width, shares}) != HENCE_OK) {
        filter_free(control, filter);
        return NULL;
    }
    return filter;
}

void filter_free(struct control *control, struct filter *filter)
{
    if (filter) {
        region_free(control, &filter->words);
        free(filter);
    }
}
