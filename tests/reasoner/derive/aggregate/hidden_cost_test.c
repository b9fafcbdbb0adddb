/* With hidden state a small change costs about the same in a store of any size. The costs are
 * counts of operations, and so do not depend on the machine. Users see nothing of that state. */
#include "reasoner/api/handles.h"
#include "reasoner/derive/driver/maintain.h"
#include "reasoner/program/executed.h"
#include "storage/transaction/changes.h"
#include "tests/support/support.h"

#include <stdio.h>

enum {
    SMALL = 2000,
    LARGE = 16 * SMALL,
    STEPS = 80, /* More than any leaf of a tree holds. */
    LINE_SIZE = 128
};

#define ORDERS "AGGREGATE(:shop[?o, ?s], :amount[?o, ?a] ON ?s "

/* The amounts rise with the orders' numbers. */
static void load_orders(struct fixture *f, const char *rules, int orders, int shops)
{
    struct buffer text = {0};
    for (int i = 0; i < orders; i++) {
        buffer_format(&text, ":shop[:o%d, :s%d] . :amount[:o%d, %d] .\n", i, i % shops, i, i);
    }
    buffer_string(&text, rules);
    fixture_recreate(f, NULL);
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    assert_ok(load_text(f, "dlog", buffer_terminated(&text)));
    buffer_free(&text);
}

/* Counts the work of a change in a transaction that is rolled back, and then commits it. */
static uint64_t cost_of_change(struct fixture *f, const char *text, bool removal)
{
    hence_txn *handle = fixture_begin(f, HENCE_WRITE);
    const hence_input input = text_input("dlog", text);
    const struct program *program = NULL;
    struct reasoning reasoning;
    assert_ok(handle_program(handle, &program));
    assert_ok(removal ? hence_remove(handle, &input) : hence_load(handle, &input));
    assert_ok(txn_settle(&handle->txn));
    assert_ok(txn_promote(&handle->txn));
    assert_ok(reasoning_init(&reasoning, &handle->txn, executed_program(program)));
    assert_ok(maintain(&reasoning, reasoning.program));
    const uint64_t cost = reasoning_cost(&reasoning);
    reasoning_free(&reasoning);
    hence_rollback(handle);
    assert_ok(removal ? remove_text(f, "dlog", text) : load_text(f, "dlog", text));
    return cost;
}

/* Takes away the greatest amount again and again, and then puts each back. */
static uint64_t mean_cost(struct fixture *f, const char *rules, int orders, int shops)
{
    uint64_t total = 0;
    load_orders(f, rules, orders, shops);
    for (int step = 0; step < 2 * STEPS; step++) {
        const int order = orders - 1 - (step < STEPS ? step : 2 * STEPS - 1 - step);
        char fact[LINE_SIZE];
        (void)snprintf(fact, sizeof fact, ":amount[:o%d, %d] .", order, order);
        total += cost_of_change(f, fact, step < STEPS);
        assert_true(f->report.derived_added + f->report.derived_removed > 0);
    }
    return total / STEPS / 2;
}

static void expect_small_cost(struct fixture *f, const char *rules, bool one_each)
{
    const uint64_t small = mean_cost(f, rules, SMALL, one_each ? SMALL : 2);
    const uint64_t large = mean_cost(f, rules, LARGE, one_each ? LARGE : 2);
    /* A scan would cost 16 times as much in the large store, and at least half its orders. */
    assert_in_range(large, 1, 3 * small);
    assert_in_range(large, 1, LARGE / 2);
}

static void sums_and_counts(void **state)
{
    expect_small_cost(
        *state,
        ":total[?s, ?t], :mean[?s, ?m], :kinds[?s, ?k] :- " ORDERS
        "BIND SUM(?a) AS ?t BIND AVG(?a * 1e0) AS ?m BIND COUNT(DISTINCT ?a) AS ?k) .",
        false);
}

static void extremes(void **state)
{
    expect_small_cost(*state, ":largest[?s, ?m] :- " ORDERS "BIND MAX(?a) AS ?m) .", false);
    expect_small_cost(*state, ":best[?s, ?b] :- " ORDERS "BIND MIN_ARGMAX(?o, ?a) AS ?b) .", false);
}

