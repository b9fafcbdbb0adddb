/* A graph of pairs with its strongly connected components, numbered so that no edge leads to a
 * lower one. */
#ifndef HENCE_CLOSURE_CONDENSATION_H
#define HENCE_CLOSURE_CONDENSATION_H
#include "reasoner/derive/closure/relation.h"
#include "storage/base/graph.h"

struct condensation {
    struct control *control;
    struct nodes nodes;
    struct graph graph;
    number_array components; /* By node. */
    uint32_t count;
    struct graph members; /* From a component to its nodes. */
    number_array places;  /* By node: which member of its component it is. */
};

/* The ends of the pairs in `more`, which may be null, are nodes too. Call condensation_free() after
 * a failure too. */
MUST_USE hence_status condense(struct condensation *condensation, const struct pairs *edges,
                               const struct pairs *more);
void condensation_free(struct condensation *condensation);

static inline size_t component_size(const struct condensation *condensation, uint32_t component)
{
    const size_t *starts = condensation->members.starts.items;
    return starts[component + 1] - starts[component];
}

static inline uint32_t component_member(const struct condensation *condensation, uint32_t component,
                                        size_t place)
{
    const struct graph *members = &condensation->members;
    return members->edges.items[members->starts.items[component] + place].to;
}

/* A breadth-first search that stays within a component. Each array has room for its members, and
 * `distances` and `parents` are by place. `parents` may be null. */
struct component_search {
    uint32_t *queue;
    uint32_t *distances;
    uint32_t *parents;
};

/* `graph` is the condensation's, or its reverse. Returns the greatest distance. */
uint32_t component_search(const struct condensation *condensation, const struct graph *graph,
                          uint32_t start, struct component_search search);

/* Adds edges that connect each component as strongly as all its own do: a tree from one member and
 * a tree to it. With `symmetric` the second is the mirror of the first. */
MUST_USE hence_status span_components(const struct condensation *condensation, bool symmetric,
                                      struct pairs *edges);
#endif
