/* Rules that run with hidden state give exactly what they give when they are evaluated as written,
 * on values of every type. HENCE_COMMITS sets the number of commits for each program, and
 * HENCE_SEED the seed. */
#include "reasoner/api/handles.h"
#include "reasoner/derive/driver/reason.h"
#include "reasoner/evaluate/join/value_tree.h"
#include "reasoner/program/executed.h"
#include "storage/formats/terms/spell.h"
#include "storage/transaction/changes.h"
#include "tests/support/support.h"

#include <stdio.h>

/* Each family has values that work together, and ends at a null. */
static const char *const values[] = {"0",
                                     "1",
                                     "2",
                                     "3",
                                     "-1",
                                     "7",
                                     "\"01\"^^xsd:integer",
                                     "\"2\"^^xsd:int",
                                     "576460752303423487",
                                     "-576460752303423488",
                                     NULL,
                                     "1",
                                     "1.0",
                                     "0.1",
                                     "-2.50",
                                     "16777217",
                                     "\"16777216\"^^xsd:float",
                                     "\"0.1\"^^xsd:float",
                                     "0.1e0",
                                     "1e0",
                                     "-0e0",
                                     "1e308",
                                     "-1e308",
                                     "5e-324",
                                     "9007199254740993",
                                     "9007199254740992e0",
                                     NULL,
                                     "170141183460469231731687303715884105727",
                                     "-170141183460469231731687303715884105727",
                                     "1",
                                     "0.5",
                                     "1701411834604692317316873037158841057270",
                                     "0.1234567890123456789012",
                                     NULL,
                                     "\"NaN\"^^xsd:double",
                                     "\"INF\"^^xsd:double",
                                     "\"-INF\"^^xsd:float",
                                     "2e0",
                                     "3",
                                     "4",
                                     NULL,
                                     "\"P1M\"^^xsd:yearMonthDuration",
                                     "\"P1Y\"^^xsd:yearMonthDuration",
                                     "\"P30D\"^^xsd:dayTimeDuration",
                                     "\"P32D\"^^xsd:duration",
                                     "\"P1M1D\"^^xsd:duration",
                                     "\"P1M3D\"^^xsd:duration",
                                     "\"-PT1.5S\"^^xsd:dayTimeDuration",
                                     "\"P12M\"^^xsd:duration",
                                     "\"PT0S\"^^xsd:duration",
                                     NULL,
                                     "\"2020-01-01T12:00:00Z\"^^xsd:dateTime",
                                     "\"2020-01-01T13:00:00+01:00\"^^xsd:dateTime",
                                     "\"2020-01-01T13:00:00\"^^xsd:dateTime",
                                     "\"2020-01-02T01:00:00\"^^xsd:dateTime",
                                     "\"2020-01-02T20:00:00Z\"^^xsd:dateTimeStamp",
                                     "\"2020-01-04T00:00:00\"^^xsd:dateTime",
                                     "\"2020-01-02\"^^xsd:date",
                                     "\"2020-01-31\"^^xsd:date",
                                     "\"2020-01-02Z\"^^xsd:date",
                                     "\"2020\"^^xsd:gYear",
                                     "\"12:00:00\"^^xsd:time",
                                     NULL,
                                     "\"a\"",
                                     "\"b\"",
                                     "\"a\"@en",
                                     "\"b\"@EN",
                                     "\"c\"@de",
                                     ":a",
                                     ":b",
                                     "true",
                                     "false",
                                     "\"x\"^^:type",
                                     "\"x\"^^xsd:integer",
                                     "\"a\"^^xsd:anyURI",
                                     "\"b\"^^xsd:anyURI",
                                     NULL};

#define OVER_GROUPS "AGGREGATE(:in[?x, ?g], :v[?x, ?v] ON ?g "
#define FOLD(name, call) ":" name "[?g, ?r] :- " OVER_GROUPS "BIND " call " AS ?r) .\n"
#define UNLESS(name, test)                                                                 \
    ":" name                                                                               \
    "[?x, ?v] :- :in[?x, ?g], :v[?x, ?v], NOT EXISTS ?y, ?u IN (:v[?y, ?u], :in[?y, ?g], " \
    "FILTER(" test ")) .\n"

