/* Nemo programs in a store: meaning, maintenance, identity of rules, and refusals. */
#include "tests/support/language.h"

static void derives(struct fixture *f, const char *program, const char *expected)
{
    fixture_recreate(f, NULL);
    assert_ok(load_text(f, "rls", program));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
    assert_listing_reads_back(f);
}

static void change(struct fixture *f, const char *removed, const char *added, const char *expected)
{
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    assert_ok(remove_text(f, "rls", removed));
    assert_ok(load_text(f, "rls", added));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
}

static void recursion_and_negation_are_maintained(void **state)
{
    struct fixture *f = *state;
    derives(f,
            "pipe(1, 2) . pipe(2, 3) . tap(3) . tap(4) .\n"
            "fed(?a, ?b) :- pipe(?a, ?b) . fed(?a, ?c) :- fed(?a, ?b), pipe(?b, ?c) .\n"
            "dry(?t) :- tap(?t), ~fed(?any, ?t) . /* and */ end(?b) :- pipe(_, ?b), ~pipe(?b, _) .",
            "fed(1, 2) | fed(2, 3) | fed(1, 3) | dry(4) | end(3)");
    change(f, "pipe(2, 3) .", "pipe(2, 4) .",
           "fed(1, 2) | fed(2, 4) | fed(1, 4) | dry(3) | end(4)");
}

static void equations_bind_or_test_in_any_order(void **state)
{
    derives(*state,
            "n(2) . n(3) . n(\"x\") .\n"
            "a(?z) :- ?z = ?y * 2, ?x + 1 = ?y, n(?x), ?z<7, ?x>1 .\n"
            "b(?x) :- n(?x), n(?x + 1) . c(?x-1, -?x, 10 - (?x - 1)) :- n(?x), ~n(?x - 1) .\n"
            "d(?x) :- n(?x), ~isInteger(?x) . e(?x) :- n(?x), ?x = 2.0 . f(1) :- 1 < 2 .",
            "a(6) | b(2) | c(1, -2, 9) | d(\"x\") | f(1)");
}

static void aggregates_are_maintained(void **state)
{
    struct fixture *f = *state;
    derives(
        f,
        "sale(1, 10, 5) . sale(1, 11, 5) . sale(2, 12, 7) . sale(2, 13, \"free\") .\n"
        "all(?s, #sum(?p, ?id)) :- sale(?s, ?id, ?p) . once(?s, #SUM(?p)) :- sale(?s, _, ?p) .\n"
        "n(?s / 3, #count(?id) * 10) :- sale(?s, ?id, _) .\n"
        "low(#min(?id)), high(#max(?id + 1)) :- sale(_, ?id, _) .",
        "all(1, 10) | all(2, 7) | once(1, 5) | once(2, 7) | n(0, 40) | low(10) | high(14)");
    change(f, "sale(1, 10, 5) . sale(2, 12, 7) .", "sale(3, 20, 1) .",
           "all(1, 5) | all(3, 1) | once(1, 5) | once(3, 1) | n(0, 20) | n(1, 10) | low(11) | "
           "high(21)");
}

static void an_invented_value_follows_the_shared_variables(void **state)
{
    struct fixture *f = *state;
    derives(f, "", "");
    assert_ok(load_text(f, "rls",
                        "likes(1, 7) . likes(1, 8) . likes(2, 7) .\n"
                        "has(?x, !Pet), pet(!Pet) :- likes(?x, ?y) .\n"
                        "pets(#count(?p)) :- pet(?p), has(_, ?p), isNull(?p) ."));
    assert_non_null(strstr(facts_of(f, HENCE_FACTS_DERIVED), "pets(2)"));
    assert_listing_reads_back(f);
    assert_ok(remove_text(f, "rls", "likes(1, 7) . likes(2, 7) ."));
    assert_non_null(strstr(facts_of(f, HENCE_FACTS_DERIVED), "pets(1)"));
    change(f, "likes(1, 8) .", "", "");
}

