/* All nodes of a component are reached from the same sources, and in topological order those are
 * the component's own seeds and the sources of the components before it. */
#include "reasoner/closure/reach.h"

#include "storage/base/parallel.h"

enum {
    DENSE_SHARE = 32,
    FEW = 32,
    PIECE_NODES = 64,
    PARALLEL_PAIRS = 1 << 16
};

struct reacher {
    struct control *control;
    bool transitive;
    struct nodes nodes;
    struct graph graph;
    uint32_t *components;
    uint32_t component_count;
    struct graph members;  /* From a component to its nodes. */
    struct graph incoming; /* From a component to those before it, the latest first. */
    struct graph seeds;    /* From a component to the sources of its seeds. */
    struct region lists;   /* Each component's sources, in order. */
    size_t *list_starts;
    uint8_t *marks; /* By node: whether it is in `found`. */
    uint32_t *found;
    size_t found_count;
    size_t *firsts; /* By node: where its pairs go in the result. */
    struct pair *result;
};

static hence_status link_components(struct reacher *reacher, const struct pairs *seeds)
{
    const uint32_t *components = reacher->components;
    const struct graph *graph = &reacher->graph;
    for (uint32_t node = 0; node < reacher->nodes.count; node++) {
        TRY(graph_add(&reacher->members, components[node], node, 0));
    }
    TRY(graph_finish(&reacher->members, reacher->component_count));
    for (size_t i = reacher->members.edges.count; i-- > 0;) {
        const uint32_t node = reacher->members.edges.items[i].to;
        for (size_t j = graph->starts[node]; j < graph->starts[node + 1]; j++) {
            const uint32_t later = components[graph->edges.items[j].to];
            TRY(later != components[node]
                    ? graph_add(&reacher->incoming, later, components[node], node)
                    : HENCE_OK);
            TRY(seeds ? HENCE_OK : graph_add(&reacher->seeds, later, node, 0));
        }
    }
    for (size_t i = 0; seeds && i < seeds->count; i++) {
        const struct pair seed = pairs_items(seeds)[i];
        TRY(graph_add(&reacher->seeds, components[nodes_number(&reacher->nodes, seed.target)],
                      nodes_number(&reacher->nodes, seed.source), 0));
    }
    graph_free(&reacher->graph);
    TRY(graph_finish(&reacher->incoming, reacher->component_count));
    return graph_finish(&reacher->seeds, reacher->component_count);
}

static void note_sources(struct reacher *reacher, const uint32_t *sources, size_t count)
{
    uint8_t *restrict marks = reacher->marks;
    uint32_t *restrict found = reacher->found;
    size_t found_count = reacher->found_count;
    for (size_t i = 0; i < count; i++) {
        found[found_count] = sources[i];
        found_count += !marks[sources[i]];
        marks[sources[i]] = 1;
    }
    reacher->found_count = found_count;
}

