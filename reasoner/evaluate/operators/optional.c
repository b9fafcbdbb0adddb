#include "reasoner/evaluate/operators/stages.h"

struct optional {
    struct stage stage;
    bool unmatched;
};

static hence_status optional_next(struct stage *stage)
{
    struct optional *optional = (struct optional *)stage;
    if (!stage_begins(stage)) {
        return optional->unmatched ? HENCE_END : stage_next(stage->child);
    }
    const hence_status status = stage_next(stage->child);
    optional->unmatched = status == HENCE_END;
    return status_finished(status);
}

hence_status optional_new(struct execution *execution, struct stage **stage)
{
    static const struct stage_type type = {"optional", sizeof(struct optional), operator_open_child,
                                           optional_next, NULL};
    return stage_new(execution, &type, (struct variable_list){0}, *stage, stage);
}
