#include "reasoner/evaluate/operators/operators.h"

#include "reasoner/evaluate/join/skip.h"

/* Each holds cursors and perhaps copies of facts, so only so many are kept. */
enum {
    MOST_VARIANTS = 32
};

/* The plan for one choice of bound variables. */
struct variant {
    struct plan *plan;
    struct join *join;
    struct variable_list inputs;
    struct variable_list outputs;
};

struct match {
    struct query_operator op; /* Its variables are those that the atoms can bind. */
    struct body body;
    struct variable_list tested; /* Those that only the filters read. */
    bool *bound;
    bool *wanted;
    struct variant *current;
    VECTOR(struct variant) variants;
};

static void free_variant(struct variant *variant)
{
    join_free(variant->join);
    plan_free(variant->plan);
    free(variant->inputs.slots);
}

static hence_status fill_variant(struct match *match, struct variant *variant)
{
    struct execution *execution = match->op.execution;
    const struct variable_list own = match->op.variables;
    TRY(ALLOCATE(variant->inputs.slots, 2 * own.count));
    variant->outputs.slots = variant->inputs.slots + own.count;
    for (size_t i = 0; i < own.count; i++) {
        struct variable_list *list =
            match->bound[own.slots[i]] ? &variant->inputs : &variant->outputs;
        list->slots[list->count++] = own.slots[i];
    }
    const struct plan_request request = {.body = &match->body,
                                         .variable_count = execution->variables.count,
                                         .bound = match->bound,
                                         .wanted = match->wanted,
                                         .layers = LAYERS_NEW};
    TRY(plan_make(execution->joins.reader, &request, &variant->plan));
    return join_new(&execution->joins, variant->plan, &variant->join);
}

static hence_status add_variant(struct match *match)
{
    if (match->variants.count == MOST_VARIANTS) {
        free_variant(&match->variants.items[--match->variants.count]);
    }
    TRY(VECTOR_PUSH(match->variants, (struct variant){0}));
    match->current = &match->variants.items[match->variants.count - 1];
    return fill_variant(match, match->current);
}

static bool suits(const struct variant *variant, const term_id *slots)
{
    bool suited = true;
    for (size_t i = 0; i < variant->inputs.count; i++) {
        suited &= slots[variant->inputs.slots[i]] != ID_NONE;
    }
    for (size_t i = 0; i < variant->outputs.count; i++) {
        suited &= slots[variant->outputs.slots[i]] == ID_NONE;
    }
    return suited;
}

static hence_status choose_variant(struct match *match)
{
    const struct query_operator *op = &match->op;
    for (size_t i = 0; i < match->variants.count; i++) {
        match->current = &match->variants.items[i];
        if (suits(match->current, op->slots)) {
            return HENCE_OK;
        }
    }
    for (size_t i = 0; i < op->variables.count; i++) {
        const uint32_t variable = op->variables.slots[i];
        match->bound[variable] = op->slots[variable] != ID_NONE;
    }
    return add_variant(match);
}

static hence_status match_open(struct query_operator *op)
{
    struct match *match = (struct match *)op;
    if (!suits(match->current, op->slots)) {
        TRY(choose_variant(match));
    }
    struct join *join = match->current->join;
    slots_copy(join->slots, op->slots, match->current->inputs);
    slots_copy(join->slots, op->slots, match->tested);
    join_open(join);
    return HENCE_OK;
}

static hence_status match_next(struct query_operator *op)
{
    const struct variant *variant = ((struct match *)op)->current;
    const hence_status status = variant->plan->top.empty ? HENCE_END : join_next(variant->join);
    for (size_t i = 0; i < variant->outputs.count; i++) {
        const uint32_t variable = variant->outputs.slots[i];
        const term_id value = variant->join->slots[variable];
        op->slots[variable] = status == HENCE_OK && value != ID_UNDEF ? value : ID_NONE;
    }
    return status;
}

static uint64_t match_skip(struct query_operator *op, struct variable_list keys)
{
    return join_skip(((struct match *)op)->current->join, keys.slots, keys.count);
}

static void match_free(struct query_operator *op)
{
    struct match *match = (struct match *)op;
    for (size_t i = 0; i < match->variants.count; i++) {
        free_variant(&match->variants.items[i]);
    }
    free(match->variants.items);
}

static const struct operator_type match_type = {"match", sizeof(struct match), match_open,
                                                match_next, match_free};

hence_status match_new(struct execution *execution, struct body body, const bool *bound,
                       const bool *wanted, double openings, struct query_operator **op)
{
    bool *own = NULL;
    bool *shared = NULL;
    struct variable_list variables;
    TRY(execution_marks(execution, NULL, &own));
    TRY(execution_marks(execution, NULL, &shared));
    for (size_t i = 0; i < body.count; i++) {
        literal_mark_bound(&body.literals[i], own);
        literal_mark_shared(&body.literals[i], shared);
    }
    TRY(execution_list(execution, own, &variables));
    TRY(operator_new(execution, &match_type, variables, NULL, op));
    struct match *match = (struct match *)*op;
    match->body = body;
    match->op.skip = match_skip;
    match->bound = shared;
    match->wanted = wanted ? own : NULL;
    for (uint32_t i = 0; i < execution->variables.count; i++) {
        if (shared[i] && !own[i]) {
            TRY(execution_push(execution, &match->tested, i));
        }
        match->bound[i] = own[i] ? bound[i] : shared[i];
        own[i] &= wanted && wanted[i];
    }
    TRY(add_variant(match));
    const struct sequence *steps = &match->current->plan->top;
    execution->expected_work += openings * match->current->plan->cost;
    (*op)->expected = openings * (steps->count ? steps->steps[steps->count - 1].rows : 1);
    return HENCE_OK;
}

const struct join *match_join(const struct query_operator *op, size_t number)
{
    const struct match *match = op->type == &match_type ? (const struct match *)op : NULL;
    return match && number < match->variants.count ? match->variants.items[number].join : NULL;
}
