#include "storage/base/json_writer.h"

#include <inttypes.h>
#include <math.h>

void json_put_key(struct json_writer *json, struct text key)
{
    ASSERT(!json->has_key);
    json_separate(json);
    buffer_json(json->out, key);
    buffer_text(json->out, json->compact ? TEXT(":") : TEXT(": "));
    json->has_key = true;
}

void json_put_string(struct json_writer *json, const char *key, const char *value)
{
    json_put_text(json, key, text_of(value));
}

void json_put_unsigned(struct json_writer *json, const char *key, uint64_t value)
{
    json_start_value(json, key);
    buffer_format(json->out, "%" PRIu64, value);
}

void json_put_signed(struct json_writer *json, const char *key, int64_t value)
{
    json_start_value(json, key);
    buffer_format(json->out, "%" PRId64, value);
}

void json_put_real(struct json_writer *json, const char *key, double value)
{
    json_start_value(json, key);
    if (isfinite(value)) {
        buffer_format(json->out, "%.6f", value);
    } else {
        buffer_string(json->out, "null");
    }
}

void json_put_bool(struct json_writer *json, const char *key, bool value)
{
    json_put_raw(json, key, value ? TEXT("true") : TEXT("false"));
}
