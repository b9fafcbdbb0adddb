#include "storage/store/segment.h"

#include "storage/base/parallel.h"

enum {
    PIECE_IDS = 1 << 16,
    PIECES_A_THREAD = 32,
    STRETCH_ROWS = 1024,
    FEWEST_BLOCK_IDS = 48
};

struct appender {
    struct txn *txn;
    piece_encoder *encode;
    void *context;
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
        status = appender->encode(appender->context, appender->first_piece + task, &pairs);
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
    const hence_status status = parallel_run(&txn->control, pieces, append_piece, appender);
    kv_cursor_close(&appender->cursor);
    return status == HENCE_OK ? commit_staged(txn) : status;
}

hence_status append_pieces(struct txn *txn, enum database database, size_t pieces,
                           piece_encoder *encode, void *context)
{
    struct appender appender = {
        .txn = txn, .encode = encode, .context = context, .turns = TURNS_INIT};
    const size_t wave = (size_t)txn->control.options.threads * PIECES_A_THREAD;
    hence_status status = HENCE_OK;
    for (; appender.first_piece < pieces && status == HENCE_OK; appender.first_piece += wave) {
        status = append_wave(&appender, database, MIN(pieces - appender.first_piece, wave));
    }
    for (size_t i = 0; i < MAX_THREADS; i++) {
        buffer_free(&appender.pairs[i]);
    }
    return status;
}

struct packed_block {
    size_t rows;
    struct text key;
    struct text value;
    uint8_t key_space[SEGMENT_KEY_MAX_SIZE];
    uint8_t value_space[BLOCK_MAX_SIZE];
};

static void pack_block(segment_id segment, const term_id *rows, size_t count, unsigned arity,
                       size_t target, struct packed_block *block)
{
    block->value.data = (const char *)block->value_space;
    block->rows = block_encode(rows, count, arity, target, block->value_space, &block->value.size);
    block->key =
        segment_key(segment, rows + (block->rows - 1) * (arity + 1), arity, block->key_space);
}

struct segment_writer {
    struct control *control;
    segment_id segment;
    const struct sorted *rows;
    size_t piece_rows;
};

static hence_status encode_piece(void *context, size_t piece, struct buffer *pairs)
{
    const struct segment_writer *writer = context;
    const unsigned width = writer->rows->columns;
    const size_t target = block_target_size(width - 1);
    size_t next = piece * writer->piece_rows;
    const size_t end = MIN(next + writer->piece_rows, writer->rows->count);
    control_advance(writer->control, end - next);
    term_id *rows = malloc((size_t)STRETCH_ROWS * width * sizeof *rows);
    if (!rows) {
        return FAIL_MEMORY();
    }
    /* A stretch at a time, so that the rows stay in the cache between unpacking and encoding. */
    for (size_t held = 0; next < end;) {
        const size_t more = MIN(STRETCH_ROWS - held, end - next);
        sorted_read(writer->rows, next, more, rows + held * width);
        next += more;
        held += more;
        const term_id *first = rows;
        for (struct packed_block block; held > (next < end ? BLOCK_MAX_ROWS : 0);
             first += block.rows * width, held -= block.rows) {
            pack_block(writer->segment, first, held, width - 1, target, &block);
            buffer_sized(pairs, block.key);
            buffer_sized(pairs, block.value);
        }
        memmove(rows, first, held * width * sizeof *rows);
    }
    free(rows);
    return HENCE_OK;
}

hence_status segment_drop(struct txn *txn, segment_id segment)
{
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    const struct text prefix = segment_key(segment, NULL, 0, space);
    return prefix.size ? kv_delete_range(txn_kv(txn), DB_SHARED_SEGMENTS, prefix, prefix.size)
                       : kv_empty(txn_kv(txn), segment_database(segment));
}

hence_status segment_write(struct txn *txn, segment_id replaced, const struct sorted *rows,
                           segment_id *written)
{
    struct header *header = &txn->catalog.header;
    if (header->next_segment >= UINT32_MAX) {
        return FAIL(HENCE_LIMIT, "the store has used up its segment numbers");
    }
    *written = replaced < OWN_SEGMENTS ? replaced ^ 1 : (segment_id)header->next_segment++;
    /* A transaction that failed may have left blocks here, or under any later number. */
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    TRY(*written < OWN_SEGMENTS ? segment_drop(txn, *written)
                                : kv_delete_range(txn_kv(txn), DB_SHARED_SEGMENTS,
                                                  segment_key(*written, NULL, 0, space), 0));
    struct segment_writer writer = {&txn->control, *written, rows,
                                    MAX(PIECE_IDS / rows->columns, STRETCH_ROWS * 4)};
    return append_pieces(txn, segment_database(*written),
                         (rows->count + writer.piece_rows - 1) / writer.piece_rows, encode_piece,
                         &writer);
}

struct patcher {
    struct txn *txn;
    segment_id segment;
    unsigned arity;
    const struct sorted *changes;
    size_t next_change;
    bool has_change;
    term_id change[MAX_ARITY + 1];
    struct cursor cursor;
    VECTOR(term_id) merged; /* Rows that await packing. */
    /* The key of the block being rewritten, if it is still there. Mostly it is just overwritten. */
    struct text old_key;
    uint8_t old_key_space[SEGMENT_KEY_MAX_SIZE];
};

