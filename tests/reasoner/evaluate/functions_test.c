/* Each operator and function, on worked values. Every case also checks that the printed expression
 * reads back the same. */
#include "tests/support/support.h"

#include "reasoner/api/handles.h"
#include "reasoner/evaluate/expr/order.h"
#include "reasoner/languages/common/parser.h"

#define DATE(text) "\"" text "\"^^xsd:date"
#define STAMP(text) "\"" text "\"^^xsd:dateTime"
#define SPAN(text) "\"" text "\"^^xsd:duration"
#define DAYS(text) "\"" text "\"^^xsd:dayTimeDuration"
#define REAL(text) "\"" text "\"^^xsd:double"
#define EXACT(text) "\"" text "\"^^xsd:decimal"
#define LARGEST "170141183460469231731687303715884105727"

struct bench {
    hence_txn *txn;
    struct prefixes prefixes;
    struct speller speller;
    struct evaluator *evaluator;
    struct arena arena;
    struct buffer out;
    bool in_rule;
};

static void bench_open(struct bench *bench, struct fixture *fixture, bool in_rule)
{
    *bench = (struct bench){.txn = fixture_begin(fixture, HENCE_READ), .in_rule = in_rule};
    struct txn *txn = &bench->txn->txn;
    bench->prefixes.txn = txn;
    bench->speller = (struct speller){&txn->reader, &bench->prefixes, true, {0}};
    assert_ok(prefixes_load_all(&bench->prefixes));
    assert_ok(evaluator_new(&txn->reader, &bench->evaluator));
}

static void bench_close(struct bench *bench)
{
    evaluator_free(bench->evaluator);
    speller_free(&bench->speller);
    prefixes_free(&bench->prefixes);
    arena_free(&bench->arena);
    buffer_free(&bench->out);
    hence_rollback(bench->txn);
}

static hence_status only_variable(void *context, struct text name, uint32_t *variable)
{
    (void)context;
    (void)name;
    *variable = 0;
    return HENCE_OK;
}

static hence_status parse(struct bench *bench, const char *text, struct expr *expr)
{
    const struct expr_scope scope = {.variable = only_variable, .in_rule = bench->in_rule};
    struct parser parser;
    hence_status status =
        parser_start(&parser, &sparql_dialect, "e", text_of(text), &bench->prefixes, &bench->arena);
    status = status == HENCE_OK ? expr_parse(&parser, &scope, expr) : status;
    if (status == HENCE_OK && parser.lexer.token.kind != TOKEN_END) {
        status = EXPECTED(&parser.lexer, "the end");
    }
    parser_free(&parser);
    return status;
}

static bool same_tree(const struct expr *a, const struct expr *b)
{
    bool same = a->kind == b->kind && a->constant == b->constant &&
                a->argument_count == b->argument_count &&
                (a->kind != EXPR_CALL || !strcmp(a->function->name, b->function->name));
    for (size_t i = 0; same && i < a->argument_count; i++) {
        same = same_tree(&a->arguments[i], &b->arguments[i]);
    }
    return same;
}

static term_id evaluate(struct bench *bench, const char *text)
{
    const term_id unbound = ID_NONE;
    struct expr expr = {0};
    struct expr again = {0};
    term_id value = ID_NONE;
    bench->out.size = 0;
    assert_ok(parse(bench, text, &expr));
    assert_ok(expr_print(&bench->speller, &expr, &TEXT("unbound"), &bench->out));
    assert_ok(parse(bench, buffer_terminated(&bench->out), &again));
    if (!same_tree(&expr, &again)) {
        fail_msg("%s was printed as %s", text, buffer_terminated(&bench->out));
    }
    assert_ok(expr_evaluate(bench->evaluator, &expr, &unbound, &value));
    return value;
}

