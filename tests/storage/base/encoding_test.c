/* The JSON writer and percent-encoding. */
#include "storage/base/json_writer.h"
#include "storage/base/percent_encoding.h"
#include "tests/support/support.h"

#include <math.h>

static void assert_written(struct buffer *out, const char *expected)
{
    assert_string_equal(buffer_terminated(out), expected);
    buffer_free(out);
}

static void write_sample(struct json_writer *json)
{
    json_open_object(json, NULL);
    json_put_string(json, "text", "a\"\\\n\x01é");
    json_put_key(json, TEXT("odd\"key"));
    json_open_array(json, NULL);
    json_put_unsigned(json, NULL, UINT64_MAX);
    json_put_signed(json, NULL, -1);
    json_put_real(json, NULL, 0.5);
    json_put_real(json, NULL, INFINITY);
    json_open_object(json, NULL);
    json_close(json);
    json_close(json);
    json_put_bool(json, "last", true);
    json_close(json);
}

static void json_has_its_commas_and_escapes(void **state)
{
    (void)state;
    struct buffer out = {0};
    write_sample(&(struct json_writer){.out = &out});
    assert_written(&out, "{\"text\": \"a\\\"\\\\\\n\\u0001é\", \"odd\\\"key\": "
                         "[18446744073709551615, -1, 0.500000, null, {}], \"last\": true}");
    write_sample(&(struct json_writer){.out = &out, .compact = true});
    assert_written(&out, "{\"text\":\"a\\\"\\\\\\n\\u0001é\",\"odd\\\"key\":"
                         "[18446744073709551615,-1,0.500000,null,{}],\"last\":true}");
}

static void a_new_line_follows_the_comma(void **state)
{
    (void)state;
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_array(&json, NULL);
    for (unsigned i = 0; i < 2; i++) {
        json_new_line(&json);
        json_put_unsigned(&json, NULL, i);
    }
    json_new_line(&json);
    json_close(&json);
    assert_written(&out, "[\n0,\n1\n]");
}

static bool is_lower_case(struct text rest)
{
    return rest.data[0] >= 'a' && rest.data[0] <= 'z';
}

static void other_bytes_are_percent_encoded(void **state)
{
    (void)state;
    struct buffer out = {0};
    percent_encode((struct text){0}, is_lower_case, &out);
    percent_encode(TEXT(" ab\0é/cd"), is_lower_case, &out);
    assert_written(&out, "%20ab%00%C3%A9%2Fcd");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(json_has_its_commas_and_escapes),
                                       cmocka_unit_test(a_new_line_follows_the_comma),
                                       cmocka_unit_test(other_bytes_are_percent_encoded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
