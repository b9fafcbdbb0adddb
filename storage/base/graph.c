#include "storage/base/graph.h"

#define UNSET UINT32_MAX

hence_status graph_finish(struct graph *graph, size_t node_count)
{
    struct region grouped;
    graph->node_count = node_count;
    TRY(ARRAY_ZEROED(graph->control, graph->starts, node_count + 2));
    TRY(region_new(graph->control, graph->edges.count * sizeof(struct edge), &grouped));
    size_t *starts = graph->starts.items;
    const struct edge *edges = graph->edges.items;
    for (size_t i = 0; i < graph->edges.count; i++) {
        starts[edges[i].from + 2]++;
    }
    for (size_t node = 2; node < node_count + 2; node++) {
        starts[node] += starts[node - 1];
    }
    for (size_t i = 0; i < graph->edges.count; i++) {
        ((struct edge *)grouped.data)[starts[edges[i].from + 1]++] = edges[i];
    }
    region_free(graph->control, &graph->edges.region);
    graph->edges.region = grouped;
    return control_check(graph->control);
}

void graph_free(struct graph *graph)
{
    ARRAY_FREE(graph->control, graph->edges);
    ARRAY_FREE(graph->control, graph->starts);
}

/* Tarjan's algorithm, with its two stacks threaded through the nodes. */
struct visit {
    uint32_t order; /* From 1; 0 before the visit. */
    uint32_t lowest;
    uint32_t caller;
    uint32_t below;
    size_t next_edge;
};

struct tarjan {
    const struct graph *graph;
    struct visit *visits;
    uint32_t *components;
    uint32_t visited;
    uint32_t top;
    uint32_t count;
};

static uint32_t enter(struct tarjan *tarjan, uint32_t node, uint32_t caller)
{
    tarjan->visited++;
    tarjan->visits[node] = (struct visit){tarjan->visited, tarjan->visited, caller, tarjan->top,
                                          tarjan->graph->starts.items[node]};
    tarjan->components[node] = UNSET;
    return tarjan->top = node;
}

static void explore(struct tarjan *tarjan, uint32_t root)
{
    const struct graph *graph = tarjan->graph;
    for (uint32_t node = enter(tarjan, root, UNSET); node != UNSET;) {
        struct visit *visit = &tarjan->visits[node];
        if (visit->next_edge < graph->starts.items[node + 1]) {
            const uint32_t next = graph->edges.items[visit->next_edge].to;
            if (tarjan->visits[next].order == 0) {
                node = enter(tarjan, next, node);
                continue;
            }
            if (tarjan->components[next] == UNSET) {
                visit->lowest = MIN(visit->lowest, tarjan->visits[next].lowest);
            }
            visit->next_edge++;
            continue;
        }
        if (visit->lowest == visit->order) {
            for (; tarjan->top != visit->below; tarjan->top = tarjan->visits[tarjan->top].below) {
                tarjan->components[tarjan->top] = tarjan->count;
            }
            tarjan->count++;
        }
        node = visit->caller;
    }
}

hence_status graph_components(const struct graph *graph, number_array *components, uint32_t *count)
{
    struct tarjan tarjan = {.graph = graph, .top = UNSET};
    ARRAY(struct visit) visits = {0};
    TRY(ARRAY_ZEROED(graph->control, *components, graph->node_count));
    TRY(ARRAY_ZEROED(graph->control, visits, graph->node_count));
    tarjan.visits = visits.items;
    tarjan.components = components->items;
    /* Backwards, so that unrelated nodes end up in their own order. */
    for (size_t node = graph->node_count; node-- > 0;) {
        if (tarjan.visits[node].order == 0) {
            explore(&tarjan, (uint32_t)node);
        }
    }
    for (size_t node = 0; node < graph->node_count; node++) {
        tarjan.components[node] = tarjan.count - 1 - tarjan.components[node];
    }
    *count = tarjan.count;
    ARRAY_FREE(graph->control, visits);
    return HENCE_OK;
}

hence_status graph_search(const struct graph *graph, uint32_t start, uint32_t **previous)
{
    TRY(ALLOCATE(*previous, graph->node_count * 2));
    uint32_t *queue = *previous + graph->node_count;
    memset(*previous, 0xFF, graph->node_count * sizeof **previous);
    (*previous)[start] = queue[0] = start;
    for (size_t next = 0, count = 1; next < count; next++) {
        for (size_t i = graph->starts.items[queue[next]]; i < graph->starts.items[queue[next] + 1];
             i++) {
            const uint32_t node = graph->edges.items[i].to;
            if ((*previous)[node] == UNSET) {
                (*previous)[node] = queue[next];
                queue[count++] = node;
            }
        }
    }
    return HENCE_OK;
}
