#include "reasoner/evaluate/operators/stages.h"

enum {
    TRIAL_ROWS = 1 << 12,
    MOST_REDUCED_ROWS = 1 << 20
};

struct distinct {
    struct stage stage;
    struct keymap seen;
    term_id *row;
};

static hence_status distinct_open(struct stage *stage)
{
    keymap_clear(&((struct distinct *)stage)->seen);
    return stage_open(stage->child);
}

static hence_status distinct_next(struct stage *stage)
{
    struct distinct *distinct = (struct distinct *)stage;
    for (bool added = false; !added;) {
        TRY(stage_next(stage->child));
        slots_read(stage->slots, stage->variables, distinct->row);
        TRY(seen_add(&distinct->seen, distinct->row, &added));
    }
    return HENCE_OK;
}

/* Stops looking once so many rows have shown few repeats, and past the memory that is quick. */
static hence_status reduce_next(struct stage *stage)
{
    struct distinct *distinct = (struct distinct *)stage;
    const size_t kept = distinct->seen.count;
    const uint64_t dropped = stage->child->rows - stage->rows;
    const bool pays = kept < TRIAL_ROWS || (kept < MOST_REDUCED_ROWS && dropped > stage->rows / 4);
    return pays ? distinct_next(stage) : stage_next(stage->child);
}

static void distinct_free(struct stage *stage)
{
    keymap_free(&((struct distinct *)stage)->seen);
}

static hence_status make(struct execution *execution, const struct stage_type *type,
                         struct variable_list variables, struct stage **stage)
{
    TRY(stage_new(execution, type, variables, *stage, stage));
    struct distinct *distinct = (struct distinct *)*stage;
    distinct->seen = execution_keymap(execution, variables.count, 0);
    return ARENA_NEW(&execution->arena, distinct->row, variables.count);
}

hence_status distinct_new(struct execution *execution, struct variable_list variables,
                          struct stage **stage)
{
    static const struct stage_type type = {"distinct", sizeof(struct distinct), distinct_open,
                                           distinct_next, distinct_free};
    return make(execution, &type, variables, stage);
}

hence_status reduce_new(struct execution *execution, struct variable_list variables,
                        struct stage **stage)
{
    static const struct stage_type type = {"drop repeats of", sizeof(struct distinct),
                                           distinct_open, reduce_next, distinct_free};
    return make(execution, &type, variables, stage);
}
