/* The operators that give their input once at most: FILTER, BIND, and renaming. */
#include "reasoner/evaluate/operators/stages.h"

struct renaming {
    struct stage stage;
    const uint32_t *from;
};

static hence_status filter_next(struct stage *stage)
{
    bool holds = false;
    if (stage_begins(stage)) {
        TRY(expr_test(stage->execution->joins.evaluator, stage->expr, stage->slots, &holds));
    }
    return holds ? HENCE_OK : HENCE_END;
}

static hence_status bind_next(struct stage *stage)
{
    term_id value = ID_NONE;
    if (!stage_begins(stage)) {
        operator_unbind(stage);
        return HENCE_END;
    }
    TRY(expr_evaluate(stage->execution->joins.evaluator, stage->expr, stage->slots, &value));
    return operator_bind_row(stage, &value) ? HENCE_OK : HENCE_END;
}

static hence_status rename_next(struct stage *stage)
{
    const uint32_t *from = ((struct renaming *)stage)->from;
    bool agrees = stage_begins(stage);
    for (size_t i = 0; i < stage->variables.count && agrees; i++) {
        agrees = operator_bind(stage, stage->variables.slots[i], stage->slots[from[i]]);
    }
    if (!agrees) {
        operator_unbind(stage);
    }
    return agrees ? HENCE_OK : HENCE_END;
}

bool rename_only_copies(const struct stage *stage, struct variable_list keys)
{
    return stage->type->next == rename_next && stage->trail.count == stage->variables.count &&
           !keys.count;
}

static hence_status evaluating_new(struct execution *execution, const struct stage_type *type,
                                   const struct expr *expr, struct variable_list variables,
                                   struct stage **stage)
{
    struct evaluator *evaluator = NULL;
    TRY(join_context_evaluator(&execution->joins, &evaluator));
    TRY(stage_new(execution, type, variables, NULL, stage));
    (*stage)->expr = expr;
    return HENCE_OK;
}

hence_status filter_new(struct execution *execution, const struct expr *expr, struct stage **stage)
{
    static const struct stage_type type = {"filter", sizeof(struct stage), NULL, filter_next, NULL};
    return evaluating_new(execution, &type, expr, (struct variable_list){0}, stage);
}

hence_status bind_new(struct execution *execution, const struct expr *expr, uint32_t variable,
                      struct stage **stage)
{
    static const struct stage_type type = {"bind", sizeof(struct stage), NULL, bind_next, NULL};
    struct variable_list assigned = {0};
    TRY(execution_push(execution, &assigned, variable));
    return evaluating_new(execution, &type, expr, assigned, stage);
}

hence_status rename_new(struct execution *execution, const uint32_t *from, struct variable_list to,
                        struct stage **stage)
{
    static const struct stage_type type = {"pass on", sizeof(struct renaming), NULL, rename_next,
                                           NULL};
    TRY(stage_new(execution, &type, to, NULL, stage));
    ((struct renaming *)*stage)->from = from;
    return HENCE_OK;
}
