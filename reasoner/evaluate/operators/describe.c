/* DESCRIBE gives each resource's own triples, and those of the blank nodes that they lead to. */
#include "reasoner/evaluate/operators/operators.h"

struct describe {
    struct query_operator op;
    struct describe_spec spec;
    term_id *triple;
    struct keymap resources; /* Also the queue. */
    size_t next;
};

static hence_status enqueue(struct describe *describe, term_id id)
{
    size_t number = 0;
    if (id == ID_NONE) {
        return HENCE_OK;
    }
    return keymap_add(&describe->resources, &id, &number);
}

static hence_status next_resource(struct describe *describe)
{
    const struct query_operator *op = &describe->op;
    const struct variable_list variables = describe->spec.variables;
    const struct keymap *queue = &describe->resources;
    while (describe->next == queue->count) {
        if (variables.count == 0) {
            return HENCE_END;
        }
        TRY(operator_next(op->child));
        for (size_t i = 0; i < variables.count; i++) {
            TRY(enqueue(describe, op->slots[variables.slots[i]]));
        }
    }
    op->slots[describe->spec.matched.slots[COLUMN_S]] = *keymap_key(queue, describe->next++);
    return operator_open(describe->spec.description);
}

static hence_status describe_next(struct query_operator *op)
{
    struct describe *describe = (struct describe *)op;
    const struct describe_spec *spec = &describe->spec;
    for (size_t i = 0; op->fresh && i < spec->constant_count; i++) {
        TRY(enqueue(describe, spec->constants[i]));
    }
    hence_status status =
        operator_begins(op) ? HENCE_END : operator_next(describe->spec.description);
    while (status == HENCE_END) {
        TRY(next_resource(describe));
        status = operator_next(describe->spec.description);
    }
    TRY(status);
    enum term_kind kind;
    slots_read(op->slots, spec->matched, describe->triple);
    const term_id object = describe->triple[COLUMN_O];
    TRY(dictionary_kind(op->execution->joins.reader, object, &kind));
    return kind == TERM_BLANK || kind == TERM_COMPOUND ? enqueue(describe, object) : HENCE_OK;
}

static void describe_free(struct query_operator *op)
{
    keymap_free(&((struct describe *)op)->resources);
}

hence_status describe_new(struct execution *execution, struct describe_spec spec, term_id *triple,
                          struct query_operator **op)
{
    static const struct operator_type type = {"describe", sizeof(struct describe),
                                              operator_open_child, describe_next, describe_free};
    (*op)->sibling = spec.description;
    TRY(operator_new(execution, &type, (struct variable_list){0}, *op, op));
    struct describe *describe = (struct describe *)*op;
    describe->spec = spec;
    describe->triple = triple;
    describe->resources = execution_keymap(execution, 1, 0);
    (*op)->expected *= spec.description->expected;
    return HENCE_OK;
}
