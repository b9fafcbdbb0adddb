/* The semi-join and the anti-join, for EXISTS and MINUS. The child runs to its first solution. */
#include "reasoner/evaluate/operators/operators.h"

struct exists_test {
    struct query_operator op;
    struct variable_list touched;
    term_id *saved;
    bool negated;
};

static hence_status exists_next(struct query_operator *op)
{
    const struct exists_test *test = (struct exists_test *)op;
    if (!operator_begins(op)) {
        return HENCE_END;
    }
    slots_copy(test->saved, op->slots, test->touched);
    TRY(operator_open(op->child));
    const hence_status status = operator_next(op->child);
    TRY(status_finished(status));
    slots_copy(op->slots, test->saved, test->touched);
    return (status == HENCE_OK) != test->negated ? HENCE_OK : HENCE_END;
}

hence_status exists_new(struct execution *execution, struct variable_list touched, term_id *saved,
                        bool negated, struct query_operator **op)
{
    static const struct operator_type types[] = {
        {"exists", sizeof(struct exists_test), NULL, exists_next, NULL},
        {"not exists", sizeof(struct exists_test), NULL, exists_next, NULL}};
    TRY(operator_new(execution, &types[negated], (struct variable_list){0}, *op, op));
    struct exists_test *test = (struct exists_test *)*op;
    test->touched = touched;
    test->negated = negated;
    test->saved = saved;
    return HENCE_OK;
}

hence_status exists_holds(struct query_operator *op, bool *holds)
{
    ASSERT(op->type->next == exists_next);
    TRY(operator_open(op));
    const hence_status status = operator_next(op);
    *holds = status == HENCE_OK;
    return status_finished(status);
}
