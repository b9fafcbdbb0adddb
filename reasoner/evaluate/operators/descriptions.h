/* What a query's syntax and its operators both speak of. A variable is the number of its slot. */
#ifndef HENCE_OPERATORS_DESCRIPTIONS_H
#define HENCE_OPERATORS_DESCRIPTIONS_H
#include "reasoner/evaluate/join/body.h"

#define NO_VARIABLE UINT32_MAX
#define NO_LIMIT UINT64_MAX

struct variable_list {
    uint32_t *slots;
    size_t count;
};

/* The names of all variables, by number. */
struct variable_names {
    struct text *names;
    uint32_t count;
};

struct order_key {
    struct expr expr;
    bool descending;
};

struct named_aggregate {
    struct aggregate_call call;
    uint32_t variable;
};

struct quad_template {
    struct atom *atoms;
    size_t count;
    struct variable_list blanks; /* Get a new blank node for each solution. */
};
#endif
