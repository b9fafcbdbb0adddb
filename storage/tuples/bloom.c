#include "storage/tuples/bloom.h"

#include "storage/base/parallel.h"

struct filling {
    const struct bloom_filter *filter;
    const term_id *rows;
    size_t count;
    unsigned width;
};

ALWAYS_INLINE void add_rows(struct filling filling, size_t number, unsigned width)
{
    const struct bloom_piece piece = bloom_piece(filling.filter, number);
    const size_t end = MIN((number + 1) * BLOOM_PIECE_ROWS, filling.count);
    memset(piece.words, 0, piece.count * sizeof *piece.words);
    for (size_t i = number * BLOOM_PIECE_ROWS; i < end; i++) {
        const uint64_t hash = hash_words(filling.rows + i * width, width);
        *bloom_word(piece, hash) |= bloom_bits(hash);
    }
}

static hence_status fill_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct filling *filling = context;
    if (filling->width == 2) {
        add_rows(*filling, piece, 2);
    } else {
        add_rows(*filling, piece, filling->width);
    }
    return HENCE_OK;
}

struct bloom_filter *bloom_of_rows(struct control *control, const term_id *rows, size_t count,
                                   unsigned width)
{
    const size_t pieces = (count + BLOOM_PIECE_ROWS - 1) / BLOOM_PIECE_ROWS;
    const size_t piece_words = MIN(count, BLOOM_PIECE_ROWS) / BLOOM_ROWS_A_WORD + 1;
    const size_t size = pieces * piece_words * sizeof(uint64_t);
    struct bloom_filter *filter = NULL;
    if (!control_has_room(control, size + control->options.memory / 4) ||
        ALLOCATE(filter, 1) != HENCE_OK) {
        return NULL;
    }
    filter->piece_words = piece_words;
    if (region_new(control, size, &filter->words) != HENCE_OK ||
        parallel_run(control, pieces, fill_piece, &(struct filling){filter, rows, count, width}) !=
            HENCE_OK) {
        bloom_free(control, filter);
        return NULL;
    }
    return filter;
}

void bloom_free(struct control *control, struct bloom_filter *filter)
{
    if (filter) {
        region_free(control, &filter->words);
        free(filter);
    }
}
