/* Random programs and updates under equality, against the reference reasoner with the axioms. */
#include "tests/reasoner/derive/equality/axioms.h"
#include "tests/reference/history.h"

enum {
    COMMITS = 12,
    MOST_FACTS = 450, /* The reference is too slow for more; `check --deep` still applies. */
    FEATURES =
        WITH_EXPRESSIONS | WITH_GRAPHS | WITH_TABLES | WITH_VARIABLE_PREDICATES | WITH_CLOSURES
};

struct tally {
    unsigned commits;
    unsigned compared;
    unsigned splits; /* Commits after which fewer pairs are equal. */
};

static uint32_t below(struct history *history, uint32_t limit)
{
    return random_below(&history->generator.seed, limit);
}

static int any_name(struct history *history, uint32_t family)
{
    const int firsts[] = {MODEL_NODE, MODEL_PREDICATE, MODEL_CLASS, MODEL_GRAPH, MODEL_TYPE};
    return firsts[family] + (int)below(history, family ? 4 : history->generator.nodes);
}

/* The generator equates only nodes and numbers; this adds or removes every other kind. */
static void change_an_equality(struct history *history)
{
    struct model_facts *facts = &history->explicit_facts;
    const uint32_t family = below(history, 4);
    struct model_atom fact = {MODEL_TRIPLES,
                              {any_name(history, family),
                               below(history, 5) ? MODEL_SAME_AS : MODEL_DIFFERENT_FROM,
                               any_name(history, below(history, 4) ? family : below(history, 5))}};
    for (uint32_t tries = below(history, 2) * 20; tries > 0 && facts->list.count; tries--) {
        const struct model_atom other =
            facts->list.items[below(history, (uint32_t)facts->list.count)];
        fact = other.terms[1] == MODEL_SAME_AS ? other : fact;
    }
    const bool removal = model_remove(facts, fact) || !model_add(facts, fact);
    struct buffer text = {0};
    model_print_fact(fact, &text);
    buffer_format(&history->script, "# %s\n%s# commit\n", removal ? "remove" : "load",
                  buffer_terminated(&text));
    assert_ok((removal ? remove_text : load_text)(history->fixture, "dlog", text.data));
    buffer_free(&text);
}

static size_t count_equalities(const struct model_facts *facts)
{
    size_t count = 0;
    for (size_t i = 0; i < facts->list.count; i++) {
        const struct model_atom *fact = &facts->list.items[i];
        count += fact->table == MODEL_TRIPLES && fact->terms[1] == MODEL_SAME_AS &&
                 fact->terms[0] != fact->terms[2];
    }
    return count;
}

/* Gives the number of equal pairs, or SIZE_MAX if there were too many facts to compare. */
static size_t compare(struct history *history, hence_equality mode)
{
    struct fixture *fixture = history->fixture;
    const struct model_facts *given = &history->explicit_facts;
    const struct model_rule *rules[HISTORY_RULES];
    struct model_facts all = {0};
    for (size_t i = 0; i < given->list.count; i++) {
        model_add(&all, given->list.items[i]);
    }
    history_expect(history, facts_of(fixture, HENCE_FACTS_EXPLICIT),
                   model_lines(fixture, given, NULL));
    const bool closed =
        close_with_axioms(&all, rules, history_rules(history, rules), mode, MOST_FACTS);
    if (closed) {
        history_expect(history, facts_of(fixture, HENCE_FACTS_ALL),
                       model_lines(fixture, &all, NULL));
        history_expect(history, facts_of(fixture, HENCE_FACTS_DERIVED),
                       model_lines(fixture, &all, given));
    }
    const size_t equalities = closed ? count_equalities(&all) : SIZE_MAX;
    model_free(&all);
    HENCE_INIT(hence_check_options, options);
    options.deep = true;
    const bool sound = hence_check(fixture->store, &options, &fixture->options) == HENCE_OK;
    if (!sound) {
        print_error("%s\n", hence_error());
    }
    history_expect(history, sound ? "" : "a store that differs from a fresh one\n", "");
    return equalities;
}

static void play(struct fixture *fixture, uint64_t seed, struct tally *tally)
{
    HENCE_INIT(hence_create_options, options);
    options.equality = seed % 4 ? HENCE_EQUALITY_ON : HENCE_EQUALITY_UNA;
    fixture_recreate(fixture, &options);
    uint64_t choice = seed;
    struct history history;
    history_start(&history, fixture, seed, (random_below(&choice, 128) & FEATURES) | WITH_SAME_AS);
    history.generator.nodes += below(&history, 12);
    size_t equalities = 0;
    for (unsigned i = 0; i < COMMITS; i++) {
        const uint64_t before = history.explicit_facts.list.count;
        (i > 0 && below(&history, 3) == 0 ? change_an_equality : history_step)(&history);
        const hence_report *report = &fixture->report;
        assert_int_equal(report->explicit_facts, history.explicit_facts.list.count);
        assert_int_equal(before + report->explicit_added - report->explicit_removed,
                         report->explicit_facts);
        if (below(&history, 3) == 0) {
            fixture_reopen(fixture);
        }
        const size_t now = compare(&history, options.equality);
        tally->commits++;
        tally->compared += now != SIZE_MAX;
        tally->splits += now < equalities;
        equalities = now;
    }
    history_free(&history);
}

static void play_many(struct fixture *fixture, hence_maintenance maintenance, uint64_t first,
                      uint64_t count)
{
    struct tally tally = {0};
    fixture->options.maintenance = maintenance;
    first += number_from_environment("HENCE_TEST_SEED", 0);
    count *= number_from_environment("HENCE_TEST_SCALE", 1);
    for (uint64_t seed = first; seed < first + count; seed++) {
        play(fixture, seed, &tally);
    }
    print_message("%u commits, %u compared, %u splits\n", tally.commits, tally.compared,
                  tally.splits);
    assert_true(tally.compared > tally.commits / 3 && tally.splits > count / 2);
}

static void incremental_updates_agree(void **state)
{
    play_many(*state, HENCE_MAINTAIN_INCREMENTALLY, 1, 40);
}

static void updates_by_cost_agree(void **state)
{
    play_many(*state, HENCE_MAINTAIN_BY_COST, 1000000, 8);
}

static void recomputed_updates_agree(void **state)
{
    play_many(*state, HENCE_MAINTAIN_BY_STRATUM, 2000000, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(incremental_updates_agree),
                                       STORE_TEST(updates_by_cost_agree),
                                       STORE_TEST(recomputed_updates_agree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
