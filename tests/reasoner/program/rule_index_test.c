/* Commits through a fresh handle read only the rules that they can reach, by the stored directory.
 * The reference reasoner runs all of them. */
#include "reasoner/api/handles.h"
#include "reasoner/program/rule_index.h"
#include "storage/transaction/changes.h"
#include "tests/reference/history.h"

enum {
    IDLE_RULES = 600,
    HISTORIES = 8,
    COMMITS_A_HISTORY = 25
};

/* A chain of subclasses, enough of them for the store to have a directory. */
static const char *chain(struct fixture *f, const char *name)
{
    struct buffer text = {0};
    for (int i = 0; i < IDLE_RULES; i++) {
        buffer_format(&text, ":%s%d[?x] :- :%s%d[?x] .\n", name, i, name, i + 1);
    }
    const char *copy = arena_copy(&f->arena, text.data, text.size);
    buffer_free(&text);
    return copy;
}

static void play(struct fixture *f, uint64_t seed)
{
    struct history history;
    uint64_t chooser = ~seed;
    arena_reset(&f->arena);
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "dlog", chain(f, "Idle")));
    history_start(&history, f, seed, random_below(&chooser, ALL_BUT_SAME_AS + 1));
    for (int commit = 0; commit < COMMITS_A_HISTORY; commit++) {
        fixture_reopen(f);
        history_step(&history);
        struct model_facts all = history_closure(&history);
        history_expect(&history, facts_of(f, HENCE_FACTS_ALL), model_lines(f, &all, NULL));
        model_free(&all);
    }
    history_free(&history);
}

static void random_histories_agree_with_the_reference(void **state)
{
    const uint64_t count =
        number_from_environment("HENCE_COMMITS", (uint64_t)HISTORIES * COMMITS_A_HISTORY);
    for (uint64_t seed = 0; seed < count / COMMITS_A_HISTORY; seed++) {
        play(*state, seed + number_from_environment("HENCE_SEED", 1));
    }
}

/* Commits through a fresh handle, and gives the number of rules that it read. */
static size_t rules_read(struct fixture *f, const char *facts, bool removal)
{
    fixture_reopen(f);
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    const hence_input input = text_input("dlog", facts);
    struct program *part = NULL;
    assert_ok(removal ? hence_remove(txn, &input) : hence_load(txn, &input));
    assert_ok(txn_settle(&txn->txn));
    assert_ok(status_allow(rule_index_load_part(&txn->txn, &part), STATUS_DECLINED));
    assert_ok(fixture_finish(f, txn, HENCE_OK));
    assert_true(!part != !f->store->program);
    const struct program *read = part ? part : f->store->program;
    const size_t count = read ? read->units.count : 0;
    program_release(part);
    return count;
}

static void only_the_rules_in_reach_are_read(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":a :b :c . :C1[?x] :- :tag[?x, ?y] ."));
    assert_ok(load_text(f, "dlog", chain(f, "C")));
    assert_in_range(rules_read(f, ":x a :C2 . :x :tag :t .", false), 1, 5);
    assert_facts(f, HENCE_FACTS_DERIVED, ":x rdf:type :C0 | :x rdf:type :C1");
    /* The rule that keeps them is not one that the removed fact matches. */
    assert_in_range(rules_read(f, ":x a :C2 .", true), 1, 5);
    assert_facts(f, HENCE_FACTS_DERIVED, ":x rdf:type :C0 | :x rdf:type :C1");
    assert_int_equal(rules_read(f, ":y a :C500 .", false), IDLE_RULES + 1);
    assert_int_equal(f->report.derived_added, 500);
}

static void a_head_with_a_variable_reaches_atoms_with_constants(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", chain(f, "C")));
    assert_ok(load_text(f, "dlog",
                        ":a :b :c . :colour[?x, ?c] :- :paint[?x, ?c] ."
                        ":warm[?x, true] :- :colour[?x, :red] ."));
    assert_in_range(rules_read(f, ":x :paint :red .", false), 1, 5);
    assert_facts(f, HENCE_FACTS_DERIVED, ":x :colour :red | :x :warm true");
}

static void the_index_goes_with_the_rules(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", chain(f, "C")));
    assert_ok(remove_text(f, "dlog", chain(f, "C")));
    assert_ok(load_text(f, "dlog", ":a :b :c . :D[?x] :- :C1[?x] ."));
    assert_int_equal(rules_read(f, ":x a :C1 .", false), 1);
    assert_facts(f, HENCE_FACTS_DERIVED, ":x rdf:type :D");
}

static void check_finds_an_index_that_is_wrong(void **state)
{
    struct fixture *f = *state;
    struct program *program = NULL;
    assert_ok(load_text(f, "dlog", chain(f, "C")));
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    assert_ok(program_load(&txn->txn, true, &program));
    assert_ok(rule_index_check(&txn->txn, program));
    assert_ok(entry_put(&txn->txn, &(struct entry){.kind = ENTRY_DIRECTORY, .name = TEXT("\1")}));
    assert_fails(rule_index_check(&txn->txn, program), HENCE_CORRUPT, "does not agree");
    program_release(program);
    hence_rollback(txn);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(random_histories_agree_with_the_reference),
        STORE_TEST(only_the_rules_in_reach_are_read),
        STORE_TEST(a_head_with_a_variable_reaches_atoms_with_constants),
        STORE_TEST(the_index_goes_with_the_rules), STORE_TEST(check_finds_an_index_that_is_wrong)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