static const char *const aggregates[] = {
    FOLD("count", "COUNT(*)"),
    FOLD("countOf", "COUNT(?v + 1)"),
    FOLD("countDistinct", "COUNT(DISTINCT ?v)"),
    FOLD("countPairs", "COUNT(DISTINCT ?x, -?v)"),
    FOLD("sum", "SUM(?v)"),
    FOLD("sumDistinct", "SUM(DISTINCT ?v)"),
    FOLD("sumOf", "SUM(?v * 2)"),
    FOLD("sumDistinctOf", "SUM(DISTINCT ABS(?v))"),
    FOLD("avg", "AVG(?v)"),
    FOLD("avgDistinct", "AVG(DISTINCT ?v)"),
    FOLD("mul", "MUL(?v)"),
    FOLD("mulDistinctOf", "MUL(DISTINCT ?v + 1)"),
    FOLD("min", "MIN(?v)"),
    FOLD("max", "MAX(?v)"),
    FOLD("maxOf", "MAX(-?v)"),
    FOLD("countMin", "COUNT_MIN(?v)"),
    FOLD("countMaxDistinct", "COUNT_MAX(DISTINCT ?v)"),
    FOLD("countMaxOf", "COUNT_MAX(-?v)"),
    FOLD("minArgMin", "MIN_ARGMIN(?x, ?v)"),
    FOLD("maxArgMin", "MAX_ARGMIN(?x, ?v)"),
    FOLD("minArgMax", "MIN_ARGMAX(-?v, ?x)"),
    FOLD("maxArgMax", "MAX_ARGMAX(?v, ?v)"),
    ":low[?g, ?a], :high[?g, ?b], :kinds[?g, ?c], :rows[?g, ?d] :- " OVER_GROUPS
    "BIND MIN(?v) AS ?a BIND MAX(?v) AS ?b BIND COUNT(DISTINCT ?v) AS ?c BIND COUNT(?v) AS ?d) .",
    ":Flat[?g] :- " OVER_GROUPS "BIND MIN(?v) AS ?r BIND MAX(?v) AS ?r) .",
    ":Group[?g] :- " OVER_GROUPS ") .",
    ":all[:x0, ?r] :- AGGREGATE(:v[?x, ?v] BIND MAX(?v) AS ?r) .",
    NULL};

static const char *const nestings[] = {
    ":top[?g, ?y] :- " OVER_GROUPS "BIND MAX(?v) AS ?m), :in[?y, ?g], :v[?y, ?m] .",
    ":most[:x0, ?m] :- AGGREGATE(" OVER_GROUPS "BIND COUNT(*) AS ?n) BIND MAX(?n) AS ?m) .",
    ":Small[?g] :- :in[?y, ?g], NOT EXISTS ?n IN (" OVER_GROUPS
    "BIND COUNT(*) AS ?n), FILTER(?n > 3)) .",
    ":alone[?g, ?n] :- AGGREGATE(:in[?x, ?g], :v[?x, ?v], NOT :w[?g, ?v], "
    "NOT EXISTS ?y IN (:next[?x, ?y], NOT :in[?y, ?g]) ON ?g BIND COUNT(*) AS ?n) .",
    ":pairs[?v, ?n] :- AGGREGATE(:v[?x, ?v], :v[?y, ?v] ON ?v BIND COUNT(*) AS ?n) .",
    ":kind[?k, ?n] :- AGGREGATE(:v[?x, ?v], BIND(DATATYPE(?v) AS ?k) ON ?k BIND COUNT(*) AS ?n) .",
    ":steps[?g, ?n] :- AGGREGATE(:v[?x, ?v], BIND(?v + 1 AS ?u), :w[?g, ?u] ON ?g "
    "BIND COUNT(*) AS ?n) .",
    ":after[?x, ?y] :- :next[?x, ?y] . :after[?x, ?z] :- :after[?x, ?y], :next[?y, ?z] ."
    ":later[?x, ?n] :- AGGREGATE(:after[?x, ?y], :v[?y, ?v] ON ?x BIND COUNT(DISTINCT ?v) AS ?n) .",
    ":Fed[?y] :- :in[?y, :g0] . :Fed[?y] :- :Fed[?x], :next[?x, ?y], "
    "AGGREGATE(:v[?y, ?v] ON ?y BIND COUNT(*) AS ?n), FILTER(?n < 3) .",
    ":Busiest[?g] :- " OVER_GROUPS "BIND COUNT(*) AS ?n), NOT EXISTS ?h, ?m IN ("
    "AGGREGATE(:in[?y, ?h] ON ?h BIND COUNT(*) AS ?m), FILTER(?m > ?n)) .",
    ":lasts[?g, ?n] :- AGGREGATE(:in[?x, ?g], :v[?x, ?v], NOT EXISTS ?u IN (:v[?x, ?u], "
    "FILTER(?u > ?v)) ON ?g BIND COUNT(*) AS ?n) .",
    NULL};

