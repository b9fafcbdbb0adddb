/* The log, backup, restore, the change feed and compaction, through the library. */
#include "reasoner/api/handles.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"
#include "tests/reference/history.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_VERSIONS = 64
};

static const hence_check_options deep = {.size = sizeof deep, .deep = true};

static uint64_t current_version(struct fixture *fixture)
{
    HENCE_INIT(hence_summary, summary);
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_summarise(txn, &summary));
    hence_rollback(txn);
    return summary.version;
}

/* All that a user can see of a version. */
static const char *describe(struct fixture *fixture)
{
    struct buffer text = {0};
    buffer_format(&text, "%" PRIu64 "\n%s\n--\n", current_version(fixture),
                  facts_of(fixture, HENCE_FACTS_ALL));
    buffer_format(&text, "%s\n--\n", facts_of(fixture, HENCE_FACTS_EXPLICIT));
    struct buffer rules = {0};
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_rules(txn, buffer_sink(&rules)));
    hence_rollback(txn);
    for (const char *line = strtok((char *)sorted_lines(fixture, buffer_terminated(&rules)), "\n");
         line; line = strtok(NULL, "\n")) {
        buffer_format(&text, "%s\n", line[0] == '#' ? "" : line);
    }
    const char *copy = arena_copy(&fixture->arena, text.data, text.size);
    buffer_free(&text);
    buffer_free(&rules);
    return copy;
}

static hence_backup_report back_up(struct fixture *fixture, bool full)
{
    HENCE_INIT(hence_backup_report, report);
    const hence_backup_options options = {sizeof options, full};
    assert_ok(hence_backup(fixture->store, fixture_path(fixture, "backup"), &options,
                           &fixture->options, &report));
    return report;
}

static hence_status restore(struct fixture *fixture, const hence_restore_options *options,
                            const char **description)
{
    const char *path = fixture_path(fixture, "restored");
    TRY(hence_restore(fixture_path(fixture, "backup"), path, options, NULL, NULL));
    hence_store *original = fixture->store;
    assert_ok(hence_open(path, &fixture->store));
    assert_ok(hence_check(fixture->store, &deep, NULL));
    *description = describe(fixture);
    assert_ok(hence_destroy(fixture->store, UINT64_MAX));
    assert_int_equal(rmdir(path), 0);
    fixture->store = original;
    return HENCE_OK;
}

static const char *restored(struct fixture *fixture, uint64_t version)
{
    const char *description = NULL;
    const hence_restore_options options = {
        .size = sizeof options, .to = HENCE_TO_VERSION, .version = version};
    assert_ok(restore(fixture, &options, &description));
    return description;
}

static void empty_directory(const char *path)
{
    DIR *directory = opendir(path);
    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        unlinkat(dirfd(directory), entry->d_name, 0);
    }
    if (directory) {
        closedir(directory);
    }
}

static void play_and_restore(struct fixture *fixture, uint64_t seed, hence_equality equality)
{
    const hence_create_options options = {.size = sizeof options, .equality = equality};
    const char *versions[MOST_VERSIONS] = {0};
    struct history history;
    fixture_recreate(fixture, &options);
    empty_directory(fixture_path(fixture, "backup"));
    history_start(&history, fixture, seed,
                  equality ? WITH_SAME_AS | WITH_GRAPHS | WITH_TABLES | WITH_CLOSURES
                           : ALL_BUT_SAME_AS);
    const uint64_t first = back_up(fixture, false).version;
    versions[first] = describe(fixture);
    for (int step = 0; step < 12; step++) {
        history_step(&history);
        versions[current_version(fixture)] = describe(fixture);
        const uint32_t choice = random_below(&seed, 10);
        if (choice < 3) {
            assert_int_equal(back_up(fixture, choice == 0).full, choice == 0);
        } else if (choice < 5) {
            assert_ok(hence_compact(fixture->store, NULL, NULL, NULL));
            assert_ok(hence_check(fixture->store, &deep, NULL));
            assert_string_equal(describe(fixture), versions[current_version(fixture)]);
        }
    }
    const uint64_t last = back_up(fixture, false).version;
    assert_ok(hence_backup_verify(fixture_path(fixture, "backup"), NULL));
    for (uint64_t version = first; version <= last; version++) {
        history_expect(&history, restored(fixture, version), versions[version]);
    }
    history_free(&history);
}

static void restores_every_version_of_random_histories(void **state)
{
    const uint64_t count = number_from_environment("HENCE_HISTORIES", 8);
    for (uint64_t seed = 1; seed <= count; seed++) {
        play_and_restore(*state, seed, seed % 2 ? HENCE_EQUALITY_OFF : HENCE_EQUALITY_ON);
    }
}

