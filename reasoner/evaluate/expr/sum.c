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

static void need_limbs(struct sum *sum)
{
    if (!sum->has_limbs) {
        memset(sum->limbs, 0, sizeof sum->limbs);
        sum->has_limbs = true;
    }
}

/* The magnitude of a finite number is the result times 2^(*shift + LEAST_EXPONENT). */
static uint64_t significand_of(double real, unsigned *shift)
{
    uint64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    const unsigned exponent = (unsigned)(bits >> 52) & 0x7FF;
    *shift = exponent ? exponent - 1 : 0;
    return (bits & (((uint64_t)1 << 52) - 1)) | (uint64_t)(exponent > 0) << 52;
}

static void add_real(struct sum *sum, double real)
{
    need_limbs(sum);
    if (!isfinite(real)) {
        sum->special += real;
        return;
    }
    unsigned shift = 0;
    unsigned_wide rest = significand_of(real, &shift);
    rest <<= shift % LIMB_BITS;
    for (size_t i = shift / LIMB_BITS; rest; i++, rest >>= LIMB_BITS) {
        ASSERT(i + 1 < SUM_LIMBS); /* The last limb is room to carry. */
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
    ASSERT(limbs[SUM_LIMBS - 1] >= 0);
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

struct value sum_mean(struct sum *sum)
{
    const struct value total = sum_total(sum);
    const struct value count = value_integer(sum->count);
    return sum->count ? value_calculate(ARITHMETIC_DIVIDE, &total, &count) : total;
}

static void add_amount(struct sum_amounts *amounts, unsigned counter, wide amount)
{
    if (amount) {
        ASSERT(counter < SUM_COUNTERS && amounts->count < COUNT_OF(amounts->counters));
        amounts->counters[amounts->count] = counter;
        amounts->amounts[amounts->count++] = amount;
    }
}

static void add_digits(struct sum_amounts *amounts, unsigned counter, wide number)
{
    const unsigned_wide magnitude = number < 0 ? -(unsigned_wide)number : (unsigned_wide)number;
    const int sign = number < 0 ? -1 : 1;
    add_amount(amounts, counter, sign * (wide)(uint64_t)magnitude);
    add_amount(amounts, counter + 1, sign * (wide)(magnitude >> 64));
}

static void add_real_digits(struct sum_amounts *amounts, double real)
{
    if (isnan(real)) {
        add_amount(amounts, SUM_NANS, 1);
    } else if (isinf(real)) {
        add_amount(amounts, real > 0 ? SUM_INFINITIES : SUM_NEGATIVE_INFINITIES, 1);
    } else {
        unsigned shift = 0;
        wide magnitude = significand_of(real, &shift);
        magnitude <<= shift % 64;
        add_digits(amounts, SUM_REAL_DIGITS + shift / 64, real < 0 ? -magnitude : magnitude);
    }
}

static const term_id duration_types[] = {ID_XSD_DURATION, ID_XSD_YEAR_MONTH_DURATION,
                                         ID_XSD_DAY_TIME_DURATION};

void sum_amounts_of(const struct value *value, struct sum_amounts *amounts)
{
    amounts->count = 0;
    if (value->kind == VALUE_DURATION) {
        for (unsigned i = 0; i < COUNT_OF(duration_types); i++) {
            add_amount(amounts, SUM_DURATIONS + i, value->datatype == duration_types[i]);
        }
        add_digits(amounts, SUM_INTEGER_DIGITS, value->duration.months);
        add_digits(amounts, SUM_DECIMAL_DIGITS, value->duration.seconds);
    } else if (!value_is_number(value) || value->fit == FIT_NONE) {
        add_amount(amounts, SUM_ERRORS, 1);
    } else if (value->kind == VALUE_INTEGER) {
        add_digits(amounts, SUM_INTEGER_DIGITS, value->number);
    } else if (value->kind == VALUE_DECIMAL) {
        add_amount(amounts, SUM_DECIMALS, 1);
        add_digits(amounts, SUM_DECIMAL_DIGITS, value->number);
    } else {
        add_amount(amounts, value->kind == VALUE_FLOAT ? SUM_FLOATS : SUM_DOUBLES, 1);
        add_real_digits(amounts, value->real);
    }
}

static wide counter_at(const wide *counters, uint64_t used, unsigned counter)
{
    return used >> counter & 1 ? counters[counter] : 0;
}

static struct long_total total_of_digits(const wide *counters, uint64_t used, unsigned first)
{
    const wide low = counter_at(counters, used, first);
    const wide high = counter_at(counters, used, first + 1) + (low >> 64);
    return (struct long_total){(wide)((unsigned_wide)high << 64 | (uint64_t)low),
                               high != (int64_t)high};
}

static void restore_reals(struct sum *sum, const wide *counters, uint64_t used)
{
    need_limbs(sum);
    sum->special += counter_at(counters, used, SUM_NANS) ? (double)NAN : 0;
    sum->special += counter_at(counters, used, SUM_INFINITIES) ? HUGE_VAL : 0;
    sum->special -= counter_at(counters, used, SUM_NEGATIVE_INFINITIES) ? HUGE_VAL : 0;
    for (size_t digit = 0; digit < SUM_COUNTERS - SUM_REAL_DIGITS; digit++) {
        wide rest = counter_at(counters, used, SUM_REAL_DIGITS + (unsigned)digit);
        for (size_t i = 0; i < 3; i++, rest >>= LIMB_BITS) {
            sum->limbs[2 * digit + i] += (uint32_t)rest;
        }
        sum->limbs[2 * digit + 3] += (int64_t)rest;
    }
}

void sum_from_counters(struct sum *sum, uint64_t count, const wide *counters, uint64_t used)
{
    sum_clear(sum);
    sum->count = count;
    sum->integers = total_of_digits(counters, used, SUM_INTEGER_DIGITS);
    sum->decimals = total_of_digits(counters, used, SUM_DECIMAL_DIGITS);
    for (unsigned i = 0; i < VALUE_DOUBLE - VALUE_INTEGER; i++) {
        sum->kind = counter_at(counters, used, SUM_DECIMALS + i) ? VALUE_DECIMAL + i : sum->kind;
    }
    if (sum->kind >= VALUE_FLOAT) {
        restore_reals(sum, counters, used);
    }
    wide durations = 0;
    for (unsigned i = 0; i < COUNT_OF(duration_types); i++) {
        const wide own = counter_at(counters, used, SUM_DURATIONS + i);
        if (own) {
            sum->duration_type = durations ? ID_XSD_DURATION : duration_types[i];
            durations += own;
            sum->kind = durations == count ? VALUE_DURATION : VALUE_ERROR;
        }
    }
    sum->kind = counter_at(counters, used, SUM_ERRORS) ? VALUE_ERROR : sum->kind;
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
