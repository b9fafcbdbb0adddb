#include "reasoner/languages/owl/values/datatypes.h"

#include "reasoner/evaluate/expr/function.h"
#include "storage/values/names.h"

#include <expat.h>
#include <limits.h>

/* Value spaces that share no value. */
enum family {
    FAMILY_UNKNOWN,
    FAMILY_ILL_TYPED,
    FAMILY_NUMBER,
    FAMILY_TEXT, /* With or without a language. */
    FAMILY_HEX,
    FAMILY_BASE64,
    FAMILY_XML,
    FAMILY_OTHER /* Told apart by the canonical literal's datatype. */
};

struct datum {
    enum family family;
    struct value value; /* With its canonical datatype, text and language. */
};

static bool is_anything(struct text text)
{
    (void)text;
    return true;
}

static bool is_normalized(struct text text)
{
    return !memchr(text.data, '\t', text.size) && !memchr(text.data, '\n', text.size) &&
           !memchr(text.data, '\r', text.size);
}

static bool is_token(struct text text)
{
    return is_normalized(text) && !memmem(text.data, text.size, "  ", 2) &&
           (text.size == 0 || (text.data[0] != ' ' && text.data[text.size - 1] != ' '));
}

static bool is_language(struct text text)
{
    size_t run = 0;
    bool first = true;
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        if (byte == '-' && run) {
            run = 0;
            first = false;
        } else if (!(is_ascii_letter(byte) || (!first && is_digit(byte))) || ++run > 8) {
            return false;
        }
    }
    return run > 0;
}

static bool is_nmtoken(struct text text)
{
    uint32_t character = 0;
    bool valid = text.size > 0;
    for (size_t size = 0; valid && text.size; text = text_after(text, size)) {
        size = utf8_decode(text, &character);
        valid = size && (character == ':' || character == '.' || is_name_character(character));
    }
    return valid;
}

static bool is_name(struct text text)
{
    uint32_t first = 0;
    return is_nmtoken(text) && utf8_decode(text, &first) &&
           (first == ':' || first == '_' || is_name_base(first));
}

static bool is_ncname(struct text text)
{
    return is_name(text) && !memchr(text.data, ':', text.size);
}

static bool is_hex(struct text text)
{
    bool valid = text.size % 2 == 0;
    for (size_t i = 0; i < text.size; i++) {
        valid &= hex_value(text.data[i]) >= 0;
    }
    return valid;
}

static bool is_base64(struct text text)
{
    size_t digits = 0;
    size_t padding = 0;
    char last = 'A';
    for (size_t i = 0; i < text.size; i++) {
        const char byte = text.data[i];
        if (byte == '=') {
            padding++;
        } else if (!padding && (is_ascii_letter((uint8_t)byte) || is_digit((uint8_t)byte) ||
                                byte == '+' || byte == '/')) {
            last = byte;
            digits++;
        } else if (byte != ' ') {
            return false;
        }
    }
    /* The bits that padding cuts off must be zero. */
    return (digits + padding) % 4 == 0 && padding <= 2 &&
           (!padding || strchr(padding == 1 ? "AEIMQUYcgkosw048" : "AQgw", last));
}

static hence_status check_xml(struct text text, bool *valid)
{
    XML_Parser parser = XML_ParserCreate("UTF-8");
    if (!parser) {
        return FAIL_MEMORY();
    }
    *valid = text.size <= INT_MAX && XML_Parse(parser, "<x>", 3, 0) &&
             XML_Parse(parser, text.data, (int)text.size, 0) && XML_Parse(parser, "</x>", 4, 1);
    const bool exhausted = XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY;
    XML_ParserFree(parser);
    return exhausted ? FAIL_MEMORY() : HENCE_OK;
}

