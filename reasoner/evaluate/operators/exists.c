/* The semi-join and the anti-join, for EXISTS and MINUS. The child runs to its first solution. */
#include "reasoner/evaluate/operators/stages.h"

struct exists_test {
    struct stage stage;
    struct variable_list touched;
    term_id *saved;
    bool negated;
};

static hence_status exists_next(struct stage *stage)
{
    const struct exists_test *test = (struct exists_test *)stage;
    if (!stage_begins(stage)) {
        return HENCE_END;
    }
    slots_copy(test->saved, stage->slots, test->touched);
    TRY(stage_open(stage->child));
    const hence_status status = stage_next(stage->child);
    TRY(status_finished(status));
    slots_copy(stage->slots, test->saved, test->touched);
    return (status == HENCE_OK) != test->negated ? HENCE_OK : HENCE_END;
}

hence_status exists_new(struct execution *execution, struct variable_list touched, term_id *saved,
                        bool negated, struct stage **stage)
{
    static const struct stage_type types[] = {
        {"exists", sizeof(struct exists_test), NULL, exists_next, NULL},
        {"not exists", sizeof(struct exists_test), NULL, exists_next, NULL}};
    TRY(stage_new(execution, &types[negated], (struct variable_list){0}, *stage, stage));
    struct exists_test *test = (struct exists_test *)*stage;
    test->touched = touched;
    test->negated = negated;
    test->saved = saved;
    return HENCE_OK;
}

hence_status exists_holds(struct stage *stage, bool *holds)
{
    ASSERT(stage->type->next == exists_next);
    TRY(stage_open(stage));
    const hence_status status = stage_next(stage);
    *holds = status == HENCE_OK;
    return status_finished(status);
}
