#include "reasoner/evaluate/operators/stages.h"

struct values {
    struct stage stage;
    const struct pattern *pattern;
    size_t next;
};

static hence_status values_next(struct stage *stage)
{
    struct values *values = (struct values *)stage;
    const size_t width = stage->variables.count;
    values->next = stage_begins(stage) ? 0 : values->next;
    stage_unbind(stage);
    while (values->next < values->pattern->row_count) {
        const size_t row = values->next++;
        if (width == 0 || stage_bind_row(stage, values->pattern->rows + row * width)) {
            return HENCE_OK;
        }
        TRY(execution_tick(stage->execution));
    }
    return HENCE_END;
}

hence_status values_new(struct execution *execution, const struct pattern *values,
                        struct stage **stage)
{
    static const struct stage_type type = {"values", sizeof(struct values), NULL, values_next,
                                           NULL};
    TRY(stage_new(execution, &type, values->columns, NULL, stage));
    ((struct values *)*stage)->pattern = values;
    (*stage)->expected = (double)values->row_count;
    return HENCE_OK;
}