/* Those that the dictionary's vocabulary lacks. */
static const struct datatype {
    const char *iri;
    enum family family;
    bool (*allows)(struct text text); /* Null if its literals are not understood. */
} datatypes[] = {{XSD "normalizedString", FAMILY_TEXT, is_normalized},
                 {XSD "token", FAMILY_TEXT, is_token},
                 {XSD "language", FAMILY_TEXT, is_language},
                 {XSD "Name", FAMILY_TEXT, is_name},
                 {XSD "NCName", FAMILY_TEXT, is_ncname},
                 {XSD "NMTOKEN", FAMILY_TEXT, is_nmtoken},
                 {RDF "PlainLiteral", FAMILY_TEXT, is_anything},
                 {XSD "hexBinary", FAMILY_HEX, is_hex},
                 {XSD "base64Binary", FAMILY_BASE64, is_base64},
                 {RDF "XMLLiteral", FAMILY_XML, is_anything},
                 {OWL "real", FAMILY_NUMBER, NULL},
                 {OWL "rational", FAMILY_NUMBER, NULL}};

static const struct datatype *datatype_named(struct text iri)
{
    for (size_t i = 0; i < COUNT_OF(datatypes); i++) {
        if (text_equal(iri, text_of(datatypes[i].iri))) {
            return &datatypes[i];
        }
    }
    return NULL;
}

static bool is_plain(const struct datatype *datatype)
{
    return datatype->family == FAMILY_TEXT && datatype->allows == is_anything;
}

static bool is_core(term_id datatype)
{
    return datatype >= ID_RDF_LANG_STRING && datatype <= ID_XSD_DAY_TIME_DURATION;
}

bool datatype_is_known(struct text iri)
{
    for (term_id core = ID_RDF_LANG_STRING; is_core(core); core++) {
        if (text_equal(iri, term_vocabulary(core))) {
            return true;
        }
    }
    return text_equal(iri, TEXT(RDFS "Literal")) || datatype_named(iri);
}

/* Splits "text@tag"; false if that is malformed. */
static bool split_plain(struct value *value)
{
    const char *at = memrchr(value->text.data, '@', value->text.size);
    const size_t size = at ? (size_t)(at - value->text.data) : 0;
    const struct text tag = at ? text_after(value->text, size + 1) : TEXT("");
    if (!at || (tag.size && !is_language(tag))) {
        return false;
    }
    *value = value_text((struct text){value->text.data, size}, tag);
    return true;
}

static hence_status read_further(struct reader *reader, struct datum *datum)
{
    struct value *value = &datum->value;
    struct text encoded;
    TRY(dictionary_encoded(reader, value->datatype, &encoded));
    const struct datatype *datatype = datatype_named(text_after(encoded, 1));
    if (!datatype || !datatype->allows) {
        return HENCE_OK;
    }
    bool valid = is_plain(datatype) ? split_plain(value) : datatype->allows(value->text);
    if (datatype->family == FAMILY_XML) {
        TRY(check_xml(value->text, &valid));
    }
    datum->family = valid ? datatype->family : FAMILY_ILL_TYPED;
    if (datum->family == FAMILY_TEXT) {
        *value = value_text(value->text, value->language);
    }
    return HENCE_OK;
}

/* Copies the text without spaces, and with its ASCII letters from `from` on moved to `to`. */
static hence_status respell(struct arena *arena, struct text *text, char from, char to)
{
    char *copy = NULL;
    size_t size = 0;
    TRY(ARENA_NEW(arena, copy, text->size + 1));
    for (size_t i = 0; i < text->size; i++) {
        const char byte = text->data[i];
        copy[size] = (char)(byte >= from && byte < from + 26 ? byte - from + to : byte);
        size += byte != ' ';
    }
    *text = (struct text){copy, size};
    return HENCE_OK;
}

