/* Where the rows of a stretch belong to one part, they are merged with that part's gone runs, taken
 * in the index's order. That costs a search a run for the stretch, and one more for each row that
 * is gone. Rows of mixed parts are looked up one at a time, a little ahead of the caller.
 *
 * Invariant: the gone sets hold only stored facts (txn.h), so a gone row that lies between two rows
 * of a stretch is in the stretch, and its mark need not be looked at. */
#include "storage/transaction/hiding.h"

#include "storage/base/costs.h"

void hiding_init(struct hiding *hiding, struct reader *reader, table_id table,
                 const struct index *index, unsigned shared)
{
    const unsigned arity = txn_table(reader->txn, table)->arity;
    unsigned place = table_is_graph(table) ? 0 : arity;
    while (place < arity && index->columns[place] != COLUMN_P) {
        place++;
    }
    *hiding = (struct hiding){.reader = reader,
                              .table = table,
                              .index = index,
                              .arity = arity,
                              .one_part = place == arity || place < shared,
                              .key_place = place};
}

void hiding_free(struct hiding *hiding)
{
    free(hiding->runs.items);
    *hiding = (struct hiding){0};
}

/* Lists the part's runs from `*count` on. One that is listed there already keeps what it knows. */
static hence_status list_runs(struct hiding *hiding, const struct tupleset *set, size_t *count,
                              bool *changed)
{
    const struct part *part = set->count ? tupleset_part(set, hiding->table, hiding->key) : NULL;
    for (size_t i = 0; part && i < part->runs.count; i++, ++*count) {
        struct run *run = part->runs.items[i];
        if (*count < hiding->runs.count && hiding->runs.items[*count].serial == run->serial) {
            continue;
        }
        *changed = true;
        hiding->runs.count = *count;
        TRY(VECTOR_PUSH(hiding->runs, (struct gone_run){.run = run, .serial = run->serial}));
    }
    return HENCE_OK;
}

hence_status hiding_update(struct hiding *hiding, term_id key, bool *changed)
{
    const struct txn *txn = hiding->reader->txn;
    const uint64_t version = txn->retracted.version + txn->withdrawn.version + 1;
    *changed = version != hiding->version || key != hiding->key;
    hiding->key = key;
    if (*changed && hiding->one_part) {
        size_t count = 0;
        *changed = false;
        /* So that a failure leaves the runs out of date. */
        hiding->version = 0;
        TRY(list_runs(hiding, &txn->retracted, &count, changed));
        TRY(list_runs(hiding, &txn->withdrawn, &count, changed));
        *changed |= count != hiding->runs.count;
        hiding->runs.count = count;
    }
    hiding->version = version;
    return HENCE_OK;
}

static bool is_gone(const struct hiding *hiding, const term_id *row)
{
    const struct txn *txn = hiding->reader->txn;
    const struct tupleset *set =
        row[hiding->arity] == MARK_EXPLICIT ? &txn->retracted : &txn->withdrawn;
    term_id tuple[MAX_ARITY];
    for (unsigned i = 0; i < hiding->arity; i++) {
        tuple[hiding->index->columns[i]] = row[i];
    }
    return tupleset_contains(set, hiding->table, hiding->arity, tuple);
}

/* The place in a stored row of the id at `position` in a gone run's ordered rows. */
static unsigned stored_place(const struct hiding *hiding, unsigned position)
{
    return position + (position >= hiding->key_place);
}

static hence_status order_run(const struct hiding *hiding, struct gone_run *gone)
{
    uint8_t sources[MAX_ARITY] = {0};
    for (unsigned at = 0; at < gone->run->width; at++) {
        const unsigned column = hiding->index->columns[stored_place(hiding, at)];
        while (part_column(hiding->table, sources[at]) != column) {
            sources[at]++;
        }
    }
    return run_reordered(&hiding->reader->txn->control, gone->run, sources, &gone->rows);
}

/* The first of the cursor's rows [first, last) that the run has, or `last`. */
static size_t next_gone(const struct hiding *hiding, struct gone_run *gone,
                        const struct cursor *cursor, size_t first, size_t last)
{
    const unsigned width = gone->run->width;
    const size_t count = gone->run->count;
    term_id key[MAX_ARITY];
    for (unsigned i = 0; i < width; i++) {
        key[i] = cursor_row(cursor, first)[stored_place(hiding, i)];
    }
    size_t at = gone->finger;
    at = at && row_compare(gone->rows + (at - 1) * width, key, width) >= 0
             ? rows_bisect(gone->rows, width, 0, at - 1, key, width, false)
             : rows_gallop(gone->rows, width, at, count, key, width, false);
    gone->finger = at;
    if (at == count) {
        return last;
    }
    row_copy(key, cursor_row(cursor, first), hiding->arity);
    for (unsigned i = 0; i < width; i++) {
        key[stored_place(hiding, i)] = gone->rows[at * width + i];
    }
    if (row_compare(cursor_row(cursor, last - 1), key, hiding->arity) < 0) {
        return last;
    }
    return rows_gallop(cursor->rows, hiding->arity + 1, first, last, key, hiding->arity, false);
}

static hence_status merge_runs(struct hiding *hiding, const struct cursor *cursor, size_t first,
                               size_t *last)
{
    const size_t end = *last;
    for (size_t i = 0; i < hiding->runs.count; i++) {
        struct gone_run *gone = &hiding->runs.items[i];
        if (!gone->rows) {
            TRY(order_run(hiding, gone));
        }
        if (!hiding->placed || gone->next < first) {
            gone->next = next_gone(hiding, gone, cursor, first, end);
            hiding->reader->work++;
        }
        *last = MIN(*last, gone->next);
    }
    hiding->placed = true;
    ASSERT(*last == end || is_gone(hiding, cursor_row(cursor, *last)));
    return HENCE_OK;
}

/* Looks twice as far after each call that met no gone row, since the caller may stop at any row. */
static size_t look_up_rows(struct hiding *hiding, const struct cursor *cursor, size_t first,
                           size_t last)
{
    const size_t end = MIN(last, first + hiding->ahead);
    size_t at = first;
    while (at < end && !is_gone(hiding, cursor_row(cursor, at))) {
        at++;
    }
    hiding->reader->work += (at - first + (at < end)) * COST_OF_A_GONE_SEARCH;
    hiding->ahead *= at == end ? 2 : 1;
    return at;
}

hence_status hiding_narrow(struct hiding *hiding, const struct cursor *cursor, size_t first,
                           size_t *last)
{
    const struct txn *txn = hiding->reader->txn;
    ASSERT(first < *last);
    if (hiding->one_part ? hiding->runs.count == 0
                         : txn->retracted.count + txn->withdrawn.count == 0) {
        return HENCE_OK;
    }
    /* A single row does not repay putting the runs in order. */
    if (hiding->one_part && (hiding->placed || *last - first > 1)) {
        return merge_runs(hiding, cursor, first, last);
    }
    *last = look_up_rows(hiding, cursor, first, *last);
    return HENCE_OK;
}
