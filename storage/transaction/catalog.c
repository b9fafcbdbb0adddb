#include "storage/transaction/catalog.h"

#include "storage/tuples/block.h"

#include <sys/random.h>
#include <time.h>

#define LABEL_TAG_MASK 0xFFFFFFU

enum {
    TABLE_KEY_SIZE = 5,
    LARGEST_COVERED_ARITY = 4
};

_Static_assert(ID_FIRST_FREE == 43, "stores number their own terms from 43 on");

hence_status random_bytes(void *bytes, size_t size)
{
    return getrandom(bytes, size, 0) == (ssize_t)size ? HENCE_OK : FAIL_ERRNO("no random numbers");
}

uint64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static hence_status name_key(struct catalog *catalog, struct text name, unsigned arity,
                             struct text *key)
{
    char *bytes = arena_copy(&catalog->arena, name.data, name.size);
    if (!bytes) {
        return HENCE_NO_MEMORY;
    }
    bytes[name.size] = (char)arity;
    *key = (struct text){bytes, name.size + 1};
    return HENCE_OK;
}

/* Equality's tables are known by their names. */
static void link_table(struct catalog *catalog, table_id id)
{
    const struct text name = catalog->tables.items[id].name;
    if (text_equal(name, TEXT(CLASS_TABLE))) {
        catalog->classes = id;
    } else if (text_starts(name, TEXT(GIVEN_TABLE_MARK))) {
        const unsigned long served = strtoul(name.data + strlen(GIVEN_TABLE_MARK), NULL, 10);
        if (served < id) {
            catalog->tables.items[served].given = id;
        }
    }
}

static hence_status add_table(struct catalog *catalog, struct text name, unsigned arity,
                              unsigned index_count, struct table **added)
{
    struct table table = {.arity = arity, .index_count = index_count};
    TRY(text_copy(&catalog->arena, name, &table.name));
    TRY(ARENA_NEW(&catalog->arena, table.indexes, index_count));
    for (unsigned i = 0; i < index_count; i++) {
        TRY(ARENA_NEW(&catalog->arena, table.indexes[i].columns, arity));
    }
    TRY(VECTOR_RESERVE(catalog->tables, 1));
    if (catalog->tables.count > TABLE_QUADS) {
        struct text key;
        size_t number = 0;
        TRY(name_key(catalog, name, arity, &key));
        TRY(textmap_add(&catalog->names, key, &number));
        catalog->names.entries.items[number].value = catalog->tables.count;
    }
    *added = &catalog->tables.items[catalog->tables.count++];
    **added = table;
    link_table(catalog, (table_id)catalog->tables.count - 1);
    return HENCE_OK;
}

/* Up to arity 4 every set of columns starts some index; past it, every single column does. */
static hence_status new_table(struct catalog *catalog, struct text name, unsigned arity)
{
    static const uint8_t covering[][LARGEST_COVERED_ARITY] = {
        {0, 1, 2, 3}, {1, 2, 0, 3}, {2, 0, 1, 3}, {3, 0, 1, 2}, {3, 1, 2, 0}, {3, 2, 0, 1}};
    const bool graph = catalog->tables.count <= TABLE_QUADS;
    const bool covered = arity == LARGEST_COVERED_ARITY;
    struct table *table = NULL;
    const unsigned usual = covered ? COUNT_OF(covering) : arity;
    /* A given table is only ever searched by its leading columns. */
    TRY(add_table(catalog, name, arity, text_starts(name, TEXT(GIVEN_TABLE_MARK)) ? 1 : usual,
                  &table));
    for (unsigned i = 0; i < table->index_count; i++) {
        const unsigned order = graph && i < 2 ? 1 - i : i;
        for (unsigned at = 0; at < arity; at++) {
            table->indexes[i].columns[at] =
                (uint8_t)(covered ? covering[order][at] : (order + at) % arity);
        }
        table->indexes[i].segment = (segment_id)catalog->header.next_segment;
        catalog->header.next_segment += graph ? 2 : 1;
    }
    table->dirty = true;
    return HENCE_OK;
}

hence_status catalog_create(struct catalog *catalog, const hence_create_options *options)
{
    struct header *header = &catalog->header;
    *catalog = (struct catalog){.header = {.format = STORE_FORMAT,
                                           .commit_time = microseconds_now(),
                                           .equality = options->equality,
                                           .log_derived = options->log_derived,
                                           .next_term = ID_FIRST_FREE,
                                           .next_blank = 1,
                                           .next_segment = 2}};
    TRY(random_bytes(header->identity, sizeof header->identity));
    TRY(random_bytes(&header->label_tag, sizeof header->label_tag));
    header->label_tag &= LABEL_TAG_MASK;
    TRY(new_table(catalog, TEXT("DefaultTriples"), 3));
    return new_table(catalog, TEXT("Quads"), 4);
}

static hence_status damaged(void)
{
    return FAIL(HENCE_CORRUPT, "the store's catalog is damaged");
}

