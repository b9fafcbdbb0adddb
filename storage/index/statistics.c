#include "storage/index/statistics.h"

#include "storage/transaction/classes.h"
#include "storage/transaction/expansion.h"

#include <math.h>

enum {
    TABLE_PREFIX_SIZE = 4,
    KEY_SIZE = TABLE_PREFIX_SIZE + 18,
    COUNTED_ROWS = 200
};

/* For a table (predicate and class are ID_NONE), a predicate, or a class, which has no sketches. */
struct record_name {
    table_id table;
    term_id predicate;
    term_id class;
};

struct record {
    uint64_t count;
    struct sketch sketches[MAX_ARITY]; /* By the table's columns. */
};

static struct text record_key(struct record_name name, uint8_t space[static KEY_SIZE])
{
    const term_id ids[] = {name.predicate, name.class};
    big_endian_put(space, name.table, TABLE_PREFIX_SIZE);
    return (struct text){(const char *)space,
                         TABLE_PREFIX_SIZE + block_key(ids, 2, space + TABLE_PREFIX_SIZE)};
}

static size_t sketches_size(const struct txn *txn, struct record_name name)
{
    return name.class ? 0 : txn_table(txn, name.table)->arity * sizeof(struct sketch);
}

static hence_status read_record(struct reader *reader, struct record_name name,
                                struct record *record)
{
    uint8_t space[KEY_SIZE];
    const size_t size = sketches_size(reader->txn, name);
    struct decoder decoder = {0};
    record->count = 0;
    memset(record->sketches, 0, size);
    const hence_status status =
        kv_get_sealed(&reader->kv, DB_STATISTICS, record_key(name, space), &decoder.rest);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_ABSENT);
    }
    record->count = decoder_varint(&decoder);
    if (decoder.failed || decoder.rest.size != size) {
        return FAIL(HENCE_CORRUPT, "the store's statistics are damaged");
    }
    memcpy(record->sketches, decoder.rest.data, size);
    return HENCE_OK;
}

hence_status statistics_count(struct reader *reader, table_id table, term_id predicate,
                              term_id class, uint64_t *count)
{
    struct record record;
    TRY(read_record(reader, (struct record_name){table, predicate, class}, &record));
    *count = record.count;
    return HENCE_OK;
}

static hence_status merge_part_sketches(struct control *control, const struct part *part,
                                        struct record *record)
{
    if (table_is_graph(part->name.table)) {
        sketch_add(&record->sketches[COLUMN_P], &part->name.key, 1, 1);
    }
    for (size_t i = 0; i < part->runs.count; i++) {
        const struct sketch *sketches = NULL;
        TRY(run_sketches(control, part->runs.items[i], &sketches));
        for (unsigned at = 0; at < part->name.width; at++) {
            sketch_merge(&record->sketches[part_column(part->name.table, at)], &sketches[at]);
        }
    }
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
    struct record record; /* Of the whole predicate or table. */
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
    TRY(read_record(reader, (struct record_name){table, estimator->key, ID_NONE},
                    &estimator->record));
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
    return estimator->with_distinct
               ? merge_part_sketches(&estimator->reader->txn->control, part, &estimator->record)
               : HENCE_OK;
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

/* The net change of each record's count, by table, predicate and class. */
struct update {
    struct txn *txn;
    struct keymap deltas;
    struct buffer value;
};

static hence_status add_delta(struct update *update, struct record_name name, uint64_t delta)
{
    size_t number = 0;
    TRY(keymap_add(&update->deltas, (const uint64_t[]){name.table, name.predicate, name.class},
                   &number));
    *keymap_value(&update->deltas, number) += delta;
    return HENCE_OK;
}

static hence_status count_classes(struct update *update, table_id table, const struct run *run,
                                  uint64_t sign)
{
    for (size_t first = 0, last = 0; first < run->count; first = last) {
        const term_id *row = run_rows(run) + first * run->width;
        last = rows_gallop(run_rows(run), run->width, first, run->count, row, 1, true);
        TRY(add_delta(update, (struct record_name){table, ID_RDF_TYPE, row[0]},
                      (last - first) * sign));
    }
    return HENCE_OK;
}

static hence_status count_set(struct update *update, const struct tupleset *set, bool gone)
{
    const uint64_t sign = gone ? UINT64_MAX : 1;
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        const table_id table = part->name.table;
        if (part->count == 0 || (gone && txn_table(update->txn, table)->replaced)) {
            continue;
        }
        TRY(add_delta(update, (struct record_name){table, ID_NONE, ID_NONE}, part->count * sign));
        if (part->name.key) {
            TRY(add_delta(update, (struct record_name){table, part->name.key, ID_NONE},
                          part->count * sign));
        }
        for (size_t j = 0; j < part->runs.count; j++) {
            struct run *run = part->runs.items[j];
            TRY(part->name.key == ID_RDF_TYPE ? count_classes(update, table, run, sign) : HENCE_OK);
        }
    }
    return HENCE_OK;
}

