#include "storage/tuples/subtract.h"

#include "storage/base/costs.h"

enum {
    BATCH = 64
};

/* The part of a run that lies within the range of the rows. */
struct overlap {
    const term_id *rows;
    size_t count;
};

ALWAYS_INLINE size_t subtract_rows(struct run_span span, struct overlap other, unsigned width)
{
    const term_id *rows = span.rows;
    const size_t count = span.count;
    size_t kept = 0;
    size_t settled = 0; /* Rows before this one have been moved or dropped. */
    size_t at = 0;
    size_t other_at = 0;
    while (at < count && other_at < other.count) {
        const term_id *theirs = other.rows + other_at * width;
        const int order = row_compare(rows + at * width, theirs, width);
        if (order < 0) {
            at = rows_gallop(rows, width, at + 1, count, theirs, width, false);
        } else if (order > 0) {
            other_at = rows_gallop(other.rows, width, other_at + 1, other.count, rows + at * width,
                                   width, false);
        } else {
            span_move_rows(span, kept, settled, at - settled, width);
            kept += at - settled;
            settled = ++at;
            other_at++;
        }
    }
    span_move_rows(span, kept, settled, count - settled, width);
    return kept + count - settled;
}

/* The same for the rows [start, end), searching only for those that pass the filter. They go behind
 * the `kept` rows at the front. */
ALWAYS_INLINE size_t subtract_filtered(struct run_span span, size_t start, size_t end, size_t kept,
                                       struct overlap other, struct bloom_piece filter,
                                       unsigned width)
{
    const term_id *rows = span.rows;
    size_t other_at = 0;
    for (size_t first = start; first < end; first += BATCH) {
        const size_t size = MIN(end - first, BATCH);
        uint64_t hashes[BATCH];
        for (size_t i = 0; i < size; i++) {
            hashes[i] = hash_words(rows + (first + i) * width, width);
            __builtin_prefetch(bloom_word(filter, hashes[i]));
        }
        for (size_t i = 0; i < size; i++) {
            const term_id *row = rows + (first + i) * width;
            if (bloom_may_have(filter, hashes[i])) {
                other_at = rows_gallop(other.rows, width, other_at, other.count, row, width, false);
                if (other_at < other.count &&
                    row_compare(other.rows + other_at * width, row, width) == 0) {
                    continue;
                }
            }
            span_move_row(span, kept++, first + i, width);
        }
    }
    return kept;
}

/* Takes each row to the piece of the run that would have it. None is in those before `first`. */
ALWAYS_INLINE size_t subtract_by_pieces(struct run_span span, const struct run *run,
                                        const struct bloom_filter *filter, size_t first,
                                        unsigned width)
{
    const term_id *rows = span.rows;
    const size_t count = span.count;
    size_t kept = 0;
    for (size_t at = 0, piece = first / BLOOM_PIECE_ROWS; at < count; piece++) {
        const size_t start = MAX(piece * BLOOM_PIECE_ROWS, first);
        const size_t end = MIN((piece + 1) * BLOOM_PIECE_ROWS, run->count);
        const size_t next =
            end == run->count
                ? count
                : rows_gallop(rows, width, at, count, run_rows(run) + end * width, width, false);
        kept = subtract_filtered(span, at, next, kept,
                                 (struct overlap){run_rows(run) + start * width, end - start},
                                 bloom_piece(filter, piece), width);
        at = next;
    }
    return kept;
}

ALWAYS_INLINE size_t subtract_either_way(struct run_span span, struct run *run, unsigned width)
{
    const term_id *rows = span.rows;
    const size_t count = span.count;
    const term_id *all = run_rows(run);
    const term_id *last_row = rows + (count - 1) * width;
    if (row_compare(last_row, all, width) < 0 ||
        row_compare(all + (run->count - 1) * width, rows, width) < 0) {
        return count;
    }
    const struct bloom_filter *filter = atomic_load(&run->bloom);
    const size_t first = rows_bisect(all, width, 0, run->count, rows, width, false);
    const size_t end = rows_gallop(all, width, first, run->count, last_row, width, true);
    const bool sparse =
        count <= (end - first) / BLOOM_SIZE_RATIO && count >= (end - first) / BLOOM_PIECE_ROWS;
    return filter && sparse
               ? subtract_by_pieces(span, run, filter, first, width)
               : subtract_rows(span, (struct overlap){all + first * width, end - first}, width);
}

size_t subtract_run(struct run_span span, struct run *run)
{
    if (span.count == 0 || run->count == 0) {
        return span.count;
    }
    return run->width == 2 ? subtract_either_way(span, run, 2)
                           : subtract_either_way(span, run, run->width);
}

void subtract_prepare(struct control *control, struct run *run, size_t count)
{
    if (run->count < FEWEST_BLOOM_ROWS || count > run->count / BLOOM_SIZE_RATIO) {
        return;
    }
    /* The one thread that crosses the threshold makes it, while others go on without. */
    const size_t threshold = run->count / BLOOM_ROWS_A_SEARCH;
    const size_t before =
        atomic_fetch_add_explicit(&run->sparse_checks, count, memory_order_relaxed);
    if (before < threshold && before + count >= threshold) {
        atomic_store(&run->bloom, bloom_of_rows(control, run_rows(run), run->count, run->width));
    }
}
