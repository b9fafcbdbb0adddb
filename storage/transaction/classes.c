#include "storage/transaction/classes.h"

#include "storage/transaction/scan.h"

#include <stdio.h>

enum {
    COLUMN_REPRESENTATIVE,
    COLUMN_NAME
};

/* The scans last as long as the snapshot, so that they move to memory if they are used much. */
struct class_cache {
    term_id slots[2];
    struct scan by_column[2];
    VECTOR(term_id) names;
    struct cursor given_cursor;
    VECTOR(term_id) tuples;
    size_t tuple_count;
};

void class_cache_free(struct class_cache *cache)
{
    if (cache) {
        scan_free(&cache->by_column[COLUMN_REPRESENTATIVE]);
        scan_free(&cache->by_column[COLUMN_NAME]);
        cursor_close(&cache->given_cursor);
        free(cache->names.items);
        free(cache->tuples.items);
        free(cache);
    }
}

static hence_status find_cache(struct reader *reader, struct class_cache **cache)
{
    if (!reader->class_cache) {
        TRY(ALLOCATE(reader->class_cache, 1));
    }
    *cache = reader->class_cache;
    return HENCE_OK;
}

static hence_status open_classes(struct reader *reader, unsigned column, term_id id,
                                 struct scan **scan)
{
    static const uint32_t slots[] = {COLUMN_REPRESENTATIVE, COLUMN_NAME};
    struct class_cache *cache = NULL;
    TRY(find_cache(reader, &cache));
    *scan = &cache->by_column[column];
    if (!(*scan)->state) {
        const struct scan_spec spec = {.table = reader->txn->catalog.classes,
                                       .layers = LAYERS_OLD,
                                       .slots = slots,
                                       .bound = column_bit(column)};
        const hence_status status = scan_init(*scan, reader, &spec, cache->slots);
        if (status != HENCE_OK) {
            scan_free(*scan);
            return status;
        }
    }
    cache->slots[column] = id;
    return scan_open(*scan);
}

hence_status class_representative(struct reader *reader, term_id name, term_id *representative)
{
    struct scan *scan = NULL;
    *representative = name;
    /* No id is below that of owl:sameAs, except those that stand for no term. */
    if (name <= ID_OWL_SAME_AS || !txn_has_classes(reader->txn)) {
        return HENCE_OK;
    }
    TRY(open_classes(reader, COLUMN_NAME, name, &scan));
    const hence_status status = scan_next(scan);
    *representative = status == HENCE_OK ? scan->slots[COLUMN_REPRESENTATIVE] : name;
    return status_finished(status);
}

hence_status class_names(struct reader *reader, term_id representative, const term_id **names,
                         size_t *count)
{
    struct class_cache *cache = NULL;
    TRY(find_cache(reader, &cache));
    cache->names.count = 0;
    TRY(VECTOR_PUSH(cache->names, representative));
    if (txn_has_classes(reader->txn)) {
        struct scan *scan = NULL;
        hence_status status = open_classes(reader, COLUMN_REPRESENTATIVE, representative, &scan);
        while (status == HENCE_OK && (status = scan_next(scan)) == HENCE_OK) {
            status = VECTOR_PUSH(cache->names, cache->slots[COLUMN_NAME]);
        }
        TRY(status_finished(status));
    }
    *names = cache->names.items;
    *count = cache->names.count;
    return HENCE_OK;
}

hence_status class_normalise(struct reader *reader, const term_id *tuple, unsigned arity,
                             term_id *normal)
{
    for (unsigned i = 0; i < arity; i++) {
        TRY(class_representative(reader, tuple[i], &normal[i]));
    }
    return HENCE_OK;
}

/* A very wide table has room for only the first columns of the normal form. */
static unsigned key_width(const struct table *table)
{
    return MIN(table->arity, MAX_ARITY - table->arity);
}

hence_status given_table(struct txn *txn, table_id table, table_id *given)
{
    const struct table *own = txn_table(txn, table);
    char name[sizeof GIVEN_TABLE_MARK + 10];
    *given = own->given;
    if (*given) {
        return HENCE_OK;
    }
    (void)snprintf(name, sizeof name, "%s%u", GIVEN_TABLE_MARK, table);
    return catalog_table(&txn->catalog, text_of(name), key_width(own) + own->arity, given);
}

/* The key has the order of the table's first index, so that reading both is a merge. */
unsigned given_row(const struct table *table, const term_id *normal, const term_id *tuple,
                   term_id *row)
{
    const unsigned width = key_width(table);
    for (unsigned i = 0; i < width; i++) {
        row[i] = normal[table->indexes[0].columns[i]];
    }
    row_copy(row + width, tuple, table->arity);
    return width + table->arity;
}

/* STATUS_ABSENT if the table has no given rows. */
static hence_status open_given(struct reader *reader, const struct table *table,
                               struct cursor **cursor)
{
    struct class_cache *cache = NULL;
    if (!table->given || !txn_has_stored(reader->txn, table->given)) {
        return STATUS_ABSENT;
    }
    const struct table *given = txn_table(reader->txn, table->given);
    TRY(find_cache(reader, &cache));
    *cursor = &cache->given_cursor;
    if (cursor_is_open(*cursor) && (*cursor)->segment == given->indexes[0].segment) {
        return HENCE_OK;
    }
    cursor_close(*cursor);
    return cursor_open(*cursor, &reader->kv, given->indexes[0].segment, given->arity);
}

