/* The closure algorithms, on graphs large enough to reach all their cases, against Warshall's. */
#include "tests/support/support.h"

enum {
    NODES = 40,
    COMMITS = 40
};

struct scenario {
    const char *rules;
    bool symmetric;
    bool acyclic;
};

static const char *expected_paths(struct fixture *f, bool edges[NODES][NODES], bool symmetric)
{
    bool paths[NODES][NODES];
    for (int i = 0; i < NODES * NODES; i++) {
        paths[i / NODES][i % NODES] =
            edges[i / NODES][i % NODES] || (symmetric && edges[i % NODES][i / NODES]);
    }
    for (int via = 0; via < NODES; via++) {
        for (int i = 0; i < NODES * NODES; i++) {
            paths[i / NODES][i % NODES] |= paths[i / NODES][via] && paths[via][i % NODES];
        }
    }
    struct buffer text = {0};
    for (int i = 0; i < NODES * NODES; i++) {
        if (paths[i / NODES][i % NODES]) {
            buffer_format(&text, ":n%d :path :n%d\n", i / NODES, i % NODES);
        }
    }
    const char *lines = sorted_lines(f, buffer_terminated(&text));
    buffer_free(&text);
    return lines;
}

static const char *stored_paths(struct fixture *f)
{
    struct buffer text = {0};
    for (const char *line = facts_of(f, HENCE_FACTS_ALL); *line; line = strchr(line, '\n') + 1) {
        if (strncmp(strchr(line, ' '), " :path :n", strlen(" :path :n")) == 0) {
            buffer_add(&text, line, strcspn(line, "\n") + 1);
        }
    }
    const char *lines = sorted_lines(f, buffer_terminated(&text));
    buffer_free(&text);
    return lines;
}

/* Edges from even nodes are given as paths, so that explicit pairs are among the derived ones. */
static void change_edges(hence_txn *txn, bool edges[NODES][NODES], bool acyclic, bool removal,
                         uint32_t count, uint64_t *seed)
{
    struct buffer text = {0};
    for (uint32_t tries = 0; count > 0 && tries < 2000; tries++) {
        const uint32_t from = random_below(seed, NODES);
        const uint32_t to = random_below(seed, NODES);
        if (edges[from][to] == removal && (!acyclic || from < to)) {
            edges[from][to] = !removal;
            buffer_format(&text, ":n%u :%s :n%u .\n", from, from % 2 ? "edge" : "path", to);
            count--;
        }
    }
    const hence_input input = text_input("dlog", buffer_terminated(&text));
    assert_ok(removal ? hence_remove(txn, &input) : hence_load(txn, &input));
    buffer_free(&text);
}

static void play(struct fixture *f, struct scenario scenario, uint64_t seed)
{
    bool edges[NODES][NODES] = {{false}};
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "dlog", ":path[?x, ?y] :- :edge[?x, ?y] ."));
    assert_ok(load_text(f, "dlog", scenario.rules));
    for (int commit = 0; commit < COMMITS; commit++) {
        hence_txn *txn = fixture_begin(f, HENCE_WRITE);
        const uint32_t first = scenario.symmetric ? 28 : (scenario.acyclic ? 90 : 50);
        change_edges(txn, edges, scenario.acyclic, true, random_below(&seed, 3), &seed);
        change_edges(txn, edges, scenario.acyclic, false, commit ? random_below(&seed, 3) : first,
                     &seed);
        assert_ok(commit % 16 == 15 ? hence_remat(txn) : HENCE_OK);
        assert_ok(fixture_finish(f, txn, HENCE_OK));
        assert_string_equal(stored_paths(f), expected_paths(f, edges, scenario.symmetric));
        arena_reset(&f->arena);
    }
}

#define TRANSITIVE ":path[?a, ?c] :- :path[?b, ?c], :path[?a, ?b] ."
#define SYMMETRIC ":path[?b, ?a] :- :path[?a, ?b] ."
#define GUARDED_TRANSITIVE ":path a :T . [?x, ?p, ?z] :- :T[?p], [?x, ?p, ?y], [?y, ?p, ?z] ."
#define GUARDED_SYMMETRIC ":path a :S . [?y, ?p, ?x] :- :S[?p], [?x, ?p, ?y] ."
#define INVERSE ":back[?y, ?x] :- :path[?x, ?y] . :path[?y, ?x] :- :back[?x, ?y] ."

static void random_changes_agree_with_warshall(void **state)
{
    static const struct scenario scenarios[] = {
        {TRANSITIVE, false, true},
        {TRANSITIVE, false, false},
        {TRANSITIVE SYMMETRIC, true, false},
        {TRANSITIVE INVERSE, false, true},
        {GUARDED_TRANSITIVE, false, true},
        {GUARDED_TRANSITIVE GUARDED_SYMMETRIC, true, false},
        {":step[?x, ?y] :- :edge[?x, ?y] . :path[?x, ?z] :- :path[?x, ?y], :path[?y, ?z] ."
         ":path[?x, ?z] :- :step[?x, ?y], :path[?y, ?z] .",
         false, false}};
    struct fixture *f = *state;
    for (size_t i = 0; i < COUNT_OF(scenarios) * 2; i++) {
        f->options.maintenance = i % 2 ? HENCE_MAINTAIN_INCREMENTALLY : HENCE_MAINTAIN_BY_COST;
        play(f, scenarios[i / 2], i);
    }
}

