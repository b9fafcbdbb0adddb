/* A JSON document as Nemo sees it: numbered nodes, each with a type and a value or members. */
#include "reasoner/languages/nemo/importer.h"
#include "reasoner/languages/nemo/values.h"
#include "storage/formats/io/position.h"

#include <jansson.h>

struct json_node {
    term_id id;
    json_t *value;
};

struct walk {
    struct nemo_importer *importer;
    term_id type;
    term_id value;
    int64_t last_number;
    VECTOR(struct json_node) waiting;
    VECTOR(void *) members;
};

static hence_status string_term(struct walk *self, struct text text, term_id *id)
{
    const struct term term = term_literal(text, ID_XSD_STRING);
    return dictionary_add(self->importer->reader, &term, id);
}

static hence_status scalar_term(struct walk *self, const json_t *value, term_id *id)
{
    char space[NUMBER_TEXT_SIZE];
    if (json_is_string(value)) {
        return string_term(self, (struct text){json_string_value(value), json_string_length(value)},
                           id);
    }
    if (json_is_boolean(value)) {
        *id = id_boolean(json_is_true(value));
        return HENCE_OK;
    }
    const struct term number =
        json_is_integer(value)
            ? term_literal(integer_spell(json_integer_value(value), space), ID_XSD_INTEGER)
            : term_literal(real_spell(json_real_value(value), false, space), ID_XSD_DOUBLE);
    return nemo_literal(self->importer->reader, &number, id);
}

static hence_status add_member(struct walk *self, term_id parent, term_id key, json_t *value)
{
    const struct json_node member = {id_integer(++self->last_number), value};
    TRY(VECTOR_PUSH(self->waiting, member));
    return nemo_take_row(self->importer, (const term_id[]){parent, key, member.id});
}

static struct text key_of(void *member)
{
    return (struct text){json_object_iter_key(member), json_object_iter_key_len(member)};
}

static int compare_keys(const void *a, const void *b)
{
    return text_compare(key_of(*(void *const *)a), key_of(*(void *const *)b));
}

/* The order of the keys decides the numbers. */
static hence_status add_object(struct walk *self, struct json_node node)
{
    self->members.count = 0;
    for (void *at = json_object_iter(node.value); at; at = json_object_iter_next(node.value, at)) {
        TRY(VECTOR_PUSH(self->members, at));
    }
    if (self->members.count) {
        qsort(self->members.items, self->members.count, sizeof(void *), compare_keys);
    }
    for (size_t i = 0; i < self->members.count; i++) {
        term_id key = ID_NONE;
        TRY(string_term(self, key_of(self->members.items[i]), &key));
        TRY(add_member(self, node.id, key, json_object_iter_value(self->members.items[i])));
    }
    return HENCE_OK;
}

static hence_status add_node(struct walk *self, struct json_node node)
{
    static const char *const types[] = {
        [JSON_OBJECT] = "object",  [JSON_ARRAY] = "array", [JSON_STRING] = "string",
        [JSON_INTEGER] = "number", [JSON_REAL] = "number", [JSON_TRUE] = "bool",
        [JSON_FALSE] = "bool",     [JSON_NULL] = "null"};
    term_id row[] = {node.id, self->type, ID_NONE};
    TRY(string_term(self, text_of(types[json_typeof(node.value)]), &row[2]));
    TRY(nemo_take_row(self->importer, row));
    for (size_t i = 0; i < json_array_size(node.value); i++) {
        TRY(add_member(self, node.id, id_integer((int64_t)i), json_array_get(node.value, i)));
    }
    if (json_is_object(node.value)) {
        return add_object(self, node);
    }
    if (json_is_array(node.value) || json_is_null(node.value)) {
        return HENCE_OK;
    }
    row[1] = self->value;
    TRY(scalar_term(self, node.value, &row[2]));
    return nemo_take_row(self->importer, row);
}

static hence_status walk_document(struct walk *self, json_t *root)
{
    TRY(dictionary_iri(self->importer->reader, TEXT("type"), &self->type));
    TRY(dictionary_iri(self->importer->reader, TEXT("value"), &self->value));
    TRY(VECTOR_PUSH(self->waiting, (struct json_node){id_integer(0), root}));
    while (self->waiting.count) {
        TRY(add_node(self, self->waiting.items[--self->waiting.count]));
    }
    return HENCE_OK;
}

static hence_status refuse(const char *name, struct text text, const json_error_t *error)
{
    const size_t valid = utf8_valid_prefix(text);
    if (valid < text.size) {
        const struct position at =
            position_after((struct position){0}, (struct text){text.data, valid});
        return FAIL(HENCE_SYNTAX, POSITION_FORMAT NOT_UTF8_FORMAT, POSITION_SHOWN(name, at),
                    (uint8_t)text.data[valid]);
    }
    return FAIL(HENCE_SYNTAX, "%s:%d:%d: %s", name, MAX(error->line, 1), MAX(error->column, 1),
                error->text);
}

hence_status nemo_import_json(struct nemo_importer *importer)
{
    struct buffer text = {0};
    struct walk walk = {.importer = importer};
    json_error_t error;
    json_t *root = NULL;
    hence_status status = stream_read_all(importer->stream, &text);
    if (status == HENCE_OK) {
        root = json_loadb(buffer_view(&text).data, text.size, JSON_DECODE_ANY | JSON_ALLOW_NUL,
                          &error);
        status = root ? walk_document(&walk, root)
                      : refuse(input_name(&importer->input), buffer_view(&text), &error);
    }
    json_decref(root);
    free(walk.waiting.items);
    free(walk.members.items);
    buffer_free(&text);
    return status;
}
