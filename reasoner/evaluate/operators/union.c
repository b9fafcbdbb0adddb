#include "reasoner/evaluate/operators/operators.h"

struct alternatives {
    struct query_operator op;
    struct query_operator *branch;
};

static hence_status union_next(struct query_operator *op)
{
    struct alternatives *alternatives = (struct alternatives *)op;
    struct query_operator **branch = &alternatives->branch;
    *branch = operator_begins(op) ? op->child : *branch;
    hence_status status = operator_next(*branch);
    while (status == HENCE_END && (*branch)->sibling) {
        *branch = (*branch)->sibling;
        TRY(operator_open(*branch));
        status = operator_next(*branch);
    }
    return status;
}

static uint64_t union_skip(struct query_operator *op, struct variable_list keys)
{
    return operator_skip(((struct alternatives *)op)->branch, keys);
}

hence_status union_new(struct execution *execution, struct operator_list branches,
                       struct query_operator **op)
{
    static const struct operator_type type = {"union", sizeof(struct alternatives),
                                              operator_open_child, union_next, NULL};
    TRY(operator_new(execution, &type, (struct variable_list){0}, branches.first, op));
    (*op)->expected = 0;
    (*op)->skip = union_skip;
    for (const struct query_operator *branch = branches.first; branch; branch = branch->sibling) {
        (*op)->expected += branch->expected;
    }
    return HENCE_OK;
}
