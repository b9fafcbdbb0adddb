#include "reasoner/evaluate/operators/stages.h"

struct probe {
    struct stage stage;
    struct variable_list touched;
    term_id *saved;
    bool negated;
};

static hence_status probe_next(struct stage *stage)
{
    const struct probe *probe = (struct probe *)stage;
    if (!stage_begins(stage)) {
        return HENCE_END;
    }
    slots_copy(probe->saved, stage->slots, probe->touched);
    TRY(stage_open(stage->child));
    const hence_status status = stage_next(stage->child);
    TRY(status_finished(status));
    slots_copy(stage->slots, probe->saved, probe->touched);
    return (status == HENCE_OK) != probe->negated ? HENCE_OK : HENCE_END;
}

hence_status probe_new(struct execution *execution, struct variable_list touched, term_id *saved,
                       bool negated, struct stage **stage)
{
    static const struct stage_type types[] = {
        {"exists", sizeof(struct probe), NULL, probe_next, NULL},
        {"not exists", sizeof(struct probe), NULL, probe_next, NULL}};
    TRY(stage_new(execution, &types[negated], (struct variable_list){0}, *stage, stage));
    struct probe *probe = (struct probe *)*stage;
    probe->touched = touched;
    probe->negated = negated;
    probe->saved = saved;
    return HENCE_OK;
}

/* Expressions with EXISTS are never put in a join, so `slots` are the stages' own. */
hence_status exists_evaluate(void *context, const term_id *slots, term_id *value)
{
    const struct exists *exists = context;
    (void)slots;
    TRY(stage_open(exists->probe));
    const hence_status status = stage_next(exists->probe);
    *value = id_boolean(status == HENCE_OK);
    return status_finished(status);
}
