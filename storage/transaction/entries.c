#include "storage/transaction/entries.h"

#include "storage/transaction/txn.h"

enum {
    KEY_WORDS = 3,
    KEY_SIZE = 17
};

void entries_init(struct entries *entries, struct control *control)
{
    *entries = (struct entries){.numbers = {.control = control, .key_words = KEY_WORDS}};
}

void entries_free(struct entries *entries)
{
    keymap_free(&entries->numbers);
    free(entries->changes.items);
    arena_free(&entries->arena);
    entries_init(entries, entries->numbers.control);
}

static void make_key(enum entry_kind kind, struct text name, uint64_t key[static KEY_WORDS])
{
    const struct digest digest = hash_digest(name.data, name.size);
    key[0] = kind;
    key[1] = digest.high;
    key[2] = digest.low;
}

static struct text stored_key(const uint64_t *key, uint8_t space[static KEY_SIZE])
{
    space[0] = (uint8_t)key[0];
    big_endian_put(space + 1, key[1], 8);
    big_endian_put(space + 9, key[2], 8);
    return (struct text){(const char *)space, KEY_SIZE};
}

/* The texts point into `record`. */
static hence_status decode(uint64_t kind, struct text record, struct arena *arena,
                           struct entry *entry)
{
    struct decoder decoder = {0};
    decoder.failed = !checksum_open(record, &decoder.rest);
    *entry = (struct entry){.kind = (enum entry_kind)kind, .name = decoder_sized(&decoder)};
    entry->term_count = decoder_count(&decoder);
    term_id *terms = NULL;
    TRY(ARENA_NEW(arena, terms, entry->term_count));
    for (size_t i = 0; i < entry->term_count; i++) {
        terms[i] = decoder_varint(&decoder);
    }
    entry->terms = terms;
    entry->data = decoder.rest;
    return decoder.failed ? FAIL(HENCE_CORRUPT, "a stored rule, prefix or setting is damaged")
                          : HENCE_OK;
}

static hence_status read_stored(struct txn *txn, const uint64_t *key, struct text *record)
{
    uint8_t space[KEY_SIZE];
    *record = TEXT("");
    return status_allow(kv_get(txn_kv(txn), DB_ENTRIES, stored_key(key, space), record),
                        STATUS_ABSENT);
}

hence_status entry_get(struct txn *txn, enum entry_kind kind, struct text name, struct arena *arena,
                       struct entry *entry)
{
    return entry_get_by_digest(txn, kind, hash_digest(name.data, name.size), arena, entry);
}

hence_status entry_get_by_digest(struct txn *txn, enum entry_kind kind, struct digest name,
                                 struct arena *arena, struct entry *entry)
{
    const uint64_t key[KEY_WORDS] = {kind, name.high, name.low};
    struct text record;
    const size_t number = keymap_find(&txn->entries.numbers, key);
    if (number == KEYMAP_ABSENT) {
        TRY(read_stored(txn, key, &record));
    } else {
        record = txn->entries.changes.items[number].after;
    }
    if (record.size == 0) {
        return STATUS_ABSENT;
    }
    TRY(text_copy(arena, record, &record));
    return decode(kind, record, arena, entry);
}

static hence_status find_change(struct txn *txn, enum entry_kind kind, struct text name,
                                struct entry_change **change)
{
    struct entries *entries = &txn->entries;
    uint64_t key[KEY_WORDS];
    make_key(kind, name, key);
    size_t number = keymap_find(&entries->numbers, key);
    if (number == KEYMAP_ABSENT) {
        struct text record;
        TRY(read_stored(txn, key, &record));
        TRY(text_copy(&entries->arena, record, &record));
        TRY(VECTOR_RESERVE(entries->changes, 1));
        TRY(keymap_add(&entries->numbers, key, &number));
        entries->changes.items[entries->changes.count++] = (struct entry_change){record, record};
    }
    *change = &entries->changes.items[number];
    return HENCE_OK;
}

/* Leaves room for the seal. */
static void encode(const struct entry *entry, struct buffer *record)
{
    kv_start_sealed(record);
    buffer_sized(record, entry->name);
    buffer_varint(record, entry->term_count);
    for (size_t i = 0; i < entry->term_count; i++) {
        buffer_varint(record, entry->terms[i]);
    }
    buffer_text(record, entry->data);
}

hence_status entry_write(struct kv *kv, const struct entry *entry)
{
    uint64_t key[KEY_WORDS];
    uint8_t space[KEY_SIZE];
    struct buffer record = {0};
    make_key(entry->kind, entry->name, key);
    encode(entry, &record);
    const hence_status status = kv_put_sealed(kv, DB_ENTRIES, stored_key(key, space), &record);
    buffer_free(&record);
    return status;
}

hence_status entry_put(struct txn *txn, const struct entry *entry)
{
    struct entry_change *change = NULL;
    TRY(find_change(txn, entry->kind, entry->name, &change));
    struct buffer record = {0};
    encode(entry, &record);
    hence_status status = buffer_status(&record);
    if (status == HENCE_OK) {
        checksum_seal((uint8_t *)record.data, record.size);
        status = text_copy(&txn->entries.arena, buffer_view(&record), &change->after);
    }
    buffer_free(&record);
    return status;
}