static void check(void **state, bool in_rule, const char *const cases[][2], size_t count)
{
    struct bench bench;
    size_t wrong = 0;
    bench_open(&bench, *state, in_rule);
    for (size_t i = 0; i < count; i++) {
        const term_id value = evaluate(&bench, cases[i][0]);
        bench.out.size = 0;
        assert_ok(value ? spell_id(&bench.speller, value, &bench.out) : HENCE_OK);
        const char *got = value ? buffer_terminated(&bench.out) : "error";
        if (strcmp(got, cases[i][1]) != 0) {
            print_error("%s gave %s, not %s\n", cases[i][0], got, cases[i][1]);
            wrong++;
        }
    }
    bench_close(&bench);
    assert_int_equal(wrong, 0);
}

#define CASES(name, in_rule, ...)                            \
    static void name(void **state)                           \
    {                                                        \
        static const char *const cases[][2] = {__VA_ARGS__}; \
        check(state, in_rule, cases, COUNT_OF(cases));       \
    }

CASES(arithmetic, true, {"1 + 2 * 3", "7"}, {"(1 + 2) * 3", "9"}, {"10 - 4 - 3", "3"},
      {"10 - (4 - 3)", "9"}, {"5 -1", "4"}, {"5 -2*3", "-1"}, {"5 - -1", "6"}, {"-(2)", "-2"},
      {"- -(1 + 1)", "2"}, {"7 / 2", "3.5"}, {"6 / 2", "3.0"}, {"0.1 + 0.2", "0.3"},
      {"2 / 3", EXACT("0.666666666666666667")}, {"1 / 0", "error"}, {"1e0 / 0", REAL("INF")},
      {"-7 idiv 2", "-3"}, {"-7 mod 2", "-1"}, {"7.5 mod 2", "1.5"}, {"7 mod 0", "error"},
      {"7.5e0 idiv 2", "3"}, {"1.50 * 2", "3.0"}, {"1 + 1e0", REAL("2.0E0")},
      {"0.1e0 + 0.2e0", REAL("3.0000000000000004E-1")}, {"-(0e0)", REAL("-0.0E0")},
      {"xsd:float(0.1) * 3", "\"3.0E-1\"^^xsd:float"}, {"\"07\"^^xsd:byte + 0", "7"},
      {"\"300\"^^xsd:byte + 0", "error"}, {"\"1\" + 1", "error"}, {"?x + 1", "error"},
      {"576460752303423487 + 1", "\"576460752303423488\"^^xsd:integer"},
      {"4294967296 * 4294967296", "\"18446744073709551616\"^^xsd:integer"},
      {LARGEST " + 1", "error"}, {"-" LARGEST " - 1", "error"}, {LARGEST " * 2", "error"},
      {"(" LARGEST " - 1) / " LARGEST, "1.0"}, {"99999999999999999999.0 * 2", "error"},
      {LARGEST "0 > " LARGEST, "true"}, {"0.1000000000000000000001 > 0.1", "true"})

CASES(logic_and_comparison, true, {"true || ?x", "true"}, {"?x || true", "true"},
      {"?x || false", "error"}, {"?x && false", "false"}, {"(true || true) || 0", "true"},
      {"!\"\"", "true"}, {"!:a", "error"}, {"!(1 = 1.0)", "false"}, {"!\"x\"^^xsd:integer", "true"},
      {":a < :b", "true"}, {":a != :b", "true"}, {":a = \"a\"", "false"}, {"1 < \"2\"", "error"},
      {"\"a\"^^:t != \"b\"^^:t", "true"}, {"\"a\"@en = \"a\"@EN", "true"}, {"1<2&&3>2", "true"},
      {"0e0/0 = 0e0/0", "false"}, {"0e0/0 != 0e0/0", "true"}, {"0e0/0 < 1", "false"},
      {"false < true", "true"}, {"\"1\"^^xsd:boolean = true", "true"}, {"2 IN (1, 2.0)", "true"},
      {"2 IN ()", "false"}, {"2 IN (1/0, 2)", "true"}, {"2 IN (1/0, 3)", "error"},
      {"2 NOT IN (1, :a)", "true"}, {"(1 < 2) = true", "true"}, {"IF(0, 1/0, 2)", "2"},
      {"IF(?x, 1, 2)", "error"}, {"COALESCE(?x, 1/0, 3)", "3"}, {"BOUND(1/0)", "false"},
      {"BOUND(0)", "true"}, {"MINFN(3, 1.5, 2)", "1.5"}, {"MAXFN(\"a\", \"b\")", "\"b\""},
      {"sameTerm(1, 1.0)", "false"}, {"sameTerm(1 + 1.0, 2.0)", "true"})

