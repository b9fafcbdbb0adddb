#include "reasoner/evaluate/operators/stages.h"

enum {
    BATCH_ROWS = 256
};

struct lookahead {
    struct stage stage;
    input_announcer *announce;
    struct stage *consumer;
    struct row_list rows; /* Of all the slots. The last has them as the child left them. */
    size_t next;
    bool ended; /* The child has. */
};

static hence_status keep_slots(struct lookahead *ahead)
{
    uint64_t *row = NULL;
    TRY(row_list_add(&ahead->rows, &row));
    memcpy(row, ahead->stage.slots, ahead->rows.width * sizeof *row);
    return HENCE_OK;
}

static hence_status read_batch(struct lookahead *ahead)
{
    hence_status status = HENCE_OK;
    ahead->rows.count = ahead->next = 0;
    while (ahead->rows.count < BATCH_ROWS &&
           (status = stage_next(ahead->stage.child)) == HENCE_OK) {
        TRY(keep_slots(ahead));
        TRY(ahead->announce(ahead->consumer));
    }
    TRY(status_finished(status));
    ahead->ended = status == HENCE_END;
    return keep_slots(ahead);
}

static hence_status lookahead_next(struct stage *stage)
{
    struct lookahead *ahead = (struct lookahead *)stage;
    TRY(stage_begins(stage) ? read_batch(ahead) : HENCE_OK);
    for (;;) {
        memcpy(stage->slots, row_list_at(&ahead->rows, ahead->next++),
               ahead->rows.width * sizeof(term_id));
        if (ahead->next < ahead->rows.count) {
            return HENCE_OK;
        }
        TRY(ahead->ended ? HENCE_END : read_batch(ahead));
    }
}

static void lookahead_free(struct stage *stage)
{
    row_list_free(&((struct lookahead *)stage)->rows);
}

hence_status lookahead_new(struct execution *execution, input_announcer *announce,
                           struct stage *consumer, struct stage **stage)
{
    static const struct stage_type type = {"in batches", sizeof(struct lookahead),
                                           operator_open_child, lookahead_next, lookahead_free};
    TRY(stage_new(execution, &type, (struct variable_list){0}, *stage, stage));
    struct lookahead *ahead = (struct lookahead *)*stage;
    ahead->announce = announce;
    ahead->consumer = consumer;
    ahead->rows =
        (struct row_list){.control = execution->control, .width = execution->variables.count};
    return HENCE_OK;
}
