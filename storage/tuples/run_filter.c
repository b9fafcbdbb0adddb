#include "storage/tuples/run_filter.h"

#include "storage/base/parallel.h"

enum {
    LARGEST_PIECE = 1 << 16,
    PIECES_A_THREAD = 16,
    CHECKED_ROWS = 1 << 10
};

struct sifted_piece {
    const struct sifted_run *owner;
    size_t first;
    size_t count;
};

struct sifting {
    struct control *control;
    struct sieve sieve;
    VECTOR(struct sifted_piece) pieces;
};

static term_id *piece_rows(const struct sifted_piece *piece)
{
    return (term_id *)piece->owner->run->region.data + piece->first * piece->owner->run->width;
}

static hence_status sift_piece(const struct sifting *sifting, struct sifted_piece *piece,
                               unsigned worker)
{
    size_t count = piece->count;
    TRY(count >= CHECKED_ROWS ? control_check(sifting->control) : HENCE_OK);
    const hence_status status = sifting->sieve.sift(sifting->sieve.context, worker,
                                                    piece->owner->name, piece_rows(piece), &count);
    piece->count = count;
    return status;
}

static hence_status sift_numbered(void *context, size_t task, unsigned worker)
{
    const struct sifting *sifting = context;
    return sift_piece(sifting, &sifting->pieces.items[task], worker);
}

/* Closes the gaps that the pieces have left. */
static void join_pieces(const struct sifting *sifting)
{
    size_t kept = 0;
    for (size_t i = 0; i < sifting->pieces.count; i++) {
        const struct sifted_piece *piece = &sifting->pieces.items[i];
        struct run *run = piece->owner->run;
        if (kept != piece->first) {
            memmove((term_id *)run->region.data + kept * run->width, piece_rows(piece),
                    piece->count * run->width * sizeof(term_id));
        }
        kept += piece->count;
        if (i + 1 == sifting->pieces.count || piece[1].owner != piece->owner) {
            run_shorten(sifting->control, run, kept);
            kept = 0;
        }
    }
}

static hence_status sift_in_pieces(struct sifting *sifting, const struct sifted_run *runs,
                                   size_t count, size_t total)
{
    const size_t even = total / sifting->control->options.threads / PIECES_A_THREAD;
    const size_t size = MIN(MAX(even, MAX(sifting->sieve.piece_rows, 1)), LARGEST_PIECE);
    for (size_t i = 0; i < count; i++) {
        for (size_t first = 0; first < runs[i].run->count; first += size) {
            TRY(VECTOR_PUSH(
                sifting->pieces,
                (struct sifted_piece){&runs[i], first, MIN(runs[i].run->count - first, size)}));
        }
    }
    const hence_status status = parallel_run_if(sifting->sieve.piece_rows > 0, sifting->control,
                                                sifting->pieces.count, sift_numbered, sifting);
    join_pieces(sifting);
    return status;
}

hence_status sift_runs(struct control *control, const struct sifted_run *runs, size_t count,
                       struct sieve sieve)
{
    struct sifting sifting = {control, sieve, {0}};
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += runs[i].run->count;
    }
    hence_status status = HENCE_OK;
    if (total >= (sieve.piece_rows ? 2 * sieve.piece_rows : LARGEST_PIECE)) {
        status = sift_in_pieces(&sifting, runs, count, total);
        free(sifting.pieces.items);
        return status;
    }
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        struct sifted_piece whole = {&runs[i], 0, runs[i].run->count};
        status = sift_piece(&sifting, &whole, parallel_worker(control));
        run_shorten(control, runs[i].run, whole.count);
    }
    return status;
}
