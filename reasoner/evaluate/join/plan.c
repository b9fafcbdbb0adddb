#include "reasoner/evaluate/join/plan.h"

#include "reasoner/evaluate/join/order.h"
#include "storage/transaction/estimate.h"

struct planner {
    struct reader *reader;
    const struct plan_request *request;
    struct plan *plan;
    struct arena scratch;
};

static hence_status new_marks(struct planner *planner, const bool *initial, bool **marks)
{
    TRY(ARENA_NEW(&planner->scratch, *marks, planner->plan->variable_count));
    if (initial) {
        memcpy(*marks, initial, planner->plan->variable_count);
    }
    return HENCE_OK;
}

static hence_status estimate_atom(struct planner *planner, const struct atom *atom, unsigned layers,
                                  bool with_distinct, struct estimate *estimate)
{
    term_id pattern[MAX_ARITY];
    atom_pattern(atom, pattern);
    return estimate_pattern(planner->reader, atom->table, layers, atom->facts, pattern,
                            with_distinct, estimate);
}

static hence_status make_candidate(struct planner *planner, const struct literal *literal,
                                   unsigned layers, bool has_choice, struct candidate *candidate)
{
    struct estimate estimate;
    *candidate = (struct candidate){
        .literal = literal, .layers = layers, .not_first = literal == planner->request->not_first};
    if (literal->kind == LITERAL_ATOM) {
        TRY(estimate_atom(planner, &literal->atom, layers, has_choice, &estimate));
        TRY(ARENA_NEW(&planner->scratch, candidate->distinct, literal->atom.arity));
        candidate->rows = estimate.rows;
        for (unsigned i = 0; i < literal->atom.arity; i++) {
            candidate->distinct[i] = has_choice ? estimate.distinct[i] : MAX(estimate.rows, 1);
        }
    }
    for (size_t i = 0; literal->kind == LITERAL_AGGREGATE && i < literal->body.count; i++) {
        if (literal->body.literals[i].kind == LITERAL_ATOM) {
            TRY(estimate_atom(planner, &literal->body.literals[i].atom, planner->request->layers,
                              false, &estimate));
            candidate->rows = MAX(candidate->rows, estimate.rows);
        }
    }
    return HENCE_OK;
}

static hence_status make_spec(struct planner *planner, const struct atom *atom, unsigned layers,
                              const bool *bound, struct scan_spec *spec)
{
    struct plan *plan = planner->plan;
    uint32_t *slots = NULL;
    TRY(ARENA_NEW(&plan->arena, slots, atom->arity));
    *spec = (struct scan_spec){
        .table = atom->table, .layers = layers, .facts = atom->facts, .slots = slots};
    for (unsigned i = 0; i < atom->arity; i++) {
        const struct argument *argument = &atom->arguments[i];
        slots[i] = argument->variable;
        if (argument->constant) {
            slots[i] = plan->variable_count + (uint32_t)plan->constants.count;
            spec->constant |= column_bit(i);
            TRY(VECTOR_PUSH(plan->constants, argument->constant));
        }
        spec->bound |= argument->constant || bound[argument->variable] ? column_bit(i) : 0;
    }
    return HENCE_OK;
}

static hence_status plan_sequence(struct planner *planner, const struct body *body,
                                  const unsigned *literal_layers, bool *bound,
                                  struct sequence *sequence);

static hence_status plan_aggregate(struct planner *planner, const bool *outer, struct step *step)
{
    const struct literal *literal = step->literal;
    struct plan *plan = planner->plan;
    bool *bound = NULL;
    bool *listed = NULL;
    TRY(new_marks(planner, NULL, &bound));
    TRY(new_marks(planner, NULL, &listed));
    TRY(ARENA_NEW(&plan->arena, step->columns, plan->variable_count));
    for (int wanted = 1; wanted >= 0; wanted--) {
        step->bound_groups = step->column_count;
        for (size_t i = 0; i < literal->variable_count; i++) {
            const uint32_t variable = literal->variables[i];
            if (outer[variable] == wanted && !listed[variable]) {
                step->columns[step->column_count++] = variable;
                listed[variable] = true;
                bound[variable] = outer[variable];
            }
        }
    }
    step->group_count = step->column_count;
    TRY(plan_sequence(planner, &literal->body, NULL, bound, &step->inner));
    for (uint32_t variable = 0; variable < plan->variable_count; variable++) {
        if (bound[variable] && !listed[variable]) {
            step->columns[step->column_count++] = variable;
        }
    }
    if (step->group_count > step->bound_groups &&
        step->column_count - step->bound_groups > MAX_ARITY) {
        return FAIL(HENCE_LIMIT, "an aggregate may have at most %d variables", MAX_ARITY);
    }
    TRY(ARENA_NEW(&plan->arena, step->bind_compares, literal->bind_count));
    memcpy(bound, outer, plan->variable_count);
    for (size_t i = 0; i < literal->bind_count; i++) {
        step->bind_compares[i] = bound[literal->binds[i].variable];
        bound[literal->binds[i].variable] = true;
    }
    return HENCE_OK;
}

static hence_status make_step(struct planner *planner, const struct candidate *candidate,
                              const bool *bound, struct step *step)
{
    const struct literal *literal = candidate->literal;
    step->literal = literal;
    step->compares = literal->kind == LITERAL_BIND && bound[literal->variable];
    if (literal->kind == LITERAL_AGGREGATE) {
        return plan_aggregate(planner, bound, step);
    }
    if (literal->kind == LITERAL_NEGATION) {
        bool *inner = NULL;
        TRY(new_marks(planner, bound, &inner));
        return plan_sequence(planner, &literal->body, NULL, inner, &step->inner);
    }
    return literal->atom.arity
               ? make_spec(planner, &literal->atom, candidate->layers, bound, &step->scan)
               : HENCE_OK;
}

