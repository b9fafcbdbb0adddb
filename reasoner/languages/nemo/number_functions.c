/* Nemo's arithmetic: 64-bit integers that never wrap, doubles as soon as types are mixed, and no
 * value in place of an infinity or a NaN. */
#include "reasoner/evaluate/expr/function.h"
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/values.h"

#include <math.h>

enum operation {
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    REMAINDER,
    POWER,
    LOGARITHM,
    LEAST,
    GREATEST,
    BIT_AND,
    BIT_OR,
    BIT_XOR,
    SHIFT_LEFT,
    SHIFT_RIGHT,
    SHIFT_RIGHT_UNSIGNED
};

enum unary {
    ABSOLUTE,
    NEGATE,
    ROOT,
    ROUND,
    CEILING,
    FLOOR,
    SINE,
    COSINE,
    TANGENT
};

/* Which orders make a comparison true. */
enum {
    IF_LESS = 1,
    IF_EQUAL = 2,
    IF_GREATER = 4
};

/* VALUE_INTEGER, VALUE_FLOAT or VALUE_DOUBLE; VALUE_ERROR if an argument is no number. */
static enum value_kind common_kind(struct call *call)
{
    enum value_kind common = VALUE_ERROR;
    for (size_t i = 0; i < call->count; i++) {
        struct value *value = &call->arguments[i];
        if (!value_is_number(value)) {
            return VALUE_ERROR;
        }
        nemo_normalise(value);
        if (value->kind == VALUE_INTEGER && !nemo_is_integer(value)) {
            return VALUE_ERROR;
        }
        const bool mixed = value->kind == VALUE_DECIMAL || (i > 0 && value->kind != common);
        common = mixed ? VALUE_DOUBLE : value->kind;
    }
    return common;
}

static hence_status give_integer(struct call *call, int64_t number)
{
    *call->result = value_integer(number);
    return HENCE_OK;
}

static hence_status give_real(struct call *call, enum value_kind kind, double real)
{
    struct value value = value_real(kind, real);
    nemo_normalise(&value);
    if (isfinite(value.real)) {
        *call->result = value;
    }
    return HENCE_OK;
}

static bool integer_power(int64_t base, int64_t exponent, int64_t *power)
{
    for (*power = 1; exponent > 0; exponent /= 2) {
        if ((exponent % 2 && __builtin_mul_overflow(*power, base, power)) ||
            (exponent > 1 && __builtin_mul_overflow(base, base, &base))) {
            return false;
        }
    }
    return exponent == 0;
}

static bool combine_bits(enum operation operation, int64_t a, int64_t b, int64_t *result)
{
    if (operation < SHIFT_LEFT) {
        *result = operation == BIT_AND ? a & b : a | b;
        *result = operation == BIT_XOR ? a ^ b : *result;
        return true;
    }
    if (b < 0 || b > 63) {
        return false;
    }
    *result = (int64_t)(operation == SHIFT_LEFT ? (uint64_t)a << b : (uint64_t)a >> b);
    *result = operation == SHIFT_RIGHT ? a >> b : *result;
    return true;
}

static bool combine_integers(enum operation operation, int64_t a, int64_t b, int64_t *result)
{
    switch (operation) {
    case ADD:
        return !__builtin_add_overflow(a, b, result);
    case SUBTRACT:
        return !__builtin_sub_overflow(a, b, result);
    case MULTIPLY:
        return !__builtin_mul_overflow(a, b, result);
    case DIVIDE:
    case REMAINDER:
        if (b == 0 || (a == INT64_MIN && b == -1)) {
            return false;
        }
        *result = operation == DIVIDE ? a / b : a % b;
        return true;
    case POWER:
        return integer_power(a, b, result);
    case LOGARITHM:
        for (*result = 0; b > 1 && a >= b; a /= b) {
            ++*result;
        }
        return a > 0 && b > 1;
    case LEAST:
    case GREATEST:
        *result = (a < b) == (operation == LEAST) ? a : b;
        return true;
    default:
        return combine_bits(operation, a, b, result);
    }
}

