/* Sums that are exact until they are read, so that the order of their terms cannot matter. */
#ifndef HENCE_EXPR_SUM_H
#define HENCE_EXPR_SUM_H
#include "reasoner/evaluate/expr/function.h"

enum {
    SUM_LIMBS = 70 /* Of 32 bits: the range of doubles, and room to carry. */
};

/* A total that may pass 128 bits on its way. */
struct long_total {
    wide low;
    int64_t wraps;
};

/* Start it with sum_clear(). */
struct sum {
    enum value_kind kind; /* The widest so far; VALUE_ERROR after a term that cannot be added. */
    term_id duration_type;
    uint64_t count;
    struct long_total integers; /* Or months. */
    struct long_total decimals; /* Or seconds. */
    double special;             /* The sum of infinities and NaNs. */
    bool has_limbs;
    int64_t limbs[SUM_LIMBS];
};

void sum_clear(struct sum *sum);
/* Takes numbers, or else durations. */
void sum_add(struct sum *sum, const struct value *value);
/* Only sum_clear() may follow. */
struct value sum_total(struct sum *sum);
/* The same for the mean, which is 0 if there are no terms. */
struct value sum_mean(struct sum *sum);

/* A sum can also be kept as counters, to which each term adds a few amounts. Subtracting those
 * takes the term out again without a trace. These numbers are stored. */
enum sum_counter {
    SUM_ERRORS, /* How many terms there are of each kind but integers. */
    SUM_DECIMALS,
    SUM_FLOATS,
    SUM_DOUBLES,
    SUM_DURATIONS,
    SUM_YEAR_MONTH_DURATIONS,
    SUM_DAY_TIME_DURATIONS,
    SUM_NANS,
    SUM_INFINITIES,
    SUM_NEGATIVE_INFINITIES,
    SUM_INTEGER_DIGITS, /* Totals of digits in base 2^64, the lowest first. */
    SUM_DECIMAL_DIGITS = SUM_INTEGER_DIGITS + 2,
    SUM_REAL_DIGITS = SUM_DECIMAL_DIGITS + 2,
    SUM_COUNTERS = SUM_REAL_DIGITS + 33
};

struct sum_amounts {
    unsigned count;
    unsigned counters[5];
    wide amounts[5];
};

void sum_amounts_of(const struct value *value, struct sum_amounts *amounts);
/* Makes the sum of `count` terms from their counters. Only those in `used`, a bit each, are read.
 */
void sum_from_counters(struct sum *sum, uint64_t count, const wide *counters, uint64_t used);

/* The product of numbers, which it reorders. */
struct value product_of(struct value *factors, size_t count);
#endif
