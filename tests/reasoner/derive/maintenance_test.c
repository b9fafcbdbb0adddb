/* What incremental maintenance promises beyond the right facts: its costs, and transactions. */
#include "tests/support/support.h"

#define REACH ":Reached[?y] :- :Reached[?x], :next[?x, ?y] ."

static void load_numbered(struct fixture *f, const char *before, int count, const char *format)
{
    struct buffer text = {0};
    buffer_string(&text, before);
    for (int i = 0; i < count; i++) {
        for (const char *at = format; *at; at++) {
            if (*at == '#' || *at == '+' || *at == '%') {
                buffer_format(&text, "%d", *at == '%' ? i % 100 : i + (*at == '+'));
            } else {
                buffer_char(&text, *at);
            }
        }
    }
    assert_ok(load_text(f, "dlog", buffer_terminated(&text)));
    buffer_free(&text);
}

static uint64_t total_of(hence_txn *txn)
{
    HENCE_INIT(hence_summary, summary);
    assert_ok(hence_summarise(txn, &summary));
    return summary.total_facts;
}

static void facts_that_only_support_each_other_go(void **state)
{
    struct fixture *f = *state;
    assert_ok(
        load_text(f, "dlog", REACH ":Reached[:a] . :a :next :b . :b :next :c . :c :next :b ."));
    assert_ok(remove_text(f, "dlog", ":a :next :b ."));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
    assert_int_equal(f->report.explicit_removed, 1);
    assert_int_equal(f->report.derived_removed, 2);
    assert_int_equal(f->report.strata_recomputed, 0);
}

static void a_fact_with_two_reasons_survives_either_loss(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":B[?x] :- :A[?x] . :A[:a], :B[:a], :A[:b], :B[:b] ."));
    assert_ok(remove_text(f, "dlog", ":A[:a], :B[:b] ."));
    assert_facts(f, HENCE_FACTS_EXPLICIT, ":a rdf:type :B | :b rdf:type :A");
    assert_facts(f, HENCE_FACTS_DERIVED, ":b rdf:type :B");
}

static void only_explicit_facts_can_be_removed(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":B[?x] :- :A[?x] . :A[:a] ."));
    const uint64_t version = f->report.version;
    assert_ok(remove_text(f, "dlog", ":B[:a], :A[:unknown] ."));
    assert_non_null(strstr(buffer_terminated(&f->warnings), "2 of the facts to remove"));
    assert_int_equal(f->report.version, version);
    assert_facts(f, HENCE_FACTS_DERIVED, ":a rdf:type :B");
}

static void a_transaction_sees_its_writes_and_can_roll_back(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":A[:a] ."));
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    hence_input input = text_input("dlog", ":B[?x] :- :A[?x] . :A[:b] .");
    assert_ok(hence_load(txn, &input));
    assert_int_equal(total_of(txn), 4);
    input = text_input("dlog", ":A[:a] .");
    assert_ok(hence_remove(txn, &input));
    assert_int_equal(total_of(txn), 2);
    assert_facts(f, HENCE_FACTS_ALL, ":a rdf:type :A");
    hence_rollback(txn);
    assert_ok(load_text(f, "dlog", ":A[:c] ."));
    assert_facts(f, HENCE_FACTS_ALL, ":a rdf:type :A | :c rdf:type :A");
}

static void a_chain_a_million_deep(void **state)
{
    /* A sanitizer makes the full depth too slow, and a tenth would overflow any stack as well. */
#ifdef __SANITIZE_ADDRESS__
    const int depth = 50000;
#else
    const int depth = 1000000;
#endif
    struct fixture *f = *state;
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    load_numbered(f, REACH ":Reached[:n0] . :n0 :next :spare . :spare :next :end .", depth,
                  ":n# :next :n+ .\n");
    assert_int_equal(f->report.derived_added, depth + 2);
    /* The last fact's proof goes all the way back. */
    struct buffer edge = {0};
    buffer_format(&edge, ":n%d :next :end .", depth);
    assert_ok(load_text(f, "dlog", buffer_terminated(&edge)));
    assert_ok(remove_text(f, "dlog", ":spare :next :end ."));
    assert_int_equal(f->report.derived_removed, 0);
    assert_ok(remove_text(f, "dlog", ":n0 :next :n1 ."));
    assert_int_equal(f->report.derived_removed, depth + 1);
    assert_in_range(f->report.derivations, depth, 2 * depth);
    assert_int_equal(f->report.strata_recomputed, 0);
    buffer_free(&edge);
}

