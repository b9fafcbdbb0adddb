/* Ranks keep the work of a removal near what it changes. These tests count that work. */
#include "tests/support/support.h"

#define REACH ":Reached[:n0] . :Reached[?y] :- :Reached[?x], :next[?x, ?y] ."
#define TRANSITIVE ":next[?x, ?z] :- :next[?x, ?y], :next[?y, ?z] ."

enum {
    NODES = 5000
};

static void add_edge(struct buffer *text, const char *property, uint32_t from, uint32_t to)
{
    buffer_format(text, ":n%u %s :n%u .\n", from, property, to);
}

static void load_buffer(struct fixture *f, struct buffer *text)
{
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    assert_ok(load_text(f, "dlog", buffer_terminated(text)));
    buffer_free(text);
}

static void check_deeply(struct fixture *f)
{
    const hence_check_options deep = {.size = sizeof deep, .deep = true};
    assert_ok(hence_check(f->store, &deep, NULL));
}

/* Returns the derivations that it takes. */
static uint64_t change_edge(struct fixture *f, bool removal, const char *property, uint32_t from,
                            uint32_t to)
{
    struct buffer text = {0};
    add_edge(&text, property, from, to);
    assert_ok((removal ? remove_text : load_text)(f, "dlog", buffer_terminated(&text)));
    assert_int_equal(removal ? f->report.explicit_removed : f->report.explicit_added, 1);
    buffer_free(&text);
    return f->report.derivations;
}

static uint32_t successor(uint32_t node, uint32_t which)
{
    uint64_t seed = node * 8 + which + 1;
    return (random_below(&seed, NODES / 4) * 4 + which) % NODES;
}

static void load_random_graph(struct fixture *f, const char *rules)
{
    struct buffer text = {0};
    buffer_string(&text, rules);
    for (uint32_t edge = 0; edge < NODES * 4; edge++) {
        add_edge(&text, ":next", edge / 4, successor(edge / 4, edge % 4));
    }
    load_buffer(f, &text);
}

/* A search for proofs would visit much of the graph for each of them. */
static void expect_cheap_removals(struct fixture *f, uint32_t first)
{
    uint64_t derivations = 0;
    for (uint32_t node = first; node < first + 40; node++) {
        derivations += change_edge(f, true, ":next", node, successor(node, 1));
        derivations += change_edge(f, false, ":next", node, successor(node, 1));
    }
    assert_in_range(derivations, 40, 40 * 60);
    check_deeply(f);
}

static void ranks_last_through_reopening_compaction_and_restore(void **state)
{
    struct fixture *f = *state;
    load_random_graph(f, REACH);
    expect_cheap_removals(f, 100);
    fixture_reopen(f);
    assert_ok(hence_compact(f->store, NULL, NULL, NULL));
    expect_cheap_removals(f, 200);
    assert_ok(hence_backup(f->store, fixture_path(f, "backup"), NULL, NULL, NULL));
    expect_cheap_removals(f, 300);
    assert_ok(hence_backup(f->store, fixture_path(f, "backup"), NULL, NULL, NULL));
    assert_ok(
        hence_restore(fixture_path(f, "backup"), fixture_path(f, "restored"), NULL, NULL, NULL));
    hence_close(f->store);
    assert_ok(hence_open(fixture_path(f, "restored"), &f->store));
    expect_cheap_removals(f, 400);
}

