/* DESCRIBE gives each resource's own triples, and those of the blank nodes that they lead to. */
#include "reasoner/evaluate/operators/stages.h"

struct describe {
    struct stage stage;
    const struct query *query;
    struct stage *description;
    term_id *triple;
    struct row_set resources; /* Also the queue. */
    size_t next;
};

static hence_status enqueue(struct describe *describe, term_id id)
{
    bool added = false;
    return id ? row_set_add(&describe->resources, &id, NULL, &added) : HENCE_OK;
}

static hence_status next_resource(struct describe *describe)
{
    const struct stage *stage = &describe->stage;
    const struct select *select = &describe->query->select;
    const struct row_list *queue = &describe->resources.rows;
    while (describe->next == queue->count) {
        TRY(select->projection_count ? stage_next(stage->child) : HENCE_END);
        for (size_t i = 0; i < select->projection_count; i++) {
            TRY(enqueue(describe, stage->slots[select->projections[i].variable]));
        }
    }
    stage->slots[describe->query->triple.slots[COLUMN_S]] = *row_list_at(queue, describe->next++);
    return stage_open(describe->description);
}

static hence_status describe_next(struct stage *stage)
{
    struct describe *describe = (struct describe *)stage;
    const struct query *query = describe->query;
    for (size_t i = 0; stage->fresh && i < query->described_count; i++) {
        TRY(enqueue(describe, query->described[i]));
    }
    hence_status status = stage_begins(stage) ? HENCE_END : stage_next(describe->description);
    while (status == HENCE_END) {
        TRY(next_resource(describe));
        status = stage_next(describe->description);
    }
    TRY(status);
    enum term_kind kind;
    slots_read(stage->slots, query->triple, describe->triple);
    const term_id object = describe->triple[COLUMN_O];
    TRY(dictionary_kind(stage->execution->joins.reader, object, &kind));
    return kind == TERM_BLANK || kind == TERM_COMPOUND ? enqueue(describe, object) : HENCE_OK;
}

static void describe_free(struct stage *stage)
{
    row_set_free(&((struct describe *)stage)->resources);
}

hence_status describe_new(struct execution *execution, const struct query *query,
                          struct stage *description, term_id *triple, struct stage **stage)
{
    static const struct stage_type type = {"describe", sizeof(struct describe), stage_open_child,
                                           describe_next, describe_free};
    (*stage)->sibling = description;
    TRY(stage_new(execution, &type, (struct variable_list){0}, *stage, stage));
    struct describe *describe = (struct describe *)*stage;
    describe->query = query;
    describe->description = description;
    describe->triple = triple;
    describe->resources = row_set_of(execution->control, 1, 0);
    (*stage)->expected *= description->expected;
    return HENCE_OK;
}
