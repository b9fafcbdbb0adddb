#include "storage/tuples/filter.h"

/* About one absent row in forty then passes. */
enum {
    ROWS_A_WORD = 6,
    BATCH = 64
};

ALWAYS_INLINE void add_rows(const struct filter *filter, const term_id *rows, size_t count,
                            unsigned width)
{
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t size = MIN(count - first, BATCH);
        uint64_t hashes[BATCH];
        for (size_t i = 0; i < size; i++) {
            hashes[i] = hash_words(rows + (first + i) * width, width);
            __builtin_prefetch(filter_word(filter, hashes[i]), 1);
        }
        for (size_t i = 0; i < size; i++) {
            *filter_word(filter, hashes[i]) |= filter_bits(hashes[i]);
        }
    }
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
    if (width == 2) {
        add_rows(filter, rows, count, 2);
    } else {
        add_rows(filter, rows, count, width);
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
