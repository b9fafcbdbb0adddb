#include "storage/formats/csv/options.h"

#include "storage/transaction/txn.h"
#include "storage/values/iri.h"

void csv_options_free(struct csv_options *csv)
{
    textmap_free(&csv->keys);
    free(csv->values.items);
    arena_free(&csv->arena);
}

hence_status csv_options_set(struct csv_options *csv, struct text key, struct text value)
{
    size_t number = 0;
    TRY(text_copy(&csv->arena, value, &value));
    TRY(VECTOR_RESERVE(csv->values, 1));
    TRY(textmap_add(&csv->keys, key, &number));
    csv->values.items[number] = value;
    csv->values.count = csv->keys.entries.count;
    return HENCE_OK;
}

const char *csv_options_get(const struct csv_options *csv, const char *key)
{
    const size_t number = textmap_find(&csv->keys, text_of(key));
    return number == KEYMAP_ABSENT ? NULL : csv->values.items[number].data;
}

void csv_options_encode(const struct csv_options *csv, struct buffer *out)
{
    for (size_t i = 0; i < csv->values.count; i++) {
        buffer_sized(out, csv->keys.entries.items[i].key);
        buffer_sized(out, csv->values.items[i]);
    }
}

hence_status csv_options_decode(struct csv_options *csv, struct text data)
{
    for (struct decoder in = {.rest = data}; in.rest.size;) {
        const struct text key = decoder_sized(&in);
        const struct text value = decoder_sized(&in);
        TRY(in.failed ? FAIL(HENCE_CORRUPT, "a stored source is damaged")
                      : csv_options_set(csv, key, value));
    }
    return HENCE_OK;
}

/* One option, as it is being interpreted. */
struct option {
    struct text key;
    struct text value;
    struct text name; /* The key without its column. */
};

static bool is_named(const struct option *option, const char *name)
{
    return text_equal(option->name, text_of(name));
}

static hence_status refuse(const struct option *option, const char *wanted)
{
    return FAIL(HENCE_INVALID, "the option %.*s takes %s, not '%.*s'", TEXT_SHOWN(option->key),
                wanted, TEXT_SHOWN(option->value));
}

/* `choices` are words, each after a space. */
static hence_status choose(const struct option *option, const char *choices, unsigned *choice)
{
    *choice = 0;
    for (const char *at = choices; *at; ++*choice) {
        const struct text word = {at + 1, strcspn(at + 1, " ")};
        if (text_equal_folded(word, option->value)) {
            return HENCE_OK;
        }
        at = word.data + word.size;
    }
    return FAIL(HENCE_INVALID, "the option %.*s takes one of%s, not '%.*s'",
                TEXT_SHOWN(option->key), choices, TEXT_SHOWN(option->value));
}

static bool parse_count(struct text text, size_t least, size_t most, size_t *count)
{
    struct numeral numeral;
    wide number = 0;
    const bool valid = numeral_parse(text, false, &numeral) &&
                       numeral_scale(&numeral, 0, &number) && number >= (wide)least &&
                       number <= (wide)most;
    *count = (size_t)number;
    return valid;
}

static hence_status set_character(const struct option *option, char *character)
{
    const struct text value = option->value;
    if (text_equal_folded(value, TEXT("<tab>")) || text_equal(value, TEXT("\\t"))) {
        *character = '\t';
    } else if (text_equal_folded(value, TEXT("<space>"))) {
        *character = ' ';
    } else if (value.size == 0 && is_named(option, "quote")) {
        *character = 0;
    } else if (value.size == 1 && value.data[0] != '\n' && value.data[0] != '\r') {
        *character = value.data[0];
    } else {
        return refuse(option, "one ASCII character, <tab> or <space>");
    }
    return HENCE_OK;
}

static bool take_field(struct text *rest, struct template_part *part)
{
    const char *end = memchr(rest->data, '}', rest->size);
    if (!end || end == rest->data + 1) {
        return false;
    }
    part->text = (struct text){rest->data + 1, (size_t)(end - rest->data) - 1};
    *rest = text_after(*rest, part->text.size + 2);
    part->kind = text_equal(part->text, TEXT("row#"))                 ? TEMPLATE_ROW
                 : parse_count(part->text, 1, SIZE_MAX, &part->field) ? TEMPLATE_NUMBERED
                                                                      : TEMPLATE_NAMED;
    part->field--;
    return true;
}

