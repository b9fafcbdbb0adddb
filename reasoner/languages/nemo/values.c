#include "reasoner/languages/nemo/values.h"

#include <math.h>

void nemo_normalise(struct value *value)
{
    if (value->kind == VALUE_BOOLEAN) {
        *value = value_boolean(value->boolean);
    } else if (value_is_real(value)) {
        *value = value_real(value->kind, value->real == 0 ? 0 : value->real);
    } else if (value->kind == VALUE_INTEGER && value->fit == FIT_EXACT) {
        *value = value_integer(value->number);
    } else if (value->kind == VALUE_DECIMAL && value->fit == FIT_EXACT) {
        *value = value->number % DECIMAL_ONE ? value_decimal(value->number)
                                             : value_integer(value->number / DECIMAL_ONE);
    }
}

static hence_status store_value(struct reader *reader, const struct value *value, term_id *id)
{
    if (nemo_is_integer(value) && id_fits_integer((int64_t)value->number)) {
        *id = id_integer((int64_t)value->number);
        return HENCE_OK;
    }
    struct buffer spelt = {0};
    value_spell(value, &spelt);
    const struct term term = term_literal(buffer_view(&spelt), value->datatype);
    const hence_status status = spelt.failed ? FAIL_MEMORY() : dictionary_add(reader, &term, id);
    buffer_free(&spelt);
    return status;
}

hence_status nemo_literal(struct reader *reader, const struct term *literal, term_id *id)
{
    const enum value_kind kind = datatype_kind(literal->datatype);
    if (kind < VALUE_INTEGER || kind > VALUE_BOOLEAN) {
        return dictionary_add(reader, literal, id);
    }
    struct value value;
    value_of_term(literal, &value);
    *id = ID_NONE;
    if (value.kind == VALUE_ILL_TYPED || (value_is_real(&value) && !isfinite(value.real))) {
        return HENCE_OK;
    }
    if (value.fit != FIT_EXACT) {
        return dictionary_add(reader, literal, id);
    }
    nemo_normalise(&value);
    return store_value(reader, &value, id);
}

static int radix_of(struct text digits)
{
    switch (digits.size > 1 && digits.data[0] == '0' ? digits.data[1] : 0) {
    case 'b':
        return 2;
    case 'o':
        return 8;
    case 'x':
        return 16;
    default:
        return 10;
    }
}

static struct text without_sign(struct text text)
{
    return text_after(text, text_starts(text, TEXT("-")) || text_starts(text, TEXT("+")));
}

bool nemo_parse_integer(struct text text, wide *number)
{
    struct text digits = without_sign(text);
    const int radix = radix_of(digits);
    digits = text_after(digits, radix == 10 ? 0 : 2);
    *number = 0;
    for (size_t i = 0; i < digits.size; i++) {
        const int digit = hex_value(digits.data[i]);
        if (digit < 0 || digit >= radix || !wide_multiply(*number, radix, number) ||
            !wide_add(*number, digit, number)) {
            return false;
        }
    }
    *number = text_starts(text, TEXT("-")) ? -*number : *number;
    return digits.size > 0;
}

/* Past 64 bits Nemo gives such a number the datatype <xsd:integer>, with the prefix unexpanded. */
static hence_status radix_literal(struct reader *reader, struct text text, term_id *id)
{
    struct value value = value_integer(0);
    char space[NUMBER_TEXT_SIZE];
    if (!nemo_parse_integer(text, &value.number)) {
        return HENCE_OK;
    }
    struct term term = term_literal(integer_spell(value.number, space), ID_XSD_INTEGER);
    if (!nemo_is_integer(&value)) {
        TRY(dictionary_iri(reader, TEXT("xsd:integer"), &term.datatype));
    }
    return dictionary_add(reader, &term, id);
}

hence_status nemo_number_literal(struct reader *reader, struct text text, term_id *id)
{
    struct numeral numeral;
    *id = ID_NONE;
    if (radix_of(without_sign(text)) != 10) {
        return radix_literal(reader, text, id);
    }
    const int marker = text.data[text.size - 1] | 0x20;
    struct term term = term_literal(text, marker == 'f' ? ID_XSD_FLOAT : ID_XSD_DOUBLE);
    term.text.size -= marker == 'f' || marker == 'd';
    term.datatype = numeral_parse(text, false, &numeral) ? ID_XSD_INTEGER : term.datatype;
    return nemo_literal(reader, &term, id);
}

void nemo_spell_lexical(const struct value *value, struct buffer *out)
{
    if (value_is_real(value) && isfinite(value->real)) {
        real_spell_plain(value->real, value->kind == VALUE_FLOAT, 0, out);
    } else if (value->text.data && value->kind != VALUE_INTEGER && value->kind != VALUE_BOOLEAN) {
        buffer_text(out, value->text);
    } else {
        value_spell(value, out);
    }
}

term_id nemo_datatype(const struct value *value)
{
    if (nemo_is_integer(value)) {
        return datatype_holds(ID_XSD_INT, value->number) ? ID_XSD_INT : ID_XSD_LONG;
    }
    return value->kind == VALUE_IRI ? ID_XSD_ANY_URI : value->datatype;
}

static void spell_escaped(struct text text, struct buffer *out)
{
    static const char special[] = "\"\\\n\r";
    static const char letters[] = "\"\\nr";
    for (size_t i = 0; i < text.size; i++) {
        const char *known = memchr(special, text.data[i], sizeof special - 1);
        buffer_string(out, known ? "\\" : "");
        buffer_char(out, (char)(known ? letters[known - special] : text.data[i]));
    }
}

hence_status nemo_spell_full(struct reader *reader, const struct value *value, struct buffer *out)
{
    if (!value_is_literal(value)) {
        buffer_string(out, value->kind == VALUE_IRI ? "<" : "_:");
        buffer_text(out, value->text);
        buffer_string(out, value->kind == VALUE_IRI ? ">" : "");
        return HENCE_OK;
    }
    buffer_char(out, '"');
    if (value->kind >= VALUE_STRING) {
        spell_escaped(value->text, out);
    } else {
        nemo_spell_lexical(value, out);
    }
    buffer_string(out, value->kind == VALUE_TAGGED ? "\"@" : "\"");
    buffer_text(out, value->language);
    if (!value_is_text(value)) {
        struct text encoded;
        TRY(dictionary_encoded(reader, nemo_datatype(value), &encoded));
        buffer_string(out, "^^");
        buffer_text(out, encoded);
        buffer_char(out, '>');
    }
    return HENCE_OK;
}