static double combine_reals(enum operation operation, double a, double b)
{
    switch (operation) {
    case ADD:
        return a + b;
    case SUBTRACT:
        return a - b;
    case MULTIPLY:
        return a * b;
    case DIVIDE:
        return a / b;
    case REMAINDER:
        return fmod(a, b);
    case POWER:
        return pow(a, b);
    case LOGARITHM:
        return log(a) / log(b);
    case LEAST:
        return fmin(a, b);
    case GREATEST:
        return fmax(a, b);
    default:
        return NAN;
    }
}

static double fold_reals(const struct call *call, enum operation operation, enum value_kind kind)
{
    double total = value_to_real(&call->arguments[0], kind);
    for (size_t i = 1; i < call->count; i++) {
        total = combine_reals(operation, total, value_to_real(&call->arguments[i], kind));
        total = value_real(kind, total).real;
    }
    return total;
}

static hence_status calculate(struct call *call)
{
    const enum operation operation = (enum operation)call->variant;
    const enum value_kind kind = common_kind(call);
    if (kind != VALUE_INTEGER) {
        return kind == VALUE_ERROR || operation >= BIT_AND
                   ? HENCE_OK
                   : give_real(call, kind, fold_reals(call, operation, kind));
    }
    int64_t total = (int64_t)call->arguments[0].number;
    for (size_t i = 1; i < call->count; i++) {
        if (!combine_integers(operation, total, (int64_t)call->arguments[i].number, &total)) {
            return HENCE_OK;
        }
    }
    return give_integer(call, total);
}

static term_id calculate_on_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    int64_t result = 0;
    return id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER &&
                   combine_integers((enum operation)variant, id_integer_value(a),
                                    id_integer_value(b), &result) &&
                   id_fits_integer(result)
               ? id_integer(result)
               : ID_NONE;
}

/* The Łukasiewicz t-norm. */
static hence_status luka(struct call *call)
{
    const enum value_kind kind = common_kind(call);
    if (kind == VALUE_ERROR || kind == VALUE_INTEGER) {
        return HENCE_OK;
    }
    return give_real(call, kind, fmax(0, fold_reals(call, ADD, kind) - (double)(call->count - 1)));
}

static hence_status transform_integer(struct call *call, int64_t number)
{
    if (call->variant == ROOT && number >= 0) {
        wide root = (wide)sqrt((double)number) + 1;
        while (root * root > number) {
            root--;
        }
        return give_integer(call, (int64_t)root);
    }
    if (call->variant <= NEGATE && number != INT64_MIN) {
        return give_integer(call, call->variant == NEGATE || number < 0 ? -number : number);
    }
    return call->variant >= ROUND && call->variant <= FLOOR ? give_integer(call, number) : HENCE_OK;
}

static double negative(double real)
{
    return -real;
}

static hence_status transform(struct call *call)
{
    static double (*const functions[])(double) = {
        [ABSOLUTE] = fabs, [NEGATE] = negative, [ROOT] = sqrt,  [ROUND] = round, [CEILING] = ceil,
        [FLOOR] = floor,   [SINE] = sin,        [COSINE] = cos, [TANGENT] = tan};
    const enum value_kind kind = common_kind(call);
    if (kind == VALUE_INTEGER) {
        return transform_integer(call, (int64_t)call->arguments->number);
    }
    return kind == VALUE_ERROR
               ? HENCE_OK
               : give_real(call, kind,
                           functions[call->variant](value_to_real(call->arguments, kind)));
}

static bool order_satisfies(int order, int wanted)
{
    return order <= 1 && (wanted & (1 << (order + 1)));
}

static hence_status compare(struct call *call)
{
    struct value *sides = call->arguments;
    if (value_is_number(&sides[0]) && value_is_number(&sides[1])) {
        for (size_t i = 0; i < 2 && (value_is_real(&sides[0]) || value_is_real(&sides[1])); i++) {
            sides[i] = value_real(VALUE_DOUBLE, value_to_real(&sides[i], VALUE_DOUBLE));
        }
        *call->result =
            value_boolean(order_satisfies(value_compare(&sides[0], &sides[1]), call->variant));
    }
    return HENCE_OK;
}

static term_id compare_on_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    return id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER
               ? id_boolean(
                     order_satisfies(ORDER_OF(id_integer_value(a), id_integer_value(b)), variant))
               : ID_NONE;
}

