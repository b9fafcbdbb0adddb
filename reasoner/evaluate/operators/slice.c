#include "reasoner/evaluate/operators/stages.h"

struct window {
    struct stage stage;
    struct slice_spec spec;
    uint64_t given;
};

static hence_status slice_next(struct stage *stage)
{
    struct window *window = (struct window *)stage;
    const struct slice_spec *spec = &window->spec;
    if (stage_begins(stage) && spec->limit > 0) {
        window->given = 0;
        TRY(stage_open(stage->child));
        for (uint64_t skipped = 0; skipped < spec->skip; skipped++) {
            TRY(stage_next(stage->child));
        }
    }
    if (window->given == spec->limit) {
        memset(stage->slots + spec->first_variable, 0,
               (spec->end_variable - spec->first_variable) * sizeof(term_id));
        return HENCE_END;
    }
    window->given++;
    return stage_next(stage->child);
}

hence_status slice_new(struct execution *execution, struct slice_spec spec, struct stage **stage)
{
    static const struct stage_type type = {"slice", sizeof(struct window), NULL, slice_next, NULL};
    TRY(stage_new(execution, &type, (struct variable_list){0}, *stage, stage));
    ((struct window *)*stage)->spec = spec;
    (*stage)->expected = MIN((*stage)->expected, (double)spec.limit);
    return HENCE_OK;
}
