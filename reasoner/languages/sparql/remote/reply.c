#include "reasoner/languages/sparql/remote/reply.h"

#include "storage/formats/loading/labels.h"
#include "storage/formats/terms/syntax.h"

#include <expat.h>
#include <jansson.h>

#define RESULTS_NAMESPACE "http://www.w3.org/2005/sparql-results# "

enum {
    XML_PIECE = 1 << 16,
    JSON_GROWTH = 12 /* About how much larger a parsed tree is than its text. */
};

struct reply {
    struct execution *execution;
    struct variable_list columns;
    struct row_list *rows;
    struct keymap labels;
    /* While reading XML. */
    XML_Parser xml;
    hence_status status;
    bool has_results;
    bool in_row;
    struct buffer name;
    struct buffer value;
    struct buffer language;
    struct buffer datatype;
};

struct binding {
    struct text name;
    struct text kind;
    struct text value;
    struct text language;
    struct text datatype;
};

static hence_status malformed(const char *why)
{
    return FAIL(HENCE_INVALID, "the answer is not in a SPARQL results format: %s", why);
}

static hence_status start_row(struct reply *reply)
{
    uint64_t *row = NULL;
    TRY(row_list_add(reply->rows, &row));
    memset(row, 0, reply->rows->width * sizeof *row);
    return execution_tick(reply->execution);
}

static hence_status resolve(struct reply *reply, const struct binding *binding, term_id *id)
{
    struct reader *reader = reply->execution->joins.reader;
    struct term term = term_literal(binding->value, ID_XSD_STRING);
    if (text_equal(binding->kind, TEXT("bnode"))) {
        term_id *node = NULL;
        TRY(labels_node(&reply->labels, binding->value, &node));
        *id = *node = *node ? *node : dictionary_new_blank(reader->txn);
        return HENCE_OK;
    }
    if (text_equal(binding->kind, TEXT("uri"))) {
        term = term_iri(binding->value);
    } else if (!text_equal(binding->kind, TEXT("literal")) &&
               !text_equal(binding->kind, TEXT("typed-literal"))) {
        return malformed("a term is of no known type");
    } else if (binding->language.size) {
        if (language_tag_size(binding->language) != binding->language.size) {
            TRY(malformed("a language tag is invalid"));
        }
        term = term_tagged(binding->value, binding->language);
    } else if (binding->datatype.size) {
        TRY(dictionary_iri(reader, binding->datatype, &term.datatype));
        if (term.datatype == ID_RDF_LANG_STRING) {
            TRY(malformed("a language tag is missing"));
        }
    }
    return dictionary_add(reader, &term, id);
}

static hence_status add_binding(struct reply *reply, const struct binding *binding)
{
    const struct text *names = reply->execution->variables.names;
    for (size_t i = 0; i < reply->columns.count; i++) {
        if (text_equal(names[reply->columns.slots[i]], binding->name)) {
            return resolve(reply, binding, row_list_at(reply->rows, reply->rows->count - 1) + i);
        }
    }
    return HENCE_OK;
}

static struct text json_member(const json_t *object, const char *key)
{
    const json_t *member = json_object_get(object, key);
    return json_is_string(member)
               ? (struct text){json_string_value(member), json_string_length(member)}
               : TEXT("");
}

static hence_status read_solutions(struct reply *reply, const json_t *solutions)
{
    if (!json_is_array(solutions)) {
        TRY(malformed("it has no bindings"));
    }
    for (size_t i = 0; i < json_array_size(solutions); i++) {
        json_t *solution = json_array_get(solutions, i);
        TRY(json_is_object(solution) ? start_row(reply) : malformed("a solution is no object"));
        for (void *at = json_object_iter(solution); at; at = json_object_iter_next(solution, at)) {
            const json_t *term = json_object_iter_value(at);
            const struct binding binding = {text_of(json_object_iter_key(at)),
                                            json_member(term, "type"), json_member(term, "value"),
                                            json_member(term, "xml:lang"),
                                            json_member(term, "datatype")};
            TRY(json_is_string(json_object_get(term, "value")) ? add_binding(reply, &binding)
                                                               : malformed("a term has no value"));
        }
    }
    return HENCE_OK;
}

struct json_source {
    struct text rest;
    const struct control *control;
};

static size_t feed_json(void *space, size_t size, void *context)
{
    struct json_source *source = context;
    size = control_check(source->control) == HENCE_OK ? MIN(size, source->rest.size) : 0;
    memcpy(space, source->rest.data, size);
    source->rest = text_after(source->rest, size);
    return size;
}