/* Puts compound terms into explicit facts, and so into the log. */
static hence_status assert_copy(void *txn, table_id table, unsigned arity, const term_id *triple)
{
    (void)arity;
    return txn_change_fact(txn, false, table,
                           (const term_id[]){triple[COLUMN_O], ID_RDF_FIRST, triple[COLUMN_O]});
}

static void keeps_blank_nodes_and_every_kind_of_term(void **state)
{
    struct fixture *fixture = *state;
    back_up(fixture, false);
    assert_ok(load_text(fixture, "ttl", ":gone :with \"the wind\"^^:title, [] ."));
    assert_ok(remove_text(fixture, "ttl", ":gone :with \"the wind\"^^:title ."));
    assert_ok(load_text(fixture, "trig",
                        "_:a :p [ :q \"x\"@en-GB, \"01\"^^xsd:int, \"a\\u0000b\"^^:odd, -7, 2.50, "
                        "true, \"2020-02-29\"^^xsd:date ] . :g { _:a :p \"\" }"));
    assert_ok(load_text(fixture, "dlog",
                        "[?x, :twin, ?t] :- [?x, :q, ?y], SKOLEM(\"twin\", ?x, ?y, ?t) ."
                        "[?t, :deeper, ?u] :- [?x, :twin, ?t], SKOLEM(\"deep\", ?t, ?u) ."));
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn,
                             scan_each(&txn->txn.reader, TABLE_TRIPLES, LAYERS_OLD,
                                       HENCE_FACTS_DERIVED, NULL, assert_copy, &txn->txn)));
    const char *expected = describe(fixture);
    assert_non_null(strstr(expected, "rdf:first"));
    assert_string_equal(restored(fixture, back_up(fixture, false).version), expected);
    assert_string_equal(restored(fixture, back_up(fixture, true).version), expected);
    HENCE_INIT(hence_summary, before);
    HENCE_INIT(hence_summary, after);
    assert_ok(hence_compact(fixture->store, NULL, &before, &after));
    assert_true(after.terms + 2 <= before.terms);
    assert_string_equal(describe(fixture), expected);
    assert_ok(hence_check(fixture->store, &deep, NULL));
    assert_ok(load_text(fixture, "ttl", ":gone :with \"the wind\"^^:title ."));
    assert_ok(hence_check(fixture->store, &deep, NULL));
}

static hence_status echo(void *context, const hence_term *arguments, size_t count, hence_call *call)
{
    (void)context;
    (void)count;
    return hence_return(call, &arguments[0]);
}

static hence_status register_echo(void *context, hence_store *store)
{
    (void)context;
    const hence_function function = {
        .size = sizeof function, .iri = EXAMPLE "echo", .fewest = 1, .most = 1, .apply = echo};
    return hence_register_function(store, &function);
}

static void restores_rules_that_call_a_registered_function(void **state)
{
    struct fixture *fixture = *state;
    back_up(fixture, false);
    assert_ok(register_echo(NULL, fixture->store));
    assert_ok(load_text(
        fixture, "dlog",
        "[?x, :hears, ?z] :- [?x, :says, ?y], BIND(:echo(?y) AS ?z) . [:ann, :says, 1] ."));
    back_up(fixture, false);
    const char *directory = fixture_path(fixture, "backup");
    const hence_restore_options options = {.size = sizeof options, .prepare = register_echo};
    HENCE_INIT(hence_summary, summary);
    assert_fails(hence_restore(directory, fixture_path(fixture, "a"), NULL, NULL, NULL),
                 HENCE_INVALID, "echo");
    assert_ok(hence_restore(directory, fixture_path(fixture, "a"), &options, NULL, &summary));
    assert_int_equal(summary.total_facts, 2);
    back_up(fixture, true);
    assert_ok(hence_restore(directory, fixture_path(fixture, "b"), NULL, NULL, &summary));
    assert_int_equal(summary.total_facts, 2);
}

/* Applies the feed's rows of the default graph to a set, as a replica would. */
static void apply_feed(struct fixture *fixture, uint64_t since, hence_facts facts, bool strict,
                       struct textmap *set)
{
    const hence_feed_options options = {.size = sizeof options, .since = since, .facts = facts};
    struct buffer text = {0};
    hence_feed *feed = NULL;
    assert_ok(hence_feed_open(fixture->store, &options, NULL, &feed));
    const char *bytes = NULL;
    hence_status status = HENCE_OK;
    for (size_t size = 0; (status = hence_feed_read(feed, 0, &bytes, &size)) == HENCE_OK;) {
        buffer_add(&text, bytes, size);
    }
    assert_int_equal(status, HENCE_END);
    hence_feed_free(feed);
    buffer_char(&text, '\0');
    for (char *line = strtok(text.data, "\n"); line; line = strtok(NULL, "\n")) {
        if ((line[0] == 'A' || line[0] == 'D') && line[1] == ' ') {
            size_t number = 0;
            const struct text row = {line + 2, (size_t)(strstr(line, " .") - line)};
            assert_ok(textmap_add(set, row, &number));
            assert_true(!strict || set->entries.items[number].value != (line[0] == 'A'));
            set->entries.items[number].value = line[0] == 'A';
        }
    }
    buffer_free(&text);
}

