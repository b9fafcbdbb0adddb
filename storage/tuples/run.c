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

void run_adopt_stamps(struct run *run, struct region stamps)
{
    ASSERT(!run->stamps.data && stamps.size >= run->count * sizeof(uint32_t));
    run->stamps = stamps;
    run->stamp = 0;
    run->all_stamped = false;
}

void run_stamp_rest(struct run *run, uint32_t stamp)
{
    uint32_t *stamps = run->stamps.data;
    if (!stamps) {
        run->stamp = run->stamp ? run->stamp : stamp;
    } else if (!run->all_stamped) {
        for (size_t i = 0; i < run->count; i++) {
            stamps[i] = stamps[i] ? stamps[i] : stamp;
        }
        run->all_stamped = stamp != 0;
    }
}

static bool is_all_stamped(const struct run *run)
{
    return run->stamps.data ? run->all_stamped : run->stamp != 0;
}

/* Room for the rows of a new run, and for their stamps if they are to differ. */
struct run_space {
    struct region rows;
    struct region stamps;
};

static void space_free(struct control *control, struct run_space *space)
{
    region_free(control, &space->rows);
    region_free(control, &space->stamps);
}

static hence_status space_new(struct control *control, size_t count, unsigned width, bool stamped,
                              struct run_space *space)
{
    *space = (struct run_space){0};
    hence_status status = region_new(control, count * width * sizeof(term_id), &space->rows);
    if (status == HENCE_OK && stamped) {
        status = region_new(control, count * sizeof(uint32_t), &space->stamps);
    }
    if (status != HENCE_OK) {
        space_free(control, space);
    }
    return status;
}

/* Takes `space` over, on failure too. If it has no stamps, the run gets that of `model`. */
static hence_status adopt_space(struct control *control, struct run_space space, size_t count,
                                const struct run *model, struct run **run)
{
    const hence_status status = run_adopt(control, space.rows, count, model->width, run);
    if (status != HENCE_OK) {
        region_free(control, &space.stamps);
        return status;
    }
    (*run)->stamps = space.stamps;
    (*run)->stamp = space.stamps.data ? 0 : model->stamp;
    (*run)->all_stamped = is_all_stamped(model);
    return HENCE_OK;
}

hence_status run_copy(struct control *control, const struct run *run, struct run **copy)
{
    struct run_space space;
    TRY(space_new(control, run->count, run->width, run->stamps.data != NULL, &space));
    memcpy(space.rows.data, run_rows(run), run->count * run->width * sizeof(term_id));
    if (run->stamps.data) {
        memcpy(space.stamps.data, run->stamps.data, run->count * sizeof(uint32_t));
    }
    return adopt_space(control, space, run->count, run, copy);
}

ALWAYS_INLINE size_t intersect_rows(const struct run *run, const struct run *other,
                                    struct run_space out, unsigned width)
{
    size_t count = 0;
    for (size_t at = 0, other_at = 0; at < run->count && other_at < other->count;) {
        const term_id *ours = run_rows(run) + at * width;
        const term_id *theirs = run_rows(other) + other_at * width;
        const int order = row_compare(ours, theirs, width);
        if (order < 0) {
            at = rows_gallop(run_rows(run), width, at + 1, run->count, theirs, width, false);
        } else if (order > 0) {
            other_at =
                rows_gallop(run_rows(other), width, other_at + 1, other->count, ours, width, false);
        } else {
            if (out.stamps.data) {
                ((uint32_t *)out.stamps.data)[count] = run_stamp(run, at);
            }
            row_copy((term_id *)out.rows.data + count++ * width, ours, width);
            at++;
            other_at++;
        }
    }
    return count;
}

hence_status run_intersect(struct control *control, const struct run *run, const struct run *other,
                           struct run **shared)
{
    const unsigned width = run->width;
    struct run_space space;
    TRY(space_new(control, MIN(run->count, other->count), width, run->stamps.data != NULL, &space));
    const size_t count = width == 2 ? intersect_rows(run, other, space, 2)
                                    : intersect_rows(run, other, space, width);
    region_trim(control, &space.rows, count * width * sizeof(term_id));
    region_trim(control, &space.stamps, count * sizeof(uint32_t));
    return adopt_space(control, space, count, run, shared);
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
        region_free(control, &run->stamps);
        free(run);
    }
}

