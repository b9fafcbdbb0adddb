/* Rounding, which keeps a number's type, and the C library's functions, which give doubles. */
#include "reasoner/evaluate/expr/function.h"

#include <math.h>

enum rounding {
    ROUND_DOWN,
    ROUND_UP,
    ROUND_NEAREST, /* Halves go up. */
    ROUND_MAGNITUDE
};

static double round_real(enum rounding rounding, double real)
{
    if (rounding == ROUND_NEAREST) {
        return copysign(real - floor(real) >= 0.5 ? ceil(real) : floor(real), real);
    }
    return rounding == ROUND_DOWN ? floor(real) : rounding == ROUND_UP ? ceil(real) : fabs(real);
}

static hence_status round_number(struct call *call)
{
    static const wide raised_by[] = {0, DECIMAL_ONE - 1, DECIMAL_ONE / 2};
    const struct value *given = call->arguments;
    const enum rounding rounding = (enum rounding)call->variant;
    if (value_is_real(given)) {
        *call->result = value_real(given->kind, round_real(rounding, given->real));
    } else if (value_is_number(given) && given->fit != FIT_NONE) {
        wide number = rounding == ROUND_MAGNITUDE ? wide_abs(given->number) : given->number;
        if (given->kind == VALUE_INTEGER) {
            *call->result = value_integer(number);
        } else if (rounding == ROUND_MAGNITUDE ||
                   (wide_add(number, raised_by[rounding], &number) &&
                    wide_multiply(wide_floor_divide(number, DECIMAL_ONE), DECIMAL_ONE, &number))) {
            *call->result = value_decimal(number);
        }
    }
    return HENCE_OK;
}

/* lgamma() itself writes to a global. */
static double log_gamma(double real)
{
    int sign = 0;
    return lgamma_r(real, &sign);
}

/* clang-format off */
#define OF_ONE(X)                                                                       \
    X(SQRT, sqrt) X(CBRT, cbrt) X(LOG, log) X(LOG2, log2) X(LOG10, log10)               \
    X(EXP, exp) X(EXP2, exp2) X(EXP10, exp10)                                           \
    X(SIN, sin) X(COS, cos) X(TAN, tan) X(ASIN, asin) X(ACOS, acos) X(ATAN, atan)       \
    X(SINH, sinh) X(COSH, cosh) X(TANH, tanh) X(ASINH, asinh) X(ACOSH, acosh)           \
    X(ATANH, atanh) X(ERF, erf) X(ERFC, erfc) X(GAMMA, tgamma) X(LGAMMA, log_gamma)
/* clang-format on */

#define AS_NUMBER(name, body) NUMBER_##name,
#define AS_BODY(name, body) body,
#define AS_FUNCTION(name, body) FUNCTION(#name, of_one, 1, 1, NUMBER_##name),

enum {
    OF_ONE(AS_NUMBER)
};

static hence_status of_one(struct call *call)
{
    static double (*const bodies[])(double) = {OF_ONE(AS_BODY)};
    if (value_is_number(call->arguments)) {
        *call->result = value_real(
            VALUE_DOUBLE, bodies[call->variant](value_to_real(call->arguments, VALUE_DOUBLE)));
    }
    return HENCE_OK;
}

static hence_status of_two(struct call *call)
{
    static double (*const bodies[])(double, double) = {pow, hypot, atan2};
    const struct value *given = call->arguments;
    if (value_is_number(&given[0]) && value_is_number(&given[1])) {
        *call->result =
            value_real(VALUE_DOUBLE, bodies[call->variant](value_to_real(&given[0], VALUE_DOUBLE),
                                                           value_to_real(&given[1], VALUE_DOUBLE)));
    }
    return HENCE_OK;
}

static hence_status pi(struct call *call)
{
    *call->result = value_real(VALUE_DOUBLE, M_PI);
    return HENCE_OK;
}

static const struct function functions[] = {FUNCTION("ABS", round_number, 1, 1, ROUND_MAGNITUDE),
                                            FUNCTION("ROUND", round_number, 1, 1, ROUND_NEAREST),
                                            FUNCTION("CEIL", round_number, 1, 1, ROUND_UP),
                                            FUNCTION("FLOOR", round_number, 1, 1, ROUND_DOWN),
                                            FUNCTION("PI", pi, 0, 0, 0),
                                            FUNCTION("POW", of_two, 2, 2, 0),
                                            FUNCTION("HYPOT", of_two, 2, 2, 1),
                                            FUNCTION("ATAN2", of_two, 2, 2, 2),
                                            OF_ONE(AS_FUNCTION)};

const struct function_table maths_functions = {functions, COUNT_OF(functions)};
