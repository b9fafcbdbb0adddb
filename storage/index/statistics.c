#include "storage/index/statistics.h"

#include "storage/tuples/block.h"

enum {
    TABLE_PREFIX_SIZE = 4,
    KEY_SIZE = TABLE_PREFIX_SIZE + 18
};

static struct text record_key(struct statistics_key name, uint8_t space[static KEY_SIZE])
{
    const term_id ids[] = {name.predicate, name.class};
    big_endian_put(space, name.table, TABLE_PREFIX_SIZE);
    return (struct text){(const char *)space,
                         TABLE_PREFIX_SIZE + block_key(ids, 2, space + TABLE_PREFIX_SIZE)};
}

static size_t sketches_size(struct statistics_key name, unsigned arity)
{
    return name.class ? 0 : arity * sizeof(struct sketch);
}

hence_status statistics_read(const struct kv *kv, struct statistics_key name, unsigned arity,
                             struct statistics_record *record)
{
    uint8_t space[KEY_SIZE];
    const size_t size = sketches_size(name, arity);
    struct decoder decoder = {0};
    record->count = 0;
    memset(record->sketches, 0, size);
    const hence_status status =
        kv_get_sealed(kv, DB_STATISTICS, record_key(name, space), &decoder.rest);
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

hence_status statistics_write(struct kv *kv, struct statistics_key name, unsigned arity,
                              const struct statistics_record *record, struct buffer *scratch)
{
    uint8_t space[KEY_SIZE];
    const struct text key = record_key(name, space);
    if (record->count == 0) {
        return kv_delete(kv, DB_STATISTICS, key);
    }
    kv_start_sealed(scratch);
    buffer_varint(scratch, record->count);
    buffer_add(scratch, record->sketches, sketches_size(name, arity));
    return kv_put_sealed(kv, DB_STATISTICS, key, scratch);
}

hence_status statistics_drop_table(struct kv *kv, table_id table)
{
    uint8_t prefix[TABLE_PREFIX_SIZE];
    big_endian_put(prefix, table, sizeof prefix);
    return kv_delete_range(kv, DB_STATISTICS, (struct text){(const char *)prefix, sizeof prefix},
                           sizeof prefix);
}

hence_status statistics_add_sketches(struct control *control, const struct part *part,
                                     struct statistics_record *record)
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