#define MEMBERS(head, rest) head " :- :in[?y, ?g], " OVER_GROUPS rest " .\n"

static const char *const thresholds[] = {
    MEMBERS(":Big[?y]", "BIND COUNT(*) AS ?n), FILTER(?n > 4)"),
    MEMBERS(":Few[?y]", "BIND COUNT(*) AS ?n), FILTER(?n < 4), FILTER(?y != :x1)"),
    MEMBERS(":Summed[?y]", "BIND SUM(?v) AS ?n)"),
    MEMBERS(":Wide[?y]", "BIND MIN(?v) AS ?a BIND MAX(?v) AS ?b), BIND(?b - ?a AS ?d), "
                         "FILTER(1 / ?d < 1 || ?g = :g0)"),
    MEMBERS(":size[?y, ?c], :Sized[?g]",
            "BIND COUNT(*) AS ?n), BIND(?n - 3 AS ?d), BIND(IF(6 / ?d > 0, 1, 2) AS ?c)"),
    MEMBERS(":Listed[?y]", "BIND COUNT(*) AS ?n), BIND(?n - 2 AS ?d), :w[?g, ?d]"),
    MEMBERS(":Unlisted[?y]", "BIND COUNT(*) AS ?n), BIND(?n - 2 AS ?d), NOT :w[?g, ?d]"),
    MEMBERS(":Three[?y]", "BIND COUNT(*) AS ?n), BIND(3 AS ?n)"),
    MEMBERS(":Over[?y]", "BIND COUNT(*) AS ?n), :w[?g, ?u], FILTER(?n > 1), FILTER(?n > ?u)"),
    MEMBERS(":Both[?y]", "BIND COUNT(*) AS ?n), FILTER(?n > 2), "
                         "AGGREGATE(:v[?y, ?u] ON ?y BIND COUNT(*) AS ?m), FILTER(?m < 3)"),
    ":Quiet[?y] :- :in[?y, ?g], AGGREGATE(:w[:g0, ?u] BIND COUNT(*) AS ?n), FILTER(?n < 2) .",
    ":odd[?y, ?o] :- :in[?y, ?g], AGGREGATE(:next[?a, ?b] BIND COUNT(*) AS ?n), "
    "BIND(?n > 2 AS ?o) .",
    NULL};

