#include "reasoner/evaluate/operators/stages.h"

struct values {
    struct stage stage;
    const term_id *rows;
    size_t row_count;
    size_t next;
};

static hence_status values_next(struct stage *stage)
{
    struct values *values = (struct values *)stage;
    const size_t width = stage->variables.count;
    values->next = stage_begins(stage) ? 0 : values->next;
    operator_unbind(stage);
    while (values->next < values->row_count) {
        const size_t row = values->next++;
        if (width == 0 || operator_bind_row(stage, values->rows + row * width)) {
            return HENCE_OK;
        }
        TRY(execution_tick(stage->execution));
    }
    return HENCE_END;
}

hence_status values_new(struct execution *execution, struct variable_list columns,
                        const term_id *rows, size_t row_count, struct stage **stage)
{
    static const struct stage_type type = {"values", sizeof(struct values), NULL, values_next,
                                           NULL};
    TRY(stage_new(execution, &type, columns, NULL, stage));
    struct values *values = (struct values *)*stage;
    values->rows = rows;
    values->row_count = row_count;
    (*stage)->expected = (double)row_count;
    return HENCE_OK;
}