/* Export leaves out a fact with a literal anywhere but in its object. No term here has a space. */
static bool is_rdf(const char *row)
{
    for (int column = 0; *row != '.'; column++, row = strchr(row, ' ') + 1) {
        if (*row == '"' && column != COLUMN_O) {
            return false;
        }
    }
    return true;
}

static void expect_replica(struct history *history, const struct textmap *set, hence_facts facts)
{
    struct fixture *fixture = history->fixture;
    struct buffer got = {0};
    struct buffer wanted = {0};
    for (size_t i = 0; i < set->entries.count; i++) {
        const char *row = set->entries.items[i].key.data;
        if (set->entries.items[i].value && is_rdf(row)) {
            buffer_format(&got, "%s\n", row);
        }
    }
    const hence_export_options options = {.size = sizeof options, .facts = facts};
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_export(txn, &options, buffer_sink(&wanted)));
    hence_rollback(txn);
    history_expect(history, sorted_lines(fixture, buffer_terminated(&got)),
                   sorted_lines(fixture, buffer_terminated(&wanted)));
    buffer_free(&got);
    buffer_free(&wanted);
}

static void the_feed_keeps_a_replica_exact(void **state)
{
    struct fixture *fixture = *state;
    const hence_create_options options = {.size = sizeof options, .log_derived = true};
    for (uint64_t seed = 1; seed <= number_from_environment("HENCE_HISTORIES", 8); seed++) {
        struct history history;
        struct textmap sets[3] = {0};
        fixture_recreate(fixture, &options);
        history_start(&history, fixture, seed, ALL_BUT_SAME_AS);
        for (uint64_t step = 0, since = 0; step < 15; step++, since = current_version(fixture)) {
            history_step(&history);
            for (hence_facts facts = 0; facts <= HENCE_FACTS_DERIVED; facts++) {
                apply_feed(fixture, since, facts, true, &sets[facts]);
                expect_replica(&history, &sets[facts], facts);
            }
        }
        for (size_t i = 0; i < COUNT_OF(sets); i++) {
            textmap_free(&sets[i]);
        }
        history_free(&history);
    }
}

static hence_status check_store(struct fixture *fixture)
{
    return hence_check(fixture->store, NULL, NULL);
}

static hence_status check_backup(struct fixture *fixture)
{
    const char *path = fixture_path(fixture, "backup");
    const char *target = fixture_path(fixture, "restored");
    const hence_status status = hence_backup_verify(path, NULL);
    assert_int_equal(hence_restore(path, target, NULL, NULL, NULL), status);
    assert_int_not_equal(access(target, F_OK), 0);
    return status;
}

static void damage_everywhere(struct fixture *fixture, const char *name, size_t stride,
                              hence_status (*check)(struct fixture *fixture))
{
    char bytes[1 << 14];
    const int file = open(fixture_path(fixture, name), O_RDWR);
    const ssize_t size = read(file, bytes, sizeof bytes);
    assert_in_range(size, 1, sizeof bytes - 1);
    for (off_t at = size - 1; at >= 0; at -= (off_t)stride) {
        const char flipped = (char)(bytes[at] ^ 1 << at % 8);
        assert_int_equal(pwrite(file, &flipped, 1, at), 1);
        assert_int_equal(check(fixture), HENCE_CORRUPT);
        assert_int_equal(ftruncate(file, at), 0);
        assert_int_equal(check(fixture), HENCE_CORRUPT);
        assert_int_equal(pwrite(file, bytes, (size_t)size, 0), size);
    }
    close(file);
}

static void detects_damage_anywhere_in_a_log_or_backup(void **state)
{
    struct fixture *fixture = *state;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn, hence_set(txn, "log-retention", "20K")));
    back_up(fixture, false);
    assert_ok(
        load_text(fixture, "dlog", "[?y, :of, ?x] :- [?x, :has, ?y] . [:cat, :has, :tail] ."));
    assert_ok(load_text(fixture, "ttl", ":dog :has :nose ."));
    assert_ok(remove_text(fixture, "ttl", ":cat :has :tail ."));
    back_up(fixture, false);
    damage_everywhere(fixture, "store/log/00000000000000000001.log", 1, check_store);
    damage_everywhere(fixture, "store/log/00000000000000000004.log", 1, check_store);
    assert_ok(check_store(fixture));
    const size_t stride = number_from_environment("HENCE_STRIDE", 7);
    damage_everywhere(fixture, "backup/manifest", 1, check_backup);
    damage_everywhere(fixture, "backup/000001.full", stride, check_backup);
    damage_everywhere(fixture, "backup/000002.log", stride, check_backup);
    assert_string_equal(restored(fixture, 5), describe(fixture));
}

