/* Puts core rules together, for languages in which one statement becomes several. */
#ifndef HENCE_COMMON_RULE_BUILDER_H
#define HENCE_COMMON_RULE_BUILDER_H
#include "reasoner/program/rule_builder_core.h"

/* Variables in the order in which they were added, each once. */
struct variable_set {
    uint32_t *items;
    size_t count;
};

static inline struct expr variable_expr(uint32_t variable)
{
    return (struct expr){.kind = EXPR_VARIABLE, .variable = variable};
}

static inline struct expr constant_expr(term_id constant)
{
    return (struct expr){.kind = EXPR_CONSTANT, .constant = constant};
}

static inline struct expr argument_expr(struct argument argument)
{
    return argument.constant ? constant_expr(argument.constant) : variable_expr(argument.variable);
}

bool variable_set_has(const struct variable_set *set, uint32_t variable);
MUST_USE hence_status rule_builder_include(struct rule_builder *builder, struct variable_set *set,
                                           uint32_t variable);

MUST_USE hence_status rule_builder_call(struct rule_builder *builder, const char *function,
                                        const struct expr *arguments, size_t count,
                                        struct expr *call);
/* Parses `pattern`, an expression in which ?0, ?1 and so on stand for the operands. */
MUST_USE hence_status rule_builder_expr(struct rule_builder *builder, const char *pattern,
                                        const struct expr *operands, struct expr *expr);
/* Joins one or more operands with a pattern for two, in a balanced tree. */
MUST_USE hence_status rule_builder_fold(struct rule_builder *builder, const char *pattern,
                                        const struct expr *operands, size_t count,
                                        struct expr *expr);

/* An atom over these variables in a hidden table, which is named by `role` and by `owner`. */
MUST_USE hence_status rule_builder_hidden_atom(struct rule_builder *builder, const char *role,
                                               struct digest owner,
                                               const struct variable_set *columns,
                                               struct atom *atom);
/* A FILTER or, if `assigned` is not null, a BIND of that variable. */
MUST_USE hence_status rule_builder_computation(struct rule_builder *builder, struct expr expr,
                                               const uint32_t *assigned, struct literal *literal);

/* These append to a body, as rule_builder_add() does. */
MUST_USE hence_status rule_builder_add_all(struct rule_builder *builder, struct body *body,
                                           const struct body *more);
MUST_USE hence_status rule_builder_filter(struct rule_builder *builder, struct body *body,
                                          struct expr condition);
MUST_USE hence_status rule_builder_bind(struct rule_builder *builder, struct body *body,
                                        struct expr value, uint32_t variable);
/* The constant or variable that `value` is, or else a new variable that is bound to it. */
MUST_USE hence_status rule_builder_argument(struct rule_builder *builder, struct body *body,
                                            struct expr value, struct argument *argument);
/* Binds `node` to the Skolem term of `owner`, `label` and the arguments. */
MUST_USE hence_status rule_builder_skolem(struct rule_builder *builder, struct body *body,
                                          struct digest owner, struct text label,
                                          const struct variable_set *arguments, uint32_t node);
#endif
