#include "storage/transaction/estimate.h"

#include "storage/index/statistics.h"
#include "storage/transaction/classes.h"
#include "storage/transaction/expansion.h"

#include <math.h>

enum {
    COUNTED_ROWS = 200
};

hence_status statistics_count(struct reader *reader, table_id table, term_id predicate,
                              term_id class, uint64_t *count)
{
    struct statistics_record record;
    TRY(statistics_read(&reader->kv, (struct statistics_key){table, predicate, class},
                        txn_table(reader->txn, table)->arity, &record));
    *count = record.count;
    return HENCE_OK;
}

struct estimator {
    struct reader *reader;
    table_id table;
    unsigned arity;
    const term_id *pattern;
    term_id key;
    column_set constants; /* Other than the key. */
    bool with_distinct;
    double rows;
    struct statistics_record record; /* Of the whole predicate or table. */
};

/* Counts the first matches, and guesses at the rest. */
static hence_status count_stored(struct estimator *estimator, struct cursor *cursor,
                                 const struct index *index, unsigned length)
{
    term_id key[MAX_ARITY];
    for (unsigned i = 0; i < length; i++) {
        key[i] = estimator->pattern[index->columns[i]];
    }
    double rows = 0;
    hence_status status = cursor_seek(cursor, key, length);
    for (; status == HENCE_OK; status = cursor_next_stretch(cursor)) {
        const size_t end = rows_bisect(cursor->rows, cursor->arity + 1, cursor->position,
                                       cursor->count, key, length, true);
        rows += (double)(end - cursor->position);
        if (end < cursor->count) {
            break;
        }
        if (rows >= COUNTED_ROWS) {
            const double all = (double)estimator->record.count;
            const double even =
                all /
                MAX(sketch_estimate(&estimator->record.sketches[index->columns[length - 1]]), 1);
            rows = MAX(MAX(rows, even), sqrt(rows * all) / 2);
            break;
        }
    }
    estimator->rows += rows;
    return status_finished(status);
}

static hence_status estimate_stored(struct estimator *estimator)
{
    struct reader *reader = estimator->reader;
    const table_id table = estimator->table;
    TRY(statistics_read(&reader->kv, (struct statistics_key){table, estimator->key, ID_NONE},
                        estimator->arity, &estimator->record));
    uint64_t count = estimator->record.count;
    const column_set constants = estimator->constants;
    if (count && estimator->key == ID_RDF_TYPE &&
        (constants & ~column_bit(COLUMN_G)) == column_bit(COLUMN_O)) {
        TRY(statistics_count(reader, table, ID_RDF_TYPE, estimator->pattern[COLUMN_O], &count));
    } else if (count && constants) {
        unsigned length = 0;
        const struct index *index =
            best_index(txn_table(reader->txn, table),
                       constants | (estimator->key ? column_bit(COLUMN_P) : 0), &length);
        struct cursor cursor;
        TRY(cursor_open(&cursor, &reader->kv, index->segment, estimator->arity));
        const hence_status status = count_stored(estimator, &cursor, index, MAX(length, 1));
        cursor_close(&cursor);
        return status;
    }
    estimator->rows += (double)count;
    return HENCE_OK;
}

static hence_status estimate_run(struct estimator *estimator, struct run *run)
{
    term_id key[MAX_ARITY];
    unsigned length = 0;
    while (length < run->width &&
           (key[length] = estimator->pattern[part_column(estimator->table, length)])) {
        length++;
    }
    const size_t first = rows_bisect(run_rows(run), run->width, 0, run->count, key, length, false);
    const size_t last =
        rows_bisect(run_rows(run), run->width, first, run->count, key, length, true);
    double rows = (double)(last - first);
    for (unsigned at = length; at < run->width && rows > 1; at++) {
        if (estimator->pattern[part_column(estimator->table, at)]) {
            const struct sketch *sketches = NULL;
            TRY(run_sketches(&estimator->reader->txn->control, run, &sketches));
            rows = MAX(rows / MAX(sketch_estimate(&sketches[at]), 1), 1);
        }
    }
    estimator->rows += rows;
    return HENCE_OK;
}

