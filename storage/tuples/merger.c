#include "storage/tuples/merger.h"

#include <string.h>

static hence_status pack_all_but(struct merger *merger, size_t keep)
{
    const size_t width = merger->arity + 1;
    const term_id *rows = merger->merged.items;
    size_t count = merger->merged.count / width;
    for (size_t packed = 0; count > keep; rows += packed * width, count -= packed) {
        TRY(merger->pack(merger->context, rows, count, &packed));
    }
    if (count) {
        memmove(merger->merged.items, rows, count * width * sizeof *rows);
    }
    merger->merged.count = count * width;
    return HENCE_OK;
}

hence_status merger_extend(struct merger *merger, size_t count, term_id **room)
{
    const size_t width = merger->arity + 1;
    if (merger->merged.count >= STRETCH_ROWS * width) {
        TRY(pack_all_but(merger, BLOCK_MAX_ROWS));
    }
    TRY(VECTOR_RESERVE(merger->merged, count * width));
    *room = merger->merged.items + merger->merged.count;
    merger->merged.count += count * width;
    return HENCE_OK;
}

static hence_status keep_rows(struct merger *merger, const term_id *rows, size_t count)
{
    if (count) {
        term_id *room = NULL;
        TRY(merger_extend(merger, count, &room));
        memcpy(room, rows, count * (merger->arity + 1) * sizeof *rows);
    }
    return HENCE_OK;
}

/* Takes the changes to one row, which has had the mark `old`. */
static hence_status take_change(struct merger *merger, term_id old)
{
    const unsigned arity = merger->arity;
    struct change_list *changes = &merger->changes;
    const term_id *row = changes->rows;
    term_id mark = MARK_REMOVED;
    do {
        const term_id code = changes->rows[arity];
        mark = change_is_removal(code) ? mark : change_mark(code);
        changes->rows += arity + 1;
    } while (--changes->count && row_compare(changes->rows, row, arity) == 0);
    merger->growth += (mark != MARK_REMOVED) - (old != MARK_REMOVED);
    if (mark != MARK_REMOVED) {
        TRY(keep_rows(merger, row, 1));
        merger->merged.items[merger->merged.count - 1] = mark;
    }
    return HENCE_OK;
}

hence_status merger_add(struct merger *merger, const term_id *rows, size_t count)
{
    const unsigned arity = merger->arity;
    const size_t width = arity + 1;
    size_t at = 0;
    while (merger->changes.count) {
        const term_id *change = merger->changes.rows;
        const size_t place = rows_gallop(rows, arity + 1, at, count, change, arity, false);
        if (place == count) {
            break;
        }
        const term_id *row = rows + place * width;
        const bool replaces = row_compare(row, change, arity) == 0;
        TRY(keep_rows(merger, rows + at * width, place - at));
        TRY(take_change(merger, replaces ? row[arity] : MARK_REMOVED));
        at = place + replaces;
    }
    return keep_rows(merger, rows + at * width, count - at);
}

hence_status merger_add_rest(struct merger *merger)
{
    while (merger->changes.count) {
        TRY(take_change(merger, MARK_REMOVED));
    }
    return HENCE_OK;
}

hence_status merger_finish(struct merger *merger)
{
    return pack_all_but(merger, 0);
}