static const char *const comparisons[] = {
    UNLESS("latest", "?u > ?v"),
    UNLESS("earliest", "?v > ?u"),
    UNLESS("odd", "?u >= ?v"),
    UNLESS("odder", "?u <= ?v"),
    UNLESS("recent", "?u > ?v + 1"),
    UNLESS("turned", "-?u < ?v && ?y != :x1 && ?x != :x2"),
    ":above[?x, ?v] :- :in[?x, ?g], :v[?x, ?v], NOT EXISTS ?u IN (:w[?g, ?u], FILTER(?v <= ?u)) .",
    ":below[?x, ?v] :- :in[?x, ?g], :v[?x, ?v], NOT EXISTS ?u IN (:w[?g, ?u], :next[?x, ?x], "
    "FILTER(?u < ?v)) .",
    ":Least[?v] :- :v[?x, ?v], NOT EXISTS ?y, ?u IN (:v[?y, ?u], FILTER(?u < ?v)) .",
    ":apart[?g, ?v] :- :w[?g, ?a], :v[?x, ?v], NOT EXISTS ?u IN (:w[?g, ?u], FILTER(?u > ?v)) .",
    ":Led[?x] :- :in[?x, ?g], NOT EXISTS ?v IN (:v[?x, ?v], "
    "NOT EXISTS ?u IN (:w[?g, ?u], FILTER(?u > ?v))) .",
    ":has[?x, ?v] :- :v[?x, ?v] . :has[?y, ?v] :- :has[?x, ?v], :next[?x, ?y], "
    "NOT EXISTS ?u IN (:v[?x, ?u], FILTER(?u > ?v)) .",
    NULL};

static const char *const computations[] = {
    ":Minted[?i] :- :v[?x, ?v], BIND(IRI(CONCAT(\"urn:\", ENCODE_FOR_URI(STR(?v)))) AS ?i) .",
    ":Double[?d], :half[?d, ?v] :- :v[?x, ?v], BIND(?v * 2 AS ?d) .",
    ":step[?x, ?y] :- :v[?x, ?v], BIND(?v + 1 AS ?u), :v[?y, ?u] .",
    ":Gap[?x] :- :v[?x, ?v], BIND(?v + 1 AS ?u), NOT :w[:g0, ?u] .",
    ":Chained[?s] :- :v[?x, ?v], BIND(-?v AS ?u), :w[?g, ?u], BIND(STR(?g) AS ?t), "
    "BIND(UCASE(?t) AS ?s) .",
    ":N[?v] :- :w[?g, ?v], FILTER(?v >= 0 && ?v < 9) . "
    ":N[?m] :- :N[?n], BIND(?n + 1 AS ?m), FILTER(?m < 9) .",
    ":R[?v] :- :w[:g0, ?v] . :R[?v] :- :v[?x, ?v], BIND(?v - 1 AS ?u), :R[?u] .",
    NULL};

static hence_status expect_stored(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct txn *txn = context;
    enum row_mark mark;
    TRY(reader_stored_mark(&txn->reader, table, tuple, &mark));
    if (mark != MARK_DERIVED) {
        struct speller speller = {.reader = &txn->reader};
        struct buffer text = {0};
        for (unsigned i = 0; i < arity; i++) {
            buffer_char(&text, ' ');
            TRY(spell_id(&speller, tuple[i], &text));
        }
        fail_msg("the store lacks%s", buffer_terminated(&text));
    }
    return HENCE_OK;
}

static void expect_as_written(struct fixture *f)
{
    hence_txn *handle = fixture_begin(f, HENCE_READ);
    struct txn *txn = &handle->txn;
    const struct program *program = NULL;
    hence_report report = {0};
    assert_ok(handle_program(handle, &program));
    assert_ok(txn_begin_trial(txn));
    assert_ok(reason(txn, &(struct reason_request){program, program, .remat = true}, &report));
    assert_ok(tupleset_each(&txn->derived, expect_stored, txn));
    assert_int_equal(txn->derived.count, f->report.total_facts - f->report.explicit_facts);
    hence_rollback(handle);
}

static void expect_fresh_state(struct fixture *f)
{
    HENCE_INIT(hence_check_options, options);
    options.deep = true;
    assert_ok(hence_check(f->store, &options, NULL));
}

/* Mostly of one family, so that sums and comparisons often succeed. */
static const char *choose_value(uint64_t *seed, size_t first, size_t count)
{
    const char *stranger = values[random_below(seed, COUNT_OF(values))];
    return stranger && random_below(seed, 25) == 0
               ? stranger
               : values[first + random_below(seed, (uint32_t)count)];
}

