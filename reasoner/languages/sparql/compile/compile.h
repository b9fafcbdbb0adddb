/* Turns patterns into operators. */
#ifndef HENCE_SPARQL_COMPILE_COMPILE_H
#define HENCE_SPARQL_COMPILE_COMPILE_H
#include "reasoner/evaluate/operators/operators.h"
#include "reasoner/languages/sparql/syntax/request.h"

/* What is known about an operator's input. */
struct setting {
    struct execution *execution;
    struct lexer *lexer; /* For positions in messages. */
    const bool *certain; /* Bound in every input. */
    const bool *possible;
    const bool *fixed; /* Are sure to stand for their values, as inside EXISTS, and never hidden. */
    const term_id *substituted; /* Inside EXISTS, its input; otherwise null. */
    const bool *wanted; /* If not null, solutions that agree on these need come only once. */
    uint32_t graph;     /* The variable that holds the active graph, or NO_VARIABLE. */
    double openings;    /* Expected. */
    bool repeated;      /* May be opened more than once. */
};

/* The setting of a whole query or operation. */
MUST_USE hence_status setting_start(struct execution *execution, struct lexer *lexer,
                                    struct setting *setting);
/* Changes it to that of what follows an operator, which binds these variables. Either may be null.
 */
MUST_USE hence_status setting_advance(struct setting *setting, const struct query_operator *op,
                                      const bool *certain, const bool *possible);
/* Changes it so that one more variable is bound. */
MUST_USE hence_status setting_bind(struct setting *setting, uint32_t variable);

MUST_USE hence_status compile_pattern(const struct setting *setting, const struct pattern *pattern,
                                      struct query_operator **op);
/* The same for a part of a group, whose solutions must not depend on how often it is opened. */
MUST_USE hence_status compile_joined(const struct setting *setting, const struct pattern *pattern,
                                     struct query_operator **op);
MUST_USE hence_status compile_match(const struct setting *setting, struct body body, size_t offset,
                                    struct query_operator **op);
/* A tuple table's atom with empty cells. Those agree with any value, which no index would find. */
MUST_USE hence_status compile_gapped(const struct setting *setting, const struct pattern *atom,
                                     struct query_operator **op);
/* `earlier`, which may be null, has the steps before it in its group. They may be replaced. */
MUST_USE hence_status compile_service(const struct setting *setting, const struct pattern *pattern,
                                      struct operator_list *earlier, struct query_operator **op);
/* `left` has the variables that the group is sure to have bound before it. */
MUST_USE hence_status compile_minus(const struct setting *setting, const struct pattern *right,
                                    const bool *left, struct query_operator **op);
/* A FILTER if `variable` is NO_VARIABLE, and otherwise a BIND. */
MUST_USE hence_status compile_expression(const struct setting *setting, const struct expr *expr,
                                         uint32_t variable, struct query_operator **op);
/* Compiles each EXISTS in the expression, and adds it to `tests`. */
MUST_USE hence_status compile_exists(const struct setting *setting, const struct expr *expr,
                                     struct operator_list *tests);

/* With `of_optional`, the group's filters also see the input. */
MUST_USE hence_status compile_group(const struct setting *setting, const struct pattern *group,
                                    bool of_optional, struct query_operator **op);
MUST_USE hence_status compile_select(const struct setting *setting, const struct select *select,
                                     struct query_operator **op);

/* Expected solutions for one input; infinite if the pattern cannot run on what is bound. */
MUST_USE hence_status estimate_solutions(struct execution *execution, const struct pattern *pattern,
                                         const bool *bound, double *rows);

/* Appends the tree of operators, with the rows that each was expected to give and has given. */
MUST_USE hence_status explain_operators(const struct query_operator *root,
                                        const struct prefixes *prefixes, struct buffer *out);
#endif