/* A literal of a type with no arithmetic, which a cast reads by its text. */
static bool is_castable_text(const struct value *value)
{
    return value->kind > VALUE_BOOLEAN && value->kind != VALUE_TAGGED && value->text.data;
}

static hence_status cast_to_integer(struct call *call)
{
    struct value *given = call->arguments;
    struct value value = value_integer(0);
    TRY(evaluator_spell(call->evaluator, given));
    if (given->kind == VALUE_BOOLEAN) {
        value.number = given->boolean;
    } else if (value_is_real(given) && fabs(given->real) <= 0x1p63 &&
               given->real == round(given->real)) {
        value.number = (wide)given->real;
    } else if (!is_castable_text(given) || !nemo_parse_integer(given->text, &value.number)) {
        value = *given;
        nemo_normalise(&value);
    }
    return nemo_is_integer(&value) ? give_integer(call, (int64_t)value.number) : HENCE_OK;
}

static hence_status cast_to_real(struct call *call)
{
    const enum value_kind kind = (enum value_kind)call->variant;
    const struct value *given = call->arguments;
    double real = 0;
    if (value_is_number(given)) {
        return give_real(call, kind, value_to_real(given, kind));
    }
    return is_castable_text(given) && real_parse(given->text, kind == VALUE_FLOAT, &real)
               ? give_real(call, kind, real)
               : HENCE_OK;
}

#define CALCULATION(name, most, operation) \
    FUNCTION(NEMO_STORED(name), calculate, 1, most, operation, .on_ids = calculate_on_ids)
#define COMPARISON(name, wanted) \
    FUNCTION(NEMO_STORED(name), compare, 2, 2, wanted, .on_ids = compare_on_ids)
#define TRANSFORM(name, unary) FUNCTION(NEMO_STORED(name), transform, 1, 1, unary)

static const struct function functions[] = {
    CALCULATION("SUM", ANY_COUNT, ADD),
    CALCULATION("SUBTRACTION", 2, SUBTRACT),
    CALCULATION("PRODUCT", ANY_COUNT, MULTIPLY),
    CALCULATION("DIVISION", 2, DIVIDE),
    CALCULATION("REM", 2, REMAINDER),
    CALCULATION("POW", 2, POWER),
    CALCULATION("LOG", 2, LOGARITHM),
    CALCULATION("MIN", ANY_COUNT, LEAST),
    CALCULATION("MAX", ANY_COUNT, GREATEST),
    CALCULATION("BITAND", ANY_COUNT, BIT_AND),
    CALCULATION("BITOR", ANY_COUNT, BIT_OR),
    CALCULATION("BITXOR", ANY_COUNT, BIT_XOR),
    CALCULATION("BITSHL", 2, SHIFT_LEFT),
    CALCULATION("BITSHR", 2, SHIFT_RIGHT),
    CALCULATION("BITSHRU", 2, SHIFT_RIGHT_UNSIGNED),
    COMPARISON("NUMLESS", IF_LESS),
    COMPARISON("NUMLESSEQ", IF_LESS | IF_EQUAL),
    COMPARISON("NUMGREATER", IF_GREATER),
    COMPARISON("NUMGREATEREQ", IF_GREATER | IF_EQUAL),
    TRANSFORM("ABS", ABSOLUTE),
    TRANSFORM("INVERTSIGN", NEGATE),
    TRANSFORM("SQRT", ROOT),
    TRANSFORM("ROUND", ROUND),
    TRANSFORM("CEIL", CEILING),
    TRANSFORM("FLOOR", FLOOR),
    TRANSFORM("SIN", SINE),
    TRANSFORM("COS", COSINE),
    TRANSFORM("TAN", TANGENT),
    FUNCTION(NEMO_STORED("LUKA"), luka, 1, ANY_COUNT, 0),
    FUNCTION(NEMO_STORED("INT"), cast_to_integer, 1, 1, 0),
    FUNCTION(NEMO_STORED("FLOAT"), cast_to_real, 1, 1, VALUE_FLOAT),
    FUNCTION(NEMO_STORED("DOUBLE"), cast_to_real, 1, 1, VALUE_DOUBLE)};

const struct function_table nemo_number_functions = {functions, COUNT_OF(functions)};