enum {
    PLACES = 40,
    COMMITS_A_HISTORY = 12
};

static const char *choose_fact(struct fixture *f, uint64_t *seed, size_t first, size_t count)
{
    char line[160];
    const uint32_t kind = random_below(seed, 10);
    const uint32_t x = random_below(seed, 8);
    const uint32_t g = random_below(seed, 3);
    if (kind < 5) {
        (void)snprintf(line, sizeof line, ":v[:x%u, %s] .", x, choose_value(seed, first, count));
    } else if (kind < 8) {
        (void)snprintf(line, sizeof line, ":in[:x%u, :g%u] .", x, g);
    } else if (kind < 9) {
        (void)snprintf(line, sizeof line, ":w[:g%u, %s] .", g, choose_value(seed, first, count));
    } else {
        (void)snprintf(line, sizeof line, ":next[:x%u, :x%u] .", x, random_below(seed, 8));
    }
    return arena_copy(&f->arena, line, strlen(line));
}

static void change(hence_txn *txn, const char *text, bool removal)
{
    const hence_input input = text_input("dlog", text);
    assert_ok(removal ? hence_remove(txn, &input) : hence_load(txn, &input));
}

static void play(struct fixture *f, const char *const *rules, uint64_t *seed, size_t first,
                 size_t count)
{
    const char *facts[PLACES] = {0};
    fixture_recreate(f, NULL);
    for (int commit = 0; commit < COMMITS_A_HISTORY; commit++) {
        hence_txn *txn = fixture_begin(f, HENCE_WRITE);
        for (uint32_t left = commit ? 1 + random_below(seed, 5) : PLACES; left; left--) {
            const char **place = &facts[random_below(seed, PLACES)];
            if (*place) {
                change(txn, *place, true);
            }
            *place = choose_fact(f, seed, first, count);
            change(txn, *place, false);
        }
        for (size_t i = 0; rules[i]; i++) {
            if (commit == 0 || random_below(seed, 20) == 0) {
                change(txn, rules[i], commit > 0 && random_below(seed, 2));
            }
        }
        assert_ok(fixture_finish(f, txn, HENCE_OK));
        expect_as_written(f);
    }
    expect_fresh_state(f);
}

static void play_families(struct fixture *f, const char *const *rules)
{
    static const size_t leaves[] = {1, 1, 3, 32};
    const size_t usual_leaves = value_tree_leaf_items;
    uint64_t seed = number_from_environment("HENCE_SEED", 1);
    size_t first = 0;
    for (size_t i = 0; i < number_from_environment("HENCE_COMMITS", 500) / COMMITS_A_HISTORY; i++) {
        size_t count = 0;
        while (values[first + count]) {
            count++;
        }
        value_tree_leaf_items = leaves[i % COUNT_OF(leaves)];
        f->options.maintenance =
            i % 5 == 4 ? HENCE_MAINTAIN_BY_STRATUM : HENCE_MAINTAIN_INCREMENTALLY;
        play(f, rules, &seed, first, count);
        first = (first + count + 1) % COUNT_OF(values);
    }
    value_tree_leaf_items = usual_leaves;
}

static void every_function(void **state)
{
    play_families(*state, aggregates);
}

static void aggregates_among_other_literals(void **state)
{
    play_families(*state, nestings);
}

static void results_that_are_only_tested(void **state)
{
    play_families(*state, thresholds);
}

static void negations_that_compare(void **state)
{
    play_families(*state, comparisons);
}

static void computed_values(void **state)
{
    play_families(*state, computations);
}

static size_t count_helpers(struct fixture *f, const char *rule)
{
    const struct program *program = NULL;
    assert_ok(load_text(f, "dlog", rule));
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(handle_program(txn, &program));
    const size_t count = executed_program(program)->clauses.count - program->clauses.count;
    hence_rollback(txn);
    assert_ok(remove_text(f, "dlog", rule));
    return count;
}