static void next_change(struct patcher *patcher)
{
    const struct sorted *changes = patcher->changes;
    patcher->has_change = patcher->next_change < changes->count;
    if (!patcher->has_change) {
        return;
    }
    sorted_read(changes, patcher->next_change++, 1, patcher->change);
    if (patcher->change[patcher->arity] == MARK_REMOVED && patcher->next_change < changes->count) {
        term_id following[MAX_ARITY + 1];
        sorted_read(changes, patcher->next_change, 1, following);
        if (row_compare(following, patcher->change, patcher->arity) == 0) {
            patcher->change[patcher->arity] = following[patcher->arity];
            patcher->next_change++;
        }
    }
}

static hence_status delete_old_block(struct patcher *patcher)
{
    const struct text key = patcher->old_key;
    patcher->old_key.size = 0;
    return key.size ? kv_delete(txn_kv(patcher->txn), segment_database(patcher->segment), key)
                    : HENCE_OK;
}

/* Packs merged rows until no more than `keep` are left. */
static hence_status write_merged(struct patcher *patcher, size_t keep)
{
    const unsigned width = patcher->arity + 1;
    const size_t target = block_target_size(patcher->arity);
    const term_id *rows = patcher->merged.items;
    size_t count = patcher->merged.count / width;
    for (struct packed_block block; count > keep; rows += block.rows * width, count -= block.rows) {
        /* A block may outgrow the target by half before it is split, so that no piece is tiny. */
        pack_block(patcher->segment, rows, count, patcher->arity, target * 3 / 2, &block);
        if (block.rows < count) {
            pack_block(patcher->segment, rows, MIN(count - count / 4, BLOCK_MAX_ROWS * 3 / 4),
                       patcher->arity, target, &block);
        }
        if (text_equal(block.key, patcher->old_key)) {
            patcher->old_key.size = 0;
        }
        TRY(kv_put(txn_kv(patcher->txn), segment_database(patcher->segment), block.key,
                   block.value));
    }
    if (count) {
        memmove(patcher->merged.items, rows, count * width * sizeof *rows);
    }
    patcher->merged.count = count * width;
    return control_check(&patcher->txn->control);
}

static hence_status keep_rows(struct patcher *patcher, const term_id *rows, size_t count)
{
    const size_t width = patcher->arity + 1;
    TRY(VECTOR_RESERVE(patcher->merged, count * width));
    memcpy(patcher->merged.items + patcher->merged.count, rows, count * width * sizeof *rows);
    patcher->merged.count += count * width;
    return patcher->merged.count > STRETCH_ROWS * width ? write_merged(patcher, BLOCK_MAX_ROWS)
                                                        : HENCE_OK;
}

/* Merges the cursor's block with the changes up to its last row, or with all if it is the last. */
static hence_status merge_block(struct patcher *patcher, bool is_last)
{
    const struct cursor *cursor = &patcher->cursor;
    const unsigned arity = patcher->arity;
    if (cursor->count) {
        TRY(delete_old_block(patcher));
        patcher->old_key = segment_key(patcher->segment, cursor_row(cursor, cursor->count - 1),
                                       arity, patcher->old_key_space);
    }
    size_t at = 0;
    for (; patcher->has_change; next_change(patcher)) {
        const size_t place =
            rows_gallop(cursor->rows, arity + 1, at, cursor->count, patcher->change, arity, false);
        if (place == cursor->count && !is_last) {
            break;
        }
        TRY(keep_rows(patcher, cursor_row(cursor, at), place - at));
        at = place + (place < cursor->count &&
                      row_compare(cursor_row(cursor, place), patcher->change, arity) == 0);
        TRY(keep_rows(patcher, patcher->change, patcher->change[arity] != MARK_REMOVED));
    }
    return keep_rows(patcher, cursor_row(cursor, at), cursor->count - at);
}

/* Joins what is left of a block to the one after it. */
static hence_status merge_following(struct patcher *patcher)
{
    struct cursor *cursor = &patcher->cursor;
    term_id after[MAX_ARITY];
    row_copy(after, cursor_row(cursor, cursor->count - 1), patcher->arity);
    after[patcher->arity - 1]++;
    cursor_forget(cursor);
    const hence_status status = cursor_seek(cursor, after, patcher->arity);
    return status == HENCE_OK ? merge_block(patcher, false) : status_finished(status);
}

static hence_status patch_block(struct patcher *patcher)
{
    struct cursor *cursor = &patcher->cursor;
    cursor_forget(cursor);
    hence_status status = cursor_seek(cursor, patcher->change, patcher->arity);
    const bool is_last = status == HENCE_END;
    TRY(status_finished(is_last ? cursor_last_block(cursor) : status));
    TRY(merge_block(patcher, is_last));
    if (!is_last && patcher->merged.count && patcher->merged.count < FEWEST_BLOCK_IDS) {
        TRY(merge_following(patcher));
    }
    TRY(write_merged(patcher, 0));
    return delete_old_block(patcher);
}

hence_status segment_patch(struct txn *txn, segment_id segment, const struct sorted *changes)
{
    struct patcher patcher = {
        .txn = txn, .segment = segment, .arity = changes->columns - 1, .changes = changes};
    txn->only_staged = false;
    hence_status status = cursor_open(&patcher.cursor, txn_kv(txn), segment, patcher.arity);
    for (next_change(&patcher); patcher.has_change && status == HENCE_OK;) {
        status = patch_block(&patcher);
    }
    cursor_close(&patcher.cursor);
    free(patcher.merged.items);
    return status;
}

bool segment_worth_rewriting(uint64_t stored, uint64_t changes)
{
    return changes > 0 && (stored == 0 || (changes >= STRETCH_ROWS * 4 && changes >= stored / 4));
}
