/* Drops rows from runs, in pieces on all threads. */
#ifndef HENCE_TUPLES_RUN_FILTER_H
#define HENCE_TUPLES_RUN_FILTER_H
#include "storage/tuples/run.h"

struct sifted_run {
    struct part_name name;
    struct run *run;
};

/* Moves the rows that stay to the front, and sets `*count` to their number. */
typedef hence_status row_sifter(void *context, unsigned worker, struct part_name name,
                                term_id *rows, size_t *count);

struct sieve {
    row_sifter *sift;
    void *context;
    size_t
        piece_rows; /* So many are worth handing to another thread; 0 for one thread, in order. */
};

/* After a failure the runs are only good for freeing. */
MUST_USE hence_status sift_runs(struct control *control, const struct sifted_run *runs,
                                size_t count, struct sieve sieve);
#endif
