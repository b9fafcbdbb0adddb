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

struct run {
    struct region region;
    size_t count;
    unsigned width;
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

/* To be called after moving the rows that stay to the front. */
void run_shorten(struct control *control, struct run *run, size_t count);
#endif