CASES(queries_are_cautious, false, {"\"a\"^^:t != \"b\"^^:t", "error"},
      {"\"a\"^^:t = \"a\"^^:t", "true"}, {"\"a\"^^:t != \"a\"@en", "true"}, {"1 != \"1\"", "true"},
      {"\"a\"^^:t NOT IN (1)", "error"}, {DATE("2020-05-05") " != " DATE("2020-05-05Z"), "error"},
      {"NOW() = NOW()", "true"}, {"YEAR(NOW()) >= 2024", "true"}, {"RAND() < 1", "true"},
      {"BNODE(\"a\") = BNODE(\"a\")", "true"}, {"BNODE() = BNODE()", "false"},
      {"STRLEN(STRUUID())", "36"}, {"isIRI(UUID())", "true"}, {":unknown(1)", "error"},
      {"STR(BNODE())", "error"}, {"isBlank(BNODE())", "true"}, {"isIRI(?x)", "error"},
      {"isURI(:a) && !isIRI('a') && !isLiteral(:a) && isLiteral('a')", "true"},
      {"SUBSTR(STREX(BNODE()), 1, 2)", "\"_:\""})

CASES(terms_and_casts, true, {"STR(1.50)", "\"1.50\""}, {"STR(:a)", "\"" EXAMPLE "a\""},
      {"DATATYPE(\"a\"@en)", "rdf:langString"}, {"LANG(\"a\"@en)", "\"en\""}, {"LANG(1)", "\"\""},
      {"IRI(\"b\", :a)", ":b"}, {"IRI(\"b\")", "error"}, {"IRI(\"urn:a b\")", "error"},
      {"STRDT(\"01\", xsd:integer)", "\"01\"^^xsd:integer"}, {"STRLANG(\"a\", \"\")", "error"},
      {"STRLANG(\"a\", \"de-1996\")", "\"a\"@de-1996"}, {"isNumeric(\"x\"^^xsd:int)", "false"},
      {"isInteger(\"1\"^^xsd:int)", "true"}, {"isDecimal(1)", "false"}, {"isLiteral(1)", "true"},
      {"xsd:integer(\" +012 \")", "12"}, {"xsd:integer(\"1.5\")", "error"},
      {"xsd:integer(-1.9)", "-1"}, {"xsd:integer(1e40)", "error"}, {"xsd:byte(128)", "error"},
      {"xsd:decimal(1.1e0)", "1.1"}, {"xsd:decimal(\"1e1\")", "error"},
      {"xsd:decimal(true)", "1.0"}, {"xsd:double(\"-.5e-320\")", REAL("-5.0E-321")},
      {"xsd:boolean(\"0\")", "false"}, {"xsd:string(2.0)", "\"2\""},
      {"xsd:string(1.25e2)", "\"125\""}, {"xsd:string(1e7)", "\"1.0E7\""},
      {"xsd:string(1e-3)", "\"0.001\""},
      {"xsd:date(" STAMP("2020-02-29T23:00:00-05:00") ")", DATE("2020-02-29-05:00")},
      {"xsd:dateTime(" DATE("2020-02-29") ")", STAMP("2020-02-29T00:00:00")},
      {"xsd:gMonthDay(" DATE("2020-02-29") ")", "\"--02-29\"^^xsd:gMonthDay"},
      {"xsd:time(" DATE("2020-02-29") ")", "error"}, {"xsd:date(\"2021-02-29\")", "error"},
      {"xsd:dateTimeStamp(\"2020-01-01T00:00:00\")", "error"},
      {"xsd:dateTime(\"-0001-12-31T24:00:00Z\")", STAMP("0000-01-01T00:00:00Z")},
      {"xsd:duration(\"P14MT90.50S\")", SPAN("P1Y2MT1M30.5S")}, {"xsd:duration(\"P1DT\")", "error"},
      {"xsd:dayTimeDuration(" SPAN("P1Y2D") ")", DAYS("P2D")},
      {"xsd:anyURI(:a)", "\"" EXAMPLE "a\"^^xsd:anyURI"})