static struct text table_key(size_t table, uint8_t key[static TABLE_KEY_SIZE])
{
    key[0] = 't';
    big_endian_put(key + 1, table, TABLE_KEY_SIZE - 1);
    return (struct text){(const char *)key, TABLE_KEY_SIZE};
}

static hence_status read_table(struct catalog *catalog, struct text record)
{
    struct decoder decoder = {.rest = record};
    const struct text name = decoder_sized(&decoder);
    const size_t arity = decoder_count(&decoder);
    const size_t index_count = decoder_count(&decoder);
    if (arity == 0 || arity > MAX_ARITY || index_count == 0) {
        return damaged();
    }
    struct table *table = NULL;
    TRY(add_table(catalog, name, (unsigned)arity, (unsigned)index_count, &table));
    table->total = decoder_varint(&decoder);
    table->explicit_count = decoder_varint(&decoder);
    for (size_t i = 0; i < index_count; i++) {
        table->indexes[i].segment = (segment_id)decoder_varint(&decoder);
        const struct text columns = decoder_bytes(&decoder, arity);
        memcpy(table->indexes[i].columns, columns.data, columns.size);
        for (size_t at = 0; at < arity; at++) {
            decoder.failed |= table->indexes[i].columns[at] >= arity;
        }
    }
    return decoder.failed ? damaged() : HENCE_OK;
}

hence_status catalog_read(struct catalog *catalog, struct kv *kv)
{
    *catalog = (struct catalog){0};
    TRY(header_read(&catalog->header, kv));
    for (;;) {
        uint8_t key[TABLE_KEY_SIZE];
        struct text record;
        const hence_status status =
            kv_get_sealed(kv, DB_META, table_key(catalog->tables.count, key), &record);
        if (status == STATUS_ABSENT) {
            return catalog->tables.count > TABLE_QUADS ? HENCE_OK : damaged();
        }
        TRY(status);
        TRY(read_table(catalog, record));
    }
}

static hence_status write_records(struct catalog *catalog, struct kv *kv, struct buffer *record)
{
    TRY(header_write(&catalog->header, kv, record));
    for (size_t id = 0; id < catalog->tables.count; id++) {
        struct table *table = &catalog->tables.items[id];
        if (!table->dirty) {
            continue;
        }
        kv_start_sealed(record);
        buffer_sized(record, table->name);
        buffer_varint(record, table->arity);
        buffer_varint(record, table->index_count);
        buffer_varint(record, table->total);
        buffer_varint(record, table->explicit_count);
        for (unsigned i = 0; i < table->index_count; i++) {
            buffer_varint(record, table->indexes[i].segment);
            buffer_add(record, table->indexes[i].columns, table->arity);
        }
        uint8_t key[TABLE_KEY_SIZE];
        TRY(kv_put_sealed(kv, DB_META, table_key(id, key), record));
        table->dirty = false;
    }
    return HENCE_OK;
}

hence_status catalog_write(struct catalog *catalog, struct kv *kv)
{
    struct buffer record = {0};
    const hence_status status = write_records(catalog, kv, &record);
    buffer_free(&record);
    return status;
}

void catalog_free(struct catalog *catalog)
{
    free(catalog->tables.items);
    textmap_free(&catalog->names);
    arena_free(&catalog->arena);
    *catalog = (struct catalog){0};
}

hence_status catalog_find_table(struct catalog *catalog, struct text name, unsigned arity,
                                table_id *table)
{
    struct text key;
    TRY(name_key(catalog, name, arity, &key));
    const size_t number = arity > MAX_ARITY ? KEYMAP_ABSENT : textmap_find(&catalog->names, key);
    if (number == KEYMAP_ABSENT) {
        return STATUS_ABSENT;
    }
    *table = (table_id)catalog->names.entries.items[number].value;
    return HENCE_OK;
}

hence_status catalog_table(struct catalog *catalog, struct text name, unsigned arity,
                           table_id *table)
{
    if (arity == 0 || arity > MAX_ARITY) {
        return FAIL(HENCE_LIMIT, "table %.*s has %u columns; a table may have 1 to %d",
                    TEXT_SHOWN(name), arity, MAX_ARITY);
    }
    const hence_status status = catalog_find_table(catalog, name, arity, table);
    if (status != STATUS_ABSENT) {
        return status;
    }
    *table = (table_id)catalog->tables.count;
    return new_table(catalog, name, arity);
}

uint64_t catalog_explicit_count(const struct catalog *catalog, const struct table *table)
{
    return table->explicit_count + (table->given ? catalog->tables.items[table->given].total : 0);
}

void catalog_count(const struct catalog *catalog, uint64_t *explicit_count, uint64_t *total)
{
    *explicit_count = *total = 0;
    for (size_t id = 0; id < catalog->tables.count; id++) {
        const struct table *table = &catalog->tables.items[id];
        if (!table_is_hidden(table)) {
            *explicit_count += catalog_explicit_count(catalog, table);
            *total += table->total;
        }
    }
}