#define DOUBLE(text) "\"" text "\"^^xsd:double"

static void functions_give_their_values(void **state)
{
    static const char *const cases[][2] = {
        {"7 / ?two", "3"},
        {"-7 / ?two", "-3"},
        {"7 / (?two - 2)", NULL},
        {"7.0 / ?two", DOUBLE("3.5E0")},
        {"1.5f * FLOAT(?two)", "\"3.0E0\"^^xsd:float"},
        {"1.5f * ?two", DOUBLE("3.0E0")},
        {"9223372036854775807 - ?two + 2", "\"9223372036854775807\"^^xsd:integer"},
        {"9223372036854775807 + ?two", NULL},
        {"POW(?two, 62)", "\"4611686018427387904\"^^xsd:integer"},
        {"POW(?two, 63)", NULL},
        {"POW(?two, -1)", NULL},
        {"LOG(1023, ?two)", "9"},
        {"SQRT(?two * 40)", "8"},
        {"SQRT(-1.0 * ?two)", NULL},
        {"REM(-7, ?two)", "-1"},
        {"ABS(?two - 5) + CEIL(?two) + FLOOR(?two)", "7"},
        {"ROUND(-2.5) + CEIL(0.2) + FLOOR(0.9) * ?two", DOUBLE("-2.0E0")},
        {"COS(0.0 * ?two) + SIN(0.0) + TAN(0.0)", DOUBLE("1.0E0")},
        {"LUKA(0.75, 0.5, ?two / 2)", DOUBLE("2.5E-1")},
        {"MIN(3, ?two, 4) + MAX(3, ?two, 4) + SUM(1, 1, 1) + PRODUCT(?two, ?two, ?two)", "17"},
        {"BITOR(BITAND(6, 3), BITXOR(12, 4), BITSHL(4, ?two), BITSHR(-4, 63) + 2)", "27"},
        {"BITSHL(1, ?two * 32)", NULL},
        {"INT(f\"0x{?two}F\") + INT(true) + INT(3.0)", "51"},
        {"INT(?two / 4.0)", NULL},
        {"DOUBLE(f\"{?two}e3\")", DOUBLE("2.0E3")},
        {"f\"{{{?two * 0.25}}} {CONCAT(\"a\", \"b\")}\"", "\"{0.5} ab\""},
        {"STR(1e21 * ?two)", "\"2000000000000000000000\""},
        {"fullStr(?two)", "\"\\\"2\\\"^^<http://www.w3.org/2001/XMLSchema#int>\""},
        {"DATATYPE(?two * 0x7FFFFFFF)", "xsd:long"},
        {"STRLEN(SUBSTR(\"e\xCC\x81"
         "ab\", ?two))",
         "2"},
        {"STRREV(SUBSTR(\"abcd\"@en, 0, ?two + 1))", "\"ba\"@en"},
        {"LEVENSHTEIN(\"flaw\", f\"lawn{?two}\")", "3"},
        {"COMPARE(\"b\", STR(?two))", "1"},
        {"URIDECODE(URIENCODE(f\"a b/{?two}\"))", "\"a b/2\""},
        {"URIDECODE(f\"%FF{?two}\")", NULL},
        {"REGEX(f\"Ab{?two}\", \"(?i)^a.\\d\")", "true"},
        {"AND(isNumeric(?two), NOT(isString(?two)), OR(isIri(?two), NUMLESSEQ(?two, 2.0)))",
         "true"},
        {"NOT(?two)", NULL},
        {"LANG(STRLANG(STR(?two), \"de\"))", "\"de\""},
        {"IRI(f\"" EXAMPLE "n{?two}\")", ":n2"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer program = {0};
        struct buffer expected = {0};
        buffer_format(&program, "n(2) . r(%s) :- n(?two) .", cases[i][0]);
        if (cases[i][1]) {
            buffer_format(&expected, "r(%s)", cases[i][1]);
        }
        derives(*state, buffer_terminated(&program), buffer_terminated(&expected));
        buffer_free(&program);
        buffer_free(&expected);
    }
}

static void awkward_constants_read_back(void **state)
{
    derives(
        *state,
        "@parameter $q = CONCAT(\"\"\"a\"\"\"\"\", \"\"\"\"\"b\"\"\") . @parameter $n = $m + 1 .\n"
        "@parameter $m = 0b11 . n(1) .\n"
        "s($q, STRLANG($q, \"en\"), \"C:\\new\", $n) :- n(_) .\n"
        "i(STR(IRI(\"a b>\")), ?x) :- n(?x), IRI(\"a b>\") != ?x, <true> != true, ?x / 0 != 1/0 .\n"
        "contains(?x, 1), sum(?x) :- n(?x) . t(?x) :- contains(?x, 1), sum(?x) .",
        "s(\"a\\\"\\\"\\\"\\\"b\", \"a\\\"\\\"\\\"\\\"b\"@en, \"C:\\\\new\", 4) | contains(1, 1) | "
        "sum(1) | t(1)");
}

static void a_rule_is_its_text_without_layout_or_prefixes(void **state)
{
    struct fixture *f = *state;
    derives(f,
            "#[name(\"copy\")] q(e:a, ?x) :- p(?x) . % later:\n"
            "@prefix e: <" EXAMPLE "> . p(1) .",
            "q(:a, 1)");
    change(f, "@base <" EXAMPLE "> . <q>( a,?x ):-<p>(?x).", "", "");
    assert_int_equal(f->report.rules, 0);
}

static void triple_is_the_default_graph(void **state)
{
    struct fixture *f = *state;
    derives(f,
            "@base <" EXAMPLE "> . triple(a, age, 7) .\n"
            "triple(?x, stage, young) :- triple(?x, age, ?n), ?n < 10 .\n"
            "triple(?x, stage, five) :- triple(?x, age, ?n), ?n = 5 .",
            ":a :stage :young");
    assert_ok(load_text(f, "ttl", ":b :age '05'^^xsd:int . :c :age 9.5 . :d :age 10.5 ."));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 ":a :stage :young | :b :stage :young | :b :stage :five | :c :stage :young");
}

