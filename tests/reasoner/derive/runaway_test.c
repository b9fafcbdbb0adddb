/* Rules that count for ever, with neither a time limit nor a limit on facts. */
#include "tests/support/support.h"

#include <sys/statvfs.h>

#define COUNTING ":Seen[?x] :- :at[?x, ?n] .\n:at[?x, ?m] :- :at[?x, ?n], BIND(?n + 1 AS ?m)"

/* Stands in for the C library's, so that the disk has 65 MiB free. */
int fstatvfs(int fildes, struct statvfs *buf)
{
    (void)fildes;
    *buf = (struct statvfs){.f_frsize = 1 << 20, .f_bavail = 65};
    return 0;
}

static const char *numbered(struct fixture *fixture, const char *predicate, unsigned count,
                            bool linked)
{
    struct buffer text = {0};
    for (unsigned i = 0; i < count; i++) {
        buffer_format(&text, linked ? "%s[:n%u, :n%u] ." : "%s[:n%u, %u] .", predicate, i, i + 1);
    }
    const char *copy = arena_copy(&fixture->arena, text.data, text.size);
    buffer_free(&text);
    return copy;
}

static void one_counter_is_stopped_by_its_rounds(void **state)
{
    struct fixture *f = *state;
    f->options.memory = 1 << 20;
    assert_ok(load_text(f, "dlog", COUNTING " ."));
    assert_fails(load_text(f, "dlog", ":at[:a, 0] ."), HENCE_LIMIT, "may never end");
    assert_non_null(strstr(hence_error(), "test.dlog:2: "));
    assert_facts(f, HENCE_FACTS_ALL, "");
}

static void many_counters_stop_short_of_a_full_disk(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", numbered(f, ":at", 1000, false)));
    f->options.memory = 1 << 20;
    assert_fails(load_text(f, "dlog", COUNTING " ."), HENCE_LIMIT, "too full");
    assert_non_null(strstr(hence_error(), "test.dlog:2: "));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
}

static void long_recursion_that_ends_is_let_through(void **state)
{
    struct fixture *f = *state;
    f->options.memory = 1 << 20;
    assert_ok(load_text(f, "dlog", numbered(f, ":next", 6000, true)));
    assert_ok(load_text(
        f, "dlog",
        ":depth[:n0, 0] . :depth[?y, ?e] :- :depth[?x, ?d], :next[?x, ?y], BIND(?d + 1 AS ?e) ."));
    const char *far = ":at[:a, 0] . " COUNTING ", FILTER(?n < 20000) .";
    assert_fails(load_text(f, "dlog", far), HENCE_LIMIT, "--max-facts");
    f->options.max_facts = 100000;
    assert_ok(load_text(f, "dlog", far));
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(one_counter_is_stopped_by_its_rounds),
                                       STORE_TEST(many_counters_stop_short_of_a_full_disk),
                                       STORE_TEST(long_recursion_that_ends_is_let_through)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