void run_shorten(struct control *control, struct run *run, size_t count)
{
    ASSERT(count <= run->count);
    if (count < run->count) {
        forget_derived(control, run);
        region_trim(control, &run->region, count * run->width * sizeof(term_id));
        region_trim(control, &run->stamps, count * sizeof(uint32_t));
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

/* One of the two inputs of a merge. */
struct merged_side {
    const term_id *rows;
    size_t count;
    const uint32_t *stamps;
    size_t stamp_step; /* 0 if one stamp stands for all rows. */
};

/* Two sorted arrays, worked on in pieces of the first. */
struct pairing {
    struct control *control;
    struct merged_side first;
    struct merged_side second;
    unsigned width;
    size_t piece_rows;
    struct run_space out;
};

static size_t piece_count(const struct pairing *pairing)
{
    return (pairing->first.count + pairing->piece_rows - 1) / pairing->piece_rows;
}

/* Where the second array's share of a piece starts. */
static size_t second_start(const struct pairing *pairing, size_t piece)
{
    if (piece == 0 || piece >= piece_count(pairing)) {
        return piece ? pairing->second.count : 0;
    }
    const unsigned width = pairing->width;
    return rows_bisect(pairing->second.rows, width, 0, pairing->second.count,
                       pairing->first.rows + piece * pairing->piece_rows * width, width, false);
}

/* Copies the rows [first, end) of one side to the place `to`. */
static void copy_rest(const struct pairing *pairing, struct merged_side side, size_t first,
                      size_t end, size_t to)
{
    const unsigned width = pairing->width;
    uint32_t *stamps = pairing->out.stamps.data;
    memcpy((term_id *)pairing->out.rows.data + to * width, side.rows + first * width,
           (end - first) * width * sizeof(term_id));
    for (size_t i = first; stamps && i < end; i++) {
        stamps[to++] = side.stamps[i * side.stamp_step];
    }
}

ALWAYS_INLINE void merge_rows(const struct pairing *pairing, size_t piece, unsigned width,
                              bool stamped)
{
    const struct merged_side first = pairing->first;
    const struct merged_side second = pairing->second;
    size_t a = piece * pairing->piece_rows;
    size_t b = second_start(pairing, piece);
    const size_t a_end = MIN(a + pairing->piece_rows, first.count);
    const size_t b_end = second_start(pairing, piece + 1);
    term_id *out = (term_id *)pairing->out.rows.data + (a + b) * width;
    uint32_t *stamps = pairing->out.stamps.data;
    for (; a < a_end && b < b_end; out += width) {
        if (row_compare(first.rows + a * width, second.rows + b * width, width) < 0) {
            if (stamped) {
                stamps[a + b] = first.stamps[a * first.stamp_step];
            }
            row_copy(out, first.rows + a++ * width, width);
        } else {
            if (stamped) {
                stamps[a + b] = second.stamps[b * second.stamp_step];
            }
            row_copy(out, second.rows + b++ * width, width);
        }
    }
    copy_rest(pairing, first, a, a_end, a + b);
    copy_rest(pairing, second, b, b_end, a_end + b);
}

static hence_status merge_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct pairing *pairing = context;
    const bool stamped = pairing->out.stamps.data != NULL;
    if (pairing->width != 2) {
        merge_rows(pairing, piece, pairing->width, stamped);
    } else if (stamped) {
        merge_rows(pairing, piece, 2, true);
    } else {
        merge_rows(pairing, piece, 2, false);
    }
    if (pairing->piece_rows <= FEWEST_MERGED_ROWS) {
        return HENCE_OK;
    }
    return control_check(pairing->control);
}

static hence_status merge_arrays(struct pairing pairing, bool stamped, struct run_space *out)
{
    if (pairing.first.count < pairing.second.count) {
        const struct merged_side smaller = pairing.first;
        pairing.first = pairing.second;
        pairing.second = smaller;
    }
    TRY(space_new(pairing.control, pairing.first.count + pairing.second.count, pairing.width,
                  stamped, out));
    pairing.out = *out;
    const size_t even =
        pairing.first.count / pairing.control->options.threads / MERGES_A_THREAD + 1;
    pairing.piece_rows = MIN(MAX(even, FEWEST_MERGED_ROWS), MOST_MERGED_ROWS);
    const hence_status status =
        parallel_run(pairing.control, piece_count(&pairing), merge_piece, &pairing);
    if (status != HENCE_OK) {
        space_free(pairing.control, out);
    }
    return status;
}

static struct merged_side side_of(const struct run *run)
{
    const uint32_t *stamps = run->stamps.data;
    return (struct merged_side){run_rows(run), run->count, stamps ? stamps : &run->stamp,
                                stamps != NULL};
}

static struct pairing pair_runs(struct control *control, const struct run *first,
                                const struct run *second)
{
    return (struct pairing){.control = control,
                            .width = first->width,
                            .first = side_of(first),
                            .second = side_of(second)};
}

static hence_status merge_reorderings(struct control *control, struct run *older, struct run *newer,
                                      struct run *merged)
{
    for (struct reordering *order = atomic_load(&older->reorderings); order; order = order->next) {
        struct pairing pairing = pair_runs(control, older, newer);
        pairing.first.rows = order->rows.data;
        TRY(run_reordered(control, newer, order->sources, &pairing.second.rows));
        struct run_space space;
        TRY(merge_arrays(pairing, false, &space));
        TRY(attach_reordering(control, merged, order->sources, space.rows));
    }
    return HENCE_OK;
}

hence_status run_merge(struct control *control, struct run *older, struct run *newer,
                       struct run **merged)
{
    ASSERT(older->width == newer->width);
    const bool stamped = older->stamps.data || newer->stamps.data || older->stamp != newer->stamp;
    struct run_space space;
    TRY(merge_arrays(pair_runs(control, older, newer), stamped, &space));
    TRY(adopt_space(control, space, older->count + newer->count, older, merged));
    (*merged)->all_stamped &= is_all_stamped(newer);
    const hence_status status = merge_reorderings(control, older, newer, *merged);
    if (status != HENCE_OK) {
        run_free(control, *merged);
        *merged = NULL;
    }
    return status;
}
