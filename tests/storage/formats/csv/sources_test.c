/* Delimited files as tables. */
#include "tests/support/support.h"

#define DATE(text) "\"" text "\"^^xsd:date"

/* `words` are KEY=VALUE, parted by bars. */
static hence_status change(struct fixture *f, bool refresh, const char *contents, const char *words)
{
    hence_option options[32] = {{"file", fixture_write(f, "t.csv", text_of(contents))}};
    size_t count = 1;
    char *rest = arena_copy(&f->arena, words, strlen(words));
    for (char *word = NULL; (word = strsep(&rest, "|")) && *word; count++) {
        options[count].key = strsep(&word, "=");
        options[count].value = word;
    }
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    return fixture_finish(f, txn,
                          refresh ? hence_source_refresh(txn, "t", options + 1, count - 1)
                                  : hence_source_add(txn, "t", options, count));
}

static hence_status drop(struct fixture *f)
{
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    return fixture_finish(f, txn, hence_source_remove(txn, "t"));
}

static void reads(struct fixture *f, const char *contents, const char *options, const char *rows)
{
    assert_ok(change(f, false, contents, options));
    assert_facts(f, HENCE_FACTS_ALL, rows);
    assert_ok(drop(f));
    assert_facts(f, HENCE_FACTS_ALL, "");
}

static void templates_and_datatypes(void **state)
{
    reads(*state, "7,a,007,1.5\n8,b,12,2\n", "",
          "t(7, \"a\", \"007\", 1.5) | t(8, \"b\", \"12\", 2.0)");
    reads(*state, "id,name\n07,Åsa B/#?%\n",
          "type=delimitedFile|dataSourceName=x|columns=5|1=" EXAMPLE "{id}_{2}|1.datatype=iri|"
          "2={row#}|2.datatype=integer|3={id}|3.datatype=xsd:integer|4=\\{{1}\\}|5={1}|5.datatype=:"
          "code",
          "t(<" EXAMPLE "07_Åsa%20B%2F%23%3F%25>, 1, 7, \"{07}\", \"07\"^^:code)");
    reads(*state, "http://x.test/a b?c=%41#d\n", "1.datatype=iri",
          "t(<http://x.test/a%20b?c=%41#d>)");
    reads(*state, "TRUE,1e3,x\n",
          "1.datatype=boolean|2.datatype=double|3.datatype=integer|"
          "3.invalid-literal-policy=as-string-silent",
          "t(true, \"1.0E3\"^^xsd:double, \"x\")");
}

static void empty_cells(void **state)
{
    reads(*state, "a,\n",
          "columns=6|1={2}|1.datatype=integer|2={2}|3={2}|3.if-empty=absent|4=<{1}{2}>|"
          "4.if-empty=leave|5={1}{2}|5.default=none|6={2}|6.datatype=date",
          "t(0, \"\", UNDEF, \"<a>\", \"none\", UNDEF)");
    struct fixture *f = *state;
    assert_ok(change(f, false, "1,,5\n2,x,\n", "if-empty=absent"));
    assert_ok(load_text(
        f, "dlog",
        ":b[?a, ?b], :c[?a, ?c] :- t(?a, ?b, ?c) ."
        ":Full[?a] :- t(?a, ?b, ?c), FILTER(BOUND(?b)) ."
        ":or[?a, ?d] :- t(?a, ?b, ?c), BIND(COALESCE(?c, -1) AS ?d) ."
        ":sum[?n, ?s] :- AGGREGATE(t(?a, ?b, ?c) BIND COUNT(?c) AS ?n BIND AVG(?c) AS ?s) ."));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 "1 :c 5 | 2 :b \"x\" | 2 rdf:type :Full | 1 :or 5 | 2 :or -1 | 1 :sum 5.0");
    assert_ok(change(f, true, "1,y,5\n2,,\n", ""));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 "1 :c 5 | 1 :b \"y\" | 1 rdf:type :Full | 1 :or 5 | 2 :or -1 | 1 :sum 5.0");
}