static hence_status read_json(struct reply *reply, struct text body)
{
    struct json_source source = {body, reply->execution->control};
    if (!control_has_room(source.control, body.size * JSON_GROWTH)) {
        return FAIL(HENCE_LIMIT, "the answer is too large for the memory budget");
    }
    json_error_t error;
    json_t *root = json_load_callback(feed_json, &source, JSON_ALLOW_NUL, &error);
    hence_status status = control_check(source.control);
    if (status == HENCE_OK) {
        status = root ? read_solutions(
                            reply, json_object_get(json_object_get(root, "results"), "bindings"))
                      : malformed(error.text);
    }
    json_decref(root);
    return status;
}

static void note_status(struct reply *reply, hence_status status)
{
    if (status != HENCE_OK && reply->status == HENCE_OK) {
        reply->status = status;
        XML_StopParser(reply->xml, XML_FALSE);
    }
}

static void keep_attribute(const char **attributes, const char *name, struct buffer *value)
{
    value->size = 0;
    for (; *attributes; attributes += 2) {
        buffer_string(value, strcmp(*attributes, name) == 0 ? attributes[1] : "");
    }
}

static void start_element(void *context, const char *name, const char **attributes)
{
    struct reply *reply = context;
    reply->has_results |= strcmp(name, RESULTS_NAMESPACE "results") == 0;
    if (strcmp(name, RESULTS_NAMESPACE "result") == 0) {
        note_status(reply, start_row(reply));
        reply->in_row = true;
    } else if (strcmp(name, RESULTS_NAMESPACE "binding") == 0) {
        keep_attribute(attributes, "name", &reply->name);
    }
    keep_attribute(attributes, "http://www.w3.org/XML/1998/namespace lang", &reply->language);
    keep_attribute(attributes, "datatype", &reply->datatype);
    reply->value.size = 0;
}

static void end_element(void *context, const char *name)
{
    struct reply *reply = context;
    if (reply->status != HENCE_OK || !reply->in_row ||
        !text_starts(text_of(name), TEXT(RESULTS_NAMESPACE))) {
        return;
    }
    const struct binding binding = {
        buffer_view(&reply->name), text_of(name + sizeof RESULTS_NAMESPACE - 1),
        buffer_view(&reply->value), buffer_view(&reply->language), buffer_view(&reply->datatype)};
    reply->in_row = !text_equal(binding.kind, TEXT("result"));
    if (reply->name.failed || reply->value.failed || reply->language.failed ||
        reply->datatype.failed) {
        note_status(reply, FAIL_MEMORY());
    } else if (reply->in_row && !text_equal(binding.kind, TEXT("binding"))) {
        note_status(reply, add_binding(reply, &binding));
    }
}

static void add_characters(void *context, const char *text, int size)
{
    buffer_add(&((struct reply *)context)->value, text, (size_t)size);
}

static hence_status read_xml(struct reply *reply, struct text body)
{
    reply->xml = XML_ParserCreateNS(NULL, ' ');
    if (!reply->xml) {
        return FAIL_MEMORY();
    }
    XML_SetUserData(reply->xml, reply);
    XML_SetElementHandler(reply->xml, start_element, end_element);
    XML_SetCharacterDataHandler(reply->xml, add_characters);
    while (body.size) {
        const size_t size = MIN(body.size, (size_t)XML_PIECE);
        TRY(control_check(reply->execution->control));
        if (XML_Parse(reply->xml, body.data, (int)size, size == body.size) != XML_STATUS_OK) {
            TRY(reply->status);
            return malformed(XML_ErrorString(XML_GetErrorCode(reply->xml)));
        }
        body = text_after(body, size);
    }
    return reply->has_results ? HENCE_OK : malformed("it has no results");
}

hence_status reply_read(struct execution *execution, struct text body, struct variable_list columns,
                        struct row_list *rows)
{
    struct reply reply = {.execution = execution,
                          .columns = columns,
                          .rows = rows,
                          .labels = labels_empty(execution->control)};
    body = text_after(body, text_starts(body, TEXT("\xEF\xBB\xBF")) ? 3 : 0);
    while (body.size && (unsigned char)body.data[0] <= ' ') {
        body = text_after(body, 1);
    }
    const hence_status status =
        text_starts(body, TEXT("{")) ? read_json(&reply, body) : read_xml(&reply, body);
    XML_ParserFree(reply.xml);
    keymap_free(&reply.labels);
    buffer_free(&reply.name);
    buffer_free(&reply.value);
    buffer_free(&reply.language);
    buffer_free(&reply.datatype);
    return status;
}
