#include "storage/values/value.h"

#include <math.h>

enum value_kind datatype_kind(term_id datatype)
{
    static const enum value_kind kinds[ID_XSD_INTEGER] = {
        [ID_RDF_LANG_STRING] = VALUE_TAGGED, [ID_XSD_STRING] = VALUE_STRING,
        [ID_XSD_BOOLEAN] = VALUE_BOOLEAN,    [ID_XSD_DOUBLE] = VALUE_DOUBLE,
        [ID_XSD_FLOAT] = VALUE_FLOAT,        [ID_XSD_DECIMAL] = VALUE_DECIMAL};
    if (datatype < ID_XSD_INTEGER) {
        return kinds[datatype] ? kinds[datatype] : VALUE_OPAQUE;
    }
    return datatype <= ID_XSD_UNSIGNED_BYTE       ? VALUE_INTEGER
           : datatype <= ID_XSD_G_MONTH           ? VALUE_MOMENT
           : datatype <= ID_XSD_DAY_TIME_DURATION ? VALUE_DURATION
                                                  : VALUE_OPAQUE;
}

bool datatype_holds(term_id datatype, wide number)
{
    static const wide ranges[][2] = {
        [ID_XSD_INTEGER] = {-WIDE_MAX, WIDE_MAX},    [ID_XSD_LONG] = {INT64_MIN, INT64_MAX},
        [ID_XSD_INT] = {INT32_MIN, INT32_MAX},       [ID_XSD_SHORT] = {INT16_MIN, INT16_MAX},
        [ID_XSD_BYTE] = {INT8_MIN, INT8_MAX},        [ID_XSD_NON_NEGATIVE_INTEGER] = {0, WIDE_MAX},
        [ID_XSD_POSITIVE_INTEGER] = {1, WIDE_MAX},   [ID_XSD_NON_POSITIVE_INTEGER] = {-WIDE_MAX, 0},
        [ID_XSD_NEGATIVE_INTEGER] = {-WIDE_MAX, -1}, [ID_XSD_UNSIGNED_LONG] = {0, UINT64_MAX},
        [ID_XSD_UNSIGNED_INT] = {0, UINT32_MAX},     [ID_XSD_UNSIGNED_SHORT] = {0, UINT16_MAX},
        [ID_XSD_UNSIGNED_BYTE] = {0, UINT8_MAX}};
    return number >= ranges[datatype][0] && number <= ranges[datatype][1];
}

static bool parse_exact(struct value *value)
{
    const bool decimal = value->kind == VALUE_DECIMAL;
    struct numeral numeral;
    if (!numeral_parse(value->text, decimal, &numeral)) {
        return false;
    }
    if (!numeral_scale(&numeral, decimal ? DECIMAL_PLACES : 0, &value->number)) {
        value->fit = FIT_NONE;
        value->number = numeral.negative ? -WIDE_MAX : WIDE_MAX;
    } else if (numeral.fraction.size > DECIMAL_PLACES) {
        value->fit = FIT_ROUNDED;
    }
    return decimal || datatype_holds(value->datatype, value->number);
}

static bool parse_literal(struct value *value)
{
    const struct text text = value->text;
    switch (value->kind) {
    case VALUE_INTEGER:
    case VALUE_DECIMAL:
        return parse_exact(value);
    case VALUE_FLOAT:
    case VALUE_DOUBLE:
        return real_parse(text, value->kind == VALUE_FLOAT, &value->real);
    case VALUE_BOOLEAN:
        value->boolean = text_equal(text, TEXT("true")) || text_equal(text, TEXT("1"));
        return value->boolean || text_equal(text, TEXT("false")) || text_equal(text, TEXT("0"));
    case VALUE_MOMENT:
        return moment_parse(text, value->datatype, &value->moment);
    case VALUE_DURATION:
        return duration_parse(text, value->datatype, &value->duration);
    default:
        return value->kind != VALUE_TAGGED || value->language.size > 0;
    }
}

void value_of_term(const struct term *term, struct value *value)
{
    *value = (struct value){.text = term->text.data ? term->text : TEXT("")};
    if (term->kind == TERM_LITERAL) {
        value->datatype = term->datatype;
        value->language = term->language;
        value->kind = datatype_kind(term->datatype);
        value->kind = parse_literal(value) ? value->kind : VALUE_ILL_TYPED;
    } else if (term->kind != TERM_UNDEF) {
        value->kind = term->kind == TERM_IRI ? VALUE_IRI : VALUE_BLANK;
    }
}

bool value_of_inline(term_id id, struct value *value)
{
    const uint64_t payload = id_payload(id);
    switch (id_tag(id)) {
    case TAG_INTEGER:
        *value = value_integer(id_integer_value(id));
        break;
    case TAG_BOOLEAN:
        *value = value_boolean(payload);
        break;
    case TAG_DECIMAL: {
        int64_t unit = 1;
        for (uint64_t places = payload & 15; places < DECIMAL_PLACES; places++) {
            unit *= 10;
        }
        *value = value_decimal((wide)unzigzag(payload >> 4) * unit);
        break;
    }
    case TAG_DATE: {
        const wide fields[FIELD_COUNT] = {payload / 10000, payload / 100 % 100, payload % 100};
        *value = value_moment(ID_XSD_DATE, (struct moment){0});
        value->id = id;
        return moment_compose(ID_XSD_DATE, fields, &value->moment);
    }
    default:
        return false;
    }
    value->id = id;
    return true;
}

