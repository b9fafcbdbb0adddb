/* XPath's casts, each named by its datatype. */
#include "reasoner/evaluate/expr/evaluator.h"

#include <math.h>

static bool is_space(char byte)
{
    return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
}

/* The result will be spelt canonically. */
static struct value from_text(struct text text, term_id datatype)
{
    while (text.size && is_space(text.data[0])) {
        text = text_after(text, 1);
    }
    while (text.size && is_space(text.data[text.size - 1])) {
        text.size--;
    }
    const struct term term = term_literal(text, datatype);
    struct value value;
    value_of_term(&term, &value);
    if (value.kind == VALUE_ILL_TYPED || value.fit == FIT_NONE) {
        return (struct value){0};
    }
    value.fit = FIT_EXACT;
    value.text = value.kind == VALUE_OPAQUE ? text : (struct text){0};
    return value;
}

static hence_status to_string(struct evaluator *evaluator, const struct value *value,
                              struct value *result)
{
    struct buffer *out = &evaluator->spelling;
    out->size = 0;
    const double magnitude = value_is_real(value) ? fabs(value->real) : -1;
    if (magnitude == 0 || (magnitude >= 1e-6 && magnitude < 1e6)) {
        real_spell_plain(value->real, value->kind == VALUE_FLOAT, 0, out);
    } else {
        value_spell(value, out);
    }
    TRY(buffer_status(out));
    if (value->kind == VALUE_DECIMAL && memcmp(out->data + out->size - 2, ".0", 2) == 0) {
        out->size -= 2;
    }
    *result = value_text(TEXT(""), TEXT(""));
    return text_copy(&evaluator->arena, buffer_view(out), &result->text);
}

static struct value to_integer(const struct value *value, term_id datatype)
{
    struct value result = value_integer(0);
    result.datatype = datatype;
    bool fits = false;
    if (value_is_real(value)) {
        fits = fabs(value->real) < 0x1p127;
        result.number = fits ? (wide)value->real : 0;
    } else {
        char space[NUMBER_TEXT_SIZE];
        struct numeral numeral;
        value_numeral(value, space, &numeral);
        numeral.fraction.size = 0;
        fits = numeral_scale(&numeral, 0, &result.number);
    }
    return fits && datatype_holds(datatype, result.number) ? result : (struct value){0};
}

static hence_status from_number(struct evaluator *evaluator, const struct value *value,
                                term_id datatype, struct value *result)
{
    const enum value_kind kind = datatype_kind(datatype);
    wide decimal = 0;
    if (kind == VALUE_BOOLEAN) {
        bool truth = false;
        (void)value_truth(value, &truth);
        *result = value_boolean(truth);
    } else if (kind == VALUE_FLOAT || kind == VALUE_DOUBLE) {
        *result = value_real(kind, value_to_real(value, kind));
    } else if (kind == VALUE_INTEGER) {
        *result = to_integer(value, datatype);
    } else if (kind == VALUE_DECIMAL && !value_is_real(value)) {
        *result = value_to_decimal(value, &decimal) ? value_decimal(decimal) : *result;
    } else if (kind == VALUE_DECIMAL && isfinite(value->real)) {
        evaluator->spelling.size = 0;
        real_spell_plain(value->real, value->kind == VALUE_FLOAT, 0, &evaluator->spelling);
        TRY(buffer_status(&evaluator->spelling));
        *result = from_text(buffer_view(&evaluator->spelling), datatype);
    }
    return HENCE_OK;
}

static struct value from_moment(const struct value *value, term_id datatype)
{
    /* Only a date may gain fields: those of its midnight. */
    const bool midnight = value->datatype == ID_XSD_DATE && datatype != ID_XSD_TIME;
    bool valid = true;
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        valid &= midnight || !calendar_has(datatype, field) || calendar_has(value->datatype, field);
    }
    struct moment moment = value->moment;
    return valid && moment_narrow(&moment, datatype) ? value_moment(datatype, moment)
                                                     : (struct value){0};
}

hence_status evaluator_cast(struct evaluator *evaluator, const struct value *value,
                            term_id datatype, struct value *result)
{
    const enum value_kind kind = datatype_kind(datatype);
    *result = (struct value){0};
    if (value->kind <= VALUE_BLANK || value->kind == VALUE_ILL_TYPED) {
        return HENCE_OK;
    }
    if (kind == VALUE_STRING) {
        return to_string(evaluator, value, result);
    }
    if (value_is_number(value) || value->kind == VALUE_BOOLEAN) {
        const struct value number =
            value->kind == VALUE_BOOLEAN ? value_integer(value->boolean) : *value;
        return from_number(evaluator, &number, datatype, result);
    }
    if (value->kind == VALUE_STRING ||
        (datatype == ID_XSD_ANY_URI && (value->kind == VALUE_IRI || value->datatype == datatype))) {
        *result = from_text(value->text, datatype);
    } else if (value->kind == kind && kind == VALUE_MOMENT) {
        *result = from_moment(value, datatype);
    } else if (value->kind == kind && kind == VALUE_DURATION) {
        *result = value_duration(
            datatype,
            (struct duration){calendar_has(datatype, FIELD_DAY) ? value->duration.seconds : 0,
                              calendar_has(datatype, FIELD_YEAR) ? value->duration.months : 0});
    }
    return HENCE_OK;
}

static hence_status cast(struct call *call)
{
    return evaluator_cast(call->evaluator, call->arguments, (term_id)call->variant, call->result);
}

#define CAST(name, datatype) FUNCTION(XSD name, cast, 1, 1, ID_XSD_##datatype)

static const struct function functions[] = {CAST("string", STRING),
                                            CAST("boolean", BOOLEAN),
                                            CAST("anyURI", ANY_URI),
                                            CAST("double", DOUBLE),
                                            CAST("float", FLOAT),
                                            CAST("decimal", DECIMAL),
                                            CAST("integer", INTEGER),
                                            CAST("long", LONG),
                                            CAST("int", INT),
                                            CAST("short", SHORT),
                                            CAST("byte", BYTE),
                                            CAST("nonNegativeInteger", NON_NEGATIVE_INTEGER),
                                            CAST("positiveInteger", POSITIVE_INTEGER),
                                            CAST("nonPositiveInteger", NON_POSITIVE_INTEGER),
                                            CAST("negativeInteger", NEGATIVE_INTEGER),
                                            CAST("unsignedLong", UNSIGNED_LONG),
                                            CAST("unsignedInt", UNSIGNED_INT),
                                            CAST("unsignedShort", UNSIGNED_SHORT),
                                            CAST("unsignedByte", UNSIGNED_BYTE),
                                            CAST("dateTime", DATE_TIME),
                                            CAST("dateTimeStamp", DATE_TIME_STAMP),
                                            CAST("date", DATE),
                                            CAST("time", TIME),
                                            CAST("gYearMonth", G_YEAR_MONTH),
                                            CAST("gYear", G_YEAR),
                                            CAST("gMonthDay", G_MONTH_DAY),
                                            CAST("gDay", G_DAY),
                                            CAST("gMonth", G_MONTH),
                                            CAST("duration", DURATION),
                                            CAST("yearMonthDuration", YEAR_MONTH_DURATION),
                                            CAST("dayTimeDuration", DAY_TIME_DURATION)};

const struct function_table cast_functions = {functions, COUNT_OF(functions)};