CASES(strings, true, {"STRLEN(\"añ😀\")", "3"}, {"SUBSTR(\"añ😀b\"@es, 2, 2)", "\"ñ😀\"@es"},
      {"SUBSTR(\"abc\", 0, 2)", "\"a\""}, {"SUBSTR(\"abc\", 9)", "\"\""},
      {"UCASE(\"straße\")", "\"STRASSE\""}, {"LCASE(\"ΟΔΟΣ A\")", "\"οδος a\""},
      {"CONCAT(\"a\"@en, \"b\"@en)", "\"ab\"@en"}, {"CONCAT(\"a\"@en, \"b\")", "\"ab\""},
      {"CONCAT(\"a\", 1)", "error"}, {"CONCAT()", "\"\""}, {"STRENDS(\"ab\", \"b\")", "true"},
      {"STRSTARTS(\"a\", \"ab\")", "false"}, {"CONTAINS(\"a\", \"a\"@en)", "error"},
      {"STRBEFORE(\"a-b\"@en, \"-\")", "\"a\"@en"}, {"STRAFTER(\"a-b\"@en, \"x\")", "\"\""},
      {"langMatches(\"EN-gb\", \"en\")", "true"}, {"langMatches(\"\", \"*\")", "false"},
      {"ENCODE_FOR_URI(\"a é/~\")", "\"a%20%C3%A9%2F~\""}, {"IRI_TO_URI(\"a b/%\")", "\"a%20b/%\""},
      {"ESCAPE_HTML_URI(\"a é\")", "\"a %C3%A9\""},
      {"MD5(\"\")", "\"d41d8cd98f00b204e9800998ecf8427e\""},
      {"SHA1(\"\")", "\"da39a3ee5e6b4b0d3255bfef95601890afd80709\""},
      {"SUBSTR(SHA256(\"\"), 1, 8)", "\"e3b0c442\""},
      {"SUBSTR(SHA384(\"\"), 1, 8)", "\"38b060a7\""},
      {"SUBSTR(SHA512(\"\"), 1, 8)", "\"cf83e135\""},
      {"<http://www.w3.org/2005/xpath-functions#upper-case>(\"a\")", "\"A\""})

CASES(regular_expressions, true, {"REGEX('É', 'é', 'i')", "true"}, {"REGEX('a\\n', 'a$')", "false"},
      {"REGEX('a\\nb', '^b', 'm')", "true"}, {"REGEX('\\r', '.')", "false"},
      {"REGEX('\\r', '.', 's')", "true"}, {"REGEX('a#b', 'a # b', 'x')", "true"},
      {"REGEX('ab', 'a.', 'q')", "false"}, {"REGEX('a', '(')", "error"},
      {"REGEX('a', ')(')", "error"}, {"REGEX('a', 'a', 'z')", "error"},
      {"REGEX('٣', '^\\\\d$')", "true"}, {"REGEX('_', '\\\\w')", "false"},
      {"REGEX('\\u00A0', '\\\\s')", "false"}, {"REGEX('x-1', '^\\\\i\\\\c+$')", "true"},
      {"REGEX('1 ', '^\\\\I\\\\C$')", "true"},
      {"REGEX('aé', '^\\\\p{IsBasicLatin}\\\\P{IsBasicLatin}$')", "true"},
      {"REPLACE('hence', '[a-z-[aeiou]]', '')", "\"ee\""},
      {"REPLACE('a b', '[\\\\S]', '$0$0')", "\"aa bb\""},
      {"REPLACE('ab'@en, '(a)(x)?(b)', '$3$2$10\\\\$')", "\"ba0$\"@en"},
      {"REPLACE('a', 'x*', 'y')", "error"}, {"REPLACE('a', 'a', '$')", "error"},
      {"REPLACE('a.b', '.', '$', 'q')", "\"a$b\""})

