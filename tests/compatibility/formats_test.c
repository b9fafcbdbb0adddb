/* What docs/internals/formats.md promises about bytes that another version has written. */
#include "reasoner/api/handles.h"
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/expr/function.h"
#include "storage/base/hash.h"
#include "tests/support/support.h"
#include "wal/record/record.h"

#include <inttypes.h>
#include <stdio.h>

#define SEGMENT "store/log/00000000000000000001.log"

static struct text read_file(struct fixture *fixture, const char *path)
{
    FILE *file = fopen(path, "rb");
    char *bytes = arena_allocate(&fixture->arena, 1 << 20);
    assert_non_null(file);
    const size_t size = fread(bytes, 1, (1 << 20) - 1, file);
    assert_int_equal(fclose(file), 0);
    bytes[size] = '\0';
    return (struct text){bytes, size};
}

/* Leaves the log one sound record ahead of the data file, with a byte of its head changed. */
static struct text add_foreign_record(struct fixture *fixture, size_t offset, uint8_t byte)
{
    const struct text data = read_file(fixture, fixture_path(fixture, "store/" DATA_FILE));
    const size_t start = read_file(fixture, fixture_path(fixture, SEGMENT)).size;
    assert_ok(load_text(fixture, "ttl", ":a :p :b ."));
    hence_close(fixture->store);
    const struct text log = read_file(fixture, fixture_path(fixture, SEGMENT));
    uint8_t *head = (uint8_t *)log.data + start;
    head[offset] = byte;
    big_endian_put(head + 80, hash_bytes(head, 80), 8);
    fixture_write(fixture, SEGMENT, log);
    fixture_write(fixture, "store/" DATA_FILE, data);
    assert_ok(hence_open(fixture_path(fixture, "store"), &fixture->store));
    return log;
}

static void a_newer_record_is_refused_and_not_dropped(void **state)
{
    struct fixture *fixture = *state;
    static const uint8_t changes[][2] = {{5, 2}, {7, 8}};
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        fixture_recreate(fixture, NULL);
        const struct text log = add_foreign_record(fixture, changes[i][0], changes[i][1]);
        hence_txn *txn = NULL;
        assert_fails(hence_begin(fixture->store, HENCE_WRITE, NULL, &txn), HENCE_NEWER_FORMAT,
                     "use a newer version");
        assert_true(text_equal(log, read_file(fixture, fixture_path(fixture, SEGMENT))));
    }
}

static void a_head_has_what_a_replica_needs(void **state)
{
    struct fixture *fixture = *state;
    fixture_recreate(fixture, &(hence_create_options){.size = sizeof(hence_create_options),
                                                      .equality = HENCE_EQUALITY_UNA});
    assert_ok(load_text(fixture, "ttl", ":a :p [] ."));
    const uint8_t *head = (const uint8_t *)read_file(fixture, fixture_path(fixture, SEGMENT)).data;
    char fact[64];
    (void)snprintf(fact, sizeof fact, ":a :p _:b%06" PRIx64 "n1", big_endian_get(head + 72, 4));
    assert_facts(fixture, HENCE_FACTS_EXPLICIT, fact);
    assert_int_equal(big_endian_get(head + 76, 4), HENCE_EQUALITY_UNA);
}

static void a_newer_backup_is_refused(void **state)
{
    struct fixture *fixture = *state;
    const char *backup = fixture_path(fixture, "backup");
    assert_ok(hence_backup(fixture->store, backup, NULL, NULL, NULL));
    struct buffer manifest = {0};
    buffer_string(&manifest, "hence backup 3\nlines of another kind\n");
    buffer_format(&manifest, "end %016" PRIx64 "\n", hash_bytes(manifest.data, manifest.size));
    fixture_write(fixture, "backup/manifest", buffer_view(&manifest));
    buffer_free(&manifest);
    assert_fails(hence_restore(backup, fixture_path(fixture, "copy"), NULL, NULL, NULL),
                 HENCE_NEWER_FORMAT, "format 3");
    assert_fails(hence_backup(fixture->store, backup, NULL, NULL, NULL), HENCE_NEWER_FORMAT,
                 "format 3");
}

static void add_optional_things(struct txn *txn)
{
    struct buffer record = {0};
    assert_ok(txn_start_writing(txn));
    assert_ok(header_encode(&txn->catalog.header, &record));
    buffer_varint(&record, 77);
    assert_ok(kv_put_sealed(txn_kv(txn), DB_META, HEADER_KEY, &record));
    assert_ok(kv_put(txn_kv(txn), DB_META, TEXT("later"), TEXT("anything")));
    assert_ok(entry_write(txn_kv(txn), &(struct entry){.kind = (enum entry_kind)200,
                                                       .name = TEXT("later"),
                                                       .data = TEXT("a hint")}));
    assert_ok(entry_write(
        txn_kv(txn),
        &(struct entry){.kind = ENTRY_SETTING, .name = TEXT("later"), .data = TEXT("on")}));
    assert_ok(kv_commit(txn_kv(txn)));
    buffer_free(&record);
}

static void what_a_later_version_may_add_does_no_harm(void **state)
{
    struct fixture *fixture = *state;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    add_optional_things(&txn->txn);
    hence_rollback(txn);
    fixture_reopen(fixture);
    assert_ok(load_text(fixture, "dlog", ":B[?x] :- :A[?x] . :A[:a] ."));
    assert_ok(hence_compact(fixture->store, NULL, NULL, NULL));
    assert_ok(hence_check(fixture->store, NULL, NULL));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":a rdf:type :B");
    struct entry entry;
    struct text value;
    txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(entry_get(&txn->txn, (enum entry_kind)200, TEXT("later"), &fixture->arena, &entry));
    assert_ok(entry_get(&txn->txn, ENTRY_SETTING, TEXT("later"), &fixture->arena, &entry));
    assert_ok(kv_get(txn_kv(&txn->txn), DB_META, TEXT("later"), &value));
    hence_rollback(txn);
}

static bool is_known(const char *kind, struct text name)
{
    if (strcmp(kind, "function") == 0) {
        return function_built_in(name) != NULL;
    }
    return strcmp(kind, "table") == 0 ? builtin_find(name) != NULL : aggregate_find(name) != NULL;
}

/* Each line is a kind and a name. */
static void each_name_that_a_stored_rule_may_hold_is_known(void **state)
{
    char *text =
        (char *)read_file(*state, HENCE_SOURCE_DIR "/tests/compatibility/stored_names.txt").data;
    size_t count = 0;
    for (char *name; (name = strtok_r(text, "\n", &text)); count++) {
        const char *kind = strsep(&name, " ");
        if (!is_known(kind, text_of(name))) {
            fail_msg("stored rules may use the %s %s", kind, name);
        }
    }
    assert_true(count > 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(a_newer_record_is_refused_and_not_dropped),
                                       STORE_TEST(a_head_has_what_a_replica_needs),
                                       STORE_TEST(a_newer_backup_is_refused),
                                       STORE_TEST(what_a_later_version_may_add_does_no_harm),
                                       STORE_TEST(each_name_that_a_stored_rule_may_hold_is_known)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