static void files_as_people_have_them(void **state)
{
    static const char *const files[] = {
        "part_no,note\n1,\"a,b;\"\"c\"\"\"\n2,\"x\ny\"\n",
        "\xEF\xBB\xBFpart_no,note\r\n1,\"a,b;\"\"c\"\"\"\r\n2,\"x\r\ny\"",
        "part_no;note\r1;\"a,b;\"\"c\"\"\"\r2;\"x\ry\"\r",
        "part_no\tnote\n1\ta,b;\"c\"\n2\t\"x\ny\"\n",
        "sep=:\npart_no:note\n1:a,b;\"c\"\n2:\"x\ny\"\n",
        "Parts, May\n\nAll,\n Part No , NOTE\n,\n 1 , \"a,b;\"\"c\"\"\" \n\n2,\"x\ny\",\n\n",
        "note,part-no\n\"a,b;\"\"c\"\"\",1\n\xEF\xBB\xBFnote,part-no\n\"x\ny\",2\n"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        reads(*state, files[i], "1={part_no}|2={note}",
              "t(1, \"a,b;\\\"c\\\"\") | t(2, \"x\\ny\")");
    }
    struct fixture *f = *state;
    reads(f, "Stock;;\na;b;c\n1;2;3\n", "header=true", "t(1, 2, 3)");
    reads(f, "x,y\n1 'a b'\n", "skip=1|delimiter=<space>|quote='", "t(1, \"a b\")");
    reads(f, "caf\xE9\n", "encoding=windows-1252", "t(\"café\")");
    reads(f, "a, \"b, c\",  d\ne, f, g\n", "",
          "t(\"a\", \"b, c\", \" d\") | t(\"e\", \"f\", \"g\")");
    reads(f, "a, b\nc,d\n", "", "t(\"a\", \" b\") | t(\"c\", \"d\")");
    reads(f, "", "columns=2", "");
    assert_ok(change(f, false, "a,1\nTotal,1\n", ""));
    assert_non_null(strstr(buffer_terminated(&f->warnings), "t.csv:2:1: the last row looks like"));
    assert_ok(drop(f));
    assert_ok(change(f, false, "a,b\n1,2\n3\n4,5\n", "header=true|if-empty=absent"));
    assert_non_null(
        strstr(buffer_terminated(&f->warnings), "t.csv:3:1: 1 row has fewer than 2 cells"));
    assert_facts(f, HENCE_FACTS_ALL, "t(1, 2) | t(3, UNDEF) | t(4, 5)");
}

static void a_column_settles_its_spellings(void **state)
{
    reads(*state, "a;1,5\nb;1.250\nc;1 000,25\n", "2.datatype=decimal",
          "t(\"a\", 1.5) | t(\"b\", 1250.0) | t(\"c\", 1000.25)");
    reads(*state, "1.2345E+03\n-0.05e-1\n2E2\n", "1.datatype=decimal",
          "t(1234.5) | t(-0.005) | t(200.0)");
    reads(*state, "-inf\n", "1.datatype=double", "t(\"-INF\"^^xsd:double)");
    reads(*state, "a;1,5\nb;2\n", "", "t(\"a\", 1.5) | t(\"b\", 2.0)");
    reads(*state, "\"1,250\"\n\"1,000,000\"\n12.0\n", "1.datatype=integer",
          "t(1250) | t(1000000) | t(12)");
    reads(*state, "\"1,250\"\n", "1.datatype=decimal|decimal-separator=,", "t(1.25)");
    reads(*state, "01/02/2024\n13.2.2024\n", "1.datatype=date",
          "t(" DATE("2024-02-01") ") | t(" DATE("2024-02-13") ")");
    reads(*state, "01/02/2024\n2/13/2024 0:00\n", "1.datatype=date",
          "t(" DATE("2024-01-02") ") | t(" DATE("2024-02-13") ")");
    reads(*state, "01/02/2024\n", "1.datatype=date|1.date-order=dmy", "t(" DATE("2024-02-01") ")");
    reads(*state, "3/3/2024\n2024/3/3\n3-Mar-2024\n\"March 3, 2024\"\n20240303\n",
          "1.datatype=date", "t(" DATE("2024-03-03") ")");
    reads(*state, "2024-03-03 13:05\n3/3/2024 1:05:00 PM\n", "1.datatype=dateTime",
          "t(\"2024-03-03T13:05:00\"^^xsd:dateTime)");
}

