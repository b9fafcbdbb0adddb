#include "storage/tuples/run_filter.h"

#include "storage/base/parallel.h"

enum {
    LARGEST_PIECE = 1 << 16,
    PIECES_A_THREAD = 16,
    CHECKED_ROWS = 1 << 10
};

struct filtered_piece {
    const struct filtered_run *owner;
    size_t first;
    size_t count;
};

struct filter_job {
    struct control *control;
    struct row_filter filter;
    VECTOR(struct filtered_piece) pieces;
};

static hence_status filter_piece(const struct filter_job *filter_job, struct filtered_piece *piece,
                                 unsigned worker)
{
    const struct filtered_run *owner = piece->owner;
    struct run_span span = run_span(owner->run, piece->first, piece->count);
    if (span.count >= CHECKED_ROWS) {
        TRY(control_check(filter_job->control));
    }
    const hence_status status = filter_job->filter.apply(filter_job->filter.context, worker,
                                                         owner->name, owner->run, &span);
    piece->count = span.count;
    return status;
}

static hence_status filter_numbered(void *context, size_t task, unsigned worker)
{
    const struct filter_job *filter_job = context;
    return filter_piece(filter_job, &filter_job->pieces.items[task], worker);
}

/* Closes the gaps that the pieces have left. */
static void join_pieces(const struct filter_job *filter_job)
{
    size_t kept = 0;
    for (size_t i = 0; i < filter_job->pieces.count; i++) {
        const struct filtered_piece *piece = &filter_job->pieces.items[i];
        struct run *run = piece->owner->run;
        span_move_rows(run_span(run, 0, run->count), kept, piece->first, piece->count, run->width);
        kept += piece->count;
        if (i + 1 == filter_job->pieces.count || piece[1].owner != piece->owner) {
            run_shorten(filter_job->control, run, kept);
            kept = 0;
        }
    }
}

static hence_status filter_in_pieces(struct filter_job *filter_job, const struct filtered_run *runs,
                                     size_t count, size_t total)
{
    const size_t even = total / filter_job->control->options.threads / PIECES_A_THREAD;
    const size_t size = MIN(MAX(even, MAX(filter_job->filter.piece_rows, 1)), LARGEST_PIECE);
    for (size_t i = 0; i < count; i++) {
        for (size_t first = 0; first < runs[i].run->count; first += size) {
            TRY(VECTOR_PUSH(
                filter_job->pieces,
                (struct filtered_piece){&runs[i], first, MIN(runs[i].run->count - first, size)}));
        }
    }
    const hence_status status =
        parallel_run_if(filter_job->filter.piece_rows > 0, filter_job->control,
                        filter_job->pieces.count, filter_numbered, filter_job);
    join_pieces(filter_job);
    return status;
}

hence_status filter_runs(struct control *control, const struct filtered_run *runs, size_t count,
                         struct row_filter filter)
{
    struct filter_job filter_job = {control, filter, {0}};
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += runs[i].run->count;
    }
    hence_status status = HENCE_OK;
    if (total >= (filter.piece_rows ? 2 * filter.piece_rows : LARGEST_PIECE)) {
        status = filter_in_pieces(&filter_job, runs, count, total);
        free(filter_job.pieces.items);
        return status;
    }
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        struct filtered_piece whole = {&runs[i], 0, runs[i].run->count};
        status = filter_piece(&filter_job, &whole, parallel_worker(control));
        run_shorten(control, runs[i].run, whole.count);
    }
    return status;
}
