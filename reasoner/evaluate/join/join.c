/* A backtracking search over the plan's steps, with its stack in the join so that it can stop at
 * each match and go on later.
 *
 * Invariant: the first `depth` steps are open. All but the last of them stand at a row that agrees
 * with the steps before it, and the slots hold those rows' values. A step writes only the slots
 * that no earlier step binds, so backtracking has nothing to undo.
 *
 * Where a body has a cycle, the atoms that constrain one variable are intersected in one step, as
 * in Generic Join (Ngo, Ré and Rudra, 2013). */
#include "reasoner/evaluate/join/join.h"

#include "reasoner/evaluate/join/step_state.h"

enum {
    CHECK_INTERVAL = 1 << 12
};

hence_status join_context_evaluator(struct join_context *context, struct evaluator **evaluator)
{
    if (!context->evaluator) {
        TRY(evaluator_new(context->reader, &context->evaluator));
    }
    *evaluator = context->evaluator;
    return HENCE_OK;
}

void join_context_free(struct join_context *context)
{
    evaluator_free(context->evaluator);
    context->evaluator = NULL;
}

static hence_status start_sequence(struct join_context *context, const struct sequence *sequence,
                                   term_id *slots, struct join **join);

static hence_status start_aggregate(struct join *join, const struct step *step,
                                    struct step_state *state)
{
    struct evaluator *evaluator = NULL;
    state->kind = STEP_AGGREGATE;
    state->groups = (struct keymap){.key_words = (unsigned)step->bound_groups, .value_words = 2};
    TRY(join_context_evaluator(join->context, &evaluator));
    state->accumulators = memory_zeroed(step->literal->bind_count, sizeof(struct accumulator *));
    if (!state->accumulators) {
        return HENCE_NO_MEMORY;
    }
    for (size_t i = 0; i < step->literal->bind_count; i++) {
        TRY(accumulator_new(evaluator, &step->literal->binds[i].call, &state->accumulators[i]));
    }
    return HENCE_OK;
}

static hence_status start_step(struct join *join, const struct step *step, bool is_partner,
                               struct step_state *state)
{
    const struct literal *literal = step->literal;
    struct reader *reader = join->context->reader;
    if (is_partner || step->partners) {
        state->kind = is_partner ? STEP_PARTNER : STEP_INTERSECTION;
        TRY(scan_init(&state->scan, reader, &step->proposal, join->slots));
        return scan_init(&state->check, reader, &step->check, join->slots);
    }
    if (literal->kind == LITERAL_ATOM) {
        state->kind = STEP_SCAN;
        return scan_init(&state->scan, reader, &step->scan, join->slots);
    }
    struct evaluator *evaluator = NULL;
    state->kind = literal->kind == LITERAL_BUILTIN ? STEP_BUILTIN : STEP_ONCE;
    if (literal->expr) {
        TRY(join_context_evaluator(join->context, &evaluator));
    }
    if (literal->kind == LITERAL_AGGREGATE) {
        TRY(start_aggregate(join, step, state));
    }
    return literal_is_nested(literal)
               ? start_sequence(join->context, &step->inner, join->slots, &state->inner)
               : HENCE_OK;
}

static hence_status start_sequence(struct join_context *context, const struct sequence *sequence,
                                   term_id *slots, struct join **join)
{
    TRY(ALLOCATE(*join, 1));
    **join = (struct join){.context = context, .sequence = sequence, .slots = slots};
    TRY(ALLOCATE((*join)->states, sequence->count));
    for (size_t i = 0, partners = 0; i < sequence->count; i++) {
        TRY(start_step(*join, &sequence->steps[i], partners > 0, &(*join)->states[i]));
        partners = partners ? partners - 1 : sequence->steps[i].partners;
    }
    return HENCE_OK;
}

hence_status join_new(struct join_context *context, const struct plan *plan, struct join **join)
{
    term_id *slots = NULL;
    *join = NULL;
    /* A cache line more, so that two threads' slots never share one. */
    TRY(ALLOCATE(slots, plan->variable_count + plan->constants.count + 8));
    for (size_t i = 0; i < plan->constants.count; i++) {
        slots[plan->variable_count + i] = plan->constants.items[i];
    }
    const hence_status status = start_sequence(context, &plan->top, slots, join);
    if (*join) {
        (*join)->owns_slots = true;
    } else {
        free(slots);
    }
    return status;
}

