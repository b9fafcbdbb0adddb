/* hence_json_new() and the functions of its handle. The writer beneath asserts that it is used
 * rightly, so this file checks each call before passing it on. */
#include "reasoner/api/outcome.h"
#include "storage/base/json_writer.h"

#include <stdlib.h>

enum {
    DRAIN_SIZE = 1 << 16
};

struct hence_json {
    struct json_writer writer;
    struct buffer out;
    hence_sink sink;
    bool has_value;
    hence_status status; /* The first failure. */
    const char *problem; /* Its message. */
};

hence_json *hence_json_new(hence_sink sink)
{
    hence_json *json = calloc(1, sizeof *json);
    if (json) {
        json->writer.out = &json->out;
        json->sink = sink;
    }
    return json;
}

static bool is_usable(const hence_json *json)
{
    return json && json->status == HENCE_OK;
}

static bool require(hence_json *json, bool condition, const char *problem)
{
    if (!condition) {
        json->status = HENCE_INVALID;
        json->problem = problem;
    }
    return condition;
}

static void drain(hence_json *json)
{
    json->status = buffer_drain(&json->out, json->sink);
    json->problem = json->status == HENCE_IO ? "the output could not be written" : "out of memory";
}

/* Writes the key, if there is one. False if the value must not follow. */
static bool start_value(hence_json *json, const char *key)
{
    if (is_usable(json) && json->out.size >= DRAIN_SIZE) {
        drain(json);
    }
    if (!is_usable(json) ||
        !require(json, json->writer.depth || !json->has_value, "a JSON text has only one value") ||
        !require(json, (key != NULL) == json_in_object(&json->writer),
                 "a JSON value has a key if it is in an object, and only then")) {
        return false;
    }
    json->has_value = true;
    if (key) {
        json_put_key(&json->writer, text_of(key));
    }
    return true;
}

static void open_level(hence_json *json, const char *key, bool is_object)
{
    if (start_value(json, key) &&
        require(json, json->writer.depth < JSON_MAX_DEPTH, "the JSON is nested too deeply")) {
        json_open_level(&json->writer, NULL, is_object);
    }
}

void hence_json_object(hence_json *json, const char *key)
{
    open_level(json, key, true);
}

void hence_json_array(hence_json *json, const char *key)
{
    open_level(json, key, false);
}

void hence_json_close(hence_json *json)
{
    if (is_usable(json) &&
        require(json, json->writer.depth > 0, "no JSON object or array is open")) {
        json_close(&json->writer);
    }
}

void hence_json_string(hence_json *json, const char *key, const char *value)
{
    if (!start_value(json, key)) {
        return;
    }
    if (value) {
        json_put_string(&json->writer, NULL, value);
    } else {
        json_put_raw(&json->writer, NULL, TEXT("null"));
    }
}

void hence_json_unsigned(hence_json *json, const char *key, uint64_t value)
{
    if (start_value(json, key)) {
        json_put_unsigned(&json->writer, NULL, value);
    }
}

void hence_json_real(hence_json *json, const char *key, double value)
{
    if (start_value(json, key)) {
        json_put_real(&json->writer, NULL, value);
    }
}

void hence_json_bool(hence_json *json, const char *key, bool value)
{
    if (start_value(json, key)) {
        json_put_bool(&json->writer, NULL, value);
    }
}

hence_status hence_json_finish(hence_json *json)
{
    if (!json) {
        return api_status(FAIL_MEMORY());
    }
    if (is_usable(json) && require(json, json->has_value, "a JSON text needs a value")) {
        while (json->writer.depth) {
            json_close(&json->writer);
        }
        drain(json);
    }
    const hence_status status =
        is_usable(json) ? HENCE_OK : FAIL(json->status, "%s", json->problem);
    buffer_free(&json->out);
    free(json);
    return api_status(status);
}
