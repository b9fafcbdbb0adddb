/* Functions that a program registers. */
#include "tests/support/support.h"

#include <limits.h>

#define RULE ":last[?x, ?l] :- :name[?x, ?n], BIND(:last(?x, ?n) AS ?l) ."

/* Gives its last argument, unless that is "skip", "fail" or "bad". */
static hence_status last(void *context, const hence_term *arguments, size_t count, hence_call *call)
{
    (void)context;
    const hence_term *term = &arguments[count - 1];
    if (!strcmp(term->text, "skip") || !strcmp(term->text, "fail")) {
        return term->text[0] == 's' ? HENCE_OK : HENCE_IO;
    }
    return hence_return(call, strcmp(term->text, "bad") ? term
                                                        : &(hence_term){HENCE_IRI, "a b", 3, 0, 0});
}

static hence_status add(struct fixture *f, const char *iri, bool varies)
{
    const hence_function function = {sizeof function, iri, 1, UINT_MAX, varies, last, NULL};
    return hence_register_function(f->store, &function);
}

static void rules_call_it(void **state)
{
    struct fixture *f = *state;
    assert_fails(load_text(f, "dlog", RULE), HENCE_SYNTAX, "unknown function " EXAMPLE "last");
    assert_ok(add(f, EXAMPLE "last", false));
    assert_fails(add(f, EXAMPLE "last", false), HENCE_EXISTS, "already");
    assert_fails(add(f, "http://www.w3.org/2001/XMLSchema#int", false), HENCE_EXISTS, "already");
    assert_ok(load_text(f, "dlog", RULE ":a :name \"x\"@en, 1.50, :b, \"y\"^^:t, \"skip\" ."));
    assert_facts(f, HENCE_FACTS_DERIVED,
                 ":a :last \"x\"@en | :a :last 1.50 | :a :last :b | :a :last \"y\"^^:t");
    assert_fails(load_text(f, "dlog", ":a :name \"fail\" ."), HENCE_IO, "last> failed");
    assert_fails(load_text(f, "dlog", ":a :name \"bad\" ."), HENCE_INVALID, "'a b' is malformed");
    assert_ok(add(f, EXAMPLE "dice", true));
    assert_fails(load_text(f, "dlog", ":B[?x] :- BIND(:dice(1) AS ?x) ."), HENCE_INVALID,
                 "not deterministic");
}

static void a_missing_one_stops_writes_only(void **state)
{
    struct fixture *f = *state;
    assert_ok(add(f, EXAMPLE "last", false));
    assert_ok(load_text(f, "dlog", RULE ":a :name 1 ."));
    fixture_reopen(f);
    assert_fails(load_text(f, "dlog", ":Other[:z] ."), HENCE_INVALID, "<" EXAMPLE "last>");
    assert_facts(f, HENCE_FACTS_DERIVED, ":a :last 1");
    struct buffer text = {0};
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_info(txn, true, buffer_sink(&text)));
    assert_ok(fixture_finish(f, txn, hence_rules(txn, buffer_sink(&text))));
    assert_non_null(strstr(buffer_terminated(&text), "(?x, ?n) AS ?l"));
    buffer_free(&text);

    assert_ok(add(f, EXAMPLE "last", false));
    assert_ok(load_text(f, "dlog", ":b :name 2 ."));
    assert_facts(f, HENCE_FACTS_DERIVED, ":a :last 1 | :b :last 2");

    fixture_reopen(f);
    assert_ok(remove_text(f, "dlog", RULE));
    assert_facts(f, HENCE_FACTS_ALL, ":a :name 1 | :b :name 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(rules_call_it),
                                       STORE_TEST(a_missing_one_stops_writes_only)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
