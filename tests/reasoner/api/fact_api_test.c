/* Single facts through the library, and a store shared between threads. */
#include "tests/support/support.h"

#include <pthread.h>

static hence_term iri(const char *text)
{
    return (hence_term){.kind = HENCE_IRI, .text = text, .text_size = strlen(text)};
}

static hence_term literal(const char *text, const char *datatype, const char *language)
{
    return (hence_term){HENCE_LITERAL, text, strlen(text), datatype, language};
}

static hence_fact fact_with(hence_term object)
{
    return (hence_fact){
        .subject = iri(EXAMPLE "s"), .predicate = iri(EXAMPLE "p"), .object = object};
}

static void the_last_change_to_a_fact_counts(void **state)
{
    struct fixture *f = *state;
    hence_fact tagged = fact_with(literal("chat", NULL, "fr"));
    const hence_fact number =
        fact_with(literal("01", "http://www.w3.org/2001/XMLSchema#int", NULL));
    const hence_fact plain = fact_with(literal("x", NULL, NULL));
    tagged.graph = iri(EXAMPLE "g");
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    assert_ok(hence_add_fact(txn, &tagged));
    assert_ok(hence_add_fact(txn, &plain));
    assert_ok(hence_remove_fact(txn, &number));
    assert_ok(hence_remove_fact(txn, &plain));
    assert_ok(fixture_finish(f, txn, hence_add_fact(txn, &number)));
    assert_facts(f, HENCE_FACTS_ALL, ":s :p \"chat\"@fr :g | :s :p \"01\"^^xsd:int");
}

static void a_new_blank_node_can_be_named_later(void **state)
{
    struct fixture *f = *state;
    hence_term blank;
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    assert_ok(hence_new_blank(txn, &blank));
    blank.text = arena_copy(&f->arena, blank.text, blank.text_size);
    const hence_fact fact = fact_with(blank);
    assert_ok(fixture_finish(f, txn, hence_add_fact(txn, &fact)));
    assert_non_null(strstr(facts_of(f, HENCE_FACTS_ALL), blank.text));
    txn = fixture_begin(f, HENCE_WRITE);
    assert_ok(fixture_finish(f, txn, hence_remove_fact(txn, &fact)));
    assert_facts(f, HENCE_FACTS_ALL, "");
}

static void what_rdf_forbids_is_refused(void **state)
{
    struct fixture *f = *state;
    const hence_fact bad[] = {
        fact_with(iri("relative")),
        fact_with(iri(EXAMPLE "a b")),
        fact_with(literal("\xFF", NULL, NULL)),
        fact_with(literal("a", NULL, "en-")),
        fact_with((hence_term){0}),
        {.subject = literal("a", NULL, NULL), .predicate = iri("x:p"), .object = iri("x:o")}};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        hence_txn *txn = fixture_begin(f, HENCE_WRITE);
        assert_fails(hence_add_fact(txn, &bad[i]), HENCE_INVALID, "");
        assert_fails(hence_commit(txn, NULL), HENCE_INVALID, "rolled back");
    }
}

enum {
    THREADS = 4,
    ROUNDS = 50
};

struct visitor {
    const char *path;
    unsigned number;
    bool consistent;
};

/* Through a handle of its own. Each commit adds one fact and derives one, so totals are even. */
static void *write_and_read(void *argument)
{
    struct visitor *visitor = argument;
    hence_store *store = NULL;
    bool fine = hence_open(visitor->path, &store) == HENCE_OK;
    for (unsigned round = 0; fine && round < ROUNDS; round++) {
        struct buffer text = {0};
        buffer_format(&text, EXAMPLE "o%u-%u", visitor->number, round);
        const hence_fact fact = fact_with(iri(buffer_terminated(&text)));
        hence_txn *txn = NULL;
        HENCE_INIT(hence_summary, summary);
        fine = hence_begin(store, HENCE_WRITE, NULL, &txn) == HENCE_OK &&
               hence_add_fact(txn, &fact) == HENCE_OK && hence_commit(txn, NULL) == HENCE_OK &&
               hence_begin(store, HENCE_READ, NULL, &txn) == HENCE_OK &&
               hence_summarise(txn, &summary) == HENCE_OK &&
               summary.total_facts == 2 * summary.explicit_facts;
        hence_rollback(fine ? txn : NULL);
        buffer_free(&text);
    }
    visitor->consistent = fine;
    hence_close(store);
    return NULL;
}

static void threads_share_a_store_and_a_snapshot_stays_put(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", ":q[?y, ?x] :- :p[?x, ?y] ."));
    hence_txn *early = fixture_begin(f, HENCE_READ);
    pthread_t threads[THREADS];
    struct visitor visitors[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        visitors[i] = (struct visitor){fixture_path(f, "store"), i, false};
        assert_int_equal(pthread_create(&threads[i], NULL, write_and_read, &visitors[i]), 0);
    }
    for (unsigned i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        assert_true(visitors[i].consistent);
    }
    struct buffer text = {0};
    assert_ok(hence_export(early, NULL, buffer_sink(&text)));
    assert_int_equal(text.size, 0);
    hence_rollback(early);
    assert_ok(load_text(f, "dlog", ""));
    assert_int_equal(f->report.total_facts, 2 * THREADS * ROUNDS);
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(the_last_change_to_a_fact_counts),
                                       STORE_TEST(a_new_blank_node_can_be_named_later),
                                       STORE_TEST(what_rdf_forbids_is_refused),
                                       STORE_TEST(threads_share_a_store_and_a_snapshot_stays_put)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