static hence_status merge_set_sketches(const struct tupleset *set, struct record_name name,
                                       struct record *record)
{
    if (name.predicate || !table_is_graph(name.table)) {
        const struct part *part = tupleset_part(set, name.table, name.predicate);
        return part ? merge_part_sketches(set->control, part, record) : HENCE_OK;
    }
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        TRY(part->name.table == name.table ? merge_part_sketches(set->control, part, record)
                                           : HENCE_OK);
    }
    return HENCE_OK;
}

/* Sketches cannot forget, so after removals they overstate until the table is next rewritten. */
static hence_status write_record(struct update *update, struct record_name name, uint64_t delta)
{
    struct txn *txn = update->txn;
    struct record record;
    TRY(read_record(&txn->reader, name, &record));
    record.count += delta;
    uint8_t space[KEY_SIZE];
    const struct text key = record_key(name, space);
    if (record.count == 0) {
        return kv_delete(txn_kv(txn), DB_STATISTICS, key);
    }
    if (!name.class) {
        TRY(merge_set_sketches(&txn->asserted, name, &record));
        TRY(merge_set_sketches(&txn->derived, name, &record));
    }
    kv_start_sealed(&update->value);
    buffer_varint(&update->value, record.count);
    buffer_add(&update->value, record.sketches, sketches_size(txn, name));
    return kv_put_sealed(txn_kv(txn), DB_STATISTICS, key, &update->value);
}

static hence_status apply_update(struct update *update)
{
    struct txn *txn = update->txn;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        uint8_t prefix[TABLE_PREFIX_SIZE];
        big_endian_put(prefix, table, sizeof prefix);
        if (txn_table(txn, table)->replaced) {
            TRY(kv_delete_range(txn_kv(txn), DB_STATISTICS,
                                (struct text){(const char *)prefix, sizeof prefix}, sizeof prefix));
        }
    }
    TRY(count_set(update, &txn->asserted, false));
    TRY(count_set(update, &txn->derived, false));
    TRY(count_set(update, &txn->retracted, true));
    TRY(count_set(update, &txn->withdrawn, true));
    for (size_t i = 0; i < update->deltas.count; i++) {
        const uint64_t *key = keymap_key(&update->deltas, i);
        TRY(write_record(update, (struct record_name){(table_id)key[0], key[1], key[2]},
                         *keymap_value(&update->deltas, i)));
    }
    return HENCE_OK;
}

static hence_status sketch_set(const struct tupleset *set)
{
    struct record unused = {0};
    for (size_t i = 0; i < set->parts.count; i++) {
        TRY(merge_part_sketches(set->control, &set->parts.items[i], &unused));
    }
    return HENCE_OK;
}

hence_status statistics_prepare(struct txn *txn)
{
    TRY(sketch_set(&txn->asserted));
    return sketch_set(&txn->derived);
}

hence_status statistics_flush(struct txn *txn)
{
    struct update update = {.txn = txn, .deltas = {.key_words = 3, .value_words = 1}};
    const hence_status status = apply_update(&update);
    keymap_free(&update.deltas);
    buffer_free(&update.value);
    return status;
}