void join_free(struct join *join)
{
    if (!join) {
        return;
    }
    for (size_t i = 0; join->states && i < join->sequence->count; i++) {
        struct step_state *state = &join->states[i];
        scan_free(&state->scan);
        scan_free(&state->check);
        join_free(state->inner);
        for (size_t j = 0; state->accumulators && j < join->sequence->steps[i].literal->bind_count;
             j++) {
            accumulator_free(state->accumulators[j]);
        }
        free(state->accumulators);
        keymap_free(&state->groups);
        free(state->values.items);
    }
    free(join->states);
    free(join->owns_slots ? join->slots : NULL);
    free(join);
}

bool plan_can_share(const struct plan *plan)
{
    const struct sequence *top = &plan->top;
    return top->resumed > 0 && top->steps[0].literal->kind == LITERAL_ATOM &&
           !top->steps[0].partners;
}

void join_share(struct join *join, size_t share, size_t shares)
{
    ASSERT(share < shares && join->states[0].kind == STEP_SCAN);
    scan_share(&join->states[0].scan, share, shares);
}

hence_status join_prepare(struct join *join)
{
    for (size_t i = 0; i < join->sequence->count; i++) {
        struct step_state *state = &join->states[i];
        if (state->scan.state) {
            TRY(scan_prepare(&state->scan));
        }
        if (state->inner) {
            TRY(join_prepare(state->inner));
        }
    }
    return HENCE_OK;
}

uint64_t join_step_rows(const struct join *join, size_t step)
{
    return join->states[step].rows;
}

uint64_t join_context_work(const struct join_context *context)
{
    return context->operations + (context->reader ? context->reader->work : 0);
}

static hence_status check_work(const struct join_context *context)
{
    if (context->most_operations && join_context_work(context) > context->most_operations) {
        return STATUS_OVER_BUDGET;
    }
    return control_check(&context->reader->txn->control);
}

ALWAYS_INLINE hence_status count_operation(struct join_context *context)
{
    return ++context->operations % CHECK_INTERVAL ? HENCE_OK : check_work(context);
}

static uint32_t intersected_slot(const struct step *step)
{
    return step->scan.slots[__builtin_ctzll(~step->scan.bound)];
}

/* Reads all the atoms' values in step until one runs out. That one has the fewest, so the work is
 * bounded by the smallest, as a worst-case optimal join needs. */
static hence_status open_intersection(struct join *join, const struct step *step,
                                      struct step_state *states)
{
    ASSERT(step->partners > 0 && states->kind == STEP_INTERSECTION);
    const term_id *value = &join->slots[intersected_slot(step)];
    for (size_t i = 0; i <= step->partners; i++) {
        states[i].values.count = 0;
        TRY(scan_open(&states[i].scan));
    }
    for (size_t i = 0;; i = i < step->partners ? i + 1 : 0) {
        const hence_status status = scan_next(&states[i].scan);
        if (status != HENCE_OK) {
            states->proposer = i;
            states->next = 0;
            return status_finished(status);
        }
        TRY(VECTOR_PUSH(states[i].values, *value));
        TRY(count_operation(join->context));
    }
}

/* Gives the next of the shortest list's values that all the other atoms have too. */
static hence_status next_in_intersection(struct join *join, const struct step *step,
                                         struct step_state *states)
{
    const id_list *values = &states[states->proposer].values;
    hence_status status = HENCE_END;
    while (status == HENCE_END && states->next < values->count) {
        join->slots[intersected_slot(step)] = values->items[states->next++];
        status = count_operation(join->context);
        for (size_t i = 0; i <= step->partners && status == HENCE_OK; i++) {
            if (i != states->proposer) {
                TRY(scan_open(&states[i].check));
                status = scan_next(&states[i].check);
            }
        }
    }
    return status;
}

static hence_status open_builtin(struct join *join, const struct step *step,
                                 struct step_state *state)
{
    const unsigned arity = step->literal->atom.arity;
    term_id values[MAX_ARITY];
    for (unsigned i = 0; i < arity; i++) {
        values[i] = step->scan.bound & column_bit(i) ? join->slots[step->scan.slots[i]] : ID_NONE;
    }
    state->values.count = state->next = 0;
    const struct builtin *builtin = step->literal->builtin;
    const struct join_context *context = join->context;
    if (builtin->run_on) {
        return builtin->run_on(context->builtin_state, context->reader, values, &state->values);
    }
    return builtin->run(context->reader, values, arity, &state->values);
}

