/* Paths with *, + and ?: a breadth-first search that goes no further than it is asked to, and is
 * taken up again if the next input has the same start. */
#include "reasoner/evaluate/operators/operators.h"

struct path_search {
    struct query_operator op;
    struct path_spec path;
    struct variable_list inner; /* The variables of the children. */
    /* The search. */
    bool backwards;
    term_id origin;
    term_id graph;
    struct keymap reached; /* Also the queue. */
    size_t expanded;
    /* The current opening. */
    bool enumerates; /* Neither end was bound. */
    struct keymap origins;
    term_id *paused; /* The inner variables, as `starts` left them. */
    size_t given;
    bool done;
};

static hence_status reach(struct path_search *search, term_id node)
{
    size_t number = 0;
    return keymap_add(&search->reached, &node, &number);
}

static hence_status expand(struct path_search *search, term_id node)
{
    const struct path_spec *path = &search->path;
    struct query_operator *step = search->backwards ? search->path.backward : search->path.forward;
    term_id *near = &search->op.slots[search->backwards ? path->to : path->from];
    const term_id *far = &search->op.slots[search->backwards ? path->from : path->to];
    ASSERT(step);
    *near = node;
    hence_status status = operator_open(step);
    while (status == HENCE_OK && (status = operator_next(step)) == HENCE_OK) {
        status = reach(search, *far);
    }
    *near = ID_NONE;
    return status_finished(status);
}

static hence_status is_in_graph(struct path_search *search, term_id node, bool *found)
{
    search->op.slots[search->path.from] = node;
    TRY(operator_open(search->path.starts));
    const hence_status status = operator_next(search->path.starts);
    slots_clear(search->op.slots, search->inner);
    *found = status == HENCE_OK;
    return status_finished(status);
}

static hence_status start_search(struct path_search *search, term_id origin, bool backwards)
{
    const uint32_t active = search->path.graph;
    const term_id graph = active == NO_VARIABLE ? ID_NONE : search->op.slots[active];
    search->given = 0;
    search->done = false;
    if (origin == search->origin && backwards == search->backwards && graph == search->graph) {
        return HENCE_OK;
    }
    search->origin = origin;
    search->backwards = backwards;
    search->graph = graph;
    keymap_clear(&search->reached);
    bool reflexive = search->path.reflexive;
    if (reflexive && !search->path.has_constant && !search->enumerates) {
        TRY(is_in_graph(search, origin, &reflexive));
    }
    search->expanded = reflexive;
    if (reflexive) {
        TRY(reach(search, origin));
    }
    return expand(search, origin);
}

/* HENCE_END once the search is complete. */
static hence_status advance(struct path_search *search)
{
    return search->path.repeats && search->expanded < search->reached.count
               ? expand(search, *keymap_key(&search->reached, search->expanded++))
               : HENCE_END;
}

static hence_status next_origin(struct path_search *search)
{
    term_id *slots = search->op.slots;
    term_id origin = ID_NONE;
    slots_write(slots, search->inner, search->paused);
    for (bool added = false; !added;) {
        TRY(operator_next(search->path.starts));
        origin = slots[search->path.from];
        TRY(seen_add(&search->origins, &origin, &added));
    }
    slots_read(slots, search->inner, search->paused);
    slots_clear(slots, search->inner);
    return start_search(search, origin, false);
}

static hence_status path_search_open(struct query_operator *op)
{
    struct path_search *search = (struct path_search *)op;
    const struct path_spec *path = &search->path;
    const term_id subject = argument_value(path->subject, op->slots);
    const term_id object = argument_value(path->object, op->slots);
    const bool backwards = !search->path.forward || (!subject && object);
    search->enumerates = !subject && !object;
    if (!search->enumerates) {
        return start_search(search, backwards ? object : subject, backwards);
    }
    search->done = true;
    keymap_clear(&search->origins);
    memset(search->paused, 0, search->inner.count * sizeof(term_id));
    return operator_open(search->path.starts);
}

static hence_status next_from_origin(struct path_search *search)
{
    struct query_operator *op = &search->op;
    const struct path_spec *path = &search->path;
    const struct argument far = search->backwards ? path->subject : path->object;
    if (search->enumerates) {
        (void)operator_bind(op, path->subject.variable, search->origin);
    }
    const term_id target = argument_value(far, op->slots);
    search->done = target != ID_NONE;
    while (target ? keymap_find(&search->reached, &target) == KEYMAP_ABSENT
                  : search->given == search->reached.count) {
        TRY(advance(search));
    }
    if (!target) {
        (void)operator_bind(op, far.variable, *keymap_key(&search->reached, search->given++));
    }
    return HENCE_OK;
}

static hence_status path_search_next(struct query_operator *op)
{
    struct path_search *search = (struct path_search *)op;
    for (;;) {
        operator_unbind(op);
        const hence_status status = search->done ? HENCE_END : next_from_origin(search);
        if (status != HENCE_END) {
            return status;
        }
        operator_unbind(op);
        TRY(search->enumerates ? next_origin(search) : HENCE_END);
    }
}

static void path_search_free(struct query_operator *op)
{
    struct path_search *search = (struct path_search *)op;
    keymap_free(&search->reached);
    keymap_free(&search->origins);
}

hence_status path_search_new(struct execution *execution, struct path_spec path,
                             struct query_operator **op)
{
    static const struct operator_type type = {"path", sizeof(struct path_search), path_search_open,
                                              path_search_next, path_search_free};
    const struct argument ends[] = {path.subject, path.object};
    struct query_operator *const children[] = {path.starts, path.forward, path.backward};
    struct variable_list variables = {0};
    struct operator_list list = {0};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        if (!ends[i].constant) {
            TRY(execution_push(execution, &variables, ends[i].variable));
        }
    }
    for (size_t i = 0; i < COUNT_OF(children); i++) {
        if (children[i]) {
            operator_list_add(&list, children[i]);
        }
    }
    TRY(operator_new(execution, &type, variables, list.first, op));
    struct path_search *search = (struct path_search *)*op;
    search->path = path;
    search->reached = execution_keymap(execution, 1, 0);
    search->origins = execution_keymap(execution, 1, 0);
    for (uint32_t variable = path.from; variable < path.end; variable++) {
        TRY(execution_push(execution, &search->inner, variable));
    }
    return ARENA_NEW(&execution->arena, search->paused, search->inner.count);
}
