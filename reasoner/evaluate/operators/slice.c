#include "reasoner/evaluate/operators/operators.h"

struct window {
    struct query_operator op;
    struct slice_spec spec;
    uint64_t given;
};

static hence_status slice_next(struct query_operator *op)
{
    struct window *window = (struct window *)op;
    const struct slice_spec *spec = &window->spec;
    if (operator_begins(op) && spec->limit > 0) {
        window->given = 0;
        TRY(operator_open(op->child));
        for (uint64_t skipped = 0; skipped < spec->skip; skipped++) {
            TRY(operator_next(op->child));
        }
    }
    if (window->given == spec->limit) {
        memset(op->slots + spec->first_variable, 0,
               (spec->end_variable - spec->first_variable) * sizeof(term_id));
        return HENCE_END;
    }
    window->given++;
    return operator_next(op->child);
}

hence_status slice_new(struct execution *execution, struct slice_spec spec,
                       struct query_operator **op)
{
    static const struct operator_type type = {"slice", sizeof(struct window), NULL, slice_next,
                                              NULL};
    TRY(operator_new(execution, &type, (struct variable_list){0}, *op, op));
    ((struct window *)*op)->spec = spec;
    (*op)->expected = MIN((*op)->expected, (double)spec.limit);
    return HENCE_OK;
}