static hence_status next_of_builtin(struct join *join, const struct step *step,
                                    struct step_state *state)
{
    const unsigned arity = step->literal->atom.arity;
    while (state->next < state->values.count) {
        const term_id *row = state->values.items + state->next;
        state->next += arity;
        for (unsigned i = 0; i < arity; i++) {
            if (!(step->scan.bound & column_bit(i))) {
                join->slots[step->scan.slots[i]] = row[i];
            }
        }
        /* Reading back finds both a wrong value and a variable that was given two. */
        unsigned agreed = 0;
        while (agreed < arity && join->slots[step->scan.slots[agreed]] == row[agreed]) {
            agreed++;
        }
        if (agreed == arity) {
            return HENCE_OK;
        }
    }
    return HENCE_END;
}

static hence_status holds_once(struct join *join, const struct step *step, struct step_state *state,
                               bool *holds)
{
    const struct literal *literal = step->literal;
    struct evaluator *evaluator = join->context->evaluator;
    if (literal->kind == LITERAL_FILTER) {
        return expr_test(evaluator, literal->expr, join->slots, holds);
    }
    if (literal->kind == LITERAL_NEGATION) {
        join_open(state->inner);
        const hence_status status = join_next(state->inner);
        *holds = status == HENCE_END;
        return status_finished(status);
    }
    term_id value = ID_NONE;
    term_id *slot = &join->slots[literal->variable];
    TRY(expr_evaluate(evaluator, literal->expr, join->slots, &value));
    *slot = step->compares ? *slot : value;
    *holds = value != ID_NONE && *slot == value;
    return HENCE_OK;
}

static hence_status open_other(struct join *join, const struct step *step, struct step_state *state)
{
    bool holds = true;
    switch (state->kind) {
    case STEP_INTERSECTION:
        return open_intersection(join, step, state);
    case STEP_BUILTIN:
        return open_builtin(join, step, state);
    case STEP_AGGREGATE:
        return grouping_open(join, step, state);
    default:
        if (state->kind == STEP_ONCE) {
            TRY(holds_once(join, step, state, &holds));
        }
        state->end = holds;
        return HENCE_OK;
    }
}

static hence_status next_of_other(struct join *join, const struct step *step,
                                  struct step_state *state)
{
    switch (state->kind) {
    case STEP_INTERSECTION:
        return next_in_intersection(join, step, state);
    case STEP_BUILTIN:
        return next_of_builtin(join, step, state);
    case STEP_AGGREGATE:
        return grouping_next(join, step, state);
    default:
        /* Opening it has left the number of its rows here, 0 or 1. */
        return state->end-- ? HENCE_OK : HENCE_END;
    }
}

ALWAYS_INLINE hence_status open_step(struct join *join, size_t number)
{
    struct step_state *state = &join->states[number];
    return state->kind == STEP_SCAN ? scan_open(&state->scan)
                                    : open_other(join, &join->sequence->steps[number], state);
}

hence_status join_next(struct join *join)
{
    const struct sequence *sequence = join->sequence;
    size_t depth = join->depth;
    ASSERT(depth <= sequence->count);
    if (join->unstarted) {
        join->unstarted = false;
        if (sequence->count == 0) {
            return HENCE_OK;
        }
        TRY(open_step(join, depth++));
    }
    while (depth > 0) {
        struct step_state *state = &join->states[depth - 1];
        TRY(count_operation(join->context));
        const hence_status status = state->kind == STEP_SCAN
                                        ? scan_next(&state->scan)
                                        : next_of_other(join, &sequence->steps[depth - 1], state);
        if (status == HENCE_END) {
            depth--;
            continue;
        }
        TRY(status);
        state->rows++;
        if (depth == sequence->count) {
            /* The steps after those bind nothing that the caller reads, so one row of each will do.
             */
            join->depth = sequence->resumed;
            return HENCE_OK;
        }
        TRY(open_step(join, depth++));
    }
    join->depth = 0;
    return HENCE_END;
}