static void groups_of_one(void **state)
{
    expect_small_cost(*state, ":Total[?t] :- " ORDERS "BIND SUM(?a) AS ?t) .", true);
}

static void computed_groups(void **state)
{
    expect_small_cost(*state,
                      ":total[?w, ?t] :- AGGREGATE(:amount[?o, ?a], BIND(FLOOR(?a / 100) AS ?w) "
                      "ON ?w BIND SUM(?a) AS ?t) .",
                      false);
}

static void results_that_are_only_tested(void **state)
{
    expect_small_cost(*state,
                      ":Big[?p] :- :shop[?p, ?s], :amount[?p, ?b], " ORDERS
                      "BIND COUNT(*) AS ?n), FILTER(?n > 10) .",
                      false);
    expect_small_cost(*state,
                      ":busy[?p, ?c] :- :amount[?p, ?b], AGGREGATE(:amount[?o, ?a] "
                      "BIND SUM(?a) AS ?t), BIND(?t / 2 AS ?h), BIND(?h > 10 AS ?c) .",
                      false);
}

static void no_later_one(void **state)
{
    expect_small_cost(*state,
                      ":last[?s, ?o] :- :shop[?o, ?s], :amount[?o, ?a], NOT EXISTS ?p, ?b IN "
                      "(:shop[?p, ?s], :amount[?p, ?b], FILTER(?b > ?a)) .",
                      false);
    expect_small_cost(*state,
                      ":seen[?s, ?a] :- :shop[?o, ?s], :amount[?o, ?a] . "
                      ":recent[?s, ?a] :- :seen[?s, ?a], NOT EXISTS ?p, ?b IN "
                      "(:shop[?p, ?s], :amount[?p, ?b], FILTER(?a + 9 <= ?b && ?p != :o0)) .",
                      false);
}

static void computed_heads_and_joins(void **state)
{
    expect_small_cost(*state,
                      ":Price[?p] :- :amount[?o, ?a], BIND(IRI(CONCAT(\"urn:\", STR(?a))) AS ?p) .",
                      false);
    expect_small_cost(
        *state, ":next[?o, ?p] :- :amount[?o, ?a], BIND(?a + 1 AS ?b), :amount[?p, ?b] .", false);
    expect_small_cost(*state,
                      ":N[?a] :- :amount[?o, ?a] . "
                      ":N[?b] :- :N[?a], FILTER(?a > 0), BIND(-?a AS ?b) .",
                      false);
}

static void append_report(void *context, const char *report)
{
    buffer_string(context, report);
}

static void users_see_their_own_rules(void **state)
{
    struct fixture *f = *state;
    struct buffer shown = {0};
    HENCE_INIT(hence_monitor_options, monitor);
    HENCE_INIT(hence_rule_stats_options, stats);
    monitor.kind = HENCE_MONITOR_PROFILE;
    monitor.plans = stats.with_rules = true;
    monitor.on_report = append_report;
    monitor.context = &shown;
    f->options.monitor = &monitor;
    load_orders(f,
                ":largest[?s, ?m] :- " ORDERS "BIND MAX(?a) AS ?m) . "
                ":Double[?d] :- :largest[?s, ?m], BIND(?m * 2 AS ?d) . "
                ":Top[?d] :- :Double[?d], NOT EXISTS ?e IN (:Double[?e], FILTER(?e > ?d)) .",
                100, 2);
    assert_int_equal(f->report.derived_added, 5);
    assert_int_equal(f->report.total_facts, 205);
    assert_int_equal(f->report.derivations, 5);
    assert_int_equal(f->report.strata_recomputed, 3);
    assert_ok(remove_text(f, "dlog", ":amount[:o99, 99] ."));
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_info(txn, true, buffer_sink(&shown)));
    assert_ok(hence_rules(txn, buffer_sink(&shown)));
    assert_ok(hence_rule_stats(txn, &stats, buffer_sink(&shown)));
    assert_ok(hence_explain(txn, ":Top[196]", NULL, buffer_sink(&shown), NULL));
    hence_rollback(txn);
    const char *text = buffer_terminated(&shown);
    assert_non_null(strstr(text, "# Stratum 3"));
    static const char *const hidden[] = {"Stratum 4", "%results", "%computed", "%items", "chain"};
    for (size_t i = 0; i < COUNT_OF(hidden); i++) {
        assert_null(strstr(text, hidden[i]));
    }
    f->options.monitor = NULL;
    buffer_free(&shown);
}

