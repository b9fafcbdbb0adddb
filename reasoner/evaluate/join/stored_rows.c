#include "reasoner/evaluate/join/stored_rows.h"

hence_status stored_rows_open(struct stored_rows *rows, struct reader *reader, table_id table)
{
    const struct table *own = txn_table(reader->txn, table);
    ASSERT(!table_is_graph(table));
    *rows = (struct stored_rows){0};
    if (!txn_has_stored(reader->txn, table)) {
        return HENCE_OK;
    }
    TRY(cursor_open(&rows->cursor, &reader->kv, own->indexes[0].segment, own->arity));
    cursor_meter(&rows->cursor, &reader->work);
    return HENCE_OK;
}

void stored_rows_close(struct stored_rows *rows)
{
    cursor_close(&rows->cursor);
    rows->row = NULL;
}

static hence_status arrive(struct stored_rows *rows, hence_status status)
{
    rows->row = status == HENCE_OK ? cursor_row(&rows->cursor, rows->cursor.position) : NULL;
    return status_finished(status);
}

hence_status stored_rows_seek(struct stored_rows *rows, const term_id *key, unsigned length)
{
    if (!cursor_is_open(&rows->cursor)) {
        return HENCE_OK;
    }
    rows->seeks++;
    return arrive(rows, cursor_seek_from(&rows->cursor, key, length));
}

hence_status stored_rows_next(struct stored_rows *rows)
{
    ASSERT(rows->row);
    rows->steps++;
    return arrive(rows, cursor_next_row(&rows->cursor));
}

uint64_t stored_rows_cost(const struct stored_rows *rows)
{
    return rows->seeks + rows->steps;
}