static hence_status collect_given(struct reader *reader, const struct table *table,
                                  const term_id *normal, struct class_cache *cache)
{
    const unsigned width = key_width(table);
    struct cursor *cursor = NULL;
    term_id key[MAX_ARITY];
    term_id own[MAX_ARITY];
    given_row(table, normal, normal, key);
    TRY(open_given(reader, table, &cursor));
    TRY(cursor_seek(cursor, key, width));
    for (;;) {
        const term_id *row = cursor_row(cursor, cursor->position);
        if (row_compare(row, key, width) != 0) {
            return HENCE_END;
        }
        if (width < table->arity) {
            TRY(class_normalise(reader, row + width, table->arity, own));
        }
        if (width == table->arity || row_compare(own, normal, table->arity) == 0) {
            TRY(VECTOR_RESERVE(cache->tuples, table->arity));
            row_copy(cache->tuples.items + cache->tuples.count, row + width, table->arity);
            cache->tuples.count += table->arity;
            cache->tuple_count++;
        }
        TRY(cursor_next_row(cursor));
    }
}

hence_status given_behind(struct reader *reader, table_id table, const term_id *normal,
                          const term_id **tuples, size_t *count)
{
    const struct table *own = txn_table(reader->txn, table);
    struct class_cache *cache = NULL;
    TRY(find_cache(reader, &cache));
    cache->tuples.count = cache->tuple_count = 0;
    TRY(status_allow(status_finished(collect_given(reader, own, normal, cache)), STATUS_ABSENT));
    *tuples = cache->tuples.items;
    *count = cache->tuple_count;
    return HENCE_OK;
}

hence_status given_contains(struct reader *reader, table_id table, const term_id *tuple,
                            bool *given)
{
    const struct table *own = txn_table(reader->txn, table);
    term_id normal[MAX_ARITY];
    enum row_mark mark = MARK_REMOVED;
    TRY(class_normalise(reader, tuple, own->arity, normal));
    if (row_compare(normal, tuple, own->arity) == 0) {
        TRY(reader_stored_mark(reader, table, tuple, &mark));
    } else {
        struct cursor *cursor = NULL;
        term_id row[MAX_ARITY];
        given_row(own, normal, tuple, row);
        const hence_status status = open_given(reader, own, &cursor);
        if (status != STATUS_ABSENT) {
            TRY(status);
            TRY(cursor_find(cursor, row, &mark));
        }
    }
    *given = mark == MARK_EXPLICIT;
    return HENCE_OK;
}

struct selection {
    struct reader *reader;
    struct bag rows; /* To look for in the given tables. */
    struct bag found;
    table_id table; /* That the latest of those rows serves. */
};

static hence_status select_or_defer(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct selection *selection = context;
    const struct table *own = txn_table(selection->reader->txn, table);
    term_id normal[MAX_ARITY];
    TRY(class_normalise(selection->reader, tuple, arity, normal));
    if (row_compare(normal, tuple, arity) == 0) {
        enum row_mark mark;
        TRY(reader_stored_mark(selection->reader, table, tuple, &mark));
        if (mark != MARK_EXPLICIT) {
            return HENCE_OK;
        }
        return bag_add(&selection->found, table, arity, tuple);
    }
    term_id row[MAX_ARITY];
    const unsigned width = given_row(own, normal, tuple, row);
    if (!own->given) {
        return HENCE_OK;
    }
    return bag_add(&selection->rows, own->given, width, row);
}

static hence_status select_row(void *context, table_id given, unsigned width, const term_id *row)
{
    struct selection *selection = context;
    const struct txn *txn = selection->reader->txn;
    enum row_mark mark;
    TRY(reader_stored_mark(selection->reader, given, row, &mark));
    if (txn_table(txn, selection->table)->given != given) {
        for (selection->table = 0; txn_table(txn, selection->table)->given != given;) {
            selection->table++;
        }
    }
    const unsigned arity = txn_table(txn, selection->table)->arity;
    if (mark != MARK_EXPLICIT) {
        return HENCE_OK;
    }
    return bag_add(&selection->found, selection->table, arity, row + width - arity);
}

hence_status given_select(struct reader *reader, const struct tupleset *facts,
                          struct tupleset *given)
{
    struct control *control = &reader->txn->control;
    struct selection selection = {.reader = reader};
    struct tupleset rows;
    bag_init(&selection.rows, control);
    bag_init(&selection.found, control);
    tupleset_init(&rows, control);
    hence_status status = tupleset_each(facts, select_or_defer, &selection);
    if (status == HENCE_OK) {
        status = tupleset_add_bags(&rows, &selection.rows, 1);
    }
    if (status == HENCE_OK) {
        status = tupleset_each(&rows, select_row, &selection);
    }
    if (status == HENCE_OK) {
        status = tupleset_add_bags(given, &selection.found, 1);
    }
    bag_free(&selection.rows);
    bag_free(&selection.found);
    tupleset_free(&rows);
    return status;
}
