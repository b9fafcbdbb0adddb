/* Drops rows from runs, in pieces on all threads. */
#ifndef HENCE_TUPLES_RUN_FILTER_H
#define HENCE_TUPLES_RUN_FILTER_H
#include "storage/tuples/run.h"

struct filtered_run {
    struct part_name name;
    struct run *run;
};

/* Moves the rows of `span` that stay to its front (span_move_row()), and sets its count. */
typedef hence_status row_filter_function(void *context, unsigned worker, struct part_name name,
                                         const struct run *run, struct run_span *span);

struct row_filter {
    row_filter_function *apply;
    void *context;
    /* So many are worth handing to another thread; 0 for one thread, in order. */
    size_t piece_rows;
};

/* After a failure the runs are only good for freeing. */
MUST_USE hence_status filter_runs(struct control *control, const struct filtered_run *runs,
                                  size_t count, struct row_filter filter);
#endif
