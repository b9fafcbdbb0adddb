/* Writes JSON into a buffer as it is given, with the commas, the nesting and the escapes. */
#ifndef HENCE_BASE_JSON_WRITER_H
#define HENCE_BASE_JSON_WRITER_H
#include "storage/base/text.h"

/* Start as (struct json_writer){.out = out}. It keeps no place in the buffer, so the caller may
 * drain that between calls. A lack of memory shows in buffer_status(). */
struct json_writer {
    struct buffer *out;
    bool compact; /* Leaves out the space after each comma and colon. */
    bool needs_comma;
    bool needs_line;
    bool has_key;
    unsigned depth; /* At most 64. */
    uint64_t
        objects; /* A bit for each open level, the innermost lowest: whether it is an object. */
};

/* Each function below writes one value. Inside an object, `key` is its name, which must need no
 * escapes. It is null in an array, at the top, and after json_put_key(). */
void json_open_object(struct json_writer *json, const char *key);
void json_open_array(struct json_writer *json, const char *key);
void json_put_text(struct json_writer *json, const char *key, struct text value);
void json_put_string(struct json_writer *json, const char *key, const char *value);
void json_put_unsigned(struct json_writer *json, const char *key, uint64_t value);
void json_put_signed(struct json_writer *json, const char *key, int64_t value);
/* With six decimal places, or as null if it is not finite. */
void json_put_real(struct json_writer *json, const char *key, double value);
void json_put_bool(struct json_writer *json, const char *key, bool value);
/* `value` is JSON already, such as a number or null. */
void json_put_raw(struct json_writer *json, const char *key, struct text value);

/* Names the next value with any text. */
void json_put_key(struct json_writer *json, struct text key);
/* Ends the innermost object or array. */
void json_close(struct json_writer *json);
/* Puts the next value or closing bracket on a new line, after any comma. */
void json_new_line(struct json_writer *json);
#endif
