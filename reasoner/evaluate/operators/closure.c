/* Paths with *, + and ?: a breadth-first search that goes no further than it is asked to, and is
 * taken up again if the next input has the same start. */
#include "reasoner/evaluate/operators/stages.h"

struct walk {
    struct stage stage;
    const struct closure *closure;
    struct closure_parts parts;
    struct variable_list inner; /* The variables of the parts. */
    /* The search. */
    bool backwards;
    term_id origin;
    term_id graph;
    struct row_set reached; /* Also the queue. */
    size_t expanded;
    /* The current opening. */
    bool enumerates; /* Neither end was bound. */
    struct row_set origins;
    term_id *paused; /* The inner variables, as `starts` left them. */
    size_t given;
    bool done;
};

static hence_status reach(struct walk *walk, term_id node)
{
    bool added = false;
    return row_set_add(&walk->reached, &node, NULL, &added);
}

static hence_status expand(struct walk *walk, term_id node)
{
    const struct closure *closure = walk->closure;
    struct stage *step = walk->backwards ? walk->parts.backward : walk->parts.forward;
    term_id *near = &walk->stage.slots[walk->backwards ? closure->to : closure->from];
    const term_id *far = &walk->stage.slots[walk->backwards ? closure->from : closure->to];
    *near = node;
    hence_status status = stage_open(step);
    while (status == HENCE_OK && (status = stage_next(step)) == HENCE_OK) {
        status = reach(walk, *far);
    }
    *near = ID_NONE;
    return status_finished(status);
}

static hence_status is_in_graph(struct walk *walk, term_id node, bool *found)
{
    walk->stage.slots[walk->closure->from] = node;
    TRY(stage_open(walk->parts.starts));
    const hence_status status = stage_next(walk->parts.starts);
    slots_clear(walk->stage.slots, walk->inner);
    *found = status == HENCE_OK;
    return status_finished(status);
}

static hence_status start_search(struct walk *walk, term_id origin, bool backwards)
{
    const uint32_t active = walk->parts.graph;
    const term_id graph = active == NO_VARIABLE ? ID_NONE : walk->stage.slots[active];
    walk->given = 0;
    walk->done = false;
    if (origin == walk->origin && backwards == walk->backwards && graph == walk->graph) {
        return HENCE_OK;
    }
    walk->origin = origin;
    walk->backwards = backwards;
    walk->graph = graph;
    row_set_clear(&walk->reached);
    bool reflexive = walk->closure->nodes != NULL;
    if (reflexive && !walk->parts.has_constant && !walk->enumerates) {
        TRY(is_in_graph(walk, origin, &reflexive));
    }
    walk->expanded = reflexive;
    TRY(reflexive ? reach(walk, origin) : HENCE_OK);
    return expand(walk, origin);
}

/* HENCE_END once the search is complete. */
static hence_status advance(struct walk *walk)
{
    return walk->closure->repeats && walk->expanded < walk->reached.rows.count
               ? expand(walk, *row_list_at(&walk->reached.rows, walk->expanded++))
               : HENCE_END;
}

static hence_status next_origin(struct walk *walk)
{
    term_id *slots = walk->stage.slots;
    term_id origin = ID_NONE;
    slots_write(slots, walk->inner, walk->paused);
    for (bool added = false; !added;) {
        TRY(stage_next(walk->parts.starts));
        origin = slots[walk->closure->from];
        TRY(row_set_add(&walk->origins, &origin, NULL, &added));
    }
    slots_read(slots, walk->inner, walk->paused);
    slots_clear(slots, walk->inner);
    return start_search(walk, origin, false);
}

static hence_status walk_open(struct stage *stage)
{
    struct walk *walk = (struct walk *)stage;
    const struct closure *closure = walk->closure;
    const term_id subject = argument_value(closure->subject, stage->slots);
    const term_id object = argument_value(closure->object, stage->slots);
    const bool backwards = !walk->parts.forward || (!subject && object);
    walk->enumerates = !subject && !object;
    if (!walk->enumerates) {
        return start_search(walk, backwards ? object : subject, backwards);
    }
    walk->done = true;
    row_set_clear(&walk->origins);
    memset(walk->paused, 0, walk->inner.count * sizeof(term_id));
    return stage_open(walk->parts.starts);
}

static hence_status next_from_origin(struct walk *walk)
{
    struct stage *stage = &walk->stage;
    const struct closure *closure = walk->closure;
    const struct argument far = walk->backwards ? closure->subject : closure->object;
    if (walk->enumerates) {
        (void)stage_bind(stage, closure->subject.variable, walk->origin);
    }
    const term_id target = argument_value(far, stage->slots);
    walk->done = target != ID_NONE;
    while (target ? row_set_find(&walk->reached, &target) == ROW_ABSENT
                  : walk->given == walk->reached.rows.count) {
        TRY(advance(walk));
    }
    if (!target) {
        (void)stage_bind(stage, far.variable, *row_list_at(&walk->reached.rows, walk->given++));
    }
    return HENCE_OK;
}

static hence_status walk_next(struct stage *stage)
{
    struct walk *walk = (struct walk *)stage;
    for (;;) {
        stage_unbind(stage);
        const hence_status status = walk->done ? HENCE_END : next_from_origin(walk);
        if (status != HENCE_END) {
            return status;
        }
        stage_unbind(stage);
        TRY(walk->enumerates ? next_origin(walk) : HENCE_END);
    }
}

static void walk_free(struct stage *stage)
{
    struct walk *walk = (struct walk *)stage;
    row_set_free(&walk->reached);
    row_set_free(&walk->origins);
}

hence_status closure_new(struct execution *execution, const struct closure *closure,
                         struct closure_parts parts, struct stage **stage)
{
    static const struct stage_type type = {"path", sizeof(struct walk), walk_open, walk_next,
                                           walk_free};
    const struct argument ends[] = {closure->subject, closure->object};
    struct stage *const children[] = {parts.starts, parts.forward, parts.backward};
    struct variable_list variables = {0};
    struct stage_list list = {0};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        TRY(ends[i].constant ? HENCE_OK : execution_push(execution, &variables, ends[i].variable));
    }
    for (size_t i = 0; i < COUNT_OF(children); i++) {
        if (children[i]) {
            stage_list_add(&list, children[i]);
        }
    }
    TRY(stage_new(execution, &type, variables, list.first, stage));
    struct walk *walk = (struct walk *)*stage;
    walk->closure = closure;
    walk->parts = parts;
    walk->reached = row_set_of(execution->control, 1, 0);
    walk->origins = row_set_of(execution->control, 1, 0);
    for (uint32_t variable = closure->from; variable < closure->end; variable++) {
        TRY(execution_push(execution, &walk->inner, variable));
    }
    return ARENA_NEW(&execution->arena, walk->paused, walk->inner.count);
}
