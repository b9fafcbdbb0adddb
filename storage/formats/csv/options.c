#include "storage/formats/csv/options.h"

#include "storage/transaction/txn.h"
#include "storage/values/iri.h"

void recipe_free(struct recipe *recipe)
{
    textmap_free(&recipe->keys);
    free(recipe->values.items);
    arena_free(&recipe->arena);
}

hence_status recipe_set(struct recipe *recipe, struct text key, struct text value)
{
    size_t number = 0;
    TRY(text_copy(&recipe->arena, value, &value));
    TRY(VECTOR_RESERVE(recipe->values, 1));
    TRY(textmap_add(&recipe->keys, key, &number));
    recipe->values.items[number] = value;
    recipe->values.count = recipe->keys.entries.count;
    return HENCE_OK;
}

const char *recipe_get(const struct recipe *recipe, const char *key)
{
    const size_t number = textmap_find(&recipe->keys, text_of(key));
    return number == KEYMAP_ABSENT ? NULL : recipe->values.items[number].data;
}

void recipe_encode(const struct recipe *recipe, struct buffer *out)
{
    for (size_t i = 0; i < recipe->values.count; i++) {
        buffer_sized(out, recipe->keys.entries.items[i].key);
        buffer_sized(out, recipe->values.items[i]);
    }
}

