/* The operators that give their input once at most: FILTER, BIND, and renaming. */
#include "reasoner/evaluate/operators/operators.h"

struct renaming {
    struct query_operator op;
    const uint32_t *from;
};

static hence_status filter_next(struct query_operator *op)
{
    bool holds = false;
    if (operator_begins(op)) {
        TRY(expr_test(op->execution->joins.evaluator, op->expr, op->slots, &holds));
    }
    return holds ? HENCE_OK : HENCE_END;
}

static hence_status bind_next(struct query_operator *op)
{
    term_id value = ID_NONE;
    if (!operator_begins(op)) {
        operator_unbind(op);
        return HENCE_END;
    }
    TRY(expr_evaluate(op->execution->joins.evaluator, op->expr, op->slots, &value));
    return operator_bind_row(op, &value) ? HENCE_OK : HENCE_END;
}

static hence_status rename_next(struct query_operator *op)
{
    const uint32_t *from = ((struct renaming *)op)->from;
    bool agrees = operator_begins(op);
    for (size_t i = 0; i < op->variables.count && agrees; i++) {
        agrees = operator_bind(op, op->variables.slots[i], op->slots[from[i]]);
    }
    if (!agrees) {
        operator_unbind(op);
    }
    return agrees ? HENCE_OK : HENCE_END;
}

bool rename_only_copies(const struct query_operator *op, struct variable_list keys)
{
    return op->type->next == rename_next && op->trail.count == op->variables.count && !keys.count;
}

static hence_status evaluating_new(struct execution *execution, const struct operator_type *type,
                                   const struct expr *expr, struct variable_list variables,
                                   struct query_operator **op)
{
    struct evaluator *evaluator = NULL;
    TRY(join_context_evaluator(&execution->joins, &evaluator));
    TRY(operator_new(execution, type, variables, NULL, op));
    (*op)->expr = expr;
    return HENCE_OK;
}

hence_status filter_new(struct execution *execution, const struct expr *expr,
                        struct query_operator **op)
{
    static const struct operator_type type = {"filter", sizeof(struct query_operator), NULL,
                                              filter_next, NULL};
    return evaluating_new(execution, &type, expr, (struct variable_list){0}, op);
}

hence_status bind_new(struct execution *execution, const struct expr *expr, uint32_t variable,
                      struct query_operator **op)
{
    static const struct operator_type type = {"bind", sizeof(struct query_operator), NULL,
                                              bind_next, NULL};
    struct variable_list assigned = {0};
    TRY(execution_push(execution, &assigned, variable));
    return evaluating_new(execution, &type, expr, assigned, op);
}

hence_status rename_new(struct execution *execution, const uint32_t *from, struct variable_list to,
                        struct query_operator **op)
{
    static const struct operator_type type = {"pass on", sizeof(struct renaming), NULL, rename_next,
                                              NULL};
    TRY(operator_new(execution, &type, to, NULL, op));
    ((struct renaming *)*op)->from = from;
    return HENCE_OK;
}
