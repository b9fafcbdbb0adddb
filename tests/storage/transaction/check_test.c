/* hence_check() on sound stores, and on stores with damage of each kind planted in them. */
#include "reasoner/api/handles.h"
#include "storage/transaction/changes.h"

#include "tests/support/support.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static hence_status check(struct fixture *fixture, bool deep)
{
    const hence_check_options options = {.size = sizeof options, .deep = deep};
    return hence_check(fixture->store, &options, NULL);
}

static void fill(struct fixture *fixture, int links)
{
    struct buffer text = {0};
    buffer_string(&text,
                  "[?x, :near, ?y] :- [?x, :next, ?y] . [?x, a, :Stop] :- [?x, :next, ?y] .");
    for (int i = 0; i < links; i++) {
        buffer_format(&text, " [:n%d, :next, :n%d] . [:n%d, :name, \"stop %d\"] .", i, i + 1, i, i);
    }
    assert_ok(load_text(fixture, "dlog", buffer_terminated(&text)));
    buffer_free(&text);
    assert_ok(check(fixture, true));
}

/* A filled store, and a transaction that writes to it behind the reasoner's back. */
static struct txn *tamper(struct fixture *fixture)
{
    fill(fixture, 50);
    struct txn *txn = &fixture_begin(fixture, HENCE_WRITE)->txn;
    assert_ok(txn_start_writing(txn));
    return txn;
}

/* For a transaction from tamper(), which is the first member of its handle. */
static void finish(struct txn *txn)
{
    _Static_assert(offsetof(hence_txn, txn) == 0, "the cast below");
    assert_ok(txn_commit(txn));
    hence_rollback((hence_txn *)txn);
}

static term_id named(struct txn *txn, const char *name)
{
    char iri[64];
    term_id id = ID_NONE;
    (void)snprintf(iri, sizeof iri, EXAMPLE "%s", name);
    assert_ok(dictionary_iri(&txn->reader, text_of(iri), &id));
    return id;
}

static void flush_one(struct txn *txn, struct tupleset *set, const term_id *triple)
{
    assert_ok(bag_add(txn->pending, TABLE_TRIPLES, 3, triple));
    assert_ok(tupleset_add_bags(set, txn->pending, 1));
    assert_ok(txn_flush(txn));
    finish(txn);
}

static void spoil_first_record(struct txn *txn, enum database database, bool delete)
{
    struct kv_cursor cursor;
    struct arena arena = {0};
    struct text key;
    struct text value;
    assert_ok(kv_cursor_open(txn_kv(txn), database, &cursor));
    assert_ok(kv_seek(&cursor, TEXT("")));
    assert_ok(text_copy(&arena, cursor.key, &key));
    assert_ok(text_copy(&arena, cursor.value, &value));
    kv_cursor_close(&cursor);
    ((char *)value.data)[value.size - 1] ^= 1;
    assert_ok(delete ? kv_delete(txn_kv(txn), database, key)
                     : kv_put(txn_kv(txn), database, key, value));
    arena_free(&arena);
    finish(txn);
}

static enum database index_database(const struct txn *txn, unsigned index)
{
    return segment_database(txn_table(txn, TABLE_TRIPLES)->indexes[index].segment);
}

static void finds_damaged_and_lost_records(void **state)
{
    static const char *const expected[][2] = {
        {"index 2: a block of facts fails its checksum", "indexes 1 and 2 hold different facts"},
        {"a block of terms is damaged", "dictionary: the catalog counts"},
        {"fails its checksum", "its index disagrees with its terms"},
        {"a record fails its checksum", "the statistics count 0 facts"}};
    for (size_t i = 0; i < COUNT_OF(expected) * 2; i++) {
        fixture_recreate(*state, NULL);
        struct txn *txn = tamper(*state);
        const enum database databases[] = {
            index_database(txn, 1), DB_TERMS,
            segment_database((segment_id)txn->catalog.header.term_segment), DB_STATISTICS};
        spoil_first_record(txn, databases[i / 2], i % 2);
        assert_fails(check(*state, false), HENCE_CORRUPT, expected[i / 2][i % 2]);
    }
}

static void finds_damage_in_a_backlog(void **state)
{
    static const char *const expected[] = {"a block of facts fails its checksum",
                                           "a backlog disagrees with its count"};
    for (size_t lost = 0; lost < COUNT_OF(expected); lost++) {
        fixture_recreate(*state, NULL);
        fill(*state, 50);
        assert_ok(load_text(*state, "dlog", "[:n9, :next, :n1] ."));
        spoil_first_record(tamper(*state), DB_BACKLOGS, lost);
        assert_fails(check(*state, false), HENCE_CORRUPT, expected[lost]);
    }
}

static void finds_a_damaged_entry(void **state)
{
    spoil_first_record(tamper(*state), DB_ENTRIES, false);
    assert_fails(check(*state, false), HENCE_CORRUPT, "rules and settings");
}

static void finds_wrong_counts(void **state)
{
    struct txn *txn = tamper(*state);
    txn_table(txn, TABLE_TRIPLES)->explicit_count++;
    txn_table(txn, TABLE_TRIPLES)->dirty = true;
    finish(txn);
    assert_fails(check(*state, false), HENCE_CORRUPT, "the catalog counts 200 facts, 101 explicit");
    fixture_recreate(*state, NULL);
    txn = tamper(*state);
    txn->catalog.header.rule_count++;
    finish(txn);
    assert_fails(check(*state, false), HENCE_CORRUPT, "counts 3 rules, and there are 2");
}

