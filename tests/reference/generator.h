/* Seeded random facts and rules over a vocabulary so small that they meet often. */
#ifndef HENCE_TEST_GENERATOR_H
#define HENCE_TEST_GENERATOR_H
#include "tests/reference/model.h"

enum model_feature {
    WITH_NEGATION = 1,
    WITH_AGGREGATES = 2,
    WITH_EXPRESSIONS = 4,
    WITH_GRAPHS = 8,
    WITH_TABLES = 16,
    /* In bodies; and without negation and aggregates, in heads too. */
    WITH_VARIABLE_PREDICATES = 32,
    WITH_CLOSURES = 64, /* Many transitive, symmetric and linear rules. */
    WITH_SAME_AS = 128, /* As a predicate like any other. */
    ALL_BUT_SAME_AS = 127,
    /* With the first three: every aggregate function, negations that compare, and heads with
     * nothing but a computed value. The store keeps hidden state for these. */
    WITH_HIDDEN_STATE = 256
};

struct generator {
    uint64_t seed;
    unsigned features;
    uint32_t nodes;
    struct arena *arena; /* For nested bodies. */
};

struct model_atom generate_fact(struct generator *generator);
/* Any set of one generator's rules is safe and stratified. */
struct model_rule generate_rule(struct generator *generator);
#endif
