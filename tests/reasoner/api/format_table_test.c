/* The table of formats says what the library does. */
#include "tests/support/support.h"

static void append_name(void *context, const hence_format *format)
{
    buffer_format(context, "%s ", format->name);
}

static void assert_names(unsigned traits, const char *expected)
{
    struct buffer names = {0};
    hence_formats(traits, append_name, &names);
    assert_string_equal(buffer_terminated(&names), expected);
    buffer_free(&names);
}

static void formats_are_listed_by_their_traits(void **state)
{
    (void)state;
    assert_names(HENCE_FORMAT_DATA, "nt nq ttl trig rdf ");
    assert_names(HENCE_FORMAT_DATA | HENCE_FORMAT_GRAPHS, "nq trig ");
    assert_names(HENCE_FORMAT_RESULTS, "tsv csv json xml table ");
    assert_names(HENCE_FORMAT_RULES, "dlog ofn rls ymris obl ");
    assert_names(HENCE_FORMAT_QUERIES, "rq obl ");
    assert_names(HENCE_FORMAT_DATA | HENCE_FORMAT_RESULTS, "");
}

static void a_format_is_found_by_name_extension_or_media_type(void **state)
{
    (void)state;
    assert_string_equal(hence_format_find(0, "Table")->name, "table");
    assert_string_equal(hence_format_find(0, "N3")->name, "ttl");
    assert_string_equal(hence_format_find(0, "text/owl-functional")->name, "ofn");
    assert_string_equal(hence_format_find(HENCE_FORMAT_DATA, "text/plain")->name, "nt");
    assert_string_equal(hence_format_find(HENCE_FORMAT_RESULTS, "text/plain")->name, "table");
    assert_null(hence_format_find(HENCE_FORMAT_READ, "csv"));
    assert_null(hence_format_find(0, ""));
    assert_null(hence_format_find(0, NULL));
}

static bool has(const hence_format *format, unsigned any_of)
{
    return (format->traits & any_of) != 0;
}

static void check_names(void *context, const hence_format *format)
{
    (void)context;
    assert_ptr_equal(hence_format_find(0, format->name), format);
    for (const char *const *extension = format->extensions; *extension; extension++) {
        assert_ptr_equal(hence_format_find(0, *extension), format);
    }
    for (const char *const *type = format->media_types; *type; type++) {
        assert_ptr_equal(hence_format_find(format->traits, *type), format);
    }
}

static void no_two_formats_share_a_name(void **state)
{
    hence_formats(0, check_names, *state);
}

/* What is written of a store is read back, and a format that is not written is refused. */
static void check_export(void *context, const hence_format *format)
{
    struct fixture *fixture = context;
    struct buffer text = {0};
    const hence_export_options options = {.size = sizeof options, .format = format->name};
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    const hence_status status = hence_export(txn, &options, buffer_sink(&text));
    hence_rollback(txn);
    const bool exported = has(format, HENCE_FORMAT_WRITTEN) && !has(format, HENCE_FORMAT_RESULTS);
    assert_int_equal(status, exported ? HENCE_OK : HENCE_INVALID);
    for (const char *const *name = format->extensions; exported && *name; name++) {
        assert_ok(remove_text(fixture, *name, buffer_terminated(&text)));
        assert_facts(fixture, HENCE_FACTS_ALL, "");
        assert_ok(load_text(fixture, *name, buffer_terminated(&text)));
        assert_facts(fixture, HENCE_FACTS_ALL, ":a :p :b");
    }
    buffer_free(&text);
}

static void check_results(void *context, const hence_format *format)
{
    static const char query[] = "CONSTRUCT WHERE { ?s ?p ?o }";
    const hence_request request = {
        .size = sizeof request, .text = query, .text_size = sizeof query - 1};
    struct buffer text = {0};
    hence_result *result = NULL;
    hence_txn *txn = fixture_begin(context, HENCE_READ);
    assert_ok(hence_query(txn, &request, &result));
    const bool written =
        has(format, HENCE_FORMAT_WRITTEN) && has(format, HENCE_FORMAT_DATA | HENCE_FORMAT_RESULTS);
    assert_int_equal(hence_result_write(result, format->name, buffer_sink(&text)),
                     written ? HENCE_OK : HENCE_INVALID);
    assert_int_equal(text.size > 0, written);
    hence_result_free(result);
    hence_rollback(txn);
    buffer_free(&text);
}

static void the_written_formats_are_those_that_say_so(void **state)
{
    assert_ok(load_text(*state, "ttl", ":a :p :b ."));
    hence_formats(0, check_export, *state);
    hence_formats(0, check_results, *state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formats_are_listed_by_their_traits),
        cmocka_unit_test(a_format_is_found_by_name_extension_or_media_type),
        cmocka_unit_test(no_two_formats_share_a_name),
        STORE_TEST(the_written_formats_are_those_that_say_so)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
