/* Random programs under random updates agree with the reference reasoner after every commit.
 * HENCE_COMMITS sets the number of commits for each test, and HENCE_SEED the first seed. An
 * argument picks one test. */
#include "reasoner/evaluate/join/value_tree.h"
#include "tests/reference/history.h"

enum {
    COMMITS_A_HISTORY = 25
};

static uint64_t count_only_in(const struct model_facts *facts, const struct model_facts *others)
{
    uint64_t count = 0;
    for (size_t i = 0; i < facts->list.count; i++) {
        count += !model_has(others, facts->list.items[i]);
    }
    return count;
}

static void play(struct fixture *f, uint64_t seed, unsigned features)
{
    struct history history;
    arena_reset(&f->arena);
    fixture_recreate(f, NULL);
    history_start(&history, f, seed, features);
    uint64_t derived = 0;
    for (int commit = 0; commit < COMMITS_A_HISTORY; commit++) {
        history_step(&history);
        if (random_below(&seed, 2)) {
            fixture_reopen(f);
        }
        const struct model_facts *explicit_facts = &history.explicit_facts;
        struct model_facts all = history_closure(&history);
        history_expect(&history, facts_of(f, HENCE_FACTS_EXPLICIT),
                       model_lines(f, explicit_facts, NULL));
        history_expect(&history, facts_of(f, HENCE_FACTS_DERIVED),
                       model_lines(f, &all, explicit_facts));
        assert_int_equal(f->report.total_facts, all.list.count);
        assert_int_equal(f->report.explicit_facts, explicit_facts->list.count);
        derived += f->report.derived_added - f->report.derived_removed;
        assert_int_equal(derived, count_only_in(&all, explicit_facts));
        model_free(&all);
    }
    if (features & WITH_HIDDEN_STATE) {
        HENCE_INIT(hence_check_options, options);
        options.deep = true;
        assert_ok(hence_check(f->store, &options, NULL));
    }
    history_free(&history);
}

static void play_many(struct fixture *f, hence_maintenance maintenance, uint64_t usual_commits)
{
    const uint64_t first =
        number_from_environment("HENCE_SEED", 1) + (uint64_t)maintenance * 1000000007;
    const uint64_t count =
        number_from_environment("HENCE_COMMITS", usual_commits) / COMMITS_A_HISTORY;
    const unsigned allowed =
        (unsigned)number_from_environment("HENCE_FEATURES", ALL_BUT_SAME_AS | WITH_HIDDEN_STATE);
    const size_t leaf_items = value_tree_leaf_items;
    f->options.maintenance = maintenance;
    for (uint64_t seed = first; seed < first + count; seed++) {
        uint64_t chooser = ~seed;
        unsigned features = random_below(&chooser, ALL_BUT_SAME_AS + 1);
        if (random_below(&chooser, 3) == 0) {
            features |= WITH_HIDDEN_STATE | WITH_NEGATION | WITH_AGGREGATES | WITH_EXPRESSIONS;
        }
        /* These groups are tiny, and mostly need tiny leaves to grow a tree. */
        value_tree_leaf_items = random_below(&chooser, 4) ? 1 : leaf_items;
        play(f, seed, features & allowed);
    }
    value_tree_leaf_items = leaf_items;
}

static void by_backward_forward_alone(void **state)
{
    play_many(*state, HENCE_MAINTAIN_INCREMENTALLY, 4000);
}

static void by_recomputing_strata(void **state)
{
    play_many(*state, HENCE_MAINTAIN_BY_STRATUM, 1000);
}

static void by_cost(void **state)
{
    play_many(*state, HENCE_MAINTAIN_BY_COST, 1000);
}

int main(int count, char **words)
{
    cmocka_set_test_filter(count > 1 ? words[1] : "*");
    const struct CMUnitTest tests[] = {STORE_TEST(by_backward_forward_alone),
                                       STORE_TEST(by_recomputing_strata), STORE_TEST(by_cost)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