static void languages_share_a_store(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "rls", "stock(:bolt, 3) . low(?x) :- stock(?x, ?n), ?n < 5 ."));
    assert_ok(load_text(f, "dlog", ":Low[?x] :- low(?x) ."));
    assert_ok(load_text(f, "ymris", "RULE { ?x a :Low } => { :shop :orders ?x }"));
    assert_facts(f, HENCE_FACTS_DERIVED, "low(:bolt) | :bolt rdf:type :Low | :shop :orders :bolt");
    change(f, "stock(:bolt, 3) .", "stock(:bolt, 30) .", "");
}

static void deny_files_stops_imports_and_exports(void **state)
{
    struct fixture *f = *state;
    struct buffer text = {0};
    buffer_format(&text, "\n@import p :- csv{resource = \"%s\"} .",
                  fixture_write(f, "p.csv", TEXT("1\n")));
    f->options.deny_files = true;
    assert_fails(load_text(f, "rls", buffer_terminated(&text)), HENCE_DENIED, "test.rls:2:1: ");
    text.size = 0;
    const hence_input input =
        text_input("rls", "p(1) . @export p :- csv{resource = \"\"} . @export p :- tsv{} .");
    HENCE_INIT(hence_run_options, options);
    options.export_dir = fixture_path(f, "out");
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    assert_fails(hence_run(txn, (const hence_input *[]){&input}, 1, &options, buffer_sink(&text)),
                 HENCE_DENIED, "test.rls:1:42: ");
    assert_string_equal(buffer_terminated(&text), "1\n");
    assert_fails(hence_commit(txn, NULL), HENCE_INVALID, "rolled back");
    buffer_free(&text);
}

