#include "storage/index/rewrite.h"

#include "storage/index/cursor.h"

enum {
    PIECE_IDS = 1 << 16,
    PIECE_BLOCKS = 256,
    PIECE_CHANGES = 1 << 14
};

struct piece_output {
    struct block_list list;
    struct buffer *pairs;
};

static hence_status add_block(void *context, const term_id *rows, size_t count, size_t *packed)
{
    const struct piece_output *output = context;
    struct packed_block block;
    *packed =
        block_list_pack(output->list, rows, count, block_target_size(output->list.arity), &block);
    buffer_sized(output->pairs, block.key);
    buffer_sized(output->pairs, block.value);
    return HENCE_OK;
}

struct row_source {
    struct control *control;
    struct block_list target;
    const struct sorted *rows;
    size_t piece_rows;
};

static hence_status pack_range(const struct sorted *rows, size_t next, size_t end,
                               struct merger *merger)
{
    while (next < end) {
        const size_t count = MIN(STRETCH_ROWS, end - next);
        term_id *room = NULL;
        TRY(merger_extend(merger, count, &room));
        sorted_read(rows, next, count, room);
        ASSERT(rows_are_ascending(room, count, merger->arity + 1, merger->arity));
        next += count;
    }
    return merger_finish(merger);
}

static hence_status encode_rows(void *context, size_t piece, struct buffer *pairs)
{
    const struct row_source *source = context;
    const size_t first = piece * source->piece_rows;
    const size_t end = MIN(first + source->piece_rows, source->rows->count);
    struct piece_output output = {source->target, pairs};
    struct merger merger = {.arity = source->target.arity, .pack = add_block, .context = &output};
    control_advance(source->control, end - first);
    const hence_status status = pack_range(source->rows, first, end, &merger);
    free(merger.merged.items);
    return status;
}

hence_status rewrite_from_rows(struct appender *appender, struct block_list target,
                               const struct sorted *rows)
{
    struct row_source source = {appender->view.control, target, rows,
                                MAX(PIECE_IDS / rows->columns, STRETCH_ROWS * 4)};
    const size_t pieces = (rows->count + source.piece_rows - 1) / source.piece_rows;
    return append_pieces(appender, target.database,
                         (struct pieces){pieces, encode_rows, &source, false});
}

struct segment_source {
    struct store_view view;
    struct block_list target;
    segment_id segment;
    struct change_list changes;
    bool serial;
    VECTOR(term_id) starts; /* The first possible row of each piece, and one above all rows. */
};

static hence_status add_start(struct segment_source *source, const term_id *row)
{
    const unsigned arity = source->target.arity;
    TRY(VECTOR_RESERVE(source->starts, arity));
    row_copy(source->starts.items + source->starts.count, row, arity);
    source->starts.count += arity;
    return HENCE_OK;
}

/* So that no piece has many blocks, nor many changes. */
static hence_status choose_starts(struct segment_source *source, struct block_cursor *cursor)
{
    const unsigned arity = source->target.arity;
    const struct change_list changes = source->changes;
    term_id extreme[MAX_ARITY] = {0};
    TRY(add_start(source, extreme));
    extreme[0] = UINT64_MAX;
    TRY(status_finished(block_cursor_seek(cursor, NULL, 0)));
    for (size_t next = PIECE_CHANGES;;) {
        TRY(control_check(source->view.control));
        TRY(status_finished(block_cursor_skip(cursor, PIECE_BLOCKS)));
        const term_id *row = cursor->count ? cursor->rows : extreme;
        for (;
             next < changes.count && row_compare(changes.rows + next * (arity + 1), row, arity) < 0;
             next += PIECE_CHANGES) {
            TRY(add_start(source, changes.rows + next * (arity + 1)));
        }
        TRY(add_start(source, row));
        if (cursor->count == 0) {
            return HENCE_OK;
        }
    }
}

static hence_status merge_range(struct cursor *cursor, const term_id *start, const term_id *end,
                                struct merger *merger)
{
    const unsigned arity = cursor->arity;
    hence_status status = cursor_seek_from(cursor, start, arity);
    while (status == HENCE_OK) {
        const size_t last = rows_bisect(cursor->rows, arity + 1, cursor->position, cursor->count,
                                        end, arity, false);
        TRY(merger_add(merger, cursor_row(cursor, cursor->position), last - cursor->position));
        if (last < cursor->count) {
            break;
        }
        status = cursor_next_stretch(cursor);
    }
    TRY(status_finished(status));
    TRY(merger_add_rest(merger));
    return merger_finish(merger);
}

static hence_status encode_from(const struct segment_source *source, struct kv *kv, size_t piece,
                                struct buffer *pairs)
{
    const unsigned arity = source->target.arity;
    const struct change_list all = source->changes;
    const term_id *start = source->starts.items + piece * arity;
    const size_t first = rows_bisect(all.rows, arity + 1, 0, all.count, start, arity, false);
    const size_t last = rows_bisect(all.rows, arity + 1, 0, all.count, start + arity, arity, false);
    struct piece_output output = {source->target, pairs};
    struct merger merger = {.arity = arity,
                            .changes = {all.rows + first * (arity + 1), last - first},
                            .pack = add_block,
                            .context = &output};
    struct cursor cursor;
    control_advance(source->view.control, last - first);
    TRY(cursor_open(&cursor, kv, source->segment, arity));
    const hence_status status = merge_range(&cursor, start, start + arity, &merger);
    cursor_close(&cursor);
    free(merger.merged.items);
    return status;
}

static hence_status encode_changed(void *context, size_t piece, struct buffer *pairs)
{
    const struct segment_source *source = context;
    if (source->serial) {
        return encode_from(source, source->view.kv, piece, pairs);
    }
    struct kv snapshot;
    TRY(kv_begin(source->view.kv->environment, false, &snapshot));
    const hence_status status = encode_from(source, &snapshot, piece, pairs);
    kv_abort(&snapshot);
    return status;
}

hence_status rewrite_from_segment(struct appender *appender, struct block_list target,
                                  segment_id source, struct change_list changes)
{
    /* Until something visible is written, any snapshot has the source as this transaction has. */
    struct segment_source own = {appender->view,       target, source, changes,
                                 !appender->may_stage, {0}};
    struct block_cursor cursor;
    TRY(block_cursor_open(&cursor, appender->view.kv, segment_blocks(source, target.arity)));
    hence_status status = choose_starts(&own, &cursor);
    block_cursor_close(&cursor);
    if (status == HENCE_OK) {
        status = append_pieces(
            appender, target.database,
            (struct pieces){own.starts.count / target.arity - 1, encode_changed, &own, own.serial});
    }
    free(own.starts.items);
    return status;
}
