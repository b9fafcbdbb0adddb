/* What only the library offers: rows, datasets from the request, and several steps in one
 * transaction. */
#include "tests/support/support.h"

static hence_request request_of(const char *text)
{
    return (hence_request){.size = sizeof(hence_request), .text = text, .text_size = strlen(text)};
}

static const char *answers_to(struct fixture *fixture, hence_txn *txn, hence_request request)
{
    hence_result *result = NULL;
    struct buffer out = {0};
    assert_ok(hence_query(txn, &request, &result));
    assert_ok(hence_result_write(result, "csv", buffer_sink(&out)));
    hence_result_free(result);
    const char *copy = arena_copy(&fixture->arena, out.data, out.size);
    buffer_free(&out);
    return copy;
}

static hence_status update(struct fixture *fixture, hence_request request)
{
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    return fixture_finish(fixture, txn, hence_update(txn, &request));
}

static void rows_give_terms_of_every_kind(void **state)
{
    hence_txn *txn = fixture_begin(*state, HENCE_READ);
    const hence_request request =
        request_of("SELECT ?iri ?none ?text ?number (BNODE() AS ?blank) "
                   "{ VALUES (?iri ?text ?number) { (:a 'x\\u0000y'@en-GB 007) } }");
    hence_result *result = NULL;
    hence_term terms[5];
    assert_ok(hence_query(txn, &request, &result));
    assert_int_equal(hence_result_kind_of(result), HENCE_RESULT_ROWS);
    assert_int_equal(hence_result_width(result), 5);
    assert_string_equal(hence_result_name(result, 2), "text");
    assert_null(hence_result_name(result, 5));
    assert_fails(hence_result_term(result, 0, terms), HENCE_INVALID, "not on a row");
    assert_ok(hence_result_next(result));
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        assert_ok(hence_result_term(result, i, &terms[i]));
    }
    assert_string_equal(terms[0].text, EXAMPLE "a");
    assert_int_equal(terms[1].kind, HENCE_UNBOUND);
    assert_int_equal(terms[2].text_size, 3);
    assert_memory_equal(terms[2].text, "x\0y", 4);
    assert_string_equal(terms[2].language, "en-GB");
    assert_string_equal(terms[3].text, "007");
    assert_string_equal(terms[3].datatype, "http://www.w3.org/2001/XMLSchema#integer");
    assert_int_equal(terms[4].kind, HENCE_BLANK);
    assert_int_equal(hence_result_next(result), HENCE_END);
    assert_int_equal(hence_result_next(result), HENCE_END);
    hence_result_free(result);
    hence_rollback(txn);
}

static void a_transaction_queries_what_follows_from_its_updates(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "dlog", ":Animal[?x] :- :Cat[?x] ."));
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    const hence_request count = request_of("SELECT (COUNT(*) AS ?n) { ?x a :Animal }");
    const hence_request insert = request_of("INSERT DATA { :tom a :Cat . :kit a :Cat }");
    const hence_request delete = request_of("DELETE DATA { :tom a :Cat }");
    assert_ok(hence_update(txn, &insert));
    assert_string_equal(answers_to(fixture, txn, count), "n\r\n2\r\n");
    assert_ok(hence_update(txn, &delete));
    assert_string_equal(answers_to(fixture, txn, count), "n\r\n1\r\n");
    hence_result *open = NULL;
    assert_ok(hence_query(txn, &count, &open));
    assert_fails(hence_update(txn, &insert), HENCE_INVALID, "must be freed");
    hence_result_free(open);
    hence_rollback(txn);
    assert_facts(fixture, HENCE_FACTS_ALL, "");

    txn = fixture_begin(fixture, HENCE_READ);
    assert_fails(hence_update(txn, &insert), HENCE_DENIED, "reading only");
    hence_rollback(txn);
}