static hence_status set_template(struct csv_options *csv, const struct option *option,
                                 struct column *column)
{
    column->parts = NULL;
    column->part_count = 0;
    for (struct text rest = option->value; rest.size;) {
        struct template_part part = {.kind = TEMPLATE_TEXT};
        if (rest.data[0] != '{') {
            rest =
                text_after(rest, text_starts(rest, TEXT("\\{")) || text_starts(rest, TEXT("\\}")));
            part.text = (struct text){rest.data, 1 + strcspn(rest.data + 1, "{\\")};
            rest = text_after(rest, part.text.size);
        } else if (!take_field(&rest, &part)) {
            return refuse(option, "a template with fields such as {1} or {name}");
        }
        csv->uses_names |= part.kind == TEMPLATE_NAMED;
        TRY(ARENA_PUSH(&csv->arena, column->parts, column->part_count, part));
    }
    return HENCE_OK;
}

static hence_status expand_datatype(struct prefixes *prefixes, struct text given,
                                    struct buffer *iri)
{
    const char *colon = memchr(given.data, ':', given.size);
    if (given.size > 2 && given.data[0] == '<' && given.data[given.size - 1] == '>') {
        given = (struct text){given.data + 1, given.size - 2};
    } else if (!colon) {
        buffer_string(iri, XSD);
    } else if (!text_starts(text_of(colon), TEXT("://"))) {
        const struct text prefix = {given.data, (size_t)(colon - given.data)};
        struct text start;
        TRY(prefixes_find(prefixes, prefix, &start));
        buffer_text(iri, start);
        given = text_after(given, prefix.size + 1);
    }
    buffer_text(iri, given);
    return buffer_status(iri);
}

static hence_status set_datatype(struct csv_options *csv, struct prefixes *prefixes,
                                 const struct option *option, struct column *column)
{
    const bool is_iri = text_equal_folded(option->value, TEXT("iri"));
    if (is_iri || text_equal_folded(option->value, TEXT("bnode"))) {
        column->kind = is_iri ? TERM_IRI : TERM_BLANK;
        return HENCE_OK;
    }
    struct buffer iri = {0};
    hence_status status = expand_datatype(prefixes, option->value, &iri);
    if (status == HENCE_OK) {
        status = iri_is_absolute(buffer_view(&iri))
                     ? dictionary_iri(&prefixes->txn->reader, buffer_view(&iri), &column->datatype)
                     : STATUS_ABSENT;
    }
    const bool is_short = !strchr(option->value.data, ':');
    if (status == STATUS_ABSENT || column->datatype == ID_RDF_LANG_STRING ||
        (status == HENCE_OK && is_short && column->datatype >= ID_FIRST_FREE)) {
        status = refuse(option, "iri, bnode, an XSD type such as integer, or a datatype's IRI");
    } else if (status == HENCE_OK && !is_short) {
        /* A prefix may mean something else by the next refresh. */
        iri.size = 0;
        buffer_char(&iri, '<');
        status = expand_datatype(prefixes, option->value, &iri);
        buffer_char(&iri, '>');
        if (status == HENCE_OK) {
            status = csv_options_set(csv, option->key, buffer_view(&iri));
        }
    }
    buffer_free(&iri);
    return status;
}

/* Those that may be given for one column or for all. STATUS_ABSENT if it is none of them. */
static hence_status set_policy(const struct option *option, struct column *column)
{
    unsigned choice = 0;
    if (is_named(option, "if-empty")) {
        TRY(choose(option, " default absent leave", &choice));
        column->if_empty = (enum if_empty)choice;
    } else if (is_named(option, "invalid-literal-policy")) {
        TRY(choose(option, " error as-string as-string-silent", &choice));
        column->invalid_as_string = choice > 0;
    } else if (is_named(option, "decimal-separator")) {
        TRY(choose(option, " . ,", &choice));
        column->decimal_mark = choice ? CONVENTION_COMMA : CONVENTION_POINT;
    } else if (is_named(option, "date-order")) {
        TRY(choose(option, " mdy dmy", &choice));
        column->date_order = choice ? CONVENTION_DAY_FIRST : CONVENTION_MONTH_FIRST;
    } else {
        return STATUS_ABSENT;
    }
    return HENCE_OK;
}

static hence_status set_of_column(struct csv_options *csv, struct prefixes *prefixes,
                                  const struct option *option, struct column *column)
{
    if (option->name.size == 0) {
        return set_template(csv, option, column);
    }
    if (is_named(option, "datatype")) {
        return set_datatype(csv, prefixes, option, column);
    }
    if (is_named(option, "default")) {
        column->fallback = option->value;
        return HENCE_OK;
    }
    return set_policy(option, column);
}

