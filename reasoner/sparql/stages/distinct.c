#include "reasoner/sparql/stages/stages.h"

struct distinct {
    struct stage stage;
    struct row_set seen;
    term_id *row;
};

static hence_status distinct_open(struct stage *stage)
{
    row_set_clear(&((struct distinct *)stage)->seen);
    return stage_open(stage->child);
}

static hence_status distinct_next(struct stage *stage)
{
    struct distinct *distinct = (struct distinct *)stage;
    for (bool added = false; !added;) {
        TRY(stage_next(stage->child));
        slots_read(stage->slots, stage->variables, distinct->row);
        TRY(row_set_add(&distinct->seen, distinct->row, NULL, &added));
    }
    return HENCE_OK;
}

static void distinct_free(struct stage *stage)
{
    row_set_free(&((struct distinct *)stage)->seen);
}

hence_status distinct_new(struct execution *execution, struct variable_list variables,
                          struct stage **stage)
{
    static const struct stage_type type = {"distinct", sizeof(struct distinct), distinct_open,
                                           distinct_next, distinct_free};
    TRY(stage_new(execution, &type, variables, *stage, stage));
    struct distinct *distinct = (struct distinct *)*stage;
    distinct->seen = row_set_of(execution->control, variables.count, 0);
    return ARENA_NEW(&execution->arena, distinct->row, variables.count);
}