CASES(mathematics, true, {"ROUND(2.5)", "3.0"}, {"ROUND(-2.5)", "-2.0"}, {"CEIL(-1.5)", "-1.0"},
      {"FLOOR(-1.5)", "-2.0"}, {"ABS(-3)", "3"}, {"ROUND(0.49999999999999994e0)", REAL("0.0E0")},
      {"POW(2, 10)", REAL("1.024E3")}, {"HYPOT(3, 4)", REAL("5.0E0")}, {"SQRT(-1)", REAL("NaN")},
      {"LOG10(1000)", REAL("3.0E0")}, {"GAMMA(5)", REAL("2.4E1")}, {"LGAMMA(1)", REAL("0.0E0")},
      {"ATAN2(0, -1) = PI()", "true"}, {"SIN(\"1\")", "error"},
      {"<http://www.w3.org/2005/xpath-functions/math#pi>()", REAL("3.141592653589793E0")})

CASES(dates, true, {DATE("2024-03-01") " - " DATE("2024-02-01"), DAYS("P29D")},
      {DATE("2024-01-31") " + " SPAN("P1M"), DATE("2024-02-29")},
      {STAMP("2000-01-01T00:00:00Z") " - " DAYS("PT0.5S"), STAMP("1999-12-31T23:59:59.5Z")},
      {"TIME(23, 0, 0) + " DAYS("PT2H"), "\"01:00:00\"^^xsd:time"}, {"-" DAYS("P1D"), DAYS("-P1D")},
      {DAYS("P1D") " * 1.5e0", DAYS("P1DT12H")}, {DAYS("P1D") " / " DAYS("PT16H"), "1.5"},
      {SPAN("P1M") " < " SPAN("P30D"), "error"}, {SPAN("P1M") " < " SPAN("P32D"), "true"},
      {SPAN("P1D") " = " DAYS("PT24H"), "true"},
      {DATE("2020-01-31") " < " DATE("2020-02-01"), "true"},
      {DATE("2020-02-30") " < " DATE("2021-01-01"), "error"},
      {STAMP("2020-01-01T12:00:00") " < " STAMP("2020-01-01T20:00:00Z"), "error"},
      {STAMP("2020-01-01T12:00:00+02:00") " = " STAMP("2020-01-01T10:00:00Z"), "true"},
      {"YEAR(G_YEAR(-44))", "-44"}, {"MONTH(G_YEAR(2000))", "error"}, {"DAY(G_DAY(9, 60))", "9"},
      {"SECONDS(TIME(1, 2, 3.5))", "3.5"}, {"HOURS(" DAYS("-PT30H") ")", "-6"},
      {"YEARS(YEAR_MONTH_DURATION(0, 30))", "2"}, {"MONTHS(" SPAN("P30M") ")", "6"},
      {"DAYS(DAY_TIME_DURATION(0, 49, 0, 0))", "2"}, {"DURATION(1, 0, -1, 0, 0, 0)", "error"},
      {"DURATION_MONTHS(" SPAN("P1Y1D") ")", "12"},
      {"DURATION_SECONDS(" SPAN("P1Y1D") ")", "86400.0"},
      {"TZ(DATE(2020, 1, 1, -330))", "\"-05:30\""}, {"TIMEZONE(DATE(2020, 1, 1))", "error"},
      {"TIMEZONE(DATE_TIME_STAMP(2020, 1, 1, 0, 0, 0, " DAYS("PT1H") "))", DAYS("PT1H")},
      {"TO_TIMEZONE(DATE_TIME(2020, 1, 1, 0, 30, 0, 0), -60)", STAMP("2019-12-31T23:30:00-01:00")},
      {"TO_TIMEZONE(" STAMP("2020-01-01T00:30:00+05:00") ")", STAMP("2020-01-01T00:30:00")},
      {"TIME_ON_TIMELINE(DATE(1, 1, 2))", "86400.0"}, {"DAY_OF_THE_WEEK(DATE(2000, 1, 2))", "7"},
      {"G_YEAR_MONTH(987, 6)", "\"0987-06\"^^xsd:gYearMonth"}, {"G_MONTH(13)", "error"},
      {"G_MONTH_DAY(2, 29, 0)", "\"--02-29Z\"^^xsd:gMonthDay"})