static void refusals_name_the_place(void **state)
{
    static const char *const cases[][3] = {
        {"n,age\n\"a\nb\",1\nc,old\n", "2={age}|2.datatype=integer",
         "t.csv:4:3: row 2, column 2 (age): 'old' is not a valid xsd:integer"},
        {"age\n1\n", "1.datatype=integer", "set the option header true"},
        {"01/02/2024\n", "1.datatype=date",
         "t.csv:1:1: row 1, column 1: '01/02/2024' may have the day"},
        {"13/02/2024\n02/13/2024\n", "1.datatype=date", "1.date-order"},
        {"13/02/24\n", "1.datatype=date", "four digits"},
        {"\"1,250\"\n", "1.datatype=decimal", "1.decimal-separator"},
        {"1.250\n", "1.datatype=integer", "1.decimal-separator"},
        {"1.5\n", "1.datatype=integer", "not a valid xsd:integer"},
        {"x\n", "1.datatype=iri", "'x' is not an absolute IRI"},
        {"a,b\n1,2\n", "1={c}", "t.csv:1:1: the header has no field 'c'; it has 'a', 'b'"},
        {"a,a\n1,2\n", "1={a}", "more than one field 'a'"},
        {"a,b\n", "1={3}", "column 1 needs field 3"},
        {"a,b\n", "3.datatype=iri", "3.datatype is for no column"},
        {"a\n", "1.datatype=int32", "1.datatype takes iri, bnode"},
        {"a\n", "1={", "a template"},
        {"a\n", "heder=true", "unknown option 'heder'"}};
    struct fixture *f = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(change(f, false, cases[i][0], cases[i][1]), HENCE_INVALID, cases[i][2]);
    }
    assert_fails(change(f, false, "a,b\nc,d\ne,f,g\n", ""), HENCE_SYNTAX,
                 "t.csv:3:5: row 3 has 3 cells");
    assert_fails(change(f, false, "a,b\nc,\"d\ne,f\n", ""), HENCE_SYNTAX,
                 "t.csv:2:3: this quote is never");
    assert_fails(change(f, false, "\"a\"b\n", ""), HENCE_SYNTAX, "t.csv:1:4: text follows");
    assert_fails(change(f, false, "a,caf\xE9\n", ""), HENCE_SYNTAX, "--encoding");
    assert_fails(change(f, false, "a\n", "columns=57"), HENCE_LIMIT, "1 to 56 columns");
    assert_fails(drop(f), HENCE_NOT_FOUND, "no source t");
    assert_ok(load_text(f, "dlog", "t(1) ."));
    assert_fails(change(f, false, "2\n", ""), HENCE_EXISTS, "has explicit facts");
}