bool literal_is_valid(struct text lexical, term_id datatype)
{
    const struct term term = term_literal(lexical, datatype);
    struct value value;
    value_of_term(&term, &value);
    return value.kind != VALUE_ILL_TYPED;
}

bool language_tag_is_valid(struct text tag)
{
    size_t run = 0;
    for (size_t i = 0; i < tag.size; i++) {
        const int lower = tag.data[i] | 0x20;
        const bool digit = tag.data[i] >= '0' && tag.data[i] <= '9';
        if (tag.data[i] == '-' ? run == 0
                               : !(lower >= 'a' && lower <= 'z') && !(digit && run < i)) {
            return false;
        }
        run = tag.data[i] == '-' ? 0 : run + 1;
    }
    return run > 0;
}

void value_numeral(const struct value *value, char space[static NUMBER_TEXT_SIZE],
                   struct numeral *numeral)
{
    (void)numeral_parse(value->fit                     ? value->text
                        : value->kind == VALUE_INTEGER ? integer_spell(value->number, space)
                                                       : decimal_spell(value->number, true, space),
                        true, numeral);
}

static void spell_exact(const struct value *value, struct buffer *out)
{
    char space[NUMBER_TEXT_SIZE];
    struct numeral numeral;
    value_numeral(value, space, &numeral);
    buffer_string(out, numeral.negative ? "-" : "");
    buffer_text(out, numeral.whole.size ? numeral.whole : TEXT("0"));
    if (value->kind == VALUE_DECIMAL) {
        buffer_char(out, '.');
        buffer_text(out, numeral.fraction.size ? numeral.fraction : TEXT("0"));
    }
}

void value_spell(const struct value *value, struct buffer *out)
{
    char space[NUMBER_TEXT_SIZE];
    if (value_is_real(value)) {
        buffer_text(out, real_spell(value->real, value->kind == VALUE_FLOAT, space));
    } else if (value_is_number(value)) {
        spell_exact(value, out);
    } else if (value->kind == VALUE_BOOLEAN) {
        buffer_string(out, value->boolean ? "true" : "false");
    } else if (value->kind == VALUE_MOMENT) {
        moment_spell(&value->moment, value->datatype, out);
    } else if (value->kind == VALUE_DURATION) {
        duration_spell(&value->duration, value->datatype, out);
    } else {
        buffer_text(out, value->text);
    }
}

double value_to_real(const struct value *value, enum value_kind kind)
{
    double real = 0;
    if (value_is_real(value)) {
        real = value->real;
    } else if (value->fit) {
        (void)real_parse(value->text, false, &real);
    } else {
        real =
            value->kind == VALUE_INTEGER ? (double)value->number : decimal_to_real(value->number);
    }
    return kind == VALUE_FLOAT ? (double)(float)real : real;
}

bool value_to_decimal(const struct value *value, wide *decimal)
{
    return value->fit != FIT_NONE &&
           wide_multiply(value->number, value->kind == VALUE_INTEGER ? DECIMAL_ONE : 1, decimal);
}

static int compare_numbers(const struct value *a, const struct value *b)
{
    const enum value_kind kind = MAX(a->kind, b->kind);
    if (kind >= VALUE_FLOAT) {
        const double x = value_to_real(a, kind);
        const double y = value_to_real(b, kind);
        return isunordered(x, y) ? UNORDERED : ORDER_OF(x, y);
    }
    wide x = a->number;
    wide y = b->number;
    if (!a->fit && !b->fit &&
        (a->kind == b->kind || (value_to_decimal(a, &x) && value_to_decimal(b, &y)))) {
        return ORDER_OF(x, y);
    }
    char spaces[2][NUMBER_TEXT_SIZE];
    struct numeral numerals[2];
    value_numeral(a, spaces[0], &numerals[0]);
    value_numeral(b, spaces[1], &numerals[1]);
    return numeral_compare(&numerals[0], &numerals[1]);
}

int value_compare(const struct value *a, const struct value *b)
{
    if (value_is_number(a) && value_is_number(b)) {
        return compare_numbers(a, b);
    }
    if (a->kind != b->kind) {
        return INCOMPARABLE;
    }
    if (a->kind == VALUE_BOOLEAN) {
        return ORDER_OF(a->boolean, b->boolean);
    }
    if (a->kind == VALUE_MOMENT) {
        return MAX(a->datatype, ID_XSD_DATE_TIME_STAMP) == MAX(b->datatype, ID_XSD_DATE_TIME_STAMP)
                   ? moment_compare(&a->moment, &b->moment)
                   : INCOMPARABLE;
    }
    if (a->kind == VALUE_DURATION) {
        return duration_compare(&a->duration, &b->duration);
    }
    if (a->kind == VALUE_IRI || (value_is_text(a) && text_equal_folded(a->language, b->language)) ||
        (a->datatype == ID_XSD_ANY_URI && b->datatype == ID_XSD_ANY_URI)) {
        const int order = text_compare(a->text, b->text);
        return ORDER_OF(order, 0);
    }
    return INCOMPARABLE;
}

bool value_equal(const struct value *a, const struct value *b)
{
    const int order = value_compare(a, b);
    if (order != INCOMPARABLE || a->kind != b->kind) {
        return order == 0;
    }
    return (a->kind == VALUE_BLANK || a->kind >= VALUE_OPAQUE) && a->datatype == b->datatype &&
           text_equal(a->text, b->text);
}
