#include "reasoner/evaluate/operators/stages.h"

struct window {
    struct stage stage;
    const struct select *select;
    uint64_t given;
};

static hence_status slice_next(struct stage *stage)
{
    struct window *window = (struct window *)stage;
    const struct select *select = window->select;
    if (stage_begins(stage) && select->limit > 0) {
        window->given = 0;
        TRY(stage_open(stage->child));
        for (uint64_t skipped = 0; skipped < select->skip; skipped++) {
            TRY(stage_next(stage->child));
        }
    }
    if (window->given == select->limit) {
        memset(stage->slots + select->first_variable, 0,
               (select->end_variable - select->first_variable) * sizeof(term_id));
        return HENCE_END;
    }
    window->given++;
    return stage_next(stage->child);
}

hence_status slice_new(struct execution *execution, const struct select *select,
                       struct stage **stage)
{
    static const struct stage_type type = {"slice", sizeof(struct window), NULL, slice_next, NULL};
    TRY(stage_new(execution, &type, (struct variable_list){0}, *stage, stage));
    ((struct window *)*stage)->select = select;
    (*stage)->expected = MIN((*stage)->expected, (double)select->limit);
    return HENCE_OK;
}
