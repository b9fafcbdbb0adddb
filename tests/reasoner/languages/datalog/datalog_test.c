/* Positive Datalog: syntax, identity of rules, and refusals. */
#include "tests/support/support.h"

static void three_atom_forms_mean_the_same(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog",
                        ":Cat[:kiki] . [:kiki, :eats, :fish] . :eats[:tom, :mouse] .\n"
                        "[?x, rdf:type, :Animal] :- :Cat[?x] .\n"
                        ":Food[?y] :- [?x, a, :Animal], [?x, :eats, ?y] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, ":kiki rdf:type :Animal | :fish rdf:type :Food");
    assert_ok(
        load_text(f, "dlog", ":Animal[ ?x ] :- [?x, rdf:type, <" EXAMPLE "Cat>] . # the same"));
    assert_int_equal(f->report.rules, 2);
    assert_int_equal(f->report.version, 2);
}

static void variable_predicates(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog",
                        ":a :p :b . :p :under :q . :q :under :r . :c :c :d .\n"
                        "[?s, ?q, ?o] :- [?s, ?p, ?o], :under[?p, ?q] .\n"
                        ":Own[?s] :- [?s, ?s, ?o] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, ":a :q :b | :a :r :b | :c rdf:type :Own");
}

static void named_graphs_and_several_heads(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog",
                        ":p[:a, :b] :g . :p[:c, :d] :h . :p[:e, :f] .\n"
                        ":A[?x] :out, :from[?y, ?g] :- :p[?x, ?y] ?g ."));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 ":a rdf:type :A :out | :c rdf:type :A :out | :b :from :g | :d :from :h");
}

static void tables_of_any_arity(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", "wide(1, 2, 3, 4, 5, 6) . wide(2, 2, 3, 9, 5, 7) . one(7) ."));
    assert_ok(load_text(f, "dlog", "pair(?a, ?d) :- one(?f), wide(?a, 2, ?c, ?d, ?e, ?f) ."));
    assert_facts(f, HENCE_FACTS_DERIVED, "pair(2, 9)");
}

static void a_later_load_continues(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":in[:a, :b] . :in[?x, ?z] :- :in[?x, ?y], :in[?y, ?z] ."));
    fixture_reopen(f);
    assert_ok(load_text(f, "dlog", ":in[:b, :c] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, ":a :in :c");
    assert_int_equal(f->report.derived_added, 1);
    assert_int_equal(f->report.strata_recomputed, 0);
}

static void printed_rules_remove_themselves(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog",
                        ":A[:a] . :C[?x] :- :B[?x], NOT EXISTS ?y IN :p[?x, ?y] .\n"
                        ":B[?x] :- :A[?x] . [?x, :says, \"a\\\"b\"@en] :g :- :A[?x] ."));
    struct buffer rules = {0};
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_rules(txn, buffer_sink(&rules)));
    hence_rollback(txn);
    const char *text = buffer_terminated(&rules);
    assert_true(strstr(text, ":B[?x] :- ") < strstr(text, ":C[?x] :- "));
    assert_ok(remove_text(f, "dlog", text));
    assert_int_equal(f->report.rules, 0);
    assert_facts(f, HENCE_FACTS_ALL, ":a rdf:type :A");
    buffer_free(&rules);
}

static void refusals_name_place_and_cause(void **state)
{
    struct fixture *f = *state;
    assert_fails(load_text(f, "dlog", "\n  :p[?x, ?y] :- :A[?y] ."), HENCE_INVALID,
                 "test.dlog:2:3: unsafe rule: nothing binds ?x");
    assert_fails(load_text(f, "dlog", ":A[?x] :- :B[?x]\n:C[?x] :- :B[?x] ."), HENCE_SYNTAX,
                 "test.dlog:1:17: a '.' or a ',' is missing");
    assert_fails(load_text(f, "dlog", ":A[?x] :- no:B[?x] ."), HENCE_SYNTAX,
                 "test.dlog:1:11: the prefix 'no:' is not declared");
    assert_fails(load_text(f, "dlog", ":A[:a] .\x1A"), HENCE_SYNTAX, "invisible character U+001A");
    assert_fails(load_text(f, "dlog", ":A[\xC2\xA0:a] ."), HENCE_SYNTAX, "character U+00A0");
    assert_fails(load_text(f, "dlog", ":A[?x] ."), HENCE_INVALID, "a fact may not have a variable");
    assert_fails(load_text(f, "dlog", ":A[?x] :- staff(?x) ."), HENCE_INVALID, "no table staff");
    assert_fails(load_text(f, "dlog", "@embed 'Datalog' '' ."), HENCE_INVALID, "other languages");
    assert_fails(load_text(f, "dlog", "@embed 'dlog\\u0000' '' ."), HENCE_INVALID,
                 "other languages");
    assert_facts(f, HENCE_FACTS_ALL, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(three_atom_forms_mean_the_same), STORE_TEST(variable_predicates),
        STORE_TEST(named_graphs_and_several_heads), STORE_TEST(tables_of_any_arity),
        STORE_TEST(a_later_load_continues),         STORE_TEST(printed_rules_remove_themselves),
        STORE_TEST(refusals_name_place_and_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