static void users_see_their_own_tests(void **state)
{
    struct fixture *f = *state;
    struct buffer shown = {0};
    HENCE_INIT(hence_monitor_options, monitor);
    monitor.kind = HENCE_MONITOR_PROFILE;
    monitor.plans = true;
    monitor.on_report = append_report;
    monitor.context = &shown;
    f->options.monitor = &monitor;
    load_orders(f, ":Big[?p] :- :shop[?p, ?s], " ORDERS "BIND COUNT(*) AS ?n), FILTER(?n > 10) .",
                21, 2);
    assert_int_equal(f->report.derived_added, 11);
    assert_int_equal(f->report.total_facts, 53);
    assert_int_equal(f->report.derivations, 11);
    assert_int_equal(f->report.strata_recomputed, 1);
    assert_non_null(strstr(buffer_terminated(&shown), "?n > 10"));
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_info(txn, true, buffer_sink(&shown)));
    assert_ok(hence_explain(txn, ":Big[:o0]", NULL, buffer_sink(&shown), NULL));
    hence_rollback(txn);
    assert_null(strstr(buffer_terminated(&shown), "%results"));
    assert_null(strstr(buffer_terminated(&shown), "AGGREGATE(AGGREGATE"));
    f->options.monitor = NULL;
    buffer_free(&shown);
}

static void limits_count_only_the_users_facts(void **state)
{
    struct fixture *f = *state;
    struct buffer shown = {0};
    f->options.max_facts = 100;
    assert_ok(
        load_text(f, "dlog", ":N[0] . :N[?m] :- :N[?n], BIND(?n + 1 AS ?m), FILTER(?m < 91) ."));
    assert_ok(load_text(f, "dlog", ":N[-6] ."));
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_info(txn, true, buffer_sink(&shown)));
    hence_rollback(txn);
    assert_non_null(strstr(buffer_terminated(&shown), "{\"rules\": 1, \"derived\": 95,"));
    buffer_free(&shown);
}

static uint64_t hidden_rows(struct fixture *f)
{
    uint64_t rows = 0;
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    for (table_id id = 0; id < txn->txn.catalog.tables.count; id++) {
        const struct table *table = txn_table(&txn->txn, id);
        rows += table_is_hidden(table) ? table->total : 0;
    }
    hence_rollback(txn);
    return rows;
}

static void state_leaves_with_its_last_rule(void **state)
{
    static const char first[] = ":a[?s, ?m] :- " ORDERS "BIND MAX(?a) AS ?m BIND SUM(?a) AS ?t) .";
    static const char other[] = ":b[?s, ?t] :- " ORDERS "BIND MAX(?a) AS ?m BIND SUM(?a) AS ?t) .";
    struct fixture *f = *state;
    load_orders(f, first, 200, 2);
    const uint64_t rows = hidden_rows(f);
    assert_in_range(rows, 200, 220);
    assert_ok(load_text(f, "dlog", other));
    assert_ok(remove_text(f, "dlog", first));
    assert_int_equal(hidden_rows(f), rows);
    assert_facts(f, HENCE_FACTS_DERIVED, ":s0 :b 9900 | :s1 :b 10000");
    assert_ok(remove_text(f, "dlog", other));
    assert_int_equal(hidden_rows(f), 0);
}

int main(int count, char **words)
{
    cmocka_set_test_filter(count > 1 ? words[1] : "*");
    const struct CMUnitTest tests[] = {STORE_TEST(sums_and_counts),
                                       STORE_TEST(extremes),
                                       STORE_TEST(groups_of_one),
                                       STORE_TEST(computed_groups),
                                       STORE_TEST(results_that_are_only_tested),
                                       STORE_TEST(no_later_one),
                                       STORE_TEST(computed_heads_and_joins),
                                       STORE_TEST(users_see_their_own_rules),
                                       STORE_TEST(users_see_their_own_tests),
                                       STORE_TEST(limits_count_only_the_users_facts),
                                       STORE_TEST(state_leaves_with_its_last_rule)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
