#include "reasoner/evaluate/operators/stages.h"

struct chain {
    struct stage stage;
    struct link {
        struct stage *step;
    } * links;
    size_t count;
};

static hence_status chain_next(struct stage *stage)
{
    const struct chain *chain = (struct chain *)stage;
    size_t depth = chain->count;
    if (stage_begins(stage)) {
        if (chain->count == 0) {
            return HENCE_OK;
        }
        TRY(stage_open(stage->child));
        depth = 1;
    }
    while (depth > 0) {
        const hence_status status = stage_next(chain->links[depth - 1].step);
        if (status == HENCE_END) {
            depth--;
        } else if (status != HENCE_OK || depth == chain->count) {
            return status;
        } else {
            TRY(stage_open(chain->links[depth++].step));
        }
    }
    return HENCE_END;
}

static uint64_t chain_skip(struct stage *stage, struct variable_list keys)
{
    const struct chain *chain = (struct chain *)stage;
    struct stage *last = chain->links[chain->count - 1].step;
    if (!rename_only_copies(last, keys)) {
        return operator_skip(last, keys);
    }
    const uint64_t skipped = operator_skip(chain->links[chain->count - 2].step, keys);
    last->rows += skipped;
    return skipped;
}

hence_status sequence_new(struct execution *execution, struct operator_list steps,
                          struct stage **stage)
{
    static const struct stage_type type = {"sequence", sizeof(struct chain), NULL, chain_next,
                                           NULL};
    if (steps.first && steps.first == steps.last) {
        *stage = steps.first;
        return HENCE_OK;
    }
    TRY(stage_new(execution, &type, (struct variable_list){0}, steps.first, stage));
    struct chain *chain = (struct chain *)*stage;
    for (struct stage *step = steps.first; step; step = step->sibling) {
        TRY(ARENA_PUSH(&execution->arena, chain->links, chain->count, (struct link){step}));
        (*stage)->expected = step->expected;
    }
    (*stage)->skip = chain->count ? chain_skip : NULL;
    return HENCE_OK;
}
