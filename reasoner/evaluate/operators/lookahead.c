#include "reasoner/evaluate/operators/operators.h"

enum {
    BATCH_ROWS = 256
};

struct lookahead {
    struct query_operator op;
    input_announcer *announce;
    struct query_operator *consumer;
    struct row_list rows; /* Of all the slots. The last has them as the child left them. */
    size_t next;
    bool ended; /* The child has. */
};

static hence_status keep_slots(struct lookahead *ahead)
{
    uint64_t *row = NULL;
    TRY(row_list_add(&ahead->rows, &row));
    memcpy(row, ahead->op.slots, ahead->rows.width * sizeof *row);
    return HENCE_OK;
}

static hence_status read_batch(struct lookahead *ahead)
{
    hence_status status = HENCE_OK;
    ahead->rows.count = ahead->next = 0;
    while (ahead->rows.count < BATCH_ROWS &&
           (status = operator_next(ahead->op.child)) == HENCE_OK) {
        TRY(keep_slots(ahead));
        TRY(ahead->announce(ahead->consumer));
    }
    TRY(status_finished(status));
    ahead->ended = status == HENCE_END;
    return keep_slots(ahead);
}

static hence_status lookahead_next(struct query_operator *op)
{
    struct lookahead *ahead = (struct lookahead *)op;
    if (operator_begins(op)) {
        TRY(read_batch(ahead));
    }
    for (;;) {
        memcpy(op->slots, row_list_at(&ahead->rows, ahead->next++),
               ahead->rows.width * sizeof(term_id));
        if (ahead->next < ahead->rows.count) {
            return HENCE_OK;
        }
        TRY(ahead->ended ? HENCE_END : read_batch(ahead));
    }
}

static void lookahead_free(struct query_operator *op)
{
    row_list_free(&((struct lookahead *)op)->rows);
}

hence_status lookahead_new(struct execution *execution, input_announcer *announce,
                           struct query_operator *consumer, struct query_operator **op)
{
    static const struct operator_type type = {"in batches", sizeof(struct lookahead),
                                              operator_open_child, lookahead_next, lookahead_free};
    TRY(operator_new(execution, &type, (struct variable_list){0}, *op, op));
    struct lookahead *ahead = (struct lookahead *)*op;
    ahead->announce = announce;
    ahead->consumer = consumer;
    ahead->rows =
        (struct row_list){.control = execution->control, .width = execution->variables.count};
    return HENCE_OK;
}