static void helpers_are_made_only_where_needed(void **state)
{
    const char *const *programs[] = {aggregates, nestings, comparisons, computations};
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        for (const char *const *rule = programs[i]; *rule; rule++) {
            assert_true(count_helpers(*state, *rule) > 0);
        }
    }
    assert_int_equal(count_helpers(*state, UNLESS("latest", "?u > ?v")), 1);
    assert_int_equal(count_helpers(*state, FOLD("a", "MAX(?v)") FOLD("b", "MAX(?v)")), 1);
    assert_int_equal(count_helpers(*state, thresholds[0]), 2);
    assert_int_equal(count_helpers(*state, MEMBERS(":a[?y, ?n]", "BIND COUNT(*) AS ?n)")), 1);
    assert_int_equal(
        count_helpers(*state, ":A[?g] :- " OVER_GROUPS "BIND COUNT(*) AS ?n), FILTER(?n > 1) ."),
        1);
    assert_int_equal(count_helpers(*state, UNLESS("a", "?u > ?v && ?y != ?x")), 0);
    assert_int_equal(count_helpers(*state, ":b[?x, ?d] :- :v[?x, ?v], BIND(?v * 2 AS ?d) ."), 0);
    assert_int_equal(count_helpers(*state, ":S[?s] :- :v[?x, ?v], SKOLEM(?v, ?s) ."), 0);
    assert_int_equal(count_helpers(*state, ":S[?s] :- :A[?a], :B[?b], BIND(?a + ?b AS ?s) ."), 0);
}

static void empty_cells_are_gaps(void **state)
{
    struct fixture *f = *state;
    static const char *const rules =
        ":s[?g, ?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?g BIND SUM(?v) AS ?r) ."
        ":a[?g, ?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?g BIND AVG(DISTINCT ?v) AS ?r) ."
        ":c[?g, ?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?g BIND COUNT(?v) AS ?r) ."
        ":p[?g, ?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?g BIND MUL(?v) AS ?r) ."
        ":m[?g, ?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?g BIND MAX_ARGMAX(?v, ?x) AS ?r) ."
        ":N[?r] :- AGGREGATE(t(?x, ?g, ?v) ON ?v BIND COUNT(*) AS ?r) ."
        ":T[?y] :- t(?y, ?h, ?v), AGGREGATE(t(?x, ?g, ?v) ON ?v BIND COUNT(*) AS ?n), "
        "FILTER(?n > 1) ."
        ":U[?y] :- t(?y, 0, 4), AGGREGATE(t(?x, ?g, ?v) ON ?v BIND COUNT(*) AS ?n), "
        "FILTER(?n > 1 && !BOUND(?v)) ."
        ":D[?r] :- t(?x, ?g, ?v), BIND(COALESCE(?v, -1) AS ?r) .";
    assert_ok(load_text(f, "dlog", "t(0, 0, 4) ."));
    assert_ok(load_text(f, "dlog", rules));
    for (int64_t step = 0; step < 8; step++) {
        const term_id row[] = {id_integer(step % 4 + 1), id_integer(step % 2),
                               step % 4 == 3 ? id_integer(5) : ID_UNDEF};
        table_id table = 0;
        hence_txn *txn = fixture_begin(f, HENCE_WRITE);
        assert_ok(catalog_find_table(&txn->txn.catalog, TEXT("t"), 3, &table));
        assert_ok(fixture_finish(f, txn, txn_change_fact(&txn->txn, step >= 4, table, row)));
        expect_as_written(f);
        expect_fresh_state(f);
    }
}

int main(int count, char **words)
{
    cmocka_set_test_filter(count > 1 ? words[1] : "*");
    const struct CMUnitTest tests[] = {STORE_TEST(every_function),
                                       STORE_TEST(aggregates_among_other_literals),
                                       STORE_TEST(results_that_are_only_tested),
                                       STORE_TEST(negations_that_compare),
                                       STORE_TEST(computed_values),
                                       STORE_TEST(helpers_are_made_only_where_needed),
                                       STORE_TEST(empty_cells_are_gaps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
