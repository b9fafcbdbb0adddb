/* A reasoner that shares nothing with the product: its own terms and rules, nested loops over a
 * plain list of facts, and every rule applied again until nothing changes. */
#ifndef HENCE_TEST_MODEL_H
#define HENCE_TEST_MODEL_H
#include "tests/support/support.h"

/* A term is one of these plus a small number; 0 is none. */
enum {
    MODEL_TYPE = 1,
    MODEL_SAME_AS,
    MODEL_DIFFERENT_FROM,
    MODEL_NOTHING,
    MODEL_NODE = 100,      /* :n0 */
    MODEL_PREDICATE = 200, /* :p0 */
    MODEL_CLASS = 300,     /* :C0 */
    MODEL_GRAPH = 400,     /* :g0 */
    MODEL_VARIABLE = 500,  /* ?v0 */
    MODEL_INTEGER = 1000
};

enum {
    MODEL_TRIPLES,
    MODEL_QUADS,
    MODEL_TABLE /* t0, and so on */
};
enum {
    MODEL_ARITY = 5,
    MODEL_VARIABLES = 24,
    MODEL_BODY = 6,
    MODEL_INNER = 3,
    MODEL_LEVELS = 3
};

/* A fact, if it has no variables. Unused terms are 0. */
struct model_atom {
    int table;
    int terms[MODEL_ARITY];
};

enum model_kind {
    MODEL_ATOM,
    MODEL_DIFFERS,   /* FILTER(!sameTerm(left, right)) */
    MODEL_LESS,      /* FILTER(left < right), on integers */
    MODEL_SUCCESSOR, /* BIND(left + 1, but 0 after 3, AS right) */
    MODEL_COMPARE,   /* FILTER(left < right) or another comparison, on any terms */
    MODEL_NOT,
    MODEL_COUNT, /* The aggregates fold `left` into `right`. */
    MODEL_COUNT_DISTINCT,
    MODEL_SUM,
    MODEL_MAX,
    MODEL_FUNCTION /* Any of those below. */
};

enum model_comparison {
    MODEL_BELOW,
    MODEL_AT_MOST,
    MODEL_ABOVE,
    MODEL_AT_LEAST,
    MODEL_COMPARISONS
};

/* The model has only natural numbers, so the rule rounds a mean down. A product's factors are -1
 * for the value 1, and 1 for any other, and the rule adds 1 to it. */
enum model_function {
    FUNCTION_COUNT,
    FUNCTION_SUM,
    FUNCTION_AVG,
    FUNCTION_MUL,
    FUNCTION_MIN,
    FUNCTION_MAX,
    FUNCTION_COUNT_MIN,
    FUNCTION_COUNT_MAX,
    FUNCTION_MIN_ARGMIN,
    FUNCTION_MIN_ARGMAX,
    FUNCTION_MAX_ARGMIN,
    FUNCTION_MAX_ARGMAX,
    MODEL_FUNCTIONS
};

struct model_literal {
    enum model_kind kind;
    struct model_atom atom;
    int left;
    int right;
    struct model_literal *inner;
    int inner_count;
    unsigned variables; /* Bits: a negation's local variables, or an aggregate's groups. */
    int variant;        /* A model_comparison or a model_function. */
    bool distinct;
    int argument; /* Of the ARG functions. */
};

/* The body is in an order in which it can be evaluated. Nested parts see only lower levels. */
struct model_rule {
    struct model_atom heads[2];
    int head_count;
    struct model_literal body[MODEL_BODY];
    int body_count;
    int level;
};

/* All zeros is empty. */
struct model_facts {
    VECTOR(struct model_atom) list;
    VECTOR(uint32_t) slots;
};

/* Both say whether the set changed. */
bool model_add(struct model_facts *facts, struct model_atom fact);
bool model_remove(struct model_facts *facts, struct model_atom fact);
bool model_has(const struct model_facts *facts, struct model_atom fact);
void model_free(struct model_facts *facts);

/* Adds all that follows. */
void model_close(struct model_facts *facts, const struct model_rule *const *rules, size_t count);

/* Visits each match of the rule's body. `values` has each variable's term, or 0 for a local one. */
void model_match(const struct model_facts *facts, const struct model_rule *rule,
                 void (*visit)(void *context, const int *values), void *context);

/* As Datalog, with a final dot. */
void model_print_fact(struct model_atom fact, struct buffer *out);
/* With the body in an order that the seed chooses, which must not matter. */
void model_print_rule(const struct model_rule *rule, uint64_t seed, struct buffer *out);
/* As facts_of() gives them, leaving out those in `except`, which may be null. */
const char *model_lines(struct fixture *fixture, const struct model_facts *facts,
                        const struct model_facts *except);
#endif
