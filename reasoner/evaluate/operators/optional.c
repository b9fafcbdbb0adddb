#include "reasoner/evaluate/operators/operators.h"

struct optional {
    struct query_operator op;
    bool unmatched;
};

static hence_status optional_next(struct query_operator *op)
{
    struct optional *optional = (struct optional *)op;
    if (!operator_begins(op)) {
        return optional->unmatched ? HENCE_END : operator_next(op->child);
    }
    const hence_status status = operator_next(op->child);
    optional->unmatched = status == HENCE_END;
    return status_finished(status);
}

hence_status optional_new(struct execution *execution, struct query_operator **op)
{
    static const struct operator_type type = {"optional", sizeof(struct optional),
                                              operator_open_child, optional_next, NULL};
    return operator_new(execution, &type, (struct variable_list){0}, *op, op);
}