static void a_stratum_is_recomputed_once_that_is_cheaper(void **state)
{
    struct fixture *f = *state;
    load_numbered(f, REACH ":Reached[:n0] . :Seen[?x] :- :Reached[?x] .", 20000,
                  ":n# :next :n+ .\n");
    assert_ok(remove_text(f, "dlog", ":n19990 :next :n19991 ."));
    assert_int_equal(f->report.strata_recomputed, 0);
    assert_ok(remove_text(f, "dlog", ":n2 :next :n3 ."));
    assert_in_range(f->report.strata_recomputed, 1, 2);
    assert_int_equal(f->report.total_facts - f->report.explicit_facts, 2 + 3);
}

static void a_stratum_that_is_most_of_the_store_is_rebuilt_with_it(void **state)
{
    struct fixture *f = *state;
    load_numbered(f,
                  ":Seen[?x] :- :next[?x, ?y] . :far[?x, ?y] :- :next[?x, ?y] ."
                  ":far[?x, ?z] :- :far[?x, ?y], :next[?y, ?z] .",
                  300, ":n# :next :n+ .\n");
    assert_ok(remove_text(f, "dlog", ":n149 :next :n150 ."));
    assert_int_equal(f->report.strata_recomputed, 2);
    assert_int_equal(f->report.explicit_removed, 1);
    assert_int_equal(f->report.derived_added, 0);
    assert_int_equal(f->report.derived_removed, 150 * 151 + 1);
}

static void only_touched_groups_are_recomputed(void **state)
{
    struct fixture *f = *state;
    load_numbered(f, ":size[?g, ?n] :- AGGREGATE(:in[?x, ?g] ON ?g BIND COUNT(?x) AS ?n) .", 5000,
                  ":n# :in :g% .\n");
    assert_ok(load_text(f, "dlog", ":new :in :g7 ."));
    assert_int_equal(f->report.derived_added, 1);
    assert_int_equal(f->report.derived_removed, 1);
    assert_in_range(f->report.derivations, 2, 3);
    assert_non_null(strstr(facts_of(f, HENCE_FACTS_DERIVED), ":g7 :size 51\n"));
}

static void through_negation_an_addition_removes(void **state)
{
    struct fixture *f = *state;
    load_numbered(f, ":Free[?x] :- :Slot[?x], NOT EXISTS ?y IN :holds[?x, ?y] .", 2000,
                  ":Slot[:s#] .");
    assert_ok(load_text(f, "dlog", ":s5 :holds :a, :b ."));
    assert_int_equal(f->report.derived_removed, 1);
    assert_int_equal(f->report.derivations, 1);
    assert_ok(remove_text(f, "dlog", ":s5 :holds :a ."));
    assert_int_equal(f->report.derived_added, 0);
    assert_ok(remove_text(f, "dlog", ":s5 :holds :b ."));
    assert_int_equal(f->report.derived_added, 1);
}

static void a_rule_that_joins_strata_costs_what_it_derives(void **state)
{
    struct fixture *f = *state;
    load_numbered(f, ":B[?x] :- :A[?x] . :C[?x] :- :B[?x] . :Odd[:z] . :C[:z] .", 3000,
                  ":A[:n#] .");
    static const char rule[] = ":A[?x] :- :C[?x], :Odd[?x] .";
    assert_ok(load_text(f, "dlog", rule));
    assert_int_equal(f->report.derived_added, 2);
    assert_in_range(f->report.derivations, 1, 10);
    assert_ok(remove_text(f, "dlog", rule));
    assert_int_equal(f->report.derived_removed, 2);
    assert_in_range(f->report.derivations, 1, 10);
}

/* With idle rules tried for each fact, the work would pass the budget and force a recomputation. */
static void rules_that_cannot_fire_cost_nothing(void **state)
{
    struct fixture *f = *state;
    load_numbered(f, ":A[?x] :- :B[?x] .", 2000, ":A[?x] :- :idle#[?x, ?y] .");
    load_numbered(f, "", 300, ":B[:n#] .");
    struct buffer text = {0};
    for (int i = 0; i < 300; i++) {
        buffer_format(&text, ":B[:n%d] .", i);
    }
    assert_ok(remove_text(f, "dlog", buffer_terminated(&text)));
    assert_int_equal(f->report.total_facts, 0);
    assert_int_equal(f->report.strata_recomputed, 0);
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(facts_that_only_support_each_other_go),
        STORE_TEST(a_fact_with_two_reasons_survives_either_loss),
        STORE_TEST(only_explicit_facts_can_be_removed),
        STORE_TEST(a_transaction_sees_its_writes_and_can_roll_back),
        STORE_TEST(a_chain_a_million_deep),
        STORE_TEST(a_stratum_is_recomputed_once_that_is_cheaper),
        STORE_TEST(a_stratum_that_is_most_of_the_store_is_rebuilt_with_it),
        STORE_TEST(only_touched_groups_are_recomputed),
        STORE_TEST(through_negation_an_addition_removes),
        STORE_TEST(a_rule_that_joins_strata_costs_what_it_derives),
        STORE_TEST(rules_that_cannot_fire_cost_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
