#include "storage/base/json_writer.h"

#include <inttypes.h>
#include <math.h>

enum {
    MOST_LEVELS = 64
};

static void add_separator(struct json_writer *json)
{
    if (json->needs_comma) {
        buffer_char(json->out, ',');
    }
    if (json->needs_line) {
        buffer_char(json->out, '\n');
    } else if (json->needs_comma && !json->compact) {
        buffer_char(json->out, ' ');
    }
    json->needs_comma = json->needs_line = false;
}

static void end_key(struct json_writer *json)
{
    ASSERT(!json->has_key);
    buffer_char(json->out, ':');
    if (!json->compact) {
        buffer_char(json->out, ' ');
    }
    json->has_key = true;
}

static void start_value(struct json_writer *json, const char *key)
{
    add_separator(json);
    if (key) {
        buffer_char(json->out, '"');
        buffer_string(json->out, key);
        buffer_char(json->out, '"');
        end_key(json);
    }
    ASSERT(json->has_key == (json->objects & 1));
    json->has_key = false;
    json->needs_comma = true;
}

static void open_level(struct json_writer *json, const char *key, bool is_object)
{
    ASSERT(json->depth < MOST_LEVELS);
    start_value(json, key);
    buffer_char(json->out, is_object ? '{' : '[');
    json->depth++;
    json->objects = json->objects << 1 | is_object;
    json->needs_comma = false;
}

void json_open_object(struct json_writer *json, const char *key)
{
    open_level(json, key, true);
}

void json_open_array(struct json_writer *json, const char *key)
{
    open_level(json, key, false);
}

void json_close(struct json_writer *json)
{
    ASSERT(json->depth > 0 && !json->has_key);
    json->needs_comma = false;
    add_separator(json);
    buffer_char(json->out, json->objects & 1 ? '}' : ']');
    json->depth--;
    json->objects >>= 1;
    json->needs_comma = true;
}

void json_new_line(struct json_writer *json)
{
    json->needs_line = true;
}

void json_put_key(struct json_writer *json, struct text key)
{
    add_separator(json);
    buffer_json(json->out, key);
    end_key(json);
}

void json_put_text(struct json_writer *json, const char *key, struct text value)
{
    start_value(json, key);
    buffer_json(json->out, value);
}

void json_put_string(struct json_writer *json, const char *key, const char *value)
{
    json_put_text(json, key, text_of(value));
}

void json_put_unsigned(struct json_writer *json, const char *key, uint64_t value)
{
    start_value(json, key);
    buffer_format(json->out, "%" PRIu64, value);
}

void json_put_signed(struct json_writer *json, const char *key, int64_t value)
{
    start_value(json, key);
    buffer_format(json->out, "%" PRId64, value);
}

void json_put_real(struct json_writer *json, const char *key, double value)
{
    start_value(json, key);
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

void json_put_raw(struct json_writer *json, const char *key, struct text value)
{
    start_value(json, key);
    buffer_text(json->out, value);
}
