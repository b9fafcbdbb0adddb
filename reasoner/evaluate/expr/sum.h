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

/* The product of numbers, which it reorders. */
struct value product_of(struct value *factors, size_t count);
#endif