static void finds_an_id_without_a_term(void **state)
{
    struct txn *txn = tamper(*state);
    flush_one(txn, &txn->asserted, (const term_id[]){999999, ID_RDF_FIRST, ID_RDF_NIL});
    assert_fails(check(*state, false), HENCE_CORRUPT, "id 999999 names no term");
}

static void deep_finds_an_unfounded_fact(void **state)
{
    struct txn *txn = tamper(*state);
    flush_one(txn, &txn->derived,
              (const term_id[]){named(txn, "n9"), named(txn, "near"), named(txn, "n1")});
    assert_ok(check(*state, false));
    assert_fails(check(*state, true), HENCE_CORRUPT,
                 "1 fact is stored and not derivable:\n  <" EXAMPLE "n9>");
}

static void deep_finds_a_missing_fact(void **state)
{
    struct txn *txn = tamper(*state);
    flush_one(txn, &txn->withdrawn,
              (const term_id[]){named(txn, "n1"), named(txn, "near"), named(txn, "n2")});
    assert_ok(check(*state, false));
    assert_fails(check(*state, true), HENCE_CORRUPT, "1 fact is derivable and not stored");
}

static void deep_finds_a_rank_that_is_too_low(void **state)
{
    assert_ok(load_text(*state, "dlog", ":Lit[:n0] . :Lit[?y] :- :Lit[?x], :next[?x, ?y] ."));
    struct txn *txn = tamper(*state);
    flush_one(txn, &txn->reranked,
              (const term_id[]){named(txn, "n50"), ID_RDF_TYPE, named(txn, "Lit")});
    assert_ok(check(*state, false));
    assert_fails(check(*state, true), HENCE_CORRUPT,
                 "1 fact is not derivable from facts of lower rank:\n  <" EXAMPLE "n50>");
}

static struct text take_data_file(struct fixture *fixture)
{
    hence_close(fixture->store);
    fixture->store = NULL;
    const int file = open(fixture_path(fixture, "store/" DATA_FILE), O_RDONLY);
    const size_t size = (size_t)lseek(file, 0, SEEK_END);
    char *bytes = arena_allocate(&fixture->arena, size);
    assert_int_equal(pread(file, bytes, size, 0), size);
    close(file);
    return (struct text){bytes, size};
}

/* Damage may go unreported only where it does not reach the facts. */
static bool is_reported(struct fixture *fixture, struct text contents, const char *facts)
{
    fixture_write(fixture, "store/" DATA_FILE, contents);
    hence_status status = hence_open(fixture_path(fixture, "store"), &fixture->store);
    status = status == HENCE_OK ? check(fixture, true) : status;
    if (status == HENCE_OK) {
        assert_string_equal(facts_of(fixture, HENCE_FACTS_ALL), facts);
    }
    hence_close(fixture->store);
    fixture->store = NULL;
    return status != HENCE_OK;
}

static void survives_any_truncation_or_flipped_bit(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture, 600);
    assert_ok(load_text(fixture, "dlog", "[:n0, :next, :n7] ."));
    assert_ok(load_text(fixture, "dlog", "PREFIX other: <http://example.com/>"));
    const char *facts = facts_of(fixture, HENCE_FACTS_ALL);
    const struct text whole = take_data_file(fixture);
    size_t reported = 0;
    for (size_t size = 100; size < whole.size; size += 4000) {
        reported += is_reported(fixture, (struct text){whole.data, size}, facts);
    }
    assert_true(reported > whole.size / 4000 / 2);
    uint64_t seed = 1;
    reported = 0;
    const uint64_t flips = number_from_environment("HENCE_FLIPS", 400);
    for (size_t i = 0; i < flips; i++) {
        /* Half of them where pages keep their structure. */
        const size_t page = random_below(&seed, (uint32_t)(whole.size / 4096));
        char *byte = (char *)whole.data + page * 4096 + random_below(&seed, i % 2 ? 4096 : 64);
        const char before = *byte;
        *byte = (char)(before ^ 1 << random_below(&seed, 8));
        reported += is_reported(fixture, whole, facts);
        *byte = before;
    }
    assert_true(reported > flips / 5);
    assert_false(is_reported(fixture, whole, facts));
}

static void writes_nothing_and_does_not_wait_for_a_writer(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture, 50);
    const struct text before = take_data_file(fixture);
    fixture_reopen(fixture);
    hence_txn *writer = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(check(fixture, true));
    hence_rollback(writer);
    assert_true(text_equal(before, take_data_file(fixture)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(finds_damaged_and_lost_records),
                                       STORE_TEST(finds_damage_in_a_backlog),
                                       STORE_TEST(finds_a_damaged_entry),
                                       STORE_TEST(finds_wrong_counts),
                                       STORE_TEST(finds_an_id_without_a_term),
                                       STORE_TEST(deep_finds_an_unfounded_fact),
                                       STORE_TEST(deep_finds_a_missing_fact),
                                       STORE_TEST(deep_finds_a_rank_that_is_too_low),
                                       STORE_TEST(survives_any_truncation_or_flipped_bit),
                                       STORE_TEST(writes_nothing_and_does_not_wait_for_a_writer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
