#include "reasoner/evaluate/operators/stages.h"

struct alternatives {
    struct stage stage;
    struct stage *branch;
};

static hence_status union_next(struct stage *stage)
{
    struct alternatives *alternatives = (struct alternatives *)stage;
    struct stage **branch = &alternatives->branch;
    *branch = stage_begins(stage) ? stage->child : *branch;
    hence_status status = stage_next(*branch);
    while (status == HENCE_END && (*branch)->sibling) {
        *branch = (*branch)->sibling;
        TRY(stage_open(*branch));
        status = stage_next(*branch);
    }
    return status;
}

static uint64_t union_skip(struct stage *stage, struct variable_list keys)
{
    return operator_skip(((struct alternatives *)stage)->branch, keys);
}

hence_status union_new(struct execution *execution, struct operator_list branches,
                       struct stage **stage)
{
    static const struct stage_type type = {"union", sizeof(struct alternatives),
                                           operator_open_child, union_next, NULL};
    TRY(stage_new(execution, &type, (struct variable_list){0}, branches.first, stage));
    (*stage)->expected = 0;
    (*stage)->skip = union_skip;
    for (const struct stage *branch = branches.first; branch; branch = branch->sibling) {
        (*stage)->expected += branch->expected;
    }
    return HENCE_OK;
}