hence_status entry_delete(struct txn *txn, enum entry_kind kind, struct text name)
{
    struct entry_change *change = NULL;
    TRY(find_change(txn, kind, name, &change));
    const bool found = change->after.size > 0;
    change->after.size = 0;
    return found ? HENCE_OK : STATUS_ABSENT;
}

struct visit {
    enum entry_kind kind;
    entry_visitor *visitor;
    void *context;
    struct arena arena;
};

static hence_status visit_record(struct visit *visit, struct text record)
{
    struct entry entry;
    arena_reset(&visit->arena);
    TRY(decode(visit->kind, record, &visit->arena, &entry));
    return visit->visitor(visit->context, &entry);
}

static hence_status visit_stored(struct txn *txn, struct kv_cursor *cursor, bool before_changes,
                                 struct visit *visit)
{
    const char first = (char)visit->kind;
    hence_status status = kv_seek(cursor, (struct text){&first, 1});
    for (; status == HENCE_OK && cursor->key.size == KEY_SIZE && cursor->key.data[0] == first;
         status = kv_next(cursor)) {
        const uint8_t *bytes = (const uint8_t *)cursor->key.data;
        const uint64_t key[] = {bytes[0], big_endian_get(bytes + 1, 8),
                                big_endian_get(bytes + 9, 8)};
        if (before_changes || keymap_find(&txn->entries.numbers, key) == KEYMAP_ABSENT) {
            TRY(visit_record(visit, cursor->value));
        }
    }
    return status_finished(status);
}

hence_status entry_each(struct txn *txn, enum entry_kind kind, bool before_changes,
                        entry_visitor *visit, void *context)
{
    struct visit state = {kind, visit, context, {0}};
    struct kv_cursor cursor;
    TRY(kv_cursor_open(txn_kv(txn), DB_ENTRIES, &cursor));
    hence_status status = visit_stored(txn, &cursor, before_changes, &state);
    kv_cursor_close(&cursor);
    const struct entries *entries = &txn->entries;
    for (size_t i = 0; !before_changes && i < entries->changes.count && status == HENCE_OK; i++) {
        if (keymap_key(&entries->numbers, i)[0] == kind && entries->changes.items[i].after.size) {
            status = visit_record(&state, entries->changes.items[i].after);
        }
    }
    arena_free(&state.arena);
    return status;
}

static bool is_net_change(const struct entry_change *change)
{
    return !text_equal(change->before, change->after);
}

static hence_status visit_change(uint64_t kind, const struct entry_change *change,
                                 struct arena *arena, entry_change_visitor *visit, void *context)
{
    struct entry before;
    struct entry after;
    arena_reset(arena);
    if (change->before.size) {
        TRY(decode(kind, change->before, arena, &before));
    }
    if (change->after.size) {
        TRY(decode(kind, change->after, arena, &after));
    }
    return visit(context, change->before.size ? &before : NULL, change->after.size ? &after : NULL);
}

hence_status entry_each_change(struct txn *txn, entry_change_visitor *visit, void *context)
{
    const struct entries *entries = &txn->entries;
    struct arena arena = {0};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < entries->changes.count && status == HENCE_OK; i++) {
        if (is_net_change(&entries->changes.items[i])) {
            status = visit_change(keymap_key(&entries->numbers, i)[0], &entries->changes.items[i],
                                  &arena, visit, context);
        }
    }
    arena_free(&arena);
    return status;
}

bool entries_changed(const struct entries *entries, enum entry_kind first, enum entry_kind last)
{
    for (size_t i = 0; i < entries->changes.count; i++) {
        const uint64_t kind = keymap_key(&entries->numbers, i)[0];
        if (kind >= first && kind <= last && is_net_change(&entries->changes.items[i])) {
            return true;
        }
    }
    return false;
}

static int compare_keys(const void *a, const void *b, void *entries)
{
    const struct keymap *numbers = &((const struct entries *)entries)->numbers;
    return row_compare(keymap_key(numbers, *(const size_t *)a),
                       keymap_key(numbers, *(const size_t *)b), KEY_WORDS);
}

static hence_status write_change(struct txn *txn, size_t number)
{
    const struct entry_change *change = &txn->entries.changes.items[number];
    const uint64_t *words = keymap_key(&txn->entries.numbers, number);
    if (!is_net_change(change)) {
        return HENCE_OK;
    }
    if (words[0] == ENTRY_RULE) {
        txn->catalog.header.rule_count += (uint64_t)(change->after.size > 0);
        txn->catalog.header.rule_count -= (uint64_t)(change->before.size > 0);
    }
    uint8_t space[KEY_SIZE];
    const struct text key = stored_key(words, space);
    return change->after.size ? kv_put(txn_kv(txn), DB_ENTRIES, key, change->after)
                              : kv_delete(txn_kv(txn), DB_ENTRIES, key);
}

hence_status entries_flush(struct txn *txn)
{
    const size_t count = txn->entries.changes.count;
    size_t *order = NULL;
    TRY(ALLOCATE(order, count));
    for (size_t i = 0; i < count; i++) {
        order[i] = i;
    }
    /* In key order, which fills LMDB's pages. */
    qsort_r(order, count, sizeof *order, compare_keys, &txn->entries);
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        status = write_change(txn, order[i]);
    }
    free(order);
    entries_free(&txn->entries);
    return status;
}
