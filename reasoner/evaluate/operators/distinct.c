#include "reasoner/evaluate/operators/operators.h"

enum {
    TRIAL_ROWS = 1 << 12,
    MOST_REDUCED_ROWS = 1 << 20
};

struct distinct {
    struct query_operator op;
    struct keymap seen;
    term_id *row;
};

static hence_status distinct_open(struct query_operator *op)
{
    keymap_clear(&((struct distinct *)op)->seen);
    return operator_open(op->child);
}

static hence_status distinct_next(struct query_operator *op)
{
    struct distinct *distinct = (struct distinct *)op;
    for (bool added = false; !added;) {
        TRY(operator_next(op->child));
        slots_read(op->slots, op->variables, distinct->row);
        TRY(seen_add(&distinct->seen, distinct->row, &added));
    }
    return HENCE_OK;
}

/* Stops looking once so many rows have shown few repeats, and past the memory that is quick. */
static hence_status reduce_next(struct query_operator *op)
{
    struct distinct *distinct = (struct distinct *)op;
    const size_t kept = distinct->seen.count;
    const uint64_t dropped = op->child->rows - op->rows;
    const bool pays = kept < TRIAL_ROWS || (kept < MOST_REDUCED_ROWS && dropped > op->rows / 4);
    return pays ? distinct_next(op) : operator_next(op->child);
}

static void distinct_free(struct query_operator *op)
{
    keymap_free(&((struct distinct *)op)->seen);
}

static hence_status make(struct execution *execution, const struct operator_type *type,
                         struct variable_list variables, struct query_operator **op)
{
    TRY(operator_new(execution, type, variables, *op, op));
    struct distinct *distinct = (struct distinct *)*op;
    distinct->seen = execution_keymap(execution, variables.count, 0);
    return ARENA_NEW(&execution->arena, distinct->row, variables.count);
}

hence_status distinct_new(struct execution *execution, struct variable_list variables,
                          struct query_operator **op)
{
    static const struct operator_type type = {"distinct", sizeof(struct distinct), distinct_open,
                                              distinct_next, distinct_free};
    return make(execution, &type, variables, op);
}

hence_status reduce_new(struct execution *execution, struct variable_list variables,
                        struct query_operator **op)
{
    static const struct operator_type type = {"drop repeats of", sizeof(struct distinct),
                                              distinct_open, reduce_next, distinct_free};
    return make(execution, &type, variables, op);
}
