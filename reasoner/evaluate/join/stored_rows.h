/* Reads a table as the snapshot has it, in the order of its columns. Unlike a scan it can start
 * anywhere, and it sees none of the transaction's changes. */
#ifndef HENCE_JOIN_STORED_ROWS_H
#define HENCE_JOIN_STORED_ROWS_H
#include "storage/index/cursor.h"
#include "storage/transaction/txn.h"

/* All zeros is a table without rows. */
struct stored_rows {
    struct cursor cursor;
    const term_id *row; /* Null past the last one. */
    uint64_t seeks;
    uint64_t steps;
};

/* The table is no graph. Release with stored_rows_close(), after a failure too. */
MUST_USE hence_status stored_rows_open(struct stored_rows *rows, struct reader *reader,
                                       table_id table);
void stored_rows_close(struct stored_rows *rows);

/* Moves to the first row that is not below the `length` ids of `key`. */
MUST_USE hence_status stored_rows_seek(struct stored_rows *rows, const term_id *key,
                                       unsigned length);
MUST_USE hence_status stored_rows_next(struct stored_rows *rows);

/* Whether there is a row at hand, and it starts with the key. */
static inline bool stored_rows_at(const struct stored_rows *rows, const term_id *key,
                                  unsigned length)
{
    return rows->row && row_compare(rows->row, key, length) == 0;
}

/* The work so far, in the unit of costs.h, besides what its reader has counted. */
uint64_t stored_rows_cost(const struct stored_rows *rows);
#endif
