#include "reasoner/evaluate/operators/operators.h"

struct values {
    struct query_operator op;
    const term_id *rows;
    size_t row_count;
    size_t next;
};

static hence_status values_next(struct query_operator *op)
{
    struct values *values = (struct values *)op;
    const size_t width = op->variables.count;
    values->next = operator_begins(op) ? 0 : values->next;
    operator_unbind(op);
    while (values->next < values->row_count) {
        const size_t row = values->next++;
        if (width == 0 || operator_bind_row(op, values->rows + row * width)) {
            return HENCE_OK;
        }
        TRY(execution_tick(op->execution));
    }
    return HENCE_END;
}

hence_status values_new(struct execution *execution, struct variable_list columns,
                        const term_id *rows, size_t row_count, struct query_operator **op)
{
    static const struct operator_type type = {"values", sizeof(struct values), NULL, values_next,
                                              NULL};
    TRY(operator_new(execution, &type, columns, NULL, op));
    struct values *values = (struct values *)*op;
    values->rows = rows;
    values->row_count = row_count;
    (*op)->expected = (double)row_count;
    return HENCE_OK;
}
