/* Keeps the input's values of some variables from the child, which must not see them, and compares
 * them with its solutions afterwards. */
#include "reasoner/evaluate/operators/operators.h"

struct scope_barrier {
    struct query_operator op;
    term_id *saved;
    const term_id *substituted;
};

static hence_status scope_barrier_open(struct query_operator *op)
{
    const struct scope_barrier *barrier = (struct scope_barrier *)op;
    slots_read(op->slots, op->variables, barrier->saved);
    slots_clear(op->slots, op->variables);
    if (barrier->substituted) {
        slots_copy(op->slots, barrier->substituted, op->variables);
    }
    return operator_open(op->child);
}

static hence_status scope_barrier_next(struct query_operator *op)
{
    const term_id *saved = ((struct scope_barrier *)op)->saved;
    hence_status status = HENCE_OK;
    operator_unbind(op);
    do {
        status = operator_next(op->child);
    } while (status == HENCE_OK && !operator_bind_row(op, saved));
    if (status == HENCE_END) {
        slots_write(op->slots, op->variables, saved);
    }
    return status;
}

hence_status scope_barrier_new(struct execution *execution, struct variable_list hidden,
                               const term_id *substituted, struct query_operator **op)
{
    static const struct operator_type type = {"join afterwards on", sizeof(struct scope_barrier),
                                              scope_barrier_open, scope_barrier_next, NULL};
    TRY(operator_new(execution, &type, hidden, *op, op));
    ((struct scope_barrier *)*op)->substituted = substituted;
    return ARENA_NEW(&execution->arena, ((struct scope_barrier *)*op)->saved, hidden.count);
}
