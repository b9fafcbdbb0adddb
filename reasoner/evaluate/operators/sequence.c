#include "reasoner/evaluate/operators/operators.h"

struct chain {
    struct query_operator op;
    struct link {
        struct query_operator *step;
    } * links;
    size_t count;
};

static hence_status chain_next(struct query_operator *op)
{
    const struct chain *chain = (struct chain *)op;
    size_t depth = chain->count;
    if (operator_begins(op)) {
        if (chain->count == 0) {
            return HENCE_OK;
        }
        TRY(operator_open(op->child));
        depth = 1;
    }
    while (depth > 0) {
        const hence_status status = operator_next(chain->links[depth - 1].step);
        if (status == HENCE_END) {
            depth--;
        } else if (status != HENCE_OK || depth == chain->count) {
            return status;
        } else {
            TRY(operator_open(chain->links[depth++].step));
        }
    }
    return HENCE_END;
}

static uint64_t chain_skip(struct query_operator *op, struct variable_list keys)
{
    const struct chain *chain = (struct chain *)op;
    struct query_operator *last = chain->links[chain->count - 1].step;
    if (!rename_only_copies(last, keys)) {
        return operator_skip(last, keys);
    }
    const uint64_t skipped = operator_skip(chain->links[chain->count - 2].step, keys);
    last->rows += skipped;
    return skipped;
}

hence_status sequence_new(struct execution *execution, struct operator_list steps,
                          struct query_operator **op)
{
    static const struct operator_type type = {"sequence", sizeof(struct chain), NULL, chain_next,
                                              NULL};
    if (steps.first && steps.first == steps.last) {
        *op = steps.first;
        return HENCE_OK;
    }
    TRY(operator_new(execution, &type, (struct variable_list){0}, steps.first, op));
    struct chain *chain = (struct chain *)*op;
    for (struct query_operator *step = steps.first; step; step = step->sibling) {
        TRY(ARENA_PUSH(&execution->arena, chain->links, chain->count, (struct link){step}));
        (*op)->expected = step->expected;
    }
    (*op)->skip = chain->count ? chain_skip : NULL;
    return HENCE_OK;
}