static void old_handles_and_readers_outlive_compaction(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(
        load_text(fixture, "dlog", "[?y, :of, ?x] :- [?x, :has, ?y] . [:cat, :has, :tail] ."));
    hence_txn *reader = fixture_begin(fixture, HENCE_READ);
    hence_store *other = NULL;
    assert_ok(hence_open(fixture_path(fixture, "store"), &other));
    for (int round = 0; round < 3; round++) {
        assert_ok(hence_compact(other, NULL, NULL, NULL));
        assert_ok(load_text(fixture, "ttl", ":dog :has :nose ."));
        assert_ok(remove_text(fixture, "ttl", ":cat :has :tail ."));
    }
    hence_close(other);
    struct buffer text = {0};
    const hence_export_options given = {.size = sizeof given, .facts = HENCE_FACTS_EXPLICIT};
    assert_ok(hence_export(reader, &given, buffer_sink(&text)));
    assert_string_equal(buffer_terminated(&text),
                        "<" EXAMPLE "cat> <" EXAMPLE "has> <" EXAMPLE "tail> .\n");
    buffer_free(&text);
    hence_rollback(reader);
    fixture_reopen(fixture);
    assert_facts(fixture, HENCE_FACTS_ALL, ":dog :has :nose | :nose :of :dog");
    assert_ok(hence_check(fixture->store, &deep, NULL));
}

static void a_rollback_leaves_nothing_in_the_log(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "ttl", ":cat :has :tail ."));
    const char *segment = fixture_path(fixture, "store/log/00000000000000000001.log");
    struct stat before;
    struct stat after;
    struct buffer text = {0};
    for (uint64_t i = 0, seed = 1; i < 300000; i++) {
        buffer_format(&text, ":a :b %u .\n", random_below(&seed, 1U << 30));
    }
    assert_int_equal(stat(segment, &before), 0);
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    const hence_input input = text_input("ttl", buffer_terminated(&text));
    assert_ok(hence_load(txn, &input));
    assert_ok(hence_reason(txn));
    assert_int_equal(stat(segment, &after), 0);
    assert_true(after.st_size > before.st_size);
    hence_rollback(txn);
    buffer_free(&text);
    assert_int_equal(stat(segment, &after), 0);
    assert_int_equal(after.st_size, before.st_size);
}

static void commits_that_undo_each_other_keep_the_store_flat(void **state)
{
    struct fixture *fixture = *state;
    struct buffer texts[2] = {0};
    for (int i = 0; i < 2000; i++) {
        buffer_format(&texts[i % 200 == 0], ":n%d :next :n%d ; :name \"stop %d\" .", i, i + 1, i);
    }
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn, hence_set(txn, "log-retention", "1M")));
    assert_ok(load_text(fixture, "dlog", "[?x, :skip, ?z] :- [?x, :next, ?y], [?y, :next, ?z] ."));
    assert_ok(load_text(fixture, "ttl", buffer_terminated(&texts[0])));
    struct stat early = {0};
    struct stat late = {0};
    const uint64_t commits = number_from_environment("HENCE_COMMITS", 400);
    for (uint64_t i = 1; i <= commits; i++) {
        assert_ok((i % 2 ? load_text : remove_text)(fixture, "ttl", buffer_terminated(&texts[1])));
        assert_int_equal(fixture->report.explicit_added + fixture->report.explicit_removed, 20);
        if (i == 100 || i == commits) {
            assert_int_equal(
                stat(fixture_path(fixture, "store/data.mdb"), i == 100 ? &early : &late), 0);
        }
    }
    assert_in_range(late.st_size, early.st_size, early.st_size + early.st_size / 10);
    assert_ok(hence_check(fixture->store, &deep, NULL));
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(restores_every_version_of_random_histories),
        STORE_TEST(keeps_blank_nodes_and_every_kind_of_term),
        STORE_TEST(restores_rules_that_call_a_registered_function),
        STORE_TEST(the_feed_keeps_a_replica_exact),
        STORE_TEST(detects_damage_anywhere_in_a_log_or_backup),
        STORE_TEST(old_handles_and_readers_outlive_compaction),
        STORE_TEST(a_rollback_leaves_nothing_in_the_log),
        STORE_TEST(commits_that_undo_each_other_keep_the_store_flat)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
