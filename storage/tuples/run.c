#include "storage/tuples/run.h"

#include "storage/base/parallel.h"

enum {
    PIECE_ROWS = 1 << 16,
    FEWEST_MERGED_ROWS = 1 << 12,
    MOST_MERGED_ROWS = 1 << 18,
    MERGES_A_THREAD = 8
};

static uint64_t next_serial(void)
{
    static atomic_uint_fast64_t serial;
    return atomic_fetch_add_explicit(&serial, 1, memory_order_relaxed) + 1;
}

hence_status run_adopt(struct control *control, struct region rows, size_t count, unsigned width,
                       struct run **run)
{
    /* After a merge this also shows that the two runs shared no row. */
    ASSERT(rows_are_ascending(rows.data, count, width, width));
    if (ALLOCATE(*run, 1) != HENCE_OK) {
        region_free(control, &rows);
        return HENCE_NO_MEMORY;
    }
    **run = (struct run){.region = rows,
                         .count = count,
                         .width = width,
                         .serial = next_serial(),
                         .lock = PTHREAD_MUTEX_INITIALIZER};
    return HENCE_OK;
}

hence_status run_sort(struct control *control, const struct sort_input *input, struct run **run)
{
    struct region rows;
    size_t count = 0;
    TRY(sorted_rows(control, input, &rows, &count));
    return run_adopt(control, rows, count, input->columns, run);
}

hence_status run_copy(struct control *control, const struct run *run, struct run **copy)
{
    const size_t size = run->count * run->width * sizeof(term_id);
    struct region rows;
    TRY(region_new(control, size, &rows));
    memcpy(rows.data, run_rows(run), size);
    return run_adopt(control, rows, run->count, run->width, copy);
}

static void forget_derived(struct control *control, struct run *run)
{
    for (struct reordering *order = atomic_load(&run->reorderings); order;) {
        struct reordering *next = order->next;
        region_free(control, &order->rows);
        free(order);
        order = next;
    }
    atomic_store_explicit(&run->reorderings, NULL, memory_order_relaxed);
    bloom_free(control, atomic_exchange(&run->bloom, NULL));
    atomic_store_explicit(&run->sparse_checks, 0, memory_order_relaxed);
    free(run->sketches);
    run->sketches = NULL;
}

void run_free(struct control *control, struct run *run)
{
    if (run) {
        forget_derived(control, run);
        region_free(control, &run->region);
        free(run);
    }
}

void run_shorten(struct control *control, struct run *run, size_t count)
{
    ASSERT(count <= run->count);
    if (count < run->count) {
        forget_derived(control, run);
        region_trim(control, &run->region, count * run->width * sizeof(term_id));
        run->count = count;
        run->serial = next_serial();
    }
}

static const term_id *find_reordering(struct run *run, const uint8_t *sources)
{
    for (struct reordering *order = atomic_load(&run->reorderings); order; order = order->next) {
        if (memcmp(order->sources, sources, run->width) == 0) {
            return order->rows.data;
        }
    }
    return NULL;
}

/* Takes `rows` over, on failure too. */
static hence_status attach_reordering(struct control *control, struct run *run,
                                      const uint8_t *sources, struct region rows)
{
    struct reordering *order = memory_zeroed(1, sizeof *order + run->width);
    if (!order) {
        region_free(control, &rows);
        return HENCE_NO_MEMORY;
    }
    order->next = atomic_load(&run->reorderings);
    order->rows = rows;
    memcpy(order->sources, sources, run->width);
    atomic_store(&run->reorderings, order);
    return HENCE_OK;
}

static hence_status reorder(struct control *control, struct run *run, const uint8_t *sources)
{
    const struct slice slice = {.rows = run_rows(run), .count = run->count};
    const struct sort_input input = {&slice, 1, run->width, sources, run->width};
    struct region rows;
    size_t count = 0;
    TRY(sorted_rows(control, &input, &rows, &count));
    return attach_reordering(control, run, sources, rows);
}

hence_status run_reordered(struct control *control, struct run *run, const uint8_t *sources,
                           const term_id **rows)
{
    unsigned same = 0;
    while (same < run->width && sources[same] == same) {
        same++;
    }
    *rows = same == run->width ? run_rows(run) : find_reordering(run, sources);
    if (*rows) {
        return HENCE_OK;
    }
    pthread_mutex_lock(&run->lock);
    hence_status status = HENCE_OK;
    if (!find_reordering(run, sources)) {
        status = reorder(control, run, sources);
    }
    pthread_mutex_unlock(&run->lock);
    *rows = find_reordering(run, sources);
    return status;
}

struct sketching {
    const struct run *run;
    struct sketch *sketches; /* For each worker and column. */
};

static hence_status sketch_piece(void *context, size_t piece, unsigned worker)
{
    const struct sketching *sketching = context;
    const struct run *run = sketching->run;
    for (unsigned column = 0; column < run->width; column++) {
        struct sketch sketch = sketching->sketches[worker * run->width + column];
        sketch_add(&sketch, run_rows(run) + piece * PIECE_ROWS * run->width + column,
                   MIN(run->count - piece * PIECE_ROWS, PIECE_ROWS), run->width);
        sketching->sketches[worker * run->width + column] = sketch;
    }
    return HENCE_OK;
}