static void refusals_name_the_cause(void **state)
{
    struct bench bench;
    struct expr expr;
    bench_open(&bench, *state, true);
    assert_fails(parse(&bench, "1 + RAND()", &expr), HENCE_INVALID, "e:1:5: RAND is not determ");
    assert_fails(parse(&bench, "STRLEN(1, 2)", &expr), HENCE_SYNTAX, "takes 1 argument, not 2");
    assert_fails(parse(&bench, "STRLENGTH(1)", &expr), HENCE_SYNTAX, "unknown function STRLENGTH");
    assert_fails(parse(&bench, "1 < 2 < 3", &expr), HENCE_SYNTAX, "e:1:7");
    static const char *const repeated[] = {"(", "!", "1 + ", "ABS("};
    for (size_t i = 0; i < COUNT_OF(repeated); i++) {
        bench.out.size = 0;
        for (int copy = 0; copy < 5000; copy++) {
            buffer_string(&bench.out, repeated[i]);
        }
        assert_fails(parse(&bench, buffer_terminated(&bench.out), &expr), HENCE_LIMIT, "e:1:");
    }
    term_id value = ID_NONE;
    assert_ok(
        parse(&bench, "REGEX('aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!', '^(a+)+$')", &expr));
    assert_fails(expr_evaluate(bench.evaluator, &expr, NULL, &value), HENCE_LIMIT, "^(a+)+$");
    bench_close(&bench);
}

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): the macros join literals on purpose. */
static void all_terms_are_in_one_order(void **state)
{
    static const char *const ascending[] = {"?x",
                                            "BNODE()",
                                            ":a",
                                            ":b",
                                            "0e0/0",
                                            "-1e0/0",
                                            "-" LARGEST "1",
                                            "-" LARGEST "0",
                                            "-2",
                                            "-1.5",
                                            "0",
                                            "0.09999999999999999999999",
                                            "0.1",
                                            "0.10000000000000000000001",
                                            "1",
                                            "1.0",
                                            "1e0",
                                            "9007199254740992",
                                            "9007199254740993",
                                            "1e300",
                                            "false",
                                            "true",
                                            STAMP("2019-12-31T23:00:00"),
                                            DATE("2020-01-01"),
                                            STAMP("2020-01-01T00:00:01Z"),
                                            SPAN("P27D"),
                                            SPAN("P1M"),
                                            "''",
                                            "'a'",
                                            "'a'@EN",
                                            "'a'@en",
                                            "'a\\u0000'",
                                            "'a\\u0001'",
                                            "'b'",
                                            "'é'",
                                            "'b'^^:s",
                                            "'a'^^:t",
                                            "'x'^^xsd:integer"};
    term_id ids[COUNT_OF(ascending)];
    struct buffer keys[COUNT_OF(ascending)] = {0};
    struct bench bench;
    bench_open(&bench, *state, false);
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        ids[i] = evaluate(&bench, ascending[i]);
        assert_ok(order_key(bench.evaluator, ids[i], ORDER_BY_TERM, &keys[i]));
        for (size_t j = 0; j < i; j++) {
            int order = 0;
            assert_ok(order_terms(bench.evaluator, ids[j], ids[i], ORDER_BY_TERM, &order));
            if (order >= 0 || text_compare(buffer_view(&keys[j]), buffer_view(&keys[i])) >= 0) {
                fail_msg("%s is not before %s", ascending[j], ascending[i]);
            }
        }
    }
    int order = 1;
    assert_ok(order_terms(bench.evaluator, id_integer(1), evaluate(&bench, "1e0"), ORDER_BY_VALUE,
                          &order));
    assert_int_equal(order, 0);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        buffer_free(&keys[i]);
    }
    bench_close(&bench);
}

