/* Keeps the input's values of some variables from the child, which must not see them, and compares
 * them with its solutions afterwards. */
#include "reasoner/evaluate/operators/stages.h"

struct scope_barrier {
    struct stage stage;
    term_id *saved;
    const term_id *substituted;
};

static hence_status scope_barrier_open(struct stage *stage)
{
    const struct scope_barrier *barrier = (struct scope_barrier *)stage;
    slots_read(stage->slots, stage->variables, barrier->saved);
    slots_clear(stage->slots, stage->variables);
    if (barrier->substituted) {
        slots_copy(stage->slots, barrier->substituted, stage->variables);
    }
    return stage_open(stage->child);
}

static hence_status scope_barrier_next(struct stage *stage)
{
    const term_id *saved = ((struct scope_barrier *)stage)->saved;
    hence_status status = HENCE_OK;
    operator_unbind(stage);
    do {
        status = stage_next(stage->child);
    } while (status == HENCE_OK && !operator_bind_row(stage, saved));
    if (status == HENCE_END) {
        slots_write(stage->slots, stage->variables, saved);
    }
    return status;
}

hence_status scope_barrier_new(struct execution *execution, struct variable_list hidden,
                               const term_id *substituted, struct stage **stage)
{
    static const struct stage_type type = {"join afterwards on", sizeof(struct scope_barrier),
                                           scope_barrier_open, scope_barrier_next, NULL};
    TRY(stage_new(execution, &type, hidden, *stage, stage));
    ((struct scope_barrier *)*stage)->substituted = substituted;
    return ARENA_NEW(&execution->arena, ((struct scope_barrier *)*stage)->saved, hidden.count);
}