static hence_status spell_canonically(struct arena *arena, struct value *value)
{
    struct buffer text = {0};
    value->datatype = value->kind == VALUE_DURATION               ? ID_XSD_DURATION
                      : value->datatype == ID_XSD_DATE_TIME_STAMP ? ID_XSD_DATE_TIME
                      : value->kind == VALUE_INTEGER              ? ID_XSD_INTEGER
                                                                  : value->datatype;
    value_spell(value, &text);
    hence_status status = buffer_status(&text);
    if (status == HENCE_OK && value->kind == VALUE_DECIMAL &&
        memcmp(text.data + text.size - 2, ".0", 2) == 0) {
        text.size -= 2;
        value->datatype = ID_XSD_INTEGER;
    }
    struct term term = term_literal(TEXT(""), value->datatype);
    if (status == HENCE_OK) {
        status = text_copy(arena, buffer_view(&text), &term.text);
    }
    buffer_free(&text);
    value_of_term(&term, value);
    return status;
}

static hence_status datum_of(struct reader *reader, struct arena *arena, const struct value *value,
                             struct datum *datum)
{
    *datum = (struct datum){.value = *value};
    if (value->kind == VALUE_ILL_TYPED) {
        datum->family = FAMILY_ILL_TYPED;
    } else if (value_is_text(value)) {
        datum->family = FAMILY_TEXT;
    } else if (value->kind == VALUE_OPAQUE && value->datatype != ID_XSD_ANY_URI) {
        TRY(read_further(reader, datum));
    } else if (value_is_literal(value)) {
        datum->family = value->kind <= VALUE_DECIMAL ? FAMILY_NUMBER : FAMILY_OTHER;
        return spell_canonically(arena, &datum->value);
    }
    datum->value.id = datum->family <= FAMILY_ILL_TYPED ? value->id : ID_NONE;
    if (datum->family == FAMILY_HEX || datum->family == FAMILY_BASE64) {
        return respell(arena, &datum->value.text, datum->family == FAMILY_HEX ? 'a' : 'A', 'A');
    }
    return datum->value.language.size ? respell(arena, &datum->value.language, 'A', 'a') : HENCE_OK;
}

static hence_status argument_datum(struct call *call, size_t number, struct datum *datum)
{
    return datum_of(evaluator_reader(call->evaluator), evaluator_arena(call->evaluator),
                    &call->arguments[number], datum);
}

static hence_status data_value(struct call *call)
{
    const struct value *given = call->arguments;
    struct datum datum = {.value = *given};
    if (given->kind != VALUE_STRING && id_tag(given->id) != TAG_INTEGER) {
        TRY(argument_datum(call, 0, &datum));
    }
    *call->result = datum.value;
    return HENCE_OK;
}

static bool is_in_core(const struct value *value, term_id datatype)
{
    switch (datatype) {
    case ID_XSD_DECIMAL:
        return value->kind == VALUE_INTEGER || value->kind == VALUE_DECIMAL;
    case ID_XSD_DATE_TIME_STAMP:
        return value->datatype == ID_XSD_DATE_TIME && value->moment.zoned;
    case ID_XSD_YEAR_MONTH_DURATION:
        return value->kind == VALUE_DURATION && value->duration.seconds == 0;
    case ID_XSD_DAY_TIME_DURATION:
        return value->kind == VALUE_DURATION && value->duration.months == 0;
    default:
        return value->kind == VALUE_INTEGER && datatype_kind(datatype) == VALUE_INTEGER
                   ? datatype_holds(datatype, value->number)
                   : value->datatype == datatype;
    }
}

static hence_status in_datatype(struct call *call)
{
    const struct value *name = &call->arguments[1];
    if (!value_is_literal(call->arguments) || name->kind != VALUE_IRI) {
        return HENCE_OK;
    }
    if (name->id == call->arguments->datatype && is_core(name->id)) {
        *call->result = value_boolean(call->arguments->kind != VALUE_ILL_TYPED);
        return HENCE_OK;
    }
    if (text_equal(name->text, TEXT(RDFS "Literal"))) {
        *call->result = value_boolean(true);
        return HENCE_OK;
    }
    const struct datatype *further = is_core(name->id) ? NULL : datatype_named(name->text);
    struct datum datum;
    TRY(argument_datum(call, 0, &datum));
    if (datum.family == FAMILY_UNKNOWN || !(further || is_core(name->id))) {
        return HENCE_OK;
    }
    const struct value *value = &datum.value;
    if (further) {
        *call->result =
            value_boolean(datum.family == further->family &&
                          (datum.family != FAMILY_TEXT || is_plain(further) ||
                           (value->kind == VALUE_STRING && further->allows(value->text))));
    } else {
        *call->result =
            value_boolean(datum.family != FAMILY_ILL_TYPED && is_in_core(value, name->id));
    }
    return HENCE_OK;
}