/* The first removal after that checks the heads whose ranks say nothing yet. */
static void ranks_follow_a_rule_that_merges_strata(void **state)
{
    struct fixture *f = *state;
    load_random_graph(f, ":Reached[:n0] . :Seen[?y] :- :Reached[?x], :next[?x, ?y] ."
                         ":Shown[?x] :- :Seen[?x] . :Reached[?y] :- :Reached[?x], :next[?x, ?y] .");
    assert_ok(load_text(f, "dlog", ":Reached[?x] :- :Shown[?x] ."));
    assert_ok(remove_text(f, "dlog", ":Reached[?y] :- :Reached[?x], :next[?x, ?y] ."));
    assert_int_equal(f->report.derived_removed, 0);
    expect_cheap_removals(f, 100);
    assert_ok(remove_text(f, "dlog", ":Reached[:n0] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
}

/* Every later node is now further from the start, and yet none needs another rank. */
static void a_detour_ends_the_cascade(void **state)
{
    struct fixture *f = *state;
    struct buffer text = {0};
    buffer_string(&text, REACH ":n10 :next :a . :a :next :b . :b :next :c . :c :next :n11 .");
    for (uint32_t node = 0; node < NODES; node++) {
        add_edge(&text, ":next", node, node + 1);
    }
    load_buffer(f, &text);
    assert_in_range(change_edge(f, true, ":next", 10, 11), 1, 40);
    assert_int_equal(f->report.derived_removed, 0);
    check_deeply(f);
    change_edge(f, true, ":next", 9, 10);
    assert_int_equal(f->report.derived_removed, NODES - 9 + 3);
}

static void a_fact_that_stops_being_explicit_keeps_what_follows(void **state)
{
    struct fixture *f = *state;
    struct buffer text = {0};
    buffer_string(&text, REACH ":Reached[:n3] .");
    for (uint32_t node = 0; node < NODES; node++) {
        add_edge(&text, ":next", node, node + 1);
    }
    load_buffer(f, &text);
    assert_ok(remove_text(f, "dlog", ":Reached[:n3] ."));
    assert_int_equal(f->report.derived_added, 1);
    assert_int_equal(f->report.derived_removed, 0);
    assert_in_range(f->report.derivations, 1, 40);
    check_deeply(f);
}

/* All pairs of a cycle have one rank, so those that stay are told from those that go by a search.
 */
static void a_cycle_keeps_its_pairs_while_it_has_a_chord(void **state)
{
    enum {
        RING = 200
    };
    struct fixture *f = *state;
    struct buffer text = {0};
    buffer_string(&text, TRANSITIVE ":n5 :next :n7 . :n7 :next :n6 .");
    for (uint32_t node = 0; node < RING; node++) {
        add_edge(&text, ":next", node, (node + 1) % RING);
    }
    load_buffer(f, &text);
    change_edge(f, true, ":next", 5, 6);
    assert_int_equal(f->report.total_facts, RING * RING);
    check_deeply(f);
    change_edge(f, true, ":next", 100, 101);
    /* A chain, with the one pair that leads back and the loops that this gives. */
    assert_int_equal(f->report.total_facts, RING * (RING - 1) / 2 + 3);
    check_deeply(f);
}

static void a_class_hierarchy_loses_only_what_lies_below(void **state)
{
    struct fixture *f = *state;
    struct buffer text = {0};
    assert_ok(load_file(f, "hence:owl2rl"));
    for (uint32_t node = 1; node < NODES; node++) {
        buffer_format(&text, ":n%u a owl:Class .", node);
        add_edge(&text, "rdfs:subClassOf", node, (node - 1) / 3);
    }
    load_buffer(f, &text);
    const uint64_t derivations = change_edge(f, true, "rdfs:subClassOf", 1000, 333);
    /* It and its three subclasses each lose six superclasses. */
    assert_int_equal(f->report.derived_removed, 4 * 6 - 1);
    assert_in_range(derivations, 1, 1000);
    assert_in_range(change_edge(f, false, "rdfs:subClassOf", 1000, 333), 1, 1000);
    check_deeply(f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(ranks_last_through_reopening_compaction_and_restore),
        STORE_TEST(ranks_follow_a_rule_that_merges_strata),
        STORE_TEST(a_detour_ends_the_cascade),
        STORE_TEST(a_fact_that_stops_being_explicit_keeps_what_follows),
        STORE_TEST(a_cycle_keeps_its_pairs_while_it_has_a_chord),
        STORE_TEST(a_class_hierarchy_loses_only_what_lies_below)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
