/* Aggregate functions, as rules and queries share them. */
#ifndef HENCE_EXPR_AGGREGATE_H
#define HENCE_EXPR_AGGREGATE_H
#include "reasoner/evaluate/expr/expr.h"

enum fold {
    FOLD_COUNT,
    FOLD_SUM,
    FOLD_AVERAGE,
    FOLD_PRODUCT,
    FOLD_CONCAT,
    FOLD_SAMPLE,
    FOLD_EXTREME,
    FOLD_TIES,    /* How many rows have the extreme value. */
    FOLD_ARGUMENT /* The first argument, among the rows where the second is extreme. */
};

struct aggregate_function {
    const char *name;
    enum fold fold;
    int extreme;     /* -1 for the least value, 1 for the greatest. */
    int pick;        /* The same among arguments; 0 for the first met. */
    bool by_arrival; /* Depends on the order of the rows, and so is refused in rules. */
};

struct aggregate_call {
    const struct aggregate_function *function;
    bool distinct;
    struct expr *arguments; /* None for COUNT(*). */
    size_t argument_count;
    struct text separator; /* Of GROUP_CONCAT. */
};

/* By name in any case; null if there is none. */
const struct aggregate_function *aggregate_find(struct text name);
struct text aggregate_name(const struct aggregate_function *function);

/* What a parser must know of an aggregate function. */
struct aggregate_signature {
    unsigned arity;
    bool counts; /* It takes "*" too, and in a rule any number of arguments. */
    bool has_separator;
    bool depends_on_order;
};

struct aggregate_signature aggregate_signature(const struct aggregate_function *function);

MUST_USE hence_status aggregate_print(struct speller *speller, const struct aggregate_call *call,
                                      const struct text *names, struct buffer *out);

/* Folds one group at a time. Except for SAMPLE and GROUP_CONCAT, the order of the rows has no
 * effect on the result. For COUNT(DISTINCT *) the caller must pass distinct rows. */
struct accumulator;

/* Keeps its arguments. */
MUST_USE hence_status accumulator_new(struct evaluator *evaluator,
                                      const struct aggregate_call *call,
                                      struct accumulator **accumulator);
void accumulator_free(struct accumulator *accumulator);
MUST_USE hence_status accumulator_add(struct accumulator *accumulator, const term_id *slots);
/* Gives the group's value, ID_NONE for an error, and starts the next group. */
MUST_USE hence_status accumulator_finish(struct accumulator *accumulator, term_id *value);
#endif