static hence_status estimate_part(struct estimator *estimator, const struct part *part)
{
    if (!part || part->name.table != estimator->table) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < part->runs.count; i++) {
        TRY(estimate_run(estimator, part->runs.items[i]));
    }
    if (!estimator->with_distinct) {
        return HENCE_OK;
    }
    return statistics_add_sketches(&estimator->reader->txn->control, part, &estimator->record);
}

static hence_status estimate_rows(struct reader *reader, table_id table, unsigned layers,
                                  hence_facts facts, const term_id *pattern, bool with_distinct,
                                  struct estimate *estimate)
{
    const bool graph = table_is_graph(table);
    struct estimator estimator;
    estimator.reader = reader;
    estimator.table = table;
    estimator.arity = txn_table(reader->txn, table)->arity;
    estimator.pattern = pattern;
    estimator.key = graph ? pattern[COLUMN_P] : ID_NONE;
    estimator.constants = 0;
    estimator.with_distinct = with_distinct;
    estimator.rows = 0;
    memset(estimator.record.sketches, 0, estimator.arity * sizeof(struct sketch));
    for (unsigned column = 0; column < estimator.arity; column++) {
        estimator.constants |=
            pattern[column] && !(graph && column == COLUMN_P) ? column_bit(column) : 0;
    }
    if ((layers & LAYER_STORED) && txn_has_stored(reader->txn, table)) {
        TRY(estimate_stored(&estimator));
    }
    struct tupleset *sets[MAX_LAYER_SETS];
    const size_t set_count = layer_sets(reader->txn, layers, facts, sets);
    for (size_t i = 0; i < set_count; i++) {
        if (estimator.key || !graph) {
            TRY(estimate_part(&estimator, tupleset_part(sets[i], table, estimator.key)));
        }
        for (size_t j = 0; graph && !estimator.key && j < sets[i]->parts.count; j++) {
            TRY(estimate_part(&estimator, &sets[i]->parts.items[j]));
        }
    }
    estimate->rows = estimator.rows;
    for (unsigned column = 0; with_distinct && column < estimator.arity; column++) {
        const double distinct =
            pattern[column] ? 1 : sketch_estimate(&estimator.record.sketches[column]);
        estimate->distinct[column] = MAX(MIN(distinct, estimator.rows), 1);
    }
    return HENCE_OK;
}

/* Goes by the normal facts, and by the equalities that every term has without their being stored.
 */
static hence_status estimate_expanded(struct reader *reader, table_id table, const term_id *pattern,
                                      bool with_distinct, struct estimate *estimate)
{
    const struct table *own = txn_table(reader->txn, table);
    term_id normal[MAX_ARITY] = {0};
    TRY(class_normalise(reader, pattern, own->arity, normal));
    TRY(estimate_rows(reader, table, LAYERS_NEW, HENCE_FACTS_ALL, normal, with_distinct, estimate));
    if (table == TABLE_TRIPLES && normal[COLUMN_P] == ID_OWL_SAME_AS) {
        const double terms = normal[COLUMN_S] || normal[COLUMN_O] ? 1 : (double)own->total + 1;
        estimate->rows = estimate->distinct[COLUMN_S] = estimate->distinct[COLUMN_O] = terms;
    } else if (reader->txn->asserted.count || (table == TABLE_TRIPLES && !normal[COLUMN_P])) {
        estimate->rows += 1;
    }
    return HENCE_OK;
}

hence_status estimate_pattern(struct reader *reader, table_id table, unsigned layers,
                              hence_facts facts, const term_id *pattern, bool with_distinct,
                              struct estimate *estimate)
{
    const term_id predicate = table_is_graph(table) ? pattern[COLUMN_P] : ID_NONE;
    return expansion_is_needed(reader->txn, table, layers, facts, predicate)
               ? estimate_expanded(reader, table, pattern, with_distinct, estimate)
               : estimate_rows(reader, table, layers, facts, pattern, with_distinct, estimate);
}