/* The columns of an atom's step that hold `slot`, if some earlier variable is among the others. */
static column_set joining_columns(const struct step *step, uint32_t slot)
{
    column_set columns = 0;
    for (unsigned i = 0; step->literal->kind == LITERAL_ATOM && i < step->literal->atom.arity;
         i++) {
        columns |= step->scan.slots[i] == slot ? column_bit(i) : 0;
    }
    return step->scan.bound & ~step->scan.constant & ~columns ? columns : 0;
}

/* Where an atom finds a variable's values and later atoms only test them, each with a bound
 * variable of its own, the body has a cycle. Which of them has the fewest values can differ for
 * each row, so the choice is left to the join. */
static void find_intersection(struct sequence *sequence, size_t first)
{
    struct step *leader = &sequence->steps[first];
    const column_set unknown = all_columns(leader->literal->atom.arity) & ~leader->scan.bound;
    const uint32_t slot = unknown ? leader->scan.slots[__builtin_ctzll(unknown)] : 0;
    if (!unknown || joining_columns(leader, slot) != unknown) {
        return;
    }
    leader->proposal = leader->check = leader->scan;
    leader->check.bound |= unknown;
    for (size_t i = first + 1; i < sequence->count; i++) {
        struct step step = sequence->steps[i];
        if (step.literal->kind != LITERAL_FILTER &&
            (step.literal->kind != LITERAL_ATOM ||
             step.scan.bound != all_columns(step.literal->atom.arity))) {
            break;
        }
        const column_set columns = joining_columns(&step, slot);
        if (columns) {
            struct step *place = leader + ++leader->partners;
            step.proposal = step.check = step.scan;
            step.proposal.bound &= ~columns;
            memmove(place + 1, place, (size_t)(&sequence->steps[i] - place) * sizeof *place);
            *place = step;
        }
    }
}

static hence_status plan_sequence(struct planner *planner, const struct body *body,
                                  const unsigned *literal_layers, bool *bound,
                                  struct sequence *sequence)
{
    struct plan *plan = planner->plan;
    struct candidate *candidates = NULL;
    TRY(ARENA_NEW(&planner->scratch, candidates, body->count));
    for (size_t i = 0; i < body->count; i++) {
        TRY(make_candidate(planner, &body->literals[i],
                           literal_layers ? literal_layers[i] : planner->request->layers,
                           body->count > 1, &candidates[i]));
        sequence->empty |= body->literals[i].kind == LITERAL_ATOM && candidates[i].rows == 0;
    }
    struct ordering ordering;
    TRY(order_literals(candidates, body->count, bound, plan->variable_count, &planner->scratch,
                       &ordering));
    if (ordering.count < body->count && !planner->request->partial) {
        return FAIL(HENCE_INVALID, "a built-in table or an expression needs a variable that "
                                   "nothing binds");
    }
    TRY(ARENA_NEW(&plan->arena, sequence->steps, ordering.count));
    sequence->count = sequence->resumed = ordering.count;
    for (size_t i = 0; i < ordering.count; i++) {
        struct step *step = &sequence->steps[i];
        TRY(make_step(planner, &candidates[ordering.order[i]], bound, step));
        step->rows = ordering.rows[i];
        literal_mark_bound(step->literal, bound);
    }
    for (size_t i = 0; i < sequence->count; i += 1 + sequence->steps[i].partners) {
        if (sequence->steps[i].literal->kind == LITERAL_ATOM) {
            find_intersection(sequence, i);
        }
    }
    plan->cost += ordering.cost;
    return HENCE_OK;
}

static hence_status find_resumed(struct planner *planner)
{
    struct plan *plan = planner->plan;
    bool *bound = NULL;
    TRY(new_marks(planner, planner->request->bound, &bound));
    uint32_t variable = 0;
    for (plan->top.resumed = 0;; plan->top.resumed++) {
        while (variable < plan->variable_count &&
               (bound[variable] || !planner->request->wanted[variable])) {
            variable++;
        }
        if (variable == plan->variable_count || plan->top.resumed == plan->top.count) {
            return HENCE_OK;
        }
        literal_mark_bound(plan->top.steps[plan->top.resumed].literal, bound);
    }
}

static hence_status build(struct planner *planner)
{
    const struct plan_request *request = planner->request;
    struct plan *plan = planner->plan;
    if (request->variable_count > MAX_RULE_VARIABLES || request->body->count > MAX_BODY_LITERALS) {
        return FAIL(HENCE_LIMIT, "a join may have at most %d parts and %d variables",
                    MAX_BODY_LITERALS, MAX_RULE_VARIABLES);
    }
    plan->variable_count = request->variable_count;
    TRY(ARENA_NEW(&plan->arena, plan->bound, plan->variable_count));
    if (request->bound) {
        memcpy(plan->bound, request->bound, plan->variable_count);
    }
    TRY(plan_sequence(planner, request->body, request->literal_layers, plan->bound, &plan->top));
    return request->wanted ? find_resumed(planner) : HENCE_OK;
}

hence_status plan_make(struct reader *reader, const struct plan_request *request,
                       struct plan **plan)
{
    TRY(ALLOCATE(*plan, 1));
    struct planner planner = {.reader = reader, .request = request, .plan = *plan};
    const hence_status status = build(&planner);
    arena_free(&planner.scratch);
    if (status != HENCE_OK) {
        plan_free(*plan);
        *plan = NULL;
    }
    return status;
}

void plan_free(struct plan *plan)
{
    if (plan) {
        arena_free(&plan->arena);
        free(plan->constants.items);
        free(plan);
    }
}