hence_status recipe_decode(struct recipe *recipe, struct text data)
{
    for (struct decoder in = {.rest = data}; in.rest.size;) {
        const struct text key = decoder_sized(&in);
        const struct text value = decoder_sized(&in);
        TRY(in.failed ? FAIL(HENCE_CORRUPT, "a stored source is damaged")
                      : recipe_set(recipe, key, value));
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

static hence_status take_field(struct text *rest, struct piece *piece)
{
    const char *end = memchr(rest->data, '}', rest->size);
    if (!end || end == rest->data + 1) {
        return HENCE_END;
    }
    piece->text = (struct text){rest->data + 1, (size_t)(end - rest->data) - 1};
    *rest = text_after(*rest, piece->text.size + 2);
    piece->kind = text_equal(piece->text, TEXT("row#"))                  ? PIECE_ROW
                  : parse_count(piece->text, 1, SIZE_MAX, &piece->field) ? PIECE_NUMBERED
                                                                         : PIECE_NAMED;
    piece->field--;
    return HENCE_OK;
}

static hence_status set_template(struct recipe *recipe, const struct option *option,
                                 struct column *column)
{
    column->pieces = NULL;
    column->piece_count = 0;
    for (struct text rest = option->value; rest.size;) {
        struct piece piece = {.kind = PIECE_TEXT};
        if (rest.data[0] != '{') {
            rest =
                text_after(rest, text_starts(rest, TEXT("\\{")) || text_starts(rest, TEXT("\\}")));
            piece.text = (struct text){rest.data, 1 + strcspn(rest.data + 1, "{\\")};
            rest = text_after(rest, piece.text.size);
        } else if (take_field(&rest, &piece) != HENCE_OK) {
            return refuse(option, "a template with fields such as {1} or {name}");
        }
        recipe->uses_names |= piece.kind == PIECE_NAMED;
        TRY(ARENA_PUSH(&recipe->arena, column->pieces, column->piece_count, piece));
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

static hence_status set_datatype(struct recipe *recipe, struct prefixes *prefixes,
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
        status = status == HENCE_OK ? recipe_set(recipe, option->key, buffer_view(&iri)) : status;
    }
    buffer_free(&iri);
    return status;
}

/* Those that may be given for one column or for all. HENCE_END if it is none of them. */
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
        return HENCE_END;
    }
    return HENCE_OK;
}

static hence_status set_of_column(struct recipe *recipe, struct prefixes *prefixes,
                                  const struct option *option, struct column *column)
{
    if (option->name.size == 0) {
        return set_template(recipe, option, column);
    }
    if (is_named(option, "datatype")) {
        return set_datatype(recipe, prefixes, option, column);
    }
    if (is_named(option, "default")) {
        column->fallback = option->value;
        return HENCE_OK;
    }
    return set_policy(option, column);
}

static hence_status set_of_file(struct recipe *recipe, const struct option *option)
{
    unsigned choice = 0;
    size_t count = 0;
    if (is_named(option, "file") || is_named(option, "encoding")) {
        *(is_named(option, "file") ? &recipe->input.path : &recipe->input.encoding) =
            option->value.data;
    } else if (is_named(option, "delimiter") || is_named(option, "quote")) {
        return set_character(option,
                             is_named(option, "quote") ? &recipe->quote : &recipe->delimiter);
    } else if (is_named(option, "header")) {
        TRY(choose(option, " false true", &choice));
        recipe->header = choice;
    } else if (is_named(option, "skip")) {
        TRY(parse_count(option->value, 0, SIZE_MAX, &recipe->skipped_rows)
                ? HENCE_OK
                : refuse(option, "a number of rows"));
    } else if (is_named(option, "columns")) {
        TRY(parse_count(option->value, 1, MAX_ARITY, &count)
                ? HENCE_OK
                : FAIL(HENCE_LIMIT, "a table has 1 to %d columns, not %.*s", MAX_ARITY,
                       TEXT_SHOWN(option->value)));
        recipe->column_count = (unsigned)count;
    } else if (is_named(option, "type")) {
        return choose(option, " delimitedFile", &choice);
    } else if (!is_named(option, "data-source-name") && !is_named(option, "dataSourceName") &&
               !is_named(option, "table.name")) {
        for (size_t i = 0; i < MAX_ARITY; i++) {
            TRY(set_policy(option, &recipe->columns[i]));
        }
    }
    return HENCE_OK;
}

/* Those of the file come first, so that a column's own win. */
static hence_status set_all(struct recipe *recipe, struct prefixes *prefixes, bool of_columns)
{
    for (size_t i = 0; i < recipe->values.count; i++) {
        const struct text key = recipe->keys.entries.items[i].key;
        const size_t digits = strspn(key.data, "0123456789");
        const bool dotted = digits && key.data[digits] == '.' && key.data[digits + 1];
        const struct option option = {key, recipe->values.items[i],
                                      text_after(key, digits + dotted)};
        const unsigned most = recipe->column_count ? recipe->column_count : MAX_ARITY;
        size_t column = 0;
        if ((digits > 0) != of_columns) {
            continue;
        }
        if (of_columns && !parse_count((struct text){key.data, digits}, 1, most, &column)) {
            return FAIL(HENCE_INVALID, "the option %.*s is for no column; they go from 1 to %u",
                        TEXT_SHOWN(key), most);
        }
        const hence_status status =
            of_columns ? set_of_column(recipe, prefixes, &option, &recipe->columns[column - 1])
                       : set_of_file(recipe, &option);
        TRY(status == HENCE_END
                ? FAIL(HENCE_INVALID,
                       "unknown option '%.*s'; there are file, encoding, delimiter, quote, header, "
                       "skip, columns and, for column K, K, K.datatype, K.default, K.if-empty, "
                       "K.invalid-literal-policy, K.decimal-separator and K.date-order",
                       TEXT_SHOWN(key))
                : status);
    }
    return HENCE_OK;
}

hence_status recipe_settle(struct recipe *recipe, struct prefixes *prefixes)
{
    struct piece *own = NULL;
    TRY(ARENA_NEW(&recipe->arena, own, MAX_ARITY));
    for (size_t i = 0; i < MAX_ARITY; i++) {
        own[i] = (struct piece){.kind = PIECE_NUMBERED, .field = i};
        recipe->columns[i] = (struct column){&own[i], 1, .kind = TERM_LITERAL};
    }
    recipe->input = (hence_input){.size = sizeof(hence_input)};
    recipe->quote = '"';
    recipe->column_count = 0;
    TRY(set_all(recipe, prefixes, false));
    TRY(set_all(recipe, prefixes, true));
    if (recipe->uses_names && !recipe->header && recipe_get(recipe, "header")) {
        return FAIL(HENCE_INVALID, "a template names a field, which needs the option header true");
    }
    recipe->header |= recipe->uses_names;
    if (recipe->delimiter && recipe->delimiter == recipe->quote) {
        return FAIL(HENCE_INVALID, "the delimiter and the quote must differ");
    }
    return recipe->input.path ? HENCE_OK : FAIL(HENCE_INVALID, "a source needs the option file");
}