static hence_status set_of_file(struct csv_options *csv, const struct option *option)
{
    unsigned choice = 0;
    size_t count = 0;
    if (is_named(option, "file") || is_named(option, "encoding")) {
        *(is_named(option, "file") ? &csv->input.path : &csv->input.encoding) = option->value.data;
    } else if (is_named(option, "delimiter") || is_named(option, "quote")) {
        return set_character(option, is_named(option, "quote") ? &csv->quote : &csv->delimiter);
    } else if (is_named(option, "header")) {
        TRY(choose(option, " false true", &choice));
        csv->header = choice;
    } else if (is_named(option, "skip")) {
        if (!parse_count(option->value, 0, SIZE_MAX, &csv->skipped_rows)) {
            TRY(refuse(option, "a number of rows"));
        }
    } else if (is_named(option, "columns")) {
        if (!parse_count(option->value, 1, MAX_ARITY, &count)) {
            return FAIL(HENCE_LIMIT, "a table has 1 to %d columns, not %.*s", MAX_ARITY,
                        TEXT_SHOWN(option->value));
        }
        csv->column_count = (unsigned)count;
    } else if (is_named(option, "type")) {
        return choose(option, " delimitedFile", &choice);
    } else if (!is_named(option, "data-source-name") && !is_named(option, "dataSourceName") &&
               !is_named(option, "table.name")) {
        for (size_t i = 0; i < MAX_ARITY; i++) {
            TRY(set_policy(option, &csv->columns[i]));
        }
    }
    return HENCE_OK;
}

/* Those of the file come first, so that a column's own win. */
static hence_status set_all(struct csv_options *csv, struct prefixes *prefixes, bool of_columns)
{
    for (size_t i = 0; i < csv->values.count; i++) {
        const struct text key = csv->keys.entries.items[i].key;
        const size_t digits = strspn(key.data, "0123456789");
        const bool dotted = digits && key.data[digits] == '.' && key.data[digits + 1];
        const struct option option = {key, csv->values.items[i], text_after(key, digits + dotted)};
        const unsigned most = csv->column_count ? csv->column_count : MAX_ARITY;
        size_t column = 0;
        if ((digits > 0) != of_columns) {
            continue;
        }
        if (of_columns && !parse_count((struct text){key.data, digits}, 1, most, &column)) {
            return FAIL(HENCE_INVALID, "the option %.*s is for no column; they go from 1 to %u",
                        TEXT_SHOWN(key), most);
        }
        const hence_status status =
            of_columns ? set_of_column(csv, prefixes, &option, &csv->columns[column - 1])
                       : set_of_file(csv, &option);
        TRY(status == STATUS_ABSENT
                ? FAIL(HENCE_INVALID,
                       "unknown option '%.*s'; there are file, encoding, delimiter, quote, header, "
                       "skip, columns and, for column K, K, K.datatype, K.default, K.if-empty, "
                       "K.invalid-literal-policy, K.decimal-separator and K.date-order",
                       TEXT_SHOWN(key))
                : status);
    }
    return HENCE_OK;
}

hence_status csv_options_settle(struct csv_options *csv, struct prefixes *prefixes)
{
    struct template_part *own = NULL;
    TRY(ARENA_NEW(&csv->arena, own, MAX_ARITY));
    for (size_t i = 0; i < MAX_ARITY; i++) {
        own[i] = (struct template_part){.kind = TEMPLATE_NUMBERED, .field = i};
        csv->columns[i] = (struct column){&own[i], 1, .kind = TERM_LITERAL};
    }
    csv->input = (hence_input){.size = sizeof(hence_input)};
    csv->quote = '"';
    csv->column_count = 0;
    TRY(set_all(csv, prefixes, false));
    TRY(set_all(csv, prefixes, true));
    if (csv->uses_names && !csv->header && csv_options_get(csv, "header")) {
        return FAIL(HENCE_INVALID, "a template names a field, which needs the option header true");
    }
    csv->header |= csv->uses_names;
    if (csv->delimiter && csv->delimiter == csv->quote) {
        return FAIL(HENCE_INVALID, "the delimiter and the quote must differ");
    }
    return csv->input.path ? HENCE_OK : FAIL(HENCE_INVALID, "a source needs the option file");
}