static term_id differ_by_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    (void)variant;
    return a == b || (id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER) ? id_boolean(a != b)
                                                                            : ID_NONE;
}

static hence_status different_values(struct call *call)
{
    struct datum one;
    struct datum other;
    TRY(argument_datum(call, 0, &one));
    TRY(argument_datum(call, 1, &other));
    if (one.family > FAMILY_ILL_TYPED && other.family > FAMILY_ILL_TYPED) {
        *call->result = value_boolean(one.value.datatype != other.value.datatype ||
                                      !text_equal(one.value.text, other.value.text) ||
                                      !text_equal(one.value.language, other.value.language));
    }
    return HENCE_OK;
}

static hence_status data_length(struct call *call)
{
    struct datum datum;
    TRY(argument_datum(call, 0, &datum));
    struct text text = datum.value.text;
    if (datum.family == FAMILY_TEXT || datum.value.datatype == ID_XSD_ANY_URI) {
        *call->result = value_integer(utf8_length(text));
    } else if (datum.family == FAMILY_HEX) {
        *call->result = value_integer(text.size / 2);
    } else if (datum.family == FAMILY_BASE64) {
        while (text.size && text.data[text.size - 1] == '=') {
            text.size--;
        }
        *call->result = value_integer(text.size * 3 / 4);
    }
    return HENCE_OK;
}

static const struct function functions[] = {
    FUNCTION(DATA_VALUE, data_value, 1, 1, 0), FUNCTION(IN_DATATYPE, in_datatype, 2, 2, 0),
    FUNCTION(DIFFERENT_VALUES, different_values, 2, 2, 0, .on_ids = differ_by_ids),
    FUNCTION(DATA_LENGTH, data_length, 1, 1, 0)};

const struct function_table owl_functions = {functions, COUNT_OF(functions)};

static hence_status rewrite(struct reader *reader, struct arena *arena, bool only_plain,
                            term_id *id)
{
    struct term term;
    struct datum datum;
    struct value value;
    TRY(dictionary_term(reader, *id, arena, &term));
    value_of_term(&term, &value);
    if (only_plain) {
        struct text encoded = {0};
        if (value.kind == VALUE_OPAQUE) {
            TRY(dictionary_encoded(reader, term.datatype, &encoded));
        }
        const bool plain = text_equal(encoded, TEXT("<" RDF "PlainLiteral")) && split_plain(&value);
        datum = (struct datum){plain ? FAMILY_TEXT : FAMILY_UNKNOWN, value};
    } else {
        TRY(datum_of(reader, arena, &value, &datum));
    }
    term = term_literal(datum.value.text, datum.value.datatype);
    term.language = datum.value.language;
    return datum.family > FAMILY_ILL_TYPED ? dictionary_add(reader, &term, id) : HENCE_OK;
}

hence_status datatype_canonical(struct reader *reader, term_id literal, term_id *canonical)
{
    struct arena arena = {0};
    *canonical = literal;
    const hence_status status = rewrite(reader, &arena, false, canonical);
    arena_free(&arena);
    return status;
}

hence_status datatype_unwrap_plain(struct reader *reader, term_id *literal)
{
    struct arena arena = {0};
    const hence_status status = rewrite(reader, &arena, true, literal);
    arena_free(&arena);
    return status;
}