static void the_graphs_of_a_request_replace_those_of_its_text(void **state)
{
    static const char *const graphs[] = {EXAMPLE "g", EXAMPLE "h"};
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "trig", ":s :p 1 . :g { :s :p 2, 3 } :h { :s :p 3, 4 }"));
    hence_request request = request_of("SELECT (SUM(?o) AS ?sum) FROM :other { :s :p ?o }");
    request.default_graphs = graphs;
    request.default_graph_count = 2;
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_string_equal(answers_to(fixture, txn, request), "sum\r\n9\r\n");
    hence_rollback(txn);

    request = request_of("INSERT { :s :q ?o } WHERE { GRAPH ?g { :s :p ?o } }");
    request.named_graphs = graphs;
    request.named_graph_count = 1;
    assert_ok(update(fixture, request));
    assert_facts(fixture, HENCE_FACTS_ALL,
                 ":s :p 1 | :s :q 2 | :s :q 3 | :s :p 2 :g | :s :p 3 :g | :s :p 3 :h | :s :p 4 :h");
    request.text = "WITH :g DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }";
    request.text_size = strlen(request.text);
    assert_fails(update(fixture, request), HENCE_INVALID, "<query>:1:1: WITH and USING");
}

static void load_honours_deny_files(void **state)
{
    struct fixture *fixture = *state;
    hence_request request = request_of("LOAD <more.ttl>");
    request.path = fixture_write(fixture, "more.ttl", TEXT("<" EXAMPLE "a> a <" EXAMPLE "B> ."));
    fixture->options.deny_files = true;
    assert_fails(update(fixture, request), HENCE_DENIED, "local files");
    assert_facts(fixture, HENCE_FACTS_ALL, "");
    fixture->options.deny_files = false;
    assert_ok(update(fixture, request));
    assert_facts(fixture, HENCE_FACTS_ALL, ":a rdf:type :B");
}

static void iris_that_rdf_cannot_hold_are_not_inserted(void **state)
{
    assert_fails(update(*state, request_of("INSERT DATA { :a :p <b> }")), HENCE_INVALID,
                 "relative");
    assert_fails(update(*state, request_of("INSERT DATA { :a :p 'x'^^<b> }")), HENCE_INVALID,
                 "relative");
    assert_fails(update(*state, request_of("CLEAR ALL; INSERT DATA { :a :p <urn:x\\u0020y> }")),
                 HENCE_INVALID, "<query>:1:12: cannot insert");
}

static void a_cancelled_query_stays_failed(void **state)
{
    struct fixture *fixture = *state;
    const hence_request request =
        request_of("SELECT * { VALUES ?a { 0 1 2 3 4 5 6 7 8 9 } VALUES ?b { 0 1 2 3 4 5 6 7 8 9 } "
                   "VALUES ?c { 0 1 2 3 4 5 6 7 8 9 } VALUES ?d { 0 1 2 3 4 5 6 7 8 9 } }");
    fixture->options.cancel = hence_cancel_new();
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    hence_result *result = NULL;
    const char *bytes = NULL;
    size_t size = 0;
    assert_ok(hence_query(txn, &request, &result));
    assert_fails(hence_result_read(result, "ttl", &bytes, &size), HENCE_INVALID, "no format");
    assert_ok(hence_result_read(result, "json", &bytes, &size));
    hence_cancel_request(fixture->options.cancel);
    assert_fails(hence_result_read(result, "json", &bytes, &size), HENCE_CANCELLED, "");
    hence_cancel_reset(fixture->options.cancel);
    assert_fails(hence_result_read(result, "json", &bytes, &size), HENCE_CANCELLED, "already");
    hence_result_free(result);
    hence_rollback(txn);
    hence_cancel_free(fixture->options.cancel);
    fixture->options.cancel = NULL;
}

struct countdown {
    hence_cancel *cancel;
    unsigned calls;
};

static hence_status cancel_at_last(void *context, const hence_term *arguments, size_t count,
                                   hence_call *call)
{
    (void)count;
    struct countdown *countdown = context;
    if (--countdown->calls == 0) {
        hence_cancel_request(countdown->cancel);
    }
    return hence_return(call, arguments);
}

