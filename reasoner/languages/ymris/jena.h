/* The predicates and functions that Ymris has from Jena, and its aggregates. */
#ifndef HENCE_YMRIS_JENA_H
#define HENCE_YMRIS_JENA_H
#include "reasoner/evaluate/expr/function.h"

#define JENA_STORED(name) "urn:hence:jena:" name

enum jena_kind {
    JENA_TEST,
    JENA_FUNCTION,  /* One more argument takes the result. */
    JENA_AGGREGATE, /* Of one collection. */
    JENA_NOW,
    JENA_REGEX,
    JENA_INSTANCE,
    JENA_LIST_CONTAINS,
    JENA_LIST_EQUAL,
    JENA_LIST_ENTRY,
    JENA_LIST_LENGTH
};

enum collection_function {
    NOT_AGGREGATE,
    COLLECTION_COUNT,
    COLLECTION_SUM,
    COLLECTION_MIN,
    COLLECTION_MAX,
    COLLECTION_MEAN,
    COLLECTION_FUNCTIONS
};

/* Its `function` stands in parsed expressions, and is never evaluated: translation replaces it. */
struct jena_builtin {
    struct function function;
    const char *stored_name; /* For function_find(), if one function does its work. */
    enum jena_kind kind;
    enum collection_function aggregate; /* What it is with one argument. */
    bool negated;
};

/* By name in any case, except that REGEX in capitals is SPARQL's. Null if there is none. */
const struct jena_builtin *jena_find(struct text name);

/* Null unless the expression is a call of one. */
static inline const struct jena_builtin *jena_of(const struct expr *expr)
{
    return expr->kind == EXPR_CALL && !expr->function->apply
               ? (const struct jena_builtin *)expr->function
               : NULL;
}

extern const struct function_table jena_functions;
#endif
