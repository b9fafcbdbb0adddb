/* A language needs one folder and one line in the table. This program has that line, and uses the
 * language of toy.c through the public functions alone. */
#include "tests/support/support.h"

#define RULES "every :Cat is :Animal .\ntwice :pairs is :legs ."
#define FACTS ":kiki a :Cat ; :pairs 2 ."
#define CONCLUSIONS ":kiki rdf:type :Animal | :kiki :legs 4"

static void load_example(struct fixture *fixture)
{
    assert_ok(load_text(fixture, "toy", RULES));
    assert_ok(load_text(fixture, "ttl", FACTS));
    assert_facts(fixture, HENCE_FACTS_DERIVED, CONCLUSIONS);
}

static void assert_contains(struct buffer *text, const char *part)
{
    if (!strstr(buffer_terminated(text), part)) {
        fail_msg("'%s' is not in:\n%s", part, buffer_terminated(text));
    }
}

static void its_rules_are_stored_maintained_and_removed(void **state)
{
    struct fixture *fixture = *state;
    load_example(fixture);
    fixture_reopen(fixture);
    assert_ok(load_text(fixture, "ttl", ":ant :pairs 3 ."));
    assert_facts(fixture, HENCE_FACTS_DERIVED, CONCLUSIONS " | :ant :legs 6");
    const hence_check_options deep = {.size = sizeof deep, .deep = true};
    assert_ok(hence_check(fixture->store, &deep, NULL));
    assert_ok(remove_text(fixture, "toy", "twice <" EXAMPLE "pairs> is :legs ."));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":kiki rdf:type :Animal");
    assert_fails(load_text(fixture, "toy", "every :Cat has :Animal ."), HENCE_SYNTAX,
                 "test.toy:1:12: ");
}

static void its_rules_combine_with_those_of_other_languages(void **state)
{
    struct fixture *fixture = *state;
    load_example(fixture);
    assert_ok(load_text(
        fixture, "dlog",
        ":halves[?x, ?n] :- :Animal[?x], :legs[?x, ?m], BIND(toy:twice(?m) / 2 = ?m AS ?n) ."));
    assert_facts(fixture, HENCE_FACTS_DERIVED, CONCLUSIONS " | :kiki :halves true");
}

static void a_listing_removes_its_rules(void **state)
{
    struct fixture *fixture = *state;
    struct buffer listing = {0};
    load_example(fixture);
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_rules(txn, buffer_sink(&listing)));
    hence_rollback(txn);
    assert_contains(&listing,
                    "@embed \"toy\" \"every <" EXAMPLE "Cat> is <" EXAMPLE "Animal> .\" .");
    assert_ok(remove_text(fixture, "dlog", buffer_terminated(&listing)));
    assert_int_equal(fixture->report.rules, 0);
    assert_facts(fixture, HENCE_FACTS_DERIVED, "");
    buffer_free(&listing);
}

static void a_proof_cites_its_statement(void **state)
{
    struct fixture *fixture = *state;
    struct buffer proof = {0};
    bool holds = false;
    load_example(fixture);
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_explain(txn, ":legs[:kiki, 4]", NULL, buffer_sink(&proof), &holds));
    hence_rollback(txn);
    assert_true(holds);
    assert_contains(&proof, "test.toy:2");
    assert_contains(&proof, "twice :pairs is :legs .");
    assert_contains(&proof, ":pairs[:kiki, 2]");
    buffer_free(&proof);
}

static void its_files_are_known_by_name_and_by_content(void **state)
{
    struct fixture *fixture = *state;
    const hence_format *format = hence_format_find(HENCE_FORMAT_RULES, "text/x-toy");
    assert_non_null(format);
    assert_string_equal(format->name, "toy");
    assert_ok(load_file(fixture, fixture_write(fixture, "a.toy", TEXT("twice :pairs is :legs ."))));
    assert_ok(load_file(fixture, fixture_write(fixture, "b.txt", TEXT("every :Cat is :Animal ."))));
    assert_ok(load_text(fixture, "ttl", FACTS));
    assert_facts(fixture, HENCE_FACTS_DERIVED, CONCLUSIONS);
    assert_fails(load_text(fixture, "unheard-of", ""), HENCE_INVALID, " toy ");
}

static void its_setting_governs_its_work_before_a_commit(void **state)
{
    struct fixture *fixture = *state;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_fails(fixture_finish(fixture, txn, hence_set(txn, "toy-frozen", "perhaps")),
                 HENCE_INVALID, "on or off");
    txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn, hence_set(txn, "toy-frozen", "on")));
    assert_ok(load_text(fixture, "ttl", FACTS));
    assert_fails(load_text(fixture, "toy", RULES), HENCE_DENIED, "the rules are frozen");
    assert_facts(fixture, HENCE_FACTS_DERIVED, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(its_rules_are_stored_maintained_and_removed),
                                       STORE_TEST(its_rules_combine_with_those_of_other_languages),
                                       STORE_TEST(a_listing_removes_its_rules),
                                       STORE_TEST(a_proof_cites_its_statement),
                                       STORE_TEST(its_files_are_known_by_name_and_by_content),
                                       STORE_TEST(its_setting_governs_its_work_before_a_commit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
