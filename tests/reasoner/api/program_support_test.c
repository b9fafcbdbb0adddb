/* The JSON writer and the loader of symbols that hence.h offers to programs. */
#include "tests/support/support.h"

#include <math.h>

static bool keep(void *out, const char *bytes, size_t size)
{
    buffer_add(out, bytes, size);
    return true;
}

static bool refuse(void *calls, const char *bytes, size_t size)
{
    (void)bytes;
    (void)size;
    ++*(int *)calls;
    return false;
}

static void writes_every_kind_of_value(void **state)
{
    (void)state;
    struct buffer out = {0};
    hence_json *json = hence_json_new((hence_sink){keep, &out});
    hence_json_object(json, NULL);
    hence_json_string(json, "a\"b", "\\\n\t");
    hence_json_object(json, "");
    hence_json_close(json);
    hence_json_array(json, "list");
    hence_json_unsigned(json, NULL, UINT64_MAX);
    hence_json_real(json, NULL, -0.5);
    hence_json_real(json, NULL, NAN);
    hence_json_bool(json, NULL, true);
    hence_json_string(json, NULL, NULL);
    assert_ok(hence_json_finish(json));
    assert_string_equal(buffer_terminated(&out),
                        "{\"a\\\"b\": \"\\\\\\n\\u0009\", \"\": {}, "
                        "\"list\": [18446744073709551615, -0.500000, null, true, null]}");
    buffer_free(&out);
}

/* A letter is a call: an object, an array, a value with a key, one without, or a close. */
static hence_status replay(const char *calls)
{
    struct buffer out = {0};
    hence_json *json = hence_json_new((hence_sink){keep, &out});
    for (; *calls; calls++) {
        if (*calls == 'o') {
            hence_json_object(json, NULL);
        } else if (*calls == 'a') {
            hence_json_array(json, NULL);
        } else if (*calls == 'c') {
            hence_json_close(json);
        } else {
            hence_json_bool(json, *calls == 'k' ? "key" : NULL, true);
        }
    }
    const hence_status status = hence_json_finish(json);
    assert_true((status == HENCE_OK) == (out.size > 0));
    buffer_free(&out);
    return status;
}

static void refuses_calls_that_are_not_one_value(void **state)
{
    (void)state;
    static const char *const wrong[] = {"", "c", "k", "vv", "ov", "ak", "occ", "aca", "ovkc"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        assert_int_equal(replay(wrong[i]), HENCE_INVALID);
    }
    assert_ok(replay("v"));
    assert_ok(replay("aokcvc"));
    char deep[66] = {0};
    memset(deep, 'a', 64);
    assert_ok(replay(deep));
    deep[64] = 'a';
    assert_int_equal(replay(deep), HENCE_INVALID);
    hence_json_object(NULL, NULL);
    hence_json_close(NULL);
    assert_int_equal(hence_json_finish(NULL), HENCE_NO_MEMORY);
}

static void streams_and_stops_at_a_failed_sink(void **state)
{
    (void)state;
    int calls = 0;
    hence_json *json = hence_json_new((hence_sink){refuse, &calls});
    hence_json_array(json, NULL);
    for (uint64_t i = 0; i < 100000; i++) {
        hence_json_unsigned(json, NULL, i);
    }
    assert_int_equal(calls, 1);
    assert_int_equal(hence_json_finish(json), HENCE_IO);
    assert_int_equal(calls, 1);
}

static void loads_symbols_or_names_what_is_missing(void **state)
{
    (void)state;
    struct {
        double (*floor)(double);
        double (*ceil)(double);
    } math;
    const char *const names[] = {"floor", "ceil", NULL};
    const char *const absent[] = {"floor", "no_such_function", NULL};
    assert_ok(hence_symbols_load("libm.so.6", names, &math));
    assert_int_equal((int)math.floor(2.5), 2);
    assert_int_equal((int)math.ceil(2.5), 3);
    assert_int_equal(hence_symbols_load("libm.so.6", absent, &math), HENCE_IO);
    assert_non_null(strstr(hence_error(), "no_such_function"));
    assert_int_equal(hence_symbols_load("libno-such-library.so", names, &math), HENCE_IO);
    assert_non_null(strstr(hence_error(), "libno-such-library.so"));
    assert_int_equal(hence_symbols_load(NULL, names, &math), HENCE_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(writes_every_kind_of_value),
                                       cmocka_unit_test(refuses_calls_that_are_not_one_value),
                                       cmocka_unit_test(streams_and_stops_at_a_failed_sink),
                                       cmocka_unit_test(loads_symbols_or_names_what_is_missing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
