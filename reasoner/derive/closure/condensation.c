#include "reasoner/derive/closure/condensation.h"

enum {
    CHECK_INTERVAL = 1 << 16
};

hence_status condense(struct condensation *condensation, const struct pairs *edges,
                      const struct pairs *more)
{
    struct control *control = edges->control;
    *condensation = (struct condensation){control, nodes_of(control), .graph = {.control = control},
                                          .members = {.control = control}};
    const struct nodes *nodes = &condensation->nodes;
    struct graph *graph = &condensation->graph;
    TRY(nodes_of_pairs(&condensation->nodes, edges, more));
    TRY(ARRAY_RESERVE(control, graph->edges, edges->count));
    for (size_t i = 0; i < edges->count; i++) {
        TRY(graph_add(graph, nodes_number(nodes, pairs_items(edges)[i].source),
                      nodes_number(nodes, pairs_items(edges)[i].target), 0));
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(control));
        }
    }
    TRY(graph_finish(graph, nodes->ids.count));
    TRY(graph_components(graph, &condensation->components, &condensation->count));
    for (size_t i = 0; ASSERTIONS_ENABLED && i < graph->edges.count; i++) {
        const uint32_t *components = condensation->components.items;
        ASSERT(components[graph->edges.items[i].from] <= components[graph->edges.items[i].to]);
    }
    struct graph *members = &condensation->members;
    for (uint32_t node = 0; node < nodes->ids.count; node++) {
        TRY(graph_add(members, condensation->components.items[node], node, 0));
    }
    TRY(graph_finish(members, condensation->count));
    TRY(ARRAY_ZEROED(control, condensation->places, nodes->ids.count));
    for (size_t i = 0; i < members->edges.count; i++) {
        const struct edge member = members->edges.items[i];
        condensation->places.items[member.to] = (uint32_t)(i - members->starts.items[member.from]);
    }
    return HENCE_OK;
}

void condensation_free(struct condensation *condensation)
{
    nodes_free(&condensation->nodes);
    graph_free(&condensation->graph);
    graph_free(&condensation->members);
    ARRAY_FREE(condensation->control, condensation->components);
    ARRAY_FREE(condensation->control, condensation->places);
}

uint32_t component_search(const struct condensation *condensation, const struct graph *graph,
                          uint32_t start, struct component_search search)
{
    const uint32_t *components = condensation->components.items;
    const uint32_t *places = condensation->places.items;
    const size_t size = component_size(condensation, components[start]);
    memset(search.distances, 0xFF, size * sizeof *search.distances);
    search.distances[places[start]] = 0;
    search.queue[0] = start;
    /* Stopping at the last member spares most edges of a dense component. */
    for (size_t next = 0, found = 1; found < size; next++) {
        ASSERT(next < found);
        const uint32_t node = search.queue[next];
        const uint32_t distance = search.distances[places[node]] + 1;
        for (size_t i = graph->starts.items[node]; i < graph->starts.items[node + 1]; i++) {
            const uint32_t other = graph->edges.items[i].to;
            if (components[other] == components[start] &&
                search.distances[places[other]] == NO_NUMBER) {
                search.distances[places[other]] = distance;
                search.queue[found++] = other;
                if (search.parents) {
                    search.parents[places[other]] = node;
                }
            }
        }
    }
    return search.distances[places[search.queue[size - 1]]];
}

static hence_status add_trees(const struct condensation *condensation, const struct graph *graph,
                              bool reversed, uint32_t *space, struct pairs *edges)
{
    const size_t count = condensation->nodes.ids.count;
    const struct component_search search = {space, space + count, space + 2 * count};
    for (uint32_t component = 0; component < condensation->count; component++) {
        component_search(condensation, graph, component_member(condensation, component, 0), search);
        for (size_t place = 1; place < component_size(condensation, component); place++) {
            const term_id parent = nodes_id(&condensation->nodes, search.parents[place]);
            const term_id child =
                nodes_id(&condensation->nodes, component_member(condensation, component, place));
            TRY(pairs_add(edges, reversed ? child : parent, reversed ? parent : child));
        }
    }
    return control_check(condensation->control);
}

static hence_status add_both_trees(const struct condensation *condensation, bool symmetric,
                                   struct graph *reverse, uint32_t *space, struct pairs *edges)
{
    const struct graph *graph = &condensation->graph;
    const uint32_t *components = condensation->components.items;
    TRY(add_trees(condensation, graph, false, space, edges));
    if (symmetric) {
        return add_trees(condensation, graph, true, space, edges);
    }
    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct edge edge = graph->edges.items[i];
        if (components[edge.from] == components[edge.to]) {
            TRY(graph_add(reverse, edge.to, edge.from, 0));
        }
    }
    TRY(graph_finish(reverse, graph->node_count));
    return add_trees(condensation, reverse, true, space, edges);
}

/* A node that is a component by itself reaches itself only by its loop. */
static hence_status add_lone_loops(const struct condensation *condensation, struct pairs *edges)
{
    for (size_t i = 0; i < condensation->graph.edges.count; i++) {
        const struct edge edge = condensation->graph.edges.items[i];
        if (edge.from == edge.to &&
            component_size(condensation, condensation->components.items[edge.from]) == 1) {
            const term_id node = nodes_id(&condensation->nodes, edge.from);
            TRY(pairs_add(edges, node, node));
        }
    }
    return HENCE_OK;
}

hence_status span_components(const struct condensation *condensation, bool symmetric,
                             struct pairs *edges)
{
    struct graph reverse = {.control = condensation->control};
    struct region space;
    TRY(add_lone_loops(condensation, edges));
    TRY(region_new(condensation->control, 3 * condensation->nodes.ids.count * sizeof(uint32_t),
                   &space));
    const hence_status status =
        add_both_trees(condensation, symmetric, &reverse, space.data, edges);
    region_free(condensation->control, &space);
    graph_free(&reverse);
    return status;
}