static void linear_rules_in_each_direction(void **state)
{
    static const char *const cases[][2] = {
        {":r[?x, ?z] :- :r[?x, ?y], :e[?y, ?z] .", ":s :r :c | :s :r :d"},
        {":r[?x, ?z] :- :r[?x, ?y], :e[?z, ?y] .", ":s :r :a"},
        {":r[?x, ?z] :- :e[?x, ?y], :r[?y, ?z] .", ":u :r :b"},
        {":r[?x, ?z] :- :e[?y, ?x], :r[?y, ?z] .", ":t :r :b"}};
    struct fixture *f = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer text = {0};
        buffer_format(
            &text, ":s :r :b ; :e :t . :u :e :s . :a :e :b . :b :e :c . :c :e :d . :d :e :c . %s",
            cases[i][0]);
        fixture_recreate(f, NULL);
        assert_ok(load_text(f, "dlog", buffer_terminated(&text)));
        assert_facts(f, HENCE_FACTS_DERIVED, cases[i][1]);
        buffer_free(&text);
    }
}

static void load_ring(struct fixture *f, int size, const char *rules)
{
    struct buffer text = {0};
    for (int i = 0; i < size; i++) {
        buffer_format(&text, ":n%d :path :n%d .\n", i, (i + 1) % size);
    }
    buffer_string(&text, rules);
    assert_ok(load_text(f, "dlog", buffer_terminated(&text)));
    buffer_free(&text);
}

static void a_clique_is_never_cubic(void **state)
{
    enum {
        SIZE = 400
    };
    struct fixture *f = *state;
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    load_ring(f, SIZE, TRANSITIVE SYMMETRIC);
    assert_int_equal(f->report.total_facts, SIZE * SIZE);
    assert_in_range(f->report.derivations, SIZE * SIZE, 3 * SIZE * SIZE);
    assert_ok(remove_text(f, "dlog", ":n0 :path :n1 ."));
    assert_int_equal(f->report.total_facts, SIZE * SIZE);
    assert_in_range(f->report.derivations, 0, 4 * SIZE);
    assert_ok(remove_text(f, "dlog", ":n100 :path :n101 ."));
    assert_int_equal(f->report.total_facts, 100 * 100 + 300 * 300);
    assert_in_range(f->report.derivations, 0, f->report.derived_removed + 4 * SIZE);
    assert_ok(load_text(f, "dlog", ":new :path :n50 ."));
    assert_int_equal(f->report.derived_added, 2 * 100);
    assert_in_range(f->report.derivations, 0, 4 * SIZE);
}

/* Many nodes and few pairs, so that the graphs are most of the memory. */
static void load_forest(struct fixture *f, int trees, int first_link, bool removal)
{
    struct buffer text = {0};
    for (int tree = 0; tree < trees; tree++) {
        for (int link = first_link; link < 2; link++) {
            buffer_format(&text, ":n%d :path :n%d .\n", tree * 3 + link, tree * 3 + link + 1);
        }
    }
    assert_ok((removal ? remove_text : load_text)(f, "ttl", buffer_terminated(&text)));
    buffer_free(&text);
}

static void closures_work_within_a_small_budget(void **state)
{
    enum {
        TREES = 20000
    };
    struct fixture *f = *state;
    f->options.memory = (size_t)1 << 20;
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    assert_ok(load_text(f, "dlog", TRANSITIVE));
    load_forest(f, TREES, 0, false);
    assert_int_equal(f->report.total_facts, 3 * TREES);
    load_forest(f, TREES, 1, true);
    assert_int_equal(f->report.total_facts, TREES);
}

static void owl_rules_close_a_property_that_is_its_own_chain(void **state)
{
    enum {
        SIZE = 150
    };
    struct fixture *f = *state;
    assert_ok(load_file(f, "hence:owl2rl"));
    assert_ok(load_text(f, "ttl", ":path owl:propertyChainAxiom (:path :path) ."));
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    load_ring(f, SIZE, "");
    assert_in_range(f->report.derived_added, SIZE * (SIZE - 1), SIZE * (SIZE + 2));
    assert_in_range(f->report.derivations, 0, 20 * SIZE * SIZE);
    assert_ok(remove_text(f, "dlog", ":n0 :path :n1 ."));
    assert_int_equal(f->report.derived_removed, SIZE * (SIZE + 1) / 2 - 1);
    assert_in_range(f->report.derivations, 0, 20 * SIZE * SIZE);
}

static void a_closure_heeds_the_limit_on_facts(void **state)
{
    struct fixture *f = *state;
    load_ring(f, 300, "");
    f->options.max_facts = 1000;
    assert_fails(load_text(f, "dlog", TRANSITIVE), HENCE_LIMIT,
                 "test.dlog:1: <" EXAMPLE "path>[?a, ?c]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(random_changes_agree_with_warshall),
                                       STORE_TEST(linear_rules_in_each_direction),
                                       STORE_TEST(a_clique_is_never_cubic),
                                       STORE_TEST(closures_work_within_a_small_budget),
                                       STORE_TEST(owl_rules_close_a_property_that_is_its_own_chain),
                                       STORE_TEST(a_closure_heeds_the_limit_on_facts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
