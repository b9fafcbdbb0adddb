/* The hidden tables that keep an aggregate's state. docs/internals/aggregates.md has their columns.
 */
#ifndef HENCE_PROGRAM_AGGREGATION_H
#define HENCE_PROGRAM_AGGREGATION_H
#include "reasoner/evaluate/join/body.h"
#include "reasoner/evaluate/join/value_tree.h"

/* The values that some of the functions need to have kept. */
struct kept_values {
    struct value_tree tree;
    const struct expr *arguments; /* They give an item. */
    bool allows_gaps;             /* Only the last of them must have a value. */
};

#define NO_VALUES SIZE_MAX

struct stored_function {
    const struct aggregate_call *call;
    size_t values;  /* Its kept values, or NO_VALUES. */
    size_t ranking; /* In their tree, if it looks for an extreme. */
};

struct aggregation {
    /* The groups and then the functions' results. Without groups, a constant stands for them. */
    struct atom results;
    unsigned group_width;
    struct stored_function *functions;
    size_t function_count;
    struct kept_values *values;
    size_t values_count;
    bool has_counters;
    table_id counters;
};

enum {
    COUNTER_COLUMNS = 3 /* After the group: a counter's number, and its amount in two halves. */
};

static inline bool aggregate_finds_extreme(const struct aggregate_call *call)
{
    return call->function->extreme != 0;
}

/* For an atom over the extremes that a negation compares with: the values that its rule compares
 * them to. A change of an extreme need then be followed only to the values that it passes. */
struct comparison_index {
    /* Its groups are the atom's but for their chain, and then a chain of its own. The last of an
     * item is the value, and its first columns are those of `variables`. */
    const struct aggregation *compared;
    const uint32_t *variables;
    size_t variable_count;
    struct expr test; /* Whether an extreme, variable 0, defeats a value, variable 1. */
};
#endif