static const char *const extremes[] = {
    "?x",
    "0",
    "-1",
    "3",
    "12",
    LARGEST,
    "-" LARGEST,
    LARGEST "0",
    "0.5",
    "0.0000000000000000001",
    "170141183460469231731.6",
    "-170141183460469231731.6",
    LARGEST ".5",
    "1e308",
    "-5e-324",
    "0e0/0",
    "1e0/0",
    "xsd:float(1e38)",
    "true",
    "''",
    "'a'",
    "'é😀'@en",
    "'(a|'",
    "'[^\\\\w-[a]]+$1'",
    "'i'",
    "'\\u0000'",
    "'-0001'",
    ":a",
    "xsd:date",
    "BNODE()",
    "'x'^^:t",
    "'x'^^xsd:integer",
    DATE("2021-02-30"),
    DATE("-999999999-01-01+14:00"),
    DATE("2020-02-29"),
    "TIME(24, 0, 0)",
    STAMP("999999999-12-31T23:59:59.999999999999999999999-14:00"),
    "G_MONTH_DAY(2, 29)",
    SPAN("-P1999999998Y731999999268D"),
    DAYS("P731999999268D"),
    DAYS("PT1H"),
    SPAN("P1M")};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

/* Under the sanitizers this also shows that nothing overflows. */
static void extreme_arguments_give_valid_terms(void **state)
{
    static const struct function_table *const tables[] = {&operator_functions, &term_functions,
                                                          &cast_functions,     &string_functions,
                                                          &maths_functions,    &date_functions};
    term_id constants[COUNT_OF(extremes)];
    struct bench bench;
    struct expr *arguments = NULL;
    uint64_t seed = 1;
    bench_open(&bench, *state, false);
    assert_ok(ARENA_NEW(&bench.arena, arguments, 7));
    for (size_t i = 0; i < COUNT_OF(extremes); i++) {
        constants[i] = evaluate(&bench, extremes[i]);
    }
    for (uint64_t left = number_from_environment("HENCE_SEEDS", 200) * 1000; left > 0; left--) {
        const struct function_table *table = tables[random_below(&seed, COUNT_OF(tables))];
        const struct function *function =
            &table->items[random_below(&seed, (uint32_t)table->count)];
        const size_t count =
            function->least + random_below(&seed, MIN(function->most, 7U) - function->least + 1);
        struct expr call;
        struct value value;
        for (size_t i = 0; i < count; i++) {
            arguments[i] = (struct expr){
                .constant = constants[random_below(&seed, count > 4 ? 10 : COUNT_OF(constants))]};
        }
        assert_ok(expr_apply(function, arguments, count, &call));
        assert_ok(expr_value(bench.evaluator, &call, NULL, &value));
        if (value.kind >= VALUE_INTEGER && value.kind <= VALUE_DURATION) {
            assert_ok(evaluator_spell(bench.evaluator, &value));
            if (!literal_is_valid(value.text, value.datatype)) {
                fail_msg("%s gave %.*s", function->name, TEXT_SHOWN(value.text));
            }
        }
    }
    bench_close(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(arithmetic),
                                       STORE_TEST(logic_and_comparison),
                                       STORE_TEST(queries_are_cautious),
                                       STORE_TEST(terms_and_casts),
                                       STORE_TEST(strings),
                                       STORE_TEST(regular_expressions),
                                       STORE_TEST(mathematics),
                                       STORE_TEST(dates),
                                       STORE_TEST(refusals_name_the_cause),
                                       STORE_TEST(all_terms_are_in_one_order),
                                       STORE_TEST(extreme_arguments_give_valid_terms)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
