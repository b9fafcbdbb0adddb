/* Sources travel as the bits of a word through the strongly connected components, in topological
 * order. Components are found for all that a source reaches, so later ones only lead into them. */
#include "reasoner/derive/equality/paths.h"

enum {
    CHECK_INTERVAL = 1 << 12
};

/* A term is one node while the path to it still needs an edge, and another once it does not. */
enum {
    NEEDS_EDGE,
    HAS_EDGE,
    NODES_A_TERM
};

struct path_node {
    size_t first_edge;
    uint32_t edge_count;
    uint32_t component; /* NO_NUMBER until it is found. */
    uint32_t stamp;
    uint32_t place; /* In the queue, if the stamp is the latest. */
    bool has_edges; /* They have been read. */
};

struct component {
    size_t first_link;
    uint32_t link_count;
    uint32_t stamp;
    uint32_t linked_from; /* The latest component to link to it, plus one. */
    bool cyclic;
    /* If the stamp is the latest: the sources that are in it, and those with a path to it. */
    uint64_t holds;
    uint64_t reached;
};

struct paths paths_of(struct control *control, edge_finder *find_edges, void *context)
{
    return (struct paths){
        .control = control,
        .find_edges = find_edges,
        .context = context,
        .terms = nodes_of(control),
        .found = {{.control = control}, {.control = control}, {.control = control}}};
}

void paths_free(struct paths *paths)
{
    nodes_free(&paths->terms);
    for (unsigned kind = 0; kind < LINK_KINDS; kind++) {
        pairs_free(&paths->found[kind]);
    }
    ARRAY_FREE(paths->control, paths->states);
    ARRAY_FREE(paths->control, paths->edges);
    ARRAY_FREE(paths->control, paths->components);
    ARRAY_FREE(paths->control, paths->links);
    ARRAY_FREE(paths->control, paths->queue);
}

static hence_status find_node(struct paths *paths, term_id id, uint32_t phase, uint32_t *node)
{
    uint32_t term = 0;
    TRY(nodes_add(&paths->terms, id, &term));
    *node = term * NODES_A_TERM + phase;
    while (paths->states.count < paths->terms.ids.count * NODES_A_TERM) {
        TRY(ARRAY_PUSH(paths->control, paths->states, {.component = NO_NUMBER}));
    }
    return HENCE_OK;
}

/* Without steps the first edge is like any other, and one node a term does. */
static hence_status find_start(struct paths *paths, term_id id, uint32_t *node)
{
    return find_node(paths, id, paths->has_steps ? NEEDS_EDGE : HAS_EDGE, node);
}

/* The two nodes of a term share their edges, but for the steps after an edge, which come last. */
static hence_status read_edges(struct paths *paths, uint32_t node)
{
    if (paths->states.items[node].has_edges) {
        return HENCE_OK;
    }
    const size_t first = paths->edges.count;
    const uint32_t term = node / NODES_A_TERM;
    for (unsigned kind = 0; kind < LINK_KINDS; kind++) {
        paths->found[kind].count = 0;
    }
    TRY(paths->find_edges(paths->context, nodes_id(&paths->terms, term), paths->found));
    for (unsigned kind = 0; kind < LINK_KINDS; kind++) {
        for (size_t i = 0; i < paths->found[kind].count; i++) {
            uint32_t target = 0;
            TRY(find_node(paths, pairs_items(&paths->found[kind])[i].target,
                          kind == LINK_BEFORE ? NEEDS_EDGE : HAS_EDGE, &target));
            TRY(ARRAY_PUSH(paths->control, paths->edges, target));
        }
    }
    for (uint32_t phase = 0; phase < NODES_A_TERM; phase++) {
        struct path_node *state = &paths->states.items[term * NODES_A_TERM + phase];
        const size_t left_out = phase == NEEDS_EDGE ? paths->found[LINK_AFTER].count : 0;
        state->first_edge = first;
        state->edge_count = (uint32_t)(paths->edges.count - first - left_out);
        state->has_edges = true;
    }
    return HENCE_OK;
}

static hence_status start_search(struct paths *paths)
{
    paths->queue.count = 0;
    return ++paths->stamp == UINT32_MAX
               ? FAIL(HENCE_LIMIT, "the change is too large to maintain without recomputing")
               : control_check(paths->control);
}

static hence_status enqueue_node(struct paths *paths, uint32_t node)
{
    struct path_node *state = &paths->states.items[node];
    if (state->stamp == paths->stamp) {
        return HENCE_OK;
    }
    state->stamp = paths->stamp;
    state->place = (uint32_t)paths->queue.count;
    return ARRAY_PUSH(paths->control, paths->queue, node);
}

/* Reads the edges of the node at this place in the queue, and gives its state. */
static hence_status take_node(struct paths *paths, size_t place, struct path_node *state)
{
    TRY(read_edges(paths, paths->queue.items[place]));
    *state = paths->states.items[paths->queue.items[place]];
    paths->steps += state->edge_count + 1;
    return (place + 1) % CHECK_INTERVAL ? HENCE_OK : control_check(paths->control);
}

hence_status paths_find(struct paths *paths, struct pair pair, bool *found)
{
    uint32_t source = 0;
    uint32_t target = 0;
    TRY(find_start(paths, pair.source, &source));
    TRY(find_node(paths, pair.target, HAS_EDGE, &target));
    TRY(start_search(paths));
    TRY(enqueue_node(paths, source));
    *found = false;
    for (size_t place = 0; place < paths->queue.count && !*found; place++) {
        struct path_node state;
        TRY(take_node(paths, place, &state));
        for (size_t i = state.first_edge; i < state.first_edge + state.edge_count; i++) {
            *found |= paths->edges.items[i] == target;
            TRY(enqueue_node(paths, paths->edges.items[i]));
        }
    }
    return HENCE_OK;
}

