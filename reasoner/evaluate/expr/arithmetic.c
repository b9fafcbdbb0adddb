/* Arithmetic on numbers, dates and durations. */
#include "reasoner/evaluate/expr/function.h"

#include <math.h>

static const struct value error = {.kind = VALUE_ERROR};

static struct value calculate_reals(enum arithmetic operation, enum value_kind kind, double x,
                                    double y)
{
    switch (operation) {
    case ARITHMETIC_ADD:
        return value_real(kind, x + y);
    case ARITHMETIC_SUBTRACT:
        return value_real(kind, x - y);
    case ARITHMETIC_MULTIPLY:
        return value_real(kind, x * y);
    case ARITHMETIC_DIVIDE:
        return value_real(kind, x / y);
    case ARITHMETIC_QUOTIENT:
        return fabs(x / y) < 0x1p127 ? value_integer((wide)(x / y)) : error;
    default:
        return value_real(kind, fmod(x, y));
    }
}

static struct value calculate_exactly(enum arithmetic operation, bool whole, wide x, wide y)
{
    struct value result =
        whole && operation != ARITHMETIC_DIVIDE ? value_integer(0) : value_decimal(0);
    switch (operation) {
    case ARITHMETIC_ADD:
    case ARITHMETIC_SUBTRACT:
        return wide_add(x, operation == ARITHMETIC_ADD ? y : -y, &result.number) ? result : error;
    case ARITHMETIC_MULTIPLY:
        return (whole ? wide_multiply : decimal_multiply)(x, y, &result.number) ? result : error;
    case ARITHMETIC_DIVIDE:
        return decimal_divide(x, y, &result.number) ? result : error;
    case ARITHMETIC_QUOTIENT:
        return y ? value_integer(x / y) : error;
    default:
        result.number = y ? x % y : 0;
        return y ? result : error;
    }
}

static struct value calculate_numbers(enum arithmetic operation, const struct value *a,
                                      const struct value *b)
{
    const enum value_kind kind = MAX(a->kind, b->kind);
    if (kind >= VALUE_FLOAT) {
        return calculate_reals(operation, kind, value_to_real(a, kind), value_to_real(b, kind));
    }
    wide x = a->number;
    wide y = b->number;
    const bool fits = kind == VALUE_INTEGER ? !a->fit && !b->fit
                                            : value_to_decimal(a, &x) && value_to_decimal(b, &y);
    return fits ? calculate_exactly(operation, kind == VALUE_INTEGER, x, y) : error;
}

static struct value make_duration(term_id datatype, wide months, wide seconds)
{
    struct duration duration;
    return duration_make(months, seconds, &duration) ? value_duration(datatype, duration) : error;
}

static struct value scale_duration(enum arithmetic operation, const struct value *value,
                                   const struct value *number)
{
    wide factor = 0;
    bool fits = false;
    if (value_is_real(number)) {
        struct buffer digits = {0};
        struct numeral numeral;
        if (isfinite(number->real)) {
            real_spell_plain(number->real, number->kind == VALUE_FLOAT, 0, &digits);
            fits = !digits.failed && numeral_parse(buffer_view(&digits), true, &numeral) &&
                   numeral_scale(&numeral, DECIMAL_PLACES, &factor);
        }
        buffer_free(&digits);
    } else {
        fits = value_to_decimal(number, &factor);
    }
    const struct value months =
        calculate_exactly(operation, false, value->duration.months * DECIMAL_ONE, factor);
    const struct value seconds =
        calculate_exactly(operation, false, value->duration.seconds, factor);
    wide raised = 0;
    return fits && months.kind && seconds.kind && wide_add(months.number, DECIMAL_ONE / 2, &raised)
               ? make_duration(value->datatype, wide_floor_divide(raised, DECIMAL_ONE),
                               seconds.number)
               : error;
}

static struct value calculate_durations(enum arithmetic operation, const struct value *a,
                                        const struct value *b)
{
    const struct duration x = a->duration;
    const struct duration y = b->duration;
    if (operation <= ARITHMETIC_SUBTRACT) {
        const wide sign = operation == ARITHMETIC_ADD ? 1 : -1;
        return make_duration(a->datatype == b->datatype ? a->datatype : ID_XSD_DURATION,
                             x.months + sign * y.months, x.seconds + sign * y.seconds);
    }
    if (operation != ARITHMETIC_DIVIDE || ((x.months || y.months) && (x.seconds || y.seconds))) {
        return error;
    }
    return calculate_exactly(operation, true, x.months + x.seconds, y.months + y.seconds);
}

static struct value shift_moment(const struct value *value, struct duration by, bool backwards)
{
    struct moment moment = value->moment;
    by = backwards ? (struct duration){-by.seconds, -by.months} : by;
    return !(value->datatype == ID_XSD_TIME && by.months) &&
                   moment_add(&moment, value->datatype, &by)
               ? value_moment(value->datatype, moment)
               : error;
}

struct value value_calculate(enum arithmetic operation, const struct value *a,
                             const struct value *b)
{
    if (value_is_number(a) && value_is_number(b)) {
        return calculate_numbers(operation, a, b);
    }
    if (a->kind == VALUE_DURATION && b->kind == VALUE_DURATION) {
        return calculate_durations(operation, a, b);
    }
    if (b->kind == VALUE_DURATION && a->kind == VALUE_MOMENT && operation <= ARITHMETIC_SUBTRACT) {
        return shift_moment(a, b->duration, operation == ARITHMETIC_SUBTRACT);
    }
    if (a->kind == VALUE_DURATION && b->kind == VALUE_MOMENT && operation == ARITHMETIC_ADD) {
        return shift_moment(b, a->duration, false);
    }
    if (a->kind == VALUE_DURATION && value_is_number(b) &&
        (operation == ARITHMETIC_MULTIPLY || operation == ARITHMETIC_DIVIDE)) {
        return scale_duration(operation, a, b);
    }
    if (b->kind == VALUE_DURATION && value_is_number(a) && operation == ARITHMETIC_MULTIPLY) {
        return scale_duration(operation, b, a);
    }
    if (a->kind == VALUE_MOMENT && b->kind == VALUE_MOMENT && operation == ARITHMETIC_SUBTRACT &&
        MAX(a->datatype, ID_XSD_DATE) == MAX(b->datatype, ID_XSD_DATE)) {
        return make_duration(ID_XSD_DAY_TIME_DURATION, 0,
                             moment_instant(&a->moment) - moment_instant(&b->moment));
    }
    return error;
}
