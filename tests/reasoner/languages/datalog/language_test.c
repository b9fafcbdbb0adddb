/* Each construct of the rule language, with all that it derives. */
#include "tests/support/support.h"

#include <stdio.h>

#define REAL(text) "\"" text "\"^^xsd:double"

/* Also checks that the printed rules mean the same, and take themselves away. */
static void derives(struct fixture *f, const char *program, const char *expected)
{
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "dlog", program));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
    struct buffer rules = {0};
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(fixture_finish(f, txn, hence_rules(txn, buffer_sink(&rules))));
    assert_ok(remove_text(f, "dlog", buffer_terminated(&rules)));
    assert_int_equal(f->report.rules, 0);
    assert_facts(f, HENCE_FACTS_DERIVED, "");
    fixture_reopen(f);
    assert_ok(load_text(f, "dlog", buffer_terminated(&rules)));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
    buffer_free(&rules);
}

static void atoms_in_graphs_and_tables(void **state)
{
    derives(*state, ":ferry :calls :oban . :Port[?p], [?p, :served, true] :- :calls[?f, ?p] .",
            ":oban rdf:type :Port | :oban :served true");
    derives(*state,
            ":fare[:ferry, 30] :summer . :fare[:ferry, 20] :winter . :Boat[:ferry] ."
            ":half[?b, ?h] :offers :- :Boat[?b], :fare[?b, ?f] :summer, BIND(?f / 2 AS ?h) ."
            ":sailsIn[?b, ?g], :Listed[?b] ?g :- [?b, :fare, ?f] ?g .",
            ":ferry :half 15.0 :offers | :ferry :sailsIn :summer | :ferry :sailsIn :winter | "
            ":ferry rdf:type :Listed :summer | :ferry rdf:type :Listed :winter");
    derives(*state,
            "\"ship log\"(:ferry, 1, 2) . Quads(:a, :b, :c, :d) ."
            "DefaultTriples(?s, :sum, ?t) :- \"ship log\"(?s, ?a, ?b), BIND(?a + ?b AS ?t) ."
            ":Graph[?g] :- Quads(?s, ?p, ?o, ?g) . :Ready[:all] :- .",
            ":ferry :sum 3 | :d rdf:type :Graph | :all rdf:type :Ready");
}

static void negation_in_each_form(void **state)
{
    static const char *const forms[] = {
        "NOT :Lent[?b]", "not (:Lent[?b], :Book[?b])", "NOT EXIST ?r IN :lentTo[?b, ?r]",
        "NOT EXISTS ?r IN ([?b, :lentTo, ?r], FILTER(?r != :nobody))",
        "NOT EXISTS ?r, ?t IN (:lentTo[?b, ?r], [?r, a, ?t])",
        "NOT EXISTS ?r, ?s IN (:lentTo[?b, ?r], BIND(STR(?r) AS ?s))",
        /* The inner ?t is another variable. */
        "[?b, a, ?t], NOT EXISTS ?t IN :lentTo[?b, ?t]",
        "NOT EXISTS ?t IN :lentTo[?b, ?t], [?b, a, ?t]"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char program[400];
        (void)snprintf(program, sizeof program,
                       ":atlas a :Book, :Lent; :lentTo :ida . :ida a :Reader . :novel a :Book ."
                       ":on[?b, :shelf] :- %s, :Book[?b] .",
                       forms[i]);
        derives(*state, program, ":novel :on :shelf");
    }
}

