#include "reasoner/evaluate/operators/stages.h"

struct hide {
    struct stage stage;
    term_id *saved;
    const term_id *substituted;
};

static hence_status hide_open(struct stage *stage)
{
    const struct hide *hide = (struct hide *)stage;
    slots_read(stage->slots, stage->variables, hide->saved);
    slots_clear(stage->slots, stage->variables);
    if (hide->substituted) {
        slots_copy(stage->slots, hide->substituted, stage->variables);
    }
    return stage_open(stage->child);
}

static hence_status hide_next(struct stage *stage)
{
    const term_id *saved = ((struct hide *)stage)->saved;
    hence_status status = HENCE_OK;
    stage_unbind(stage);
    do {
        status = stage_next(stage->child);
    } while (status == HENCE_OK && !stage_bind_row(stage, saved));
    if (status == HENCE_END) {
        slots_write(stage->slots, stage->variables, saved);
    }
    return status;
}

hence_status hide_new(struct execution *execution, struct variable_list hidden,
                      const term_id *substituted, struct stage **stage)
{
    static const struct stage_type type = {"join afterwards on", sizeof(struct hide), hide_open,
                                           hide_next, NULL};
    TRY(stage_new(execution, &type, hidden, *stage, stage));
    ((struct hide *)*stage)->substituted = substituted;
    return ARENA_NEW(&execution->arena, ((struct hide *)*stage)->saved, hidden.count);
}
