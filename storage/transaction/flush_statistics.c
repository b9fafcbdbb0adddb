#include "storage/transaction/flush_statistics.h"

#include "storage/index/statistics.h"

/* The net change of each record's count, by table, predicate and class. */
struct update {
    struct txn *txn;
    struct keymap deltas;
    struct buffer value;
};

static hence_status add_delta(struct update *update, struct statistics_key name, uint64_t delta)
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
        TRY(add_delta(update, (struct statistics_key){table, ID_RDF_TYPE, row[0]},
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
        TRY(add_delta(update, (struct statistics_key){table, ID_NONE, ID_NONE},
                      part->count * sign));
        if (part->name.key) {
            TRY(add_delta(update, (struct statistics_key){table, part->name.key, ID_NONE},
                          part->count * sign));
        }
        for (size_t j = 0; j < part->runs.count; j++) {
            struct run *run = part->runs.items[j];
            if (part->name.key == ID_RDF_TYPE) {
                TRY(count_classes(update, table, run, sign));
            }
        }
    }
    return HENCE_OK;
}

static hence_status merge_set_sketches(const struct tupleset *set, struct statistics_key name,
                                       struct statistics_record *record)
{
    if (name.predicate || !table_is_graph(name.table)) {
        const struct part *part = tupleset_part(set, name.table, name.predicate);
        if (!part) {
            return HENCE_OK;
        }
        return statistics_add_sketches(set->control, part, record);
    }
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        if (part->name.table == name.table) {
            TRY(statistics_add_sketches(set->control, part, record));
        }
    }
    return HENCE_OK;
}

/* Sketches cannot forget, so after removals they overstate until the table is next rewritten. */
static hence_status write_record(struct update *update, struct statistics_key name, uint64_t delta)
{
    struct txn *txn = update->txn;
    struct statistics_record record;
    const unsigned arity = txn_table(txn, name.table)->arity;
    TRY(statistics_read(txn_kv(txn), name, arity, &record));
    record.count += delta;
    if (record.count && !name.class) {
        TRY(merge_set_sketches(&txn->asserted, name, &record));
        TRY(merge_set_sketches(&txn->derived, name, &record));
    }
    return statistics_write(txn_kv(txn), name, arity, &record, &update->value);
}

static hence_status apply_update(struct update *update)
{
    struct txn *txn = update->txn;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        if (txn_table(txn, table)->replaced) {
            TRY(statistics_drop_table(txn_kv(txn), table));
        }
    }
    TRY(count_set(update, &txn->asserted, false));
    TRY(count_set(update, &txn->derived, false));
    TRY(count_set(update, &txn->retracted, true));
    TRY(count_set(update, &txn->withdrawn, true));
    for (size_t i = 0; i < update->deltas.count; i++) {
        const uint64_t *key = keymap_key(&update->deltas, i);
        TRY(write_record(update, (struct statistics_key){(table_id)key[0], key[1], key[2]},
                         *keymap_value(&update->deltas, i)));
    }
    return HENCE_OK;
}

static hence_status sketch_set(const struct tupleset *set)
{
    struct statistics_record unused = {0};
    for (size_t i = 0; i < set->parts.count; i++) {
        TRY(statistics_add_sketches(set->control, &set->parts.items[i], &unused));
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
    struct update update = {.txn = txn,
                            .deltas = {.control = &txn->control, .key_words = 3, .value_words = 1}};
    const hence_status status = apply_update(&update);
    keymap_free(&update.deltas);
    buffer_free(&update.value);
    return status;
}