static void errors_have_positions(void **state)
{
    static const char *const cases[][2] = {
        {"p(1) q(2) .", "1:5: expected the '.'"},
        {"p(1,\n  ?x) .", "2:3: a fact may not have a variable"},
        {"p(\"é\", \"open) .", "1:8: this string is never closed"},
        {"p(?x, ?y) :- q(?x) .", "1:7: unsafe rule: no positive atom or assignment binds ?y"},
        {"p(?x) :- q(?y), ?x = ?z + 1 .",
         "1:22: unsafe rule: no positive atom or assignment binds ?z"},
        {"p(?x) :- q(?x), ~r(?y), ~s(?y) .", "1:28: unsafe rule: ?y is in two negated atoms"},
        {"p(_) :- q(1) .", "1:3: '_' may stand only"},
        {"p(?x) :- q(?x, !y) .", "1:16: an existential variable may stand only"},
        {"p(?x, !x) :- q(?x) .", "1:7: the rule has both ?x and !x"},
        {"p(?x) :- q(?x), ?x = #count(?x) .", "1:22: an aggregate may stand only"},
        {"p(#mean(?x)) :- q(?x) .", "1:3: an aggregate is #count"},
        {"p(NOPE(?x)) :- q(?x) .", "1:3: there is no function NOPE"},
        {"p(STRLEN(?x, 1)) :- q(?x) .", "1:3: STRLEN cannot take 2 arguments"},
        {"p(1) .\np(1, 2) .", "2:1: p has arity 2 here"},
        {"p() .", "1:1: an atom needs at least one argument"},
        {"p(no:a) .", "1:3: the prefix 'no:' is not declared"},
        {"p(\"x\"^^xsd:int) .", "1:3: \"x\" is no value of its datatype"},
        {"p($a) .", "1:3: $a has no value"},
        {"@parameter $a = $a + 1 . p($a) .", "1:17: $a is defined by itself"},
        {"@source p .", "1:1: unknown directive @source"},
        {"@import p :- csv{resorce = \"a\"} .", "1:18: csv has no option 'resorce'"},
        {"@import p :- xls{} .", "1:14: expected a format"},
        {"@import p :- dsv{} .", "1:14: dsv needs a delimiter"},
        {"@import p :- json{} . q(?x) :- p(?x) .", "1:14: p has arity 1, but this has 3 columns"},
        {"@import p :- csv{resource = ?f} .", "1:29: ?f has no value here"},
        {"@import p :- csv{resource = ?f}, ?f = ?f .", "limit"},
        {"@import p :- csv{resource = \"/no/such.csv\"} .", "1:1: /no/such.csv: no such file"},
        {"<%shadow>(1) .", "1:1: predicates that start with '%' are reserved"},
        {"q(1) .\np(?x) :- q(?x), ~p(?x) .", "2:1: the rules cannot be stratified"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_refused(*state, "rls", cases[i][0], cases[i][1]);
    }
}

static void deep_nesting_is_refused(void **state)
{
    static const char *const levels[] = {"(", "ABS(", "-", "1 + ", "f\"{", "{a = "};
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        assert_refuses_nesting(*state, "rls", "p(", levels[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(recursion_and_negation_are_maintained),
                                       STORE_TEST(equations_bind_or_test_in_any_order),
                                       STORE_TEST(aggregates_are_maintained),
                                       STORE_TEST(an_invented_value_follows_the_shared_variables),
                                       STORE_TEST(functions_give_their_values),
                                       STORE_TEST(awkward_constants_read_back),
                                       STORE_TEST(a_rule_is_its_text_without_layout_or_prefixes),
                                       STORE_TEST(triple_is_the_default_graph),
                                       STORE_TEST(languages_share_a_store),
                                       STORE_TEST(deny_files_stops_imports_and_exports),
                                       STORE_TEST(errors_have_positions),
                                       STORE_TEST(deep_nesting_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