static void a_default_yields_to_an_exception(void **state)
{
    struct fixture *f = *state;
    derives(f, ":fir a :Tree . :Sheds[?t] :- :Tree[?t], NOT [?t, rdf:type, :Conifer] .",
            ":fir rdf:type :Sheds");
    assert_ok(load_text(f, "dlog", ":Conifer[:fir] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
    assert_ok(remove_text(f, "dlog", ":Conifer[:fir] ."));
    assert_facts(f, HENCE_FACTS_DERIVED, ":fir rdf:type :Sheds");
}

static void bind_assigns_or_compares_in_any_order(void **state)
{
    derives(
        *state,
        ":a :km 8 . :b :km 1 . :c :km \"far\" ."
        ":miles[?x, ?m] :- FILTER(?m > 1), BIND(?e * 5 AS ?m), BIND(?k / 8 AS ?e), :km[?x, ?k] .",
        ":a :miles 5.0");
    derives(*state,
            ":a :n 1 . :b :n 2 . :c :n 2.0 ."
            ":next[?x, ?y] :- :n[?x, ?i], :n[?y, ?j], BIND(?i + 1 AS ?j) ."
            ":Fixed[?x] :- :n[?x, ?i], BIND(?i * ?i AS ?s), BIND(?i + ?i AS ?s) .",
            ":a :next :b | :b rdf:type :Fixed | :c rdf:type :Fixed");
    derives(*state, ":n[:a, 0] . :n[?x, ?j] :- :n[?x, ?i], FILTER(?i < 3), BIND(?i + 1 AS ?j) .",
            ":a :n 1 | :a :n 2 | :a :n 3");
}

#define CREWS                                                                         \
    ":ann :crew :red; :age 30 . :bo :crew :red; :age 30 . :cy :crew :red; :age 20 . " \
    ":di :crew :red; :age 20 . :ed :crew :red; :age 25 . :flo :crew :blue; :age 4 . "

static void each_aggregate_function(void **state)
{
    static const char *const cases[][3] = {{"COUNT(*)", "5", "1"},
                                           {"COUNT()", "5", "1"},
                                           {"COUNT(DISTINCT *)", "5", "1"},
                                           {"COUNT(?a)", "5", "1"},
                                           {"COUNT(DISTINCT ?a)", "3", "1"},
                                           {"COUNT(DISTINCT ?a, ?p < :cy)", "3", "1"},
                                           {"COUNT(DISTINCT ?a, ?p < :bo)", "4", "1"},
                                           {"COUNT(1 / (?a - 20))", "3", "1"},
                                           {"SUM(?a)", "125", "4"},
                                           {"sum(distinct ?a)", "75", "4"},
                                           {"SUM(?a / 10)", "12.5", "0.4"},
                                           {"AVG(?a)", "25.0", "4.0"},
                                           {"MUL(?a)", "9000000", "4"},
                                           {"MIN(?a)", "20", "4"},
                                           {"MAX(?p)", ":ed", ":flo"},
                                           {"COUNT_MIN(?a)", "2", "1"},
                                           {"COUNT_MAX(?a)", "2", "1"},
                                           {"COUNT_MAX(DISTINCT ?a)", "1", "1"},
                                           {"MIN_ARGMIN(?p, ?a)", ":cy", ":flo"},
                                           {"MAX_ARGMIN(?p, ?a)", ":di", ":flo"},
                                           {"MIN_ARGMAX(?p, ?a)", ":ann", ":flo"},
                                           {"MAX_ARGMAX(?p, ?a)", ":bo", ":flo"},
                                           {"SUM(DAY_TIME_DURATION(0, ?a, 0, 0))",
                                            "\"P5DT5H\"^^xsd:dayTimeDuration",
                                            "\"PT4H\"^^xsd:dayTimeDuration"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char program[500];
        char expected[200];
        (void)snprintf(program, sizeof program,
                       CREWS
                       ":v[?c, ?v] :- AGGREGATE(:crew[?p, ?c], :age[?p, ?a] ON ?c BIND %s AS ?v) .",
                       cases[i][0]);
        (void)snprintf(expected, sizeof expected, ":red :v %s | :blue :v %s", cases[i][1],
                       cases[i][2]);
        derives(*state, program, expected);
    }
}

static void aggregates_in_each_shape(void **state)
{
    derives(*state,
            CREWS ":youngest[:all, ?l], :oldest[:all, ?h] :- "
                  "AGGREGATE(:age[?p, ?a] BIND MIN(?a) AS ?l BIND MAX(?a) AS ?h) ."
                  ":Crew[?c] :- AGGREGATE(:crew[?p, ?c] ON ?c) ."
                  ":none[:all, ?n] :- AGGREGATE(:Cat[?p] BIND COUNT(*) AS ?n) ."
                  ":bad[:all, ?n] :- AGGREGATE(:crew[?p, ?c] BIND SUM(?c) AS ?n) .",
            ":all :youngest 4 | :all :oldest 30 | :red rdf:type :Crew | :blue rdf:type :Crew");
    derives(*state,
            CREWS ":twins[?c, ?a] :- FILTER(?n > 1), "
                  "AGGREGATE(:crew[?p, ?c], :age[?p, ?a] ON ?c ?a BIND COUNT(*) AS ?n) .",
            ":red :twins 20 | :red :twins 30");
    /* Each ?p and each ?a is a variable of its own, and the bound ?top is compared. */
    derives(
        *state,
        CREWS ":ratio[?c, ?r] :- "
              "AGGREGATE(:crew[?p, ?c], :age[?p, ?a], FILTER(?a > 21) ON ?c BIND COUNT(?p) AS ?o),"
              "AGGREGATE(:crew[?p, ?c], :age[?p, ?a], FILTER(?a < 21) ON ?c BIND COUNT(?p) AS ?y),"
              "BIND(?o / ?y AS ?r) ."
              ":Senior[?p] :- :crew[?p, ?c], :age[?p, ?top], "
              "AGGREGATE(:crew[?p, ?c], :age[?p, ?a] ON ?c BIND MAX(?a) AS ?top) .",
        ":red :ratio 1.5 | :ann rdf:type :Senior | :bo rdf:type :Senior | :flo rdf:type :Senior");
}

static void sums_of_doubles_are_exact(void **state)
{
    derives(*state,
            ":a :w 1e100 . :b :w 1e0 . :c :w -1e100 . :d :w 0.25 . :e :w 1 ."
            ":a :f 1e200 . :b :f 1e200 . :c :f 1e-200 . :d :f 1e-200 . :e :f -1 ."
            ":a :i 170141183460469231731687303715884105727 . :b :i 5 . "
            ":c :i -170141183460469231731687303715884105727 ."
            ":sum[:w, ?s] :- AGGREGATE(:w[?x, ?v] BIND SUM(?v) AS ?s) ."
            ":sum[:i, ?s] :- AGGREGATE(:i[?x, ?v] BIND SUM(?v) AS ?s) ."
            ":over[:i, ?s] :- AGGREGATE(:i[?x, ?v] BIND SUM(ABS(?v)) AS ?s) ."
            ":mul[:f, ?r] :- AGGREGATE(:f[?x, ?v] BIND MUL(?v) AS ?m), BIND(ROUND(?m) AS ?r) .",
            ":w :sum " REAL("2.25E0") " | :i :sum 5 | :f :mul " REAL("-1.0E0"));
}

static void skolem_works_both_ways_and_lasts(void **state)
{
    struct fixture *f = *state;
    derives(
        f,
        ":ida :books :hall, :barn ."
        ":same[?r, ?q] :- :books[?p, ?r], :books[?p, ?q], SKOLEM(\"B\", ?p, ?r, ?n), "
        "rdfox:SKOLEM(\"B\", ?p, ?q, ?n) ."
        ":back[?y, ?x] :- :books[?p, ?r], SKOLEM(\"B\", ?p, ?r, ?n), SKOLEM(\"B\", ?x, ?y, ?n) ."
        ":wrong[?x, ?y] :- :books[?p, ?r], SKOLEM(\"B\", ?p, ?r, ?n), SKOLEM(\"C\", ?x, ?y, ?n) ."
        ":wrong[?x, ?p] :- :books[?p, ?r], SKOLEM(?x, ?p) ."
        ":Blank[:node] :- SKOLEM(?n), FILTER(isBlank(?n)) .",
        ":hall :same :hall | :barn :same :barn | :hall :back :ida | :barn :back :ida | "
        ":node rdf:type :Blank");
    static const char rule[] = ":of[?n, ?p] :- :books[?p, ?r], SKOLEM(\"B\", ?p, ?r, ?n) .";
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "dlog", ":books[:ida, :hall] ."));
    assert_ok(load_text(f, "dlog", rule));
    char first[200];
    (void)snprintf(first, sizeof first, "%s", facts_of(f, HENCE_FACTS_DERIVED));
    assert_memory_equal(first, "_:", 2);
    assert_ok(remove_text(f, "dlog", rule));
    fixture_reopen(f);
    assert_ok(load_text(f, "dlog", rule));
    assert_string_equal(facts_of(f, HENCE_FACTS_DERIVED), first);
    /* A store whose terms have other ids gives the same node. */
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "dlog", ":other[:hall, :thing] . :books[:ida, :hall] ."));
    assert_ok(load_text(f, "dlog", rule));
    assert_string_equal(facts_of(f, HENCE_FACTS_DERIVED), first);
}

