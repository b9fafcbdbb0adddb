/* Directed graphs over numbered nodes. Nothing here recurses. */
#ifndef HENCE_BASE_GRAPH_H
#define HENCE_BASE_GRAPH_H
#include "storage/base/array.h"

struct edge {
    uint32_t from;
    uint32_t to;
    uint32_t label;
};

/* Start as (struct graph){.control = control}. */
struct graph {
    struct control *control;
    ARRAY(struct edge) edges; /* Once finished, grouped by the node they leave. */
    size_t node_count;
    ARRAY(size_t) starts; /* Of each node's edges, and then their end. */
};

static inline MUST_USE hence_status graph_add(struct graph *graph, uint32_t from, uint32_t to,
                                              uint32_t label)
{
    return ARRAY_PUSH(graph->control, graph->edges, (struct edge){from, to, label});
}

/* To be called after the last edge and before those below. */
MUST_USE hence_status graph_finish(struct graph *graph, size_t node_count);
/* Leaves it empty and usable. */
void graph_free(struct graph *graph);

/* Numbers the strongly connected components so that no edge leads to a lower one. The caller frees
 * `*components`, which starts empty and gets each node's, after a failure too. */
MUST_USE hence_status graph_components(const struct graph *graph, number_array *components,
                                       uint32_t *count);

/* For each node that `start` reaches, the one before it on a shortest path. The caller frees it. */
MUST_USE hence_status graph_search(const struct graph *graph, uint32_t start, uint32_t **previous);
#endif
