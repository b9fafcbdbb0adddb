/* Writes JSON into a buffer as it is given, with the commas, the nesting and the escapes. Most of
 * it is inline, because a query's answers take an object for every term. */
#ifndef HENCE_BASE_JSON_WRITER_H
#define HENCE_BASE_JSON_WRITER_H
#include "storage/base/text.h"

enum {
    JSON_MAX_DEPTH = 64
};

/* Start as (struct json_writer){.out = out}. It keeps no place in the buffer, so the caller may
 * drain that between calls. A lack of memory shows in buffer_status(). */
struct json_writer {
    struct buffer *out;
    bool compact; /* Leaves out the space after each comma and colon. */
    bool needs_comma;
    bool needs_line;
    bool has_key;
    unsigned depth;
    uint64_t objects; /* A bit for each open level, innermost lowest: whether it is an object. */
};

ALWAYS_INLINE bool json_in_object(const struct json_writer *json)
{
    return json->objects & 1;
}

ALWAYS_INLINE void json_separate(struct json_writer *json)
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

ALWAYS_INLINE void json_start_value(struct json_writer *json, const char *key)
{
    ASSERT((key != NULL) + json->has_key == (int)json_in_object(json));
    json_separate(json);
    if (key) {
        buffer_char(json->out, '"');
        buffer_string(json->out, key);
        buffer_text(json->out, json->compact ? TEXT("\":") : TEXT("\": "));
    }
    json->has_key = false;
    json->needs_comma = true;
}

ALWAYS_INLINE void json_open_level(struct json_writer *json, const char *key, bool is_object)
{
    ASSERT(json->depth < JSON_MAX_DEPTH);
    json_start_value(json, key);
    buffer_char(json->out, is_object ? '{' : '[');
    json->depth++;
    json->objects = json->objects << 1 | is_object;
    json->needs_comma = false;
}

/* ---- Values. Inside an object, `key` is the value's name, which must need no escapes. It is null
 * in an array, at the top, and after json_put_key(). ---- */

ALWAYS_INLINE void json_open_object(struct json_writer *json, const char *key)
{
    json_open_level(json, key, true);
}

static inline void json_open_array(struct json_writer *json, const char *key)
{
    json_open_level(json, key, false);
}

ALWAYS_INLINE void json_put_text(struct json_writer *json, const char *key, struct text value)
{
    json_start_value(json, key);
    buffer_json(json->out, value);
}

/* `value` is JSON already, such as a number or null. */
ALWAYS_INLINE void json_put_raw(struct json_writer *json, const char *key, struct text value)
{
    json_start_value(json, key);
    buffer_text(json->out, value);
}

void json_put_string(struct json_writer *json, const char *key, const char *value);
void json_put_unsigned(struct json_writer *json, const char *key, uint64_t value);
void json_put_signed(struct json_writer *json, const char *key, int64_t value);
/* With six decimal places, or as null if it is not finite. */
void json_put_real(struct json_writer *json, const char *key, double value);
void json_put_bool(struct json_writer *json, const char *key, bool value);

/* ---- Between values ---- */

/* Names the next value with any text. */
void json_put_key(struct json_writer *json, struct text key);

/* Ends the innermost object or array. */
ALWAYS_INLINE void json_close(struct json_writer *json)
{
    ASSERT(json->depth > 0 && !json->has_key);
    json->needs_comma = false;
    json_separate(json);
    buffer_char(json->out, json_in_object(json) ? '}' : ']');
    json->depth--;
    json->objects >>= 1;
    json->needs_comma = true;
}

/* Puts the next value or closing bracket on a new line, after any comma. */
static inline void json_new_line(struct json_writer *json)
{
    json->needs_line = true;
}
#endif