static void spellings_of_published_files(void **state)
{
    derives(*state,
            "@prefix geo: <" EXAMPLE "> .\nprefix unit: <" EXAMPLE "metre>\n# A comment .\n"
            "geo:radius [:pond, 1] . # And another\n"
            "[?x, a, :Round], :in [?x, unit:], :flags[?x, false], :depth[?x, -1.5] :-\n"
            "    :radius[?x,?r], bind(math:pi()*?r*?r as ?area), filter(?area>3&&?area<4),\n"
            "    Filter fn:starts-with(str(?x), 'http'), not exists ?y in (:in[?y, ?x] :g).\n"
            ":Old(?x), :older(?x, 1), :g(?x, :oldest, 2) :- :radius(?x, ?r).",
            ":pond rdf:type :Round | :pond :in unit: | :pond :flags false | :pond :depth -1.5 | "
            ":pond rdf:type :Old | :pond :older 1 | :pond :oldest 2 :g");
}

static void strata_follow_patterns(void **state)
{
    struct fixture *f = *state;
    derives(f, ":a :state :new . :state[?x, :open] :- :state[?x, :new], NOT :state[?x, :shut] .",
            ":a :state :open");
    assert_fails(load_text(f, "dlog",
                           ":state[?x, ?s] :- :was[?x, ?s] .\n:was[?x, 1] :- :state[?x, :open] ."),
                 HENCE_INVALID, "cannot be stratified");
    fixture_recreate(f, NULL);
    assert_fails(
        load_text(f, "dlog",
                  ":A[?x] :- :D[?x], NOT :C[?x] .\n:B[?x] :- :A[?x] .\n:E[?x] :- :A[?x] .\n"
                  ":C[?x] :- :B[?x] ."),
        HENCE_INVALID, "test.dlog:1:1: the rules cannot be stratified");
    const char *third = strstr(hence_error(), "\n  test.dlog:4: ");
    assert_non_null(strstr(hence_error(), "\n  test.dlog:1: "));
    assert_non_null(third ? strstr(third, "\n  test.dlog:2: ") : NULL);
    assert_null(strstr(hence_error(), "test.dlog:3"));
    assert_fails(
        load_text(f, "dlog", ":n[?x, ?c] :- AGGREGATE(:n[?x, ?y] ON ?x BIND COUNT(*) AS ?c) ."),
        HENCE_INVALID, "through an aggregate");
}