static int compare_numbers(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a;
    const uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* Sorts what was found, and clears its marks. */
static void order_found(struct reacher *reacher)
{
    uint32_t *found = reacher->found;
    const size_t count = reacher->found_count;
    if (count > FEW && count * DENSE_SHARE > reacher->nodes.count) {
        for (uint32_t node = 0, at = 0; at < count; node++) {
            found[at] = node;
            at += reacher->marks[node];
        }
    } else {
        qsort(found, count, sizeof *found, compare_numbers);
    }
    for (size_t i = 0; i < count; i++) {
        reacher->marks[found[i]] = 0;
    }
}

static hence_status gather_sources(struct reacher *reacher, uint32_t component)
{
    const struct graph *incoming = &reacher->incoming;
    size_t *starts = reacher->list_starts;
    uint32_t previous = component;
    reacher->found_count = 0;
    for (size_t i = incoming->starts[component]; i < incoming->starts[component + 1]; i++) {
        const struct edge edge = incoming->edges.items[i];
        /* A node that is a source already has brought its own sources with it. */
        if (edge.to != previous && !(reacher->transitive && reacher->marks[edge.label])) {
            note_sources(reacher, (const uint32_t *)reacher->lists.data + starts[edge.to],
                         starts[edge.to + 1] - starts[edge.to]);
        }
        previous = edge.to;
    }
    for (size_t i = reacher->seeds.starts[component]; i < reacher->seeds.starts[component + 1];
         i++) {
        note_sources(reacher, &reacher->seeds.edges.items[i].to, 1);
    }
    order_found(reacher);
    starts[component + 1] = starts[component] + reacher->found_count;
    TRY(region_reserve(reacher->control, &reacher->lists, starts[component] * sizeof(uint32_t),
                       starts[component + 1] * sizeof(uint32_t)));
    memcpy((uint32_t *)reacher->lists.data + starts[component], reacher->found,
           reacher->found_count * sizeof(uint32_t));
    return reacher->found_count > FEW || component % 1024 == 0 ? control_check(reacher->control)
                                                               : HENCE_OK;
}

static hence_status write_pairs(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct reacher *reacher = context;
    const size_t end = MIN((piece + 1) * PIECE_NODES, reacher->nodes.count);
    for (size_t node = piece * PIECE_NODES; node < end; node++) {
        const uint32_t *source =
            (const uint32_t *)reacher->lists.data + reacher->list_starts[reacher->components[node]];
        const term_id id = nodes_id(&reacher->nodes, node);
        for (size_t i = reacher->firsts[node]; i < reacher->firsts[node + 1]; i++) {
            reacher->result[i] = (struct pair){id, nodes_id(&reacher->nodes, *source++)};
        }
    }
    return control_check(reacher->control);
}

static hence_status run(struct reacher *reacher, const struct pairs *seeds,
                        const struct pairs *edges, uint64_t limit, struct pairs *reversed)
{
    TRY(nodes_init(&reacher->nodes, edges, seeds));
    const size_t count = reacher->nodes.count;
    TRY(graph_of_pairs(&reacher->graph, &reacher->nodes, edges, false));
    TRY(graph_components(&reacher->graph, &reacher->components, &reacher->component_count));
    TRY(link_components(reacher, seeds));
    TRY(ALLOCATE(reacher->list_starts, count + 1));
    TRY(ALLOCATE(reacher->firsts, count + 1));
    TRY(ALLOCATE(reacher->found, count + 1));
    TRY(ALLOCATE(reacher->marks, count));
    size_t total = 0;
    for (uint32_t component = 0; component < reacher->component_count; component++) {
        TRY(gather_sources(reacher, component));
        total += reacher->found_count *
                 (reacher->members.starts[component + 1] - reacher->members.starts[component]);
        TRY(limit && total > limit ? HENCE_END : HENCE_OK);
    }
    for (size_t node = 0; node < count; node++) {
        const size_t *list = &reacher->list_starts[reacher->components[node]];
        reacher->firsts[node + 1] = reacher->firsts[node] + list[1] - list[0];
    }
    TRY(region_new(reacher->control, total * sizeof(struct pair), &reversed->region));
    reversed->count = total;
    reacher->result = reversed->region.data;
    return parallel_run_if(total >= PARALLEL_PAIRS, reacher->control,
                           (count + PIECE_NODES - 1) / PIECE_NODES, write_pairs, reacher);
}

hence_status reach(const struct pairs *seeds, const struct pairs *edges, uint64_t limit,
                   struct pairs *reversed)
{
    struct reacher reacher = {.control = edges->control, .transitive = !seeds};
    const hence_status status = run(&reacher, seeds, edges, limit, reversed);
    nodes_free(&reacher.nodes);
    graph_free(&reacher.graph);
    graph_free(&reacher.members);
    graph_free(&reacher.incoming);
    graph_free(&reacher.seeds);
    region_free(reacher.control, &reacher.lists);
    free(reacher.components);
    free(reacher.list_starts);
    free(reacher.marks);
    free(reacher.found);
    free(reacher.firsts);
    return status;
}
