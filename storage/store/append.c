#include "storage/store/append.h"

#include "storage/base/parallel.h"

enum {
    PIECES_A_THREAD = 32
};

struct appender {
    struct txn *txn;
    struct pieces pieces;
    size_t first_piece;
    struct kv_cursor cursor;
    struct turns turns;
    struct buffer pairs[MAX_THREADS];
};

static hence_status append_pairs(struct kv_cursor *cursor, const struct buffer *pairs)
{
    TRY(buffer_status(pairs));
    for (struct decoder decoder = {.rest = buffer_view(pairs)}; decoder.rest.size;) {
        const struct text key = decoder_sized(&decoder);
        TRY(kv_append(cursor, key, decoder_sized(&decoder)));
    }
    return HENCE_OK;
}

static hence_status append_piece(void *context, size_t task, unsigned worker)
{
    struct appender *appender = context;
    struct buffer pairs = appender->pairs[worker];
    pairs.size = 0;
    hence_status status = control_check(&appender->txn->control);
    if (status == HENCE_OK) {
        status =
            appender->pieces.encode(appender->pieces.context, appender->first_piece + task, &pairs);
    }
    appender->pairs[worker] = pairs;
    if (!turns_wait(&appender->turns, task)) {
        return HENCE_OK;
    }
    status = status == HENCE_OK ? append_pairs(&appender->cursor, &pairs) : status;
    return turns_pass(&appender->turns, status);
}

static hence_status commit_staged(struct txn *txn)
{
    struct kv *kv = txn_kv(txn);
    if (!txn->only_staged || kv->bytes_written < txn->control.options.memory / 8) {
        return HENCE_OK;
    }
    txn_forget_reads(txn);
    TRY(kv_commit(kv));
    return kv_begin(txn->environment, true, kv);
}

static hence_status append_wave(struct appender *appender, enum database database, size_t pieces)
{
    struct txn *txn = appender->txn;
    TRY(kv_cursor_open(txn_kv(txn), database, &appender->cursor));
    atomic_store(&appender->turns.next, 0);
    const hence_status status =
        parallel_run_if(!appender->pieces.serial, &txn->control, pieces, append_piece, appender);
    kv_cursor_close(&appender->cursor);
    return status == HENCE_OK ? commit_staged(txn) : status;
}

hence_status append_pieces(struct txn *txn, enum database database, struct pieces pieces)
{
    struct appender appender = {.txn = txn, .pieces = pieces, .turns = TURNS_INIT};
    const size_t wave = (size_t)txn->control.options.threads * PIECES_A_THREAD;
    hence_status status = HENCE_OK;
    for (; appender.first_piece < pieces.count && status == HENCE_OK;
         appender.first_piece += wave) {
        status = append_wave(&appender, database, MIN(pieces.count - appender.first_piece, wave));
    }
    for (size_t i = 0; i < MAX_THREADS; i++) {
        buffer_free(&appender.pairs[i]);
    }
    return status;
}