static void refusals_name_the_cause(void **state)
{
    static const char *const cases[][2] = {
        {":p[?x, ?lost] :- :A[?x] .", "?lost"},
        {":B[?x] :- :A[?x], NOT :p[?x, ?lost] .", "?lost"},
        {":B[?x] :- :A[?x], FILTER(?lost) .", "?lost"},
        {":B[?lost] :- :A[?x], BIND(?lost + 1 AS ?lost) .", "?lost"},
        {":B[?lost] :- :A[?x], NOT EXISTS ?lost IN :p[?x, ?lost] .", "?lost"},
        {":B[?lost] :- AGGREGATE(:p[?x, ?lost] ON ?x) .", "?lost"},
        {":B[?x] :- :A[?lost], AGGREGATE(:A[?x] ON ?x BIND SUM(?lost) AS ?s) .", "?lost"},
        {":B[?x] :- AGGREGATE(:A[?x] ON ?x ?lost) .", "?lost"},
        {":B[?n] :- :A[?x], SKOLEM(?x, ?lost, ?n) .", "?lost"},
        {":B[?n] :- BIND(NOW() AS ?n) .", "NOW is not deterministic"},
        {":B[?n] :- BIND(BNODE() AS ?n) .", "BNODE is not deterministic"},
        {":B[?n] :- AGGREGATE(:A[?x] BIND SAMPLE(?x) AS ?n) .", "SAMPLE is not deterministic"},
        {":B[?n] :- AGGREGATE(:A[?x] BIND GROUP_CONCAT(?x) AS ?n) .", "GROUP_CONCAT is not"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(load_text(*state, "dlog", cases[i][0]), HENCE_INVALID, cases[i][1]);
        assert_memory_equal(hence_error(), "test.dlog:1:", 12);
    }
    assert_fails(load_text(*state, "dlog", ":B[?x] :- :A[?x], FILTER(COUNT(?x) > 1) ."),
                 HENCE_SYNTAX, "COUNT belongs in");
    assert_fails(load_text(*state, "dlog", ":B[?x] :- :A[?x], FILTER NOT EXISTS { ?x :p 1 } ."),
                 HENCE_SYNTAX, "NOT EXISTS ?y IN");
}

static void a_runaway_is_stopped_and_named(void **state)
{
    static const char *const rules[] = {
        ":Named[?x] :- :id[?x, ?n] .\n:id[?x, ?m] :- :id[?x, ?n], BIND(CONCAT(\"again \", STR(?n)) "
        "AS ?m) .",
        ":Named[?x] :- :id[?x, ?n] .\n:id[?x, ?m] :- :id[?x, ?n], BIND(CONCAT(STR(?n), STR(?n)) AS "
        "?m) .",
        ":Named[?x] :- :id[?x, ?n] .\n:id[?x, ?m] :- :id[?x, ?n], SKOLEM(?n, ?m) .",
        ":Named[?x] :- :id[?x, ?n] .\n:id[?x, ?m] :- :id[?x, ?n], BIND(?n + 1 AS ?m) ."};
    struct fixture *f = *state;
    const hence_txn_options usual = f->options;
    assert_ok(load_text(f, "dlog", ":id[:a, 1] ."));
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        f->options.max_facts = 10;
        assert_fails(load_text(f, "dlog", rules[i]), HENCE_LIMIT, "test.dlog:2: ");
        f->options = usual;
        if (i != 1) {
            /* On a busy machine the time may run out before reasoning has begun. */
            f->options.timeout = 0.025;
            f->options.memory = (uint64_t)16 << 30;
            do {
                f->options.timeout *= 2;
                assert_fails(load_text(f, "dlog", rules[i]), HENCE_TIMEOUT, "");
            } while (!strstr(hence_error(), "test.dlog:2: ") && f->options.timeout < 100);
            assert_non_null(strstr(hence_error(), "test.dlog:2: "));
            f->options = usual;
        }
        f->options.memory = 1 << 20;
        assert_fails(load_text(f, "dlog", rules[i]), HENCE_LIMIT, "test.dlog:2: ");
        f->options = usual;
        assert_facts(f, HENCE_FACTS_ALL, ":a :id 1");
    }
}