static void refresh_applies_the_difference(void **state)
{
    struct fixture *f = *state;
    assert_ok(change(f, false, "a,1\nb,2\nc,3\n", "1.datatype=bnode"));
    assert_ok(load_text(f, "dlog", ":Big[?n] :- t(?x, ?n), FILTER(?n > 1 && isBlank(?x)) ."));
    assert_fails(change(f, false, "", ""), HENCE_EXISTS, "already");
    const uint64_t version = f->report.version;
    fixture_reopen(f);
    assert_ok(change(f, true, "c,3\nb,2\na,1\n", ""));
    assert_int_equal(f->report.version, version);
    assert_ok(change(f, true, "a,1\nb,2\nd,4\n", ""));
    assert_int_equal(f->report.explicit_added, 1);
    assert_int_equal(f->report.explicit_removed, 1);
    assert_facts(f, HENCE_FACTS_DERIVED, "2 rdf:type :Big | 4 rdf:type :Big");
    /* The datatype that the first reading found still holds. */
    assert_fails(change(f, true, "a,n/a\n", ""), HENCE_INVALID, "not a valid xsd:integer");
    assert_facts(f, HENCE_FACTS_DERIVED, "2 rdf:type :Big | 4 rdf:type :Big");
    assert_ok(drop(f));
    assert_facts(f, HENCE_FACTS_ALL, "");
}

static void rows_may_span_the_readers_chunks(void **state)
{
    struct fixture *f = *state;
    struct buffer file = {0};
    for (int i = 0; i < 20000; i++) {
        buffer_format(&file, "%d,\"é\"\"\n%.*s\"%s", i, i % 5, "xxxx", i % 2 ? "\r\n" : "\n");
    }
    assert_ok(change(f, false, buffer_terminated(&file), ""));
    assert_ok(
        load_text(f, "dlog", ":n[?s, ?n] :- AGGREGATE(t(?i, ?s) ON ?s BIND COUNT(*) AS ?n) ."));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 "\"é\\\"\\n\" :n 4000 | \"é\\\"\\nx\" :n 4000 | \"é\\\"\\nxx\" :n 4000 | "
                 "\"é\\\"\\nxxx\" :n 4000 | \"é\\\"\\nxxxx\" :n 4000");
    buffer_free(&file);
}

static void jumbled_files_are_read_or_refused_by_place(void **state)
{
    static const char *const pieces[] = {",",
                                         ",",
                                         ";",
                                         "\n",
                                         "\n",
                                         "\r",
                                         "\"",
                                         " ",
                                         "1",
                                         "13",
                                         "2024",
                                         "000",
                                         ".",
                                         "/",
                                         "-",
                                         ":",
                                         "e",
                                         "a",
                                         "Mar",
                                         "PM",
                                         "+05",
                                         "sep=",
                                         "\xEF\xBB\xBF",
                                         "\xC2\xA0",
                                         "\xFF",
                                         "%",
                                         "urn:"};
    static const char *const types[] = {"iri",  "integer",  "decimal", "double",
                                        "date", "dateTime", "time",    "duration"};
    struct fixture *f = *state;
    struct buffer file = {0};
    uint64_t seed = 1;
    for (uint64_t left = number_from_environment("HENCE_SEEDS", 200) * 5; left > 0; left--) {
        file.size = 0;
        for (uint32_t i = random_below(&seed, 14); i > 0; i--) {
            buffer_string(&file, pieces[random_below(&seed, COUNT_OF(pieces))]);
        }
        const hence_option options[] = {{"file", fixture_write(f, "t.csv", buffer_view(&file))},
                                        {"1.datatype", types[random_below(&seed, COUNT_OF(types))]},
                                        {"header", "true"},
                                        {"1", "{a}"}};
        hence_txn *txn = fixture_begin(f, HENCE_WRITE);
        const hence_status status = hence_source_add(txn, "t", options, 1 + random_below(&seed, 4));
        hence_rollback(txn);
        if (status != HENCE_OK && !strstr(hence_error(), "t.csv:")) {
            fail_msg("%s: %s", buffer_terminated(&file), hence_error());
        }
    }
    buffer_free(&file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(templates_and_datatypes),
                                       STORE_TEST(empty_cells),
                                       STORE_TEST(files_as_people_have_them),
                                       STORE_TEST(a_column_settles_its_spellings),
                                       STORE_TEST(refusals_name_the_place),
                                       STORE_TEST(refresh_applies_the_difference),
                                       STORE_TEST(rows_may_span_the_readers_chunks),
                                       STORE_TEST(jumbled_files_are_read_or_refused_by_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
