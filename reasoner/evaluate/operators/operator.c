#include "reasoner/evaluate/operators/operator.h"

hence_status execution_start(struct execution *execution, struct txn *txn,
                             struct variable_names variables)
{
    *execution = (struct execution){
        .joins = {.reader = &txn->reader}, .control = &txn->control, .variables = variables};
    return ARENA_NEW(&execution->arena, execution->slots, variables.count);
}

void execution_free(struct execution *execution)
{
    for (struct query_operator *op = execution->newest; op; op = op->older) {
        if (op->type->free) {
            op->type->free(op);
        }
    }
    join_context_free(&execution->joins);
    arena_free(&execution->arena);
    *execution = (struct execution){0};
}

hence_status operator_new(struct execution *execution, const struct operator_type *type,
                          struct variable_list variables, struct query_operator *child,
                          struct query_operator **op)
{
    if (!control_has_room(execution->control, execution->arena.total / 2)) {
        return FAIL(HENCE_LIMIT, "the request is too large for the memory budget");
    }
    TRY(execution_tick(execution));
    struct query_operator *made = arena_zeroed(&execution->arena, 1, type->size);
    if (!made) {
        return HENCE_NO_MEMORY;
    }
    *made = (struct query_operator){.type = type,
                                    .execution = execution,
                                    .slots = execution->slots,
                                    .older = execution->newest,
                                    .child = child,
                                    .variables = variables,
                                    .expected = child ? child->expected : 1};
    *op = execution->newest = made;
    return ARENA_NEW(&execution->arena, made->trail.slots, variables.count);
}

hence_status operator_open_child(struct query_operator *op)
{
    return operator_open(op->child);
}

hence_status execution_marks(struct execution *execution, const bool *initial, bool **marks)
{
    TRY(ARENA_NEW(&execution->arena, *marks, execution->variables.count));
    if (initial) {
        memcpy(*marks, initial, execution->variables.count);
    }
    return HENCE_OK;
}

hence_status execution_push(struct execution *execution, struct variable_list *list,
                            uint32_t variable)
{
    return ARENA_PUSH(&execution->arena, list->slots, list->count, variable);
}

hence_status execution_list(struct execution *execution, const bool *marks,
                            struct variable_list *list)
{
    *list = (struct variable_list){0};
    for (uint32_t variable = 0; variable < execution->variables.count; variable++) {
        if (marks[variable]) {
            TRY(execution_push(execution, list, variable));
        }
    }
    return HENCE_OK;
}