static void a_violation_refuses_the_commit(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog",
                        ":van a :Vehicle; :plate \"K1\" ."
                        "[?v, a, rdfox:ConstraintViolation], :lacksPlate[?v, ?x] :- :Vehicle[?x], "
                        "NOT EXISTS ?p IN :plate[?x, ?p], SKOLEM(\"NoPlate\", ?x, ?v) ."));
    assert_fails(load_text(f, "dlog", ":Vehicle[:bus] ."), HENCE_VIOLATION,
                 "lacksPlate> <" EXAMPLE "bus>");
    assert_fails(remove_text(f, "dlog", ":plate[:van, \"K1\"] ."), HENCE_VIOLATION, "van>");
    assert_facts(f, HENCE_FACTS_ALL, ":van rdf:type :Vehicle | :van :plate \"K1\"");
    /* Only the end of a transaction counts, and only the default graph. */
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    const hence_input bus =
        text_input("dlog", ":Vehicle[:bus] . rdfox:ConstraintViolation[:x] :g .");
    const hence_input plate = text_input("dlog", ":plate[:bus, \"K2\"] .");
    assert_ok(hence_load(txn, &bus));
    assert_ok(hence_reason(txn));
    assert_ok(fixture_finish(f, txn, hence_load(txn, &plate)));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(atoms_in_graphs_and_tables),
                                       STORE_TEST(negation_in_each_form),
                                       STORE_TEST(a_default_yields_to_an_exception),
                                       STORE_TEST(bind_assigns_or_compares_in_any_order),
                                       STORE_TEST(each_aggregate_function),
                                       STORE_TEST(aggregates_in_each_shape),
                                       STORE_TEST(sums_of_doubles_are_exact),
                                       STORE_TEST(skolem_works_both_ways_and_lasts),
                                       STORE_TEST(spellings_of_published_files),
                                       STORE_TEST(strata_follow_patterns),
                                       STORE_TEST(refusals_name_the_cause),
                                       STORE_TEST(a_runaway_is_stopped_and_named),
                                       STORE_TEST(a_violation_refuses_the_commit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