/* The last row's key asks for it, so only the sorting itself is left to notice. */
static void a_sort_notices_cancellation(void **state)
{
    struct fixture *fixture = *state;
    static struct countdown countdown;
    countdown = (struct countdown){hence_cancel_new(), 10000};
    const hence_function function = {.size = sizeof function,
                                     .iri = EXAMPLE "key",
                                     .fewest = 1,
                                     .most = 1,
                                     .apply = cancel_at_last,
                                     .context = &countdown};
    const hence_request request =
        request_of("SELECT * { VALUES ?a { 0 1 2 3 4 5 6 7 8 9 } VALUES ?b { 0 1 2 3 4 5 6 7 8 9 } "
                   "VALUES ?c { 0 1 2 3 4 5 6 7 8 9 } VALUES ?d { 0 1 2 3 4 5 6 7 8 9 } } "
                   "ORDER BY :key(?d * 1000 + ?c * 100 + ?b * 10 + ?a)");
    assert_ok(hence_register_function(fixture->store, &function));
    fixture->options.cancel = countdown.cancel;
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    hence_result *result = NULL;
    assert_ok(hence_query(txn, &request, &result));
    assert_fails(hence_result_next(result), HENCE_CANCELLED, "");
    hence_result_free(result);
    hence_rollback(txn);
    hence_cancel_free(countdown.cancel);
    fixture->options.cancel = NULL;
}

/* Each request, cut short anywhere, is either a request still or refused with a position. */
static void truncated_requests_fail_cleanly(void **state)
{
    static const char *const texts[] = {
        "PREFIX e: <urn:e> SELECT DISTINCT ?a (SUM(DISTINCT ?b + 1) AS ?c) FROM :g FROM :h FROM "
        "NAMED :i "
        "{ ?a (:p|!(^a|:q))+/:r? [ :s (1 'x'@en _:n) ], ?b OPTIONAL { GRAPH ?g { ?a ?p ?o } } "
        "MINUS "
        "{ SELECT * { ?a a ?t } LIMIT 2 } FILTER NOT EXISTS { {} UNION { BIND (1 AS ?z) } } TT "
        "SKOLEM "
        "{ ?a ?k } } GROUP BY ?a (STR(?b)) HAVING (MAX(?b) > 1) ORDER BY DESC(?c) VALUES ?a { "
        "UNDEF }",
        "WITH :g DELETE { ?s ?p ?o GRAPH ?g { ?s a 1 } } INSERT { [] :p (?o) } USING NAMED :h "
        "WHERE "
        "{ ?s ?p ?o } ; MOVE SILENT :g TO DEFAULT ; DELETE WHERE { ?s :p ?o } ; DROP ALL"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        hence_request request = request_of(texts[i]);
        hence_status status = HENCE_OK;
        for (request.text_size = 0; request.text_size <= strlen(texts[i]); request.text_size++) {
            hence_txn *txn = fixture_begin(*state, i ? HENCE_WRITE : HENCE_READ);
            hence_result *result = NULL;
            status = i ? hence_update(txn, &request) : hence_query(txn, &request, &result);
            if (status != HENCE_OK) {
                assert_fails(status, HENCE_SYNTAX, "<query>:1:");
            }
            hence_result_free(result);
            hence_rollback(txn);
        }
        assert_ok(status);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(rows_give_terms_of_every_kind),
        STORE_TEST(a_transaction_queries_what_follows_from_its_updates),
        STORE_TEST(the_graphs_of_a_request_replace_those_of_its_text),
        STORE_TEST(load_honours_deny_files),
        STORE_TEST(iris_that_rdf_cannot_hold_are_not_inserted),
        STORE_TEST(a_cancelled_query_stays_failed),
        STORE_TEST(a_sort_notices_cancellation),
        STORE_TEST(truncated_requests_fail_cleanly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