static hence_status make_sketches(struct control *control, struct run *run)
{
    const size_t count = (size_t)control->options.threads * run->width;
    TRY(ALLOCATE(run->sketches, count));
    TRY(parallel_run(control, (run->count + PIECE_ROWS - 1) / PIECE_ROWS, sketch_piece,
                     &(struct sketching){run, run->sketches}));
    for (size_t i = run->width; i < count; i++) {
        sketch_merge(&run->sketches[i % run->width], &run->sketches[i]);
    }
    return HENCE_OK;
}

hence_status run_sketches(struct control *control, struct run *run, const struct sketch **sketches)
{
    pthread_mutex_lock(&run->lock);
    hence_status status = HENCE_OK;
    if (!run->sketches) {
        status = make_sketches(control, run);
    }
    *sketches = run->sketches;
    pthread_mutex_unlock(&run->lock);
    return status;
}

/* Two sorted arrays, worked on in pieces of the first. */
struct pairing {
    struct control *control;
    const term_id *first;
    size_t first_count;
    const term_id *second;
    size_t second_count;
    unsigned width;
    size_t piece_rows;
    term_id *out;
};

static size_t piece_count(const struct pairing *pairing)
{
    return (pairing->first_count + pairing->piece_rows - 1) / pairing->piece_rows;
}

/* Where the second array's share of a piece starts. */
static size_t second_start(const struct pairing *pairing, size_t piece)
{
    if (piece == 0 || piece >= piece_count(pairing)) {
        return piece ? pairing->second_count : 0;
    }
    const unsigned width = pairing->width;
    return rows_bisect(pairing->second, width, 0, pairing->second_count,
                       pairing->first + piece * pairing->piece_rows * width, width, false);
}

ALWAYS_INLINE void merge_rows(const struct pairing *pairing, size_t piece, unsigned width)
{
    const size_t first = piece * pairing->piece_rows;
    const size_t second = second_start(pairing, piece);
    const term_id *a = pairing->first + first * width;
    const term_id *a_end =
        pairing->first + MIN(first + pairing->piece_rows, pairing->first_count) * width;
    const term_id *b = pairing->second + second * width;
    const term_id *b_end = pairing->second + second_start(pairing, piece + 1) * width;
    term_id *out = pairing->out + (first + second) * width;
    for (; a < a_end && b < b_end; out += width) {
        if (row_compare(a, b, width) < 0) {
            row_copy(out, a, width);
            a += width;
        } else {
            row_copy(out, b, width);
            b += width;
        }
    }
    memcpy(out, a, (size_t)(a_end - a) * sizeof *a);
    memcpy(out + (a_end - a), b, (size_t)(b_end - b) * sizeof *b);
}

static hence_status merge_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct pairing *pairing = context;
    if (pairing->width == 2) {
        merge_rows(pairing, piece, 2);
    } else {
        merge_rows(pairing, piece, pairing->width);
    }
    if (pairing->piece_rows <= FEWEST_MERGED_ROWS) {
        return HENCE_OK;
    }
    return control_check(pairing->control);
}

static hence_status merge_arrays(struct pairing pairing, struct region *rows)
{
    if (pairing.first_count < pairing.second_count) {
        pairing = (struct pairing){.control = pairing.control,
                                   .width = pairing.width,
                                   .first = pairing.second,
                                   .first_count = pairing.second_count,
                                   .second = pairing.first,
                                   .second_count = pairing.first_count};
    }
    const size_t count = pairing.first_count + pairing.second_count;
    TRY(region_new(pairing.control, count * pairing.width * sizeof(term_id), rows));
    pairing.out = rows->data;
    const size_t even =
        pairing.first_count / pairing.control->options.threads / MERGES_A_THREAD + 1;
    pairing.piece_rows = MIN(MAX(even, FEWEST_MERGED_ROWS), MOST_MERGED_ROWS);
    const hence_status status =
        parallel_run(pairing.control, piece_count(&pairing), merge_piece, &pairing);
    if (status != HENCE_OK) {
        region_free(pairing.control, rows);
    }
    return status;
}

static struct pairing pair_runs(struct control *control, const struct run *first,
                                const struct run *second)
{
    return (struct pairing){.control = control,
                            .width = first->width,
                            .first = run_rows(first),
                            .first_count = first->count,
                            .second = run_rows(second),
                            .second_count = second->count};
}

static hence_status merge_reorderings(struct control *control, struct run *older, struct run *newer,
                                      struct run *merged)
{
    for (struct reordering *order = atomic_load(&older->reorderings); order; order = order->next) {
        struct pairing pairing = pair_runs(control, older, newer);
        pairing.first = order->rows.data;
        TRY(run_reordered(control, newer, order->sources, &pairing.second));
        struct region rows;
        TRY(merge_arrays(pairing, &rows));
        TRY(attach_reordering(control, merged, order->sources, rows));
    }
    return HENCE_OK;
}

hence_status run_merge(struct control *control, struct run *older, struct run *newer,
                       struct run **merged)
{
    ASSERT(older->width == newer->width);
    struct region rows;
    TRY(merge_arrays(pair_runs(control, older, newer), &rows));
    TRY(run_adopt(control, rows, older->count + newer->count, older->width, merged));
    const hence_status status = merge_reorderings(control, older, newer, *merged);
    if (status != HENCE_OK) {
        run_free(control, *merged);
        *merged = NULL;
    }
    return status;
}
