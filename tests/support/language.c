#include "tests/support/language.h"

void assert_listing_reads_back(struct fixture *fixture)
{
    struct buffer listing = {0};
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_rules(txn, buffer_sink(&listing)));
    hence_rollback(txn);
    const char *text = arena_copy(&fixture->arena, buffer_view(&listing).data, listing.size);
    buffer_free(&listing);
    const char *derived = facts_of(fixture, HENCE_FACTS_DERIVED);
    const uint64_t version = fixture->report.version;
    assert_ok(load_text(fixture, "dlog", text));
    assert_int_equal(fixture->report.version, version);
    assert_ok(remove_text(fixture, "dlog", text));
    assert_int_equal(fixture->report.rules, 0);
    assert_facts(fixture, HENCE_FACTS_DERIVED, "");
    assert_ok(load_text(fixture, "dlog", text));
    assert_string_equal(facts_of(fixture, HENCE_FACTS_DERIVED), derived);
}

void assert_refused(struct fixture *fixture, const char *format, const char *text, const char *part)
{
    assert_int_not_equal(load_text(fixture, format, text), HENCE_OK);
    if (!text_starts(text_of(hence_error()), TEXT("test.")) || !strstr(hence_error(), part)) {
        fail_msg("%.200s gave: %s", text, hence_error());
    }
}

void assert_refuses_nesting(struct fixture *fixture, const char *format, const char *start,
                            const char *level)
{
    struct buffer text = {0};
    buffer_string(&text, start);
    for (size_t depth = 0; depth < 50000; depth++) {
        buffer_string(&text, level);
    }
    assert_fails(load_text(fixture, format, buffer_terminated(&text)), HENCE_LIMIT, "limit");
    buffer_free(&text);
}
