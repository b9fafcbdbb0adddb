/* A run: distinct rows in sorted order, with copies in other column orders made on demand. */
#ifndef HENCE_TUPLES_RUN_H
#define HENCE_TUPLES_RUN_H
#include "storage/tuples/bloom.h"
#include "storage/tuples/sketch.h"
#include "storage/tuples/sorted.h"

struct reordering {
    struct reordering *next;
    struct region rows;
    uint8_t sources[]; /* For each of its columns, the position in the run's own rows. */
};

/* A stamp says which rank the flush gives to a derived row: that of the round which is an offset
 * after the header's `last_round`, or with STAMP_LISTED in the offset, one that the transaction has
 * listed. Stamp 0 stands for rank 0 and no flag. */
static inline uint32_t rank_stamp(uint32_t offset, bool composed)
{
    return offset << 1 | composed;
}

static inline uint32_t stamp_offset(uint32_t stamp)
{
    return stamp >> 1;
}

static inline bool stamp_is_composed(uint32_t stamp)
{
    return stamp & 1;
}

struct run {
    struct region region;
    size_t count;
    unsigned width;
    uint32_t stamp;       /* Of every row, while `stamps` is empty. */
    struct region stamps; /* One for each row. */
    bool all_stamped;     /* It is known that none of `stamps` is 0. */
    uint64_t serial; /* Never the same for two contents, so that readers can keep what they know. */
    pthread_mutex_t lock;
    _Atomic(struct reordering *) reorderings;
    struct sketch *sketches;
    /* Made once enough few-row runs have been checked against this one. */
    _Atomic(struct bloom_filter *) bloom;
    atomic_size_t sparse_checks;
};

static inline const term_id *run_rows(const struct run *run)
{
    return run->region.data;
}

static inline uint32_t run_stamp(const struct run *run, size_t row)
{
    return run->stamps.data ? ((const uint32_t *)run->stamps.data)[row] : run->stamp;
}

/* Gives a run that has no stamps one uint32_t for each row. Takes `stamps` over. */
void run_adopt_stamps(struct run *run, struct region stamps);
/* Stamps the rows that have no stamp yet. */
void run_stamp_rest(struct run *run, uint32_t stamp);

/* Makes a run of the input's columns. */
MUST_USE hence_status run_sort(struct control *control, const struct sort_input *input,
                               struct run **run);
/* Makes a run of rows that are sorted and distinct. Takes `rows` over, on failure too. */
MUST_USE hence_status run_adopt(struct control *control, struct region rows, size_t count,
                                unsigned width, struct run **run);
MUST_USE hence_status run_copy(struct control *control, const struct run *run, struct run **copy);
void run_free(struct control *control, struct run *run);

/* The rows sorted by the columns in `sources`. Safe from several threads. */
MUST_USE hence_status run_reordered(struct control *control, struct run *run,
                                    const uint8_t *sources, const term_id **rows);

/* One sketch for each column, owned by the run. */
MUST_USE hence_status run_sketches(struct control *control, struct run *run,
                                   const struct sketch **sketches);

/* Makes one run of two that share no row, with the reorderings that `older` has. */
MUST_USE hence_status run_merge(struct control *control, struct run *older, struct run *newer,
                                struct run **merged);

/* Makes a run of the rows that `other` has too, with their stamps in `run`. */
MUST_USE hence_status run_intersect(struct control *control, const struct run *run,
                                    const struct run *other, struct run **shared);

/* Some of a run's rows, and their stamps. Those are null if the run has one stamp for all. */
struct run_span {
    term_id *rows;
    uint32_t *stamps;
    size_t count;
};

static inline struct run_span run_span(struct run *run, size_t first, size_t count)
{
    uint32_t *stamps = run->stamps.data;
    return (struct run_span){(term_id *)run->region.data + first * run->width,
                             stamps ? stamps + first : NULL, count};
}

/* Moves one row and its stamp to an earlier place, or leaves it where it is. */
ALWAYS_INLINE void span_move_row(struct run_span span, size_t to, size_t from, unsigned width)
{
    row_copy(span.rows + to * width, span.rows + from * width, width);
    if (span.stamps) {
        span.stamps[to] = span.stamps[from];
    }
}

ALWAYS_INLINE void span_move_rows(struct run_span span, size_t to, size_t from, size_t count,
                                  unsigned width)
{
    if (to != from && count) {
        memmove(span.rows + to * width, span.rows + from * width, count * width * sizeof(term_id));
        if (span.stamps) {
            memmove(span.stamps + to, span.stamps + from, count * sizeof *span.stamps);
        }
    }
}

/* To be called after moving the rows that stay, and their stamps, to the front. */
void run_shorten(struct control *control, struct run *run, size_t count);
#endif
