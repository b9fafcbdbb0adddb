#include "reasoner/evaluate/expr/sum.h"

#include <math.h>

enum {
    LIMB_BITS = 32,
    LEAST_EXPONENT = -1074,
    CARRY_EVERY = 1 << 20
};

#define LIMB ((int64_t)1 << LIMB_BITS)

void sum_clear(struct sum *sum)
{
    memset(sum, 0, offsetof(struct sum, limbs));
    sum->kind = VALUE_INTEGER;
}

static void total_add(struct long_total *total, wide number)
{
    if (__builtin_add_overflow(total->low, number, &total->low)) {
        total->wraps += number < 0 ? -1 : 1;
    }
}

static struct value total_value(const struct long_total *total, struct value value)
{
    value.number = total->low;
    return total->wraps || total->low < -WIDE_MAX ? (struct value){0} : value;
}

/* Leaves every limb but the last from 0 to 2^32 - 1. */
static void carry(int64_t limbs[static SUM_LIMBS])
{
    for (size_t i = 0; i + 1 < SUM_LIMBS; i++) {
        const int64_t kept = (int64_t)((uint64_t)limbs[i] & (LIMB - 1));
        limbs[i + 1] += (limbs[i] - kept) / LIMB;
        limbs[i] = kept;
    }
}

static void add_real(struct sum *sum, double real)
{
    if (!sum->has_limbs) {
        memset(sum->limbs, 0, sizeof sum->limbs);
        sum->has_limbs = true;
    }
    if (!isfinite(real)) {
        sum->special += real;
        return;
    }
    uint64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    const unsigned exponent = (unsigned)(bits >> 52) & 0x7FF;
    const unsigned shift = exponent ? exponent - 1 : 0;
    unsigned_wide rest = (bits & (((uint64_t)1 << 52) - 1)) | (uint64_t)(exponent > 0) << 52;
    rest <<= shift % LIMB_BITS;
    for (size_t i = shift / LIMB_BITS; rest; i++, rest >>= LIMB_BITS) {
        sum->limbs[i] += real < 0 ? -(int64_t)(uint32_t)rest : (int64_t)(uint32_t)rest;
    }
}

static double round_limbs(int64_t limbs[static SUM_LIMBS])
{
    carry(limbs);
    const bool negative = limbs[SUM_LIMBS - 1] < 0;
    for (size_t i = 0; negative && i < SUM_LIMBS; i++) {
        limbs[i] = -limbs[i];
    }
    carry(limbs);
    unsigned_wide top = 0;
    int next = SUM_LIMBS;
    while (next > 0 && top >> 64 == 0) {
        top = top << LIMB_BITS | (uint64_t)limbs[--next];
    }
    /* What lies below matters only for breaking a tie. */
    for (int i = 0; i < next; i++) {
        top |= limbs[i] != 0;
    }
    const double magnitude = ldexp((double)top, next * LIMB_BITS + LEAST_EXPONENT);
    return negative ? -magnitude : magnitude;
}

void sum_add(struct sum *sum, const struct value *value)
{
    const bool first = sum->count++ == 0;
    if (value->kind == VALUE_DURATION && (first || sum->kind == VALUE_DURATION)) {
        sum->kind = VALUE_DURATION;
        sum->duration_type =
            first || sum->duration_type == value->datatype ? value->datatype : ID_XSD_DURATION;
        total_add(&sum->integers, value->duration.months);
        total_add(&sum->decimals, value->duration.seconds);
    } else if (!value_is_number(value) || value->fit == FIT_NONE || sum->kind == VALUE_ERROR ||
               sum->kind == VALUE_DURATION) {
        sum->kind = VALUE_ERROR;
    } else {
        sum->kind = MAX(sum->kind, value->kind);
        if (value_is_real(value)) {
            add_real(sum, value->real);
        } else {
            total_add(value->kind == VALUE_INTEGER ? &sum->integers : &sum->decimals,
                      value->number);
        }
    }
    if (sum->has_limbs && sum->count % CARRY_EVERY == 0) {
        carry(sum->limbs);
    }
}

struct value sum_total(struct sum *sum)
{
    const struct value integers = total_value(&sum->integers, value_integer(0));
    const struct value decimals = total_value(&sum->decimals, value_decimal(0));
    struct duration duration;
    if (!sum->kind || !integers.kind || !decimals.kind) {
        return (struct value){0};
    }
    if (sum->kind == VALUE_DURATION) {
        return duration_make(integers.number, decimals.number, &duration)
                   ? value_duration(sum->duration_type, duration)
                   : (struct value){0};
    }
    if (sum->kind <= VALUE_DECIMAL) {
        return sum->kind == VALUE_INTEGER ? integers
                                          : value_calculate(ARITHMETIC_ADD, &integers, &decimals);
    }
    add_real(sum, value_to_real(&integers, VALUE_DOUBLE));
    add_real(sum, value_to_real(&decimals, VALUE_DOUBLE));
    return value_real(sum->kind, sum->special == 0 ? round_limbs(sum->limbs) : sum->special);
}

/* Factors that tie differ at most in sign. */
static int by_magnitude(const void *first, const void *second)
{
    const struct value *a = first;
    const struct value *b = second;
    const double x = fabs(value_to_real(a, VALUE_DOUBLE));
    const double y = fabs(value_to_real(b, VALUE_DOUBLE));
    int order = isunordered(x, y) ? (int)(isnan(x) != 0) - (int)(isnan(y) != 0) : ORDER_OF(x, y);
    order = order ? order : ORDER_OF(a->kind, b->kind);
    return order || value_is_real(a) ? order : ORDER_OF(wide_abs(a->number), wide_abs(b->number));
}

struct value product_of(struct value *factors, size_t count)
{
    enum value_kind kind = VALUE_INTEGER;
    for (size_t i = 0; i < count; i++) {
        kind = MAX(kind, factors[i].kind);
    }
    if (count) {
        qsort(factors, count, sizeof *factors, by_magnitude);
    }
    /* Taking small and large factors in turn keeps the running product within range. */
    struct value product = kind >= VALUE_FLOAT ? value_real(kind, 1) : value_integer(1);
    for (size_t low = 0, high = count; low < high && product.kind;) {
        const bool large = fabs(value_to_real(&product, VALUE_DOUBLE)) >= 1;
        product = value_calculate(ARITHMETIC_MULTIPLY, &product, &factors[large ? low++ : --high]);
    }
    return product;
}