/* The nodes that the sources reach and that have no component yet, as a graph over their places in
 * the queue. */
struct newcomers {
    struct graph graph;
    number_array components;
    struct graph members; /* From each new component, counted from 0, to its nodes. */
};

static hence_status enqueue_if_new(struct paths *paths, uint32_t node)
{
    return paths->states.items[node].component == NO_NUMBER ? enqueue_node(paths, node) : HENCE_OK;
}

static hence_status find_newcomers(struct paths *paths, const uint32_t *sources, size_t count,
                                   struct graph *graph)
{
    TRY(start_search(paths));
    for (size_t i = 0; i < count; i++) {
        TRY(enqueue_if_new(paths, sources[i]));
    }
    for (uint32_t place = 0; place < paths->queue.count; place++) {
        struct path_node state;
        TRY(take_node(paths, place, &state));
        for (size_t i = state.first_edge; i < state.first_edge + state.edge_count; i++) {
            TRY(enqueue_if_new(paths, paths->edges.items[i]));
            const struct path_node *next = &paths->states.items[paths->edges.items[i]];
            if (next->component == NO_NUMBER) {
                TRY(graph_add(graph, place, next->place, 0));
            }
        }
    }
    return graph_finish(graph, paths->queue.count);
}

static hence_status add_component(struct paths *paths, const struct edge *members, size_t count)
{
    const uint32_t number = (uint32_t)paths->components.count;
    struct component component = {.first_link = paths->links.count};
    for (size_t member = 0; member < count; member++) {
        const struct path_node state = paths->states.items[members[member].to];
        for (size_t i = state.first_edge; i < state.first_edge + state.edge_count; i++) {
            const uint32_t next = paths->states.items[paths->edges.items[i]].component;
            component.cyclic |= next == number;
            if (next != number && paths->components.items[next].linked_from != number + 1) {
                paths->components.items[next].linked_from = number + 1;
                component.link_count++;
                TRY(ARRAY_PUSH(paths->control, paths->links, next));
            }
        }
    }
    return ARRAY_PUSH(paths->control, paths->components, component);
}

static hence_status add_components(struct paths *paths, const uint32_t *sources, size_t count,
                                   struct newcomers *new)
{
    uint32_t added = 0;
    TRY(find_newcomers(paths, sources, count, &new->graph));
    TRY(graph_components(&new->graph, &new->components, &added));
    for (size_t place = 0; place < paths->queue.count; place++) {
        const uint32_t own = added - 1 - new->components.items[place];
        paths->states.items[paths->queue.items[place]].component =
            (uint32_t)paths->components.count + own;
        TRY(graph_add(&new->members, own, paths->queue.items[place], 0));
    }
    TRY(graph_finish(&new->members, added));
    const size_t *starts = new->members.starts.items;
    for (uint32_t own = 0; own < added; own++) {
        TRY(add_component(paths, new->members.edges.items + starts[own],
                          starts[own + 1] - starts[own]));
    }
    return HENCE_OK;
}

static hence_status find_components(struct paths *paths, const uint32_t *sources, size_t count)
{
    struct newcomers new = {.graph = {.control = paths->control},
                            .members = {.control = paths->control}};
    const hence_status status = add_components(paths, sources, count, &new);
    graph_free(&new.graph);
    graph_free(&new.members);
    ARRAY_FREE(paths->control, new.components);
    return status;
}

static hence_status enqueue_component(struct paths *paths, uint32_t number)
{
    struct component *component = &paths->components.items[number];
    if (component->stamp == paths->stamp) {
        return HENCE_OK;
    }
    component->stamp = paths->stamp;
    component->holds = component->reached = 0;
    return ARRAY_PUSH(paths->control, paths->queue, number);
}

static void pass_on_sources(struct paths *paths)
{
    struct component *components = paths->components.items;
    sort_numbers(paths->queue.items, paths->queue.count);
    for (size_t place = paths->queue.count; place-- > 0;) {
        struct component *own = &components[paths->queue.items[place]];
        own->reached |= own->cyclic ? own->holds : 0;
        const uint64_t sources = own->reached | own->holds;
        for (size_t i = own->first_link; i < own->first_link + own->link_count; i++) {
            components[paths->links.items[i]].reached |= sources;
        }
    }
}

hence_status paths_follow(struct paths *paths, const term_id *sources, size_t count)
{
    uint32_t nodes[SOURCES_AT_A_TIME] = {0};
    for (size_t i = 0; i < count; i++) {
        TRY(find_start(paths, sources[i], &nodes[i]));
    }
    TRY(find_components(paths, nodes, count));
    TRY(start_search(paths));
    for (size_t i = 0; i < count; i++) {
        const uint32_t number = paths->states.items[nodes[i]].component;
        TRY(enqueue_component(paths, number));
        paths->components.items[number].holds |= (uint64_t)1 << i;
    }
    for (size_t place = 0; place < paths->queue.count; place++) {
        const struct component own = paths->components.items[paths->queue.items[place]];
        for (size_t i = own.first_link; i < own.first_link + own.link_count; i++) {
            TRY(enqueue_component(paths, paths->links.items[i]));
        }
        paths->steps += own.link_count + 1;
    }
    pass_on_sources(paths);
    return HENCE_OK;
}

uint64_t paths_sources(const struct paths *paths, term_id target)
{
    const uint32_t term = nodes_number(&paths->terms, target);
    const uint32_t number = term == NO_NUMBER
                                ? NO_NUMBER
                                : paths->states.items[term * NODES_A_TERM + HAS_EDGE].component;
    return number != NO_NUMBER && paths->components.items[number].stamp == paths->stamp
               ? paths->components.items[number].reached
               : 0;
}
