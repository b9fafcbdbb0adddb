/* Purdom's algorithm (1970). All nodes of a strongly connected component are reached from the same
 * sources.
 *
 * Invariant: components are taken in topological order, so when one's turn comes the source lists
 * of all before it are complete. Its own list is their union with the sources of its own seeds. */
#include "reasoner/derive/closure/reach.h"

#include "storage/base/parallel.h"

enum {
    DENSE_SHARE = 32,
    FEW = 32,
    PIECE_NODES = 64,
    PARALLEL_PAIRS = 1 << 16,
    CHECK_INTERVAL = 1 << 16
};

struct reacher {
    struct reasoning *reasoning;
    struct control *control;
    bool seeds_are_edges;
    struct nodes nodes;
    struct graph graph;
    number_array components;
    uint32_t component_count;
    struct graph members;  /* From a component to its nodes. */
    struct graph incoming; /* From a component to those before it, the latest first. */
    struct graph seeds;    /* From a component to the sources of its seeds. */
    struct region lists;   /* Each component's sources, in order. */
    ARRAY(size_t) list_starts;
    ARRAY(uint8_t) marks; /* By node: whether it is in `found`. */
    number_array found;
    size_t found_count;
    ARRAY(size_t) firsts; /* By node: where its pairs go in the result. */
    struct pair *result;
};

static hence_status link_components(struct reacher *reacher, const struct pairs *seeds)
{
    const uint32_t *components = reacher->components.items;
    const struct graph *graph = &reacher->graph;
    for (uint32_t node = 0; node < reacher->nodes.ids.count; node++) {
        TRY(graph_add(&reacher->members, components[node], node, 0));
    }
    TRY(graph_finish(&reacher->members, reacher->component_count));
    for (size_t i = reacher->members.edges.count; i-- > 0;) {
        const uint32_t node = reacher->members.edges.items[i].to;
        for (size_t j = graph->starts.items[node]; j < graph->starts.items[node + 1]; j++) {
            const uint32_t later = components[graph->edges.items[j].to];
            if (later != components[node]) {
                TRY(graph_add(&reacher->incoming, later, components[node], node));
            }
            if (!seeds) {
                TRY(graph_add(&reacher->seeds, later, node, 0));
            }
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
    uint8_t *restrict marks = reacher->marks.items;
    uint32_t *restrict found = reacher->found.items;
    size_t found_count = reacher->found_count;
    for (size_t i = 0; i < count; i++) {
        found[found_count] = sources[i];
        found_count += !marks[sources[i]];
        marks[sources[i]] = 1;
    }
    reacher->found_count = found_count;
}

/* Sorts what was found, and clears its marks. */
static void order_found(struct reacher *reacher)
{
    uint32_t *found = reacher->found.items;
    const size_t count = reacher->found_count;
    if (count > FEW && count * DENSE_SHARE > reacher->nodes.ids.count) {
        for (uint32_t node = 0, at = 0; at < count; node++) {
            found[at] = node;
            at += reacher->marks.items[node];
        }
    } else {
        sort_numbers(found, count);
    }
    for (size_t i = 0; i < count; i++) {
        reacher->marks.items[found[i]] = 0;
    }
}

static hence_status gather_sources(struct reacher *reacher, uint32_t component)
{
    const struct graph *incoming = &reacher->incoming;
    size_t *starts = reacher->list_starts.items;
    uint32_t previous = component;
    reacher->found_count = 0;
    for (size_t i = incoming->starts.items[component]; i < incoming->starts.items[component + 1];
         i++) {
        const struct edge edge = incoming->edges.items[i];
        ASSERT(edge.to < component);
        /* A node that is a source already has brought its own sources with it. */
        if (edge.to != previous &&
            !(reacher->seeds_are_edges && reacher->marks.items[edge.label])) {
            note_sources(reacher, (const uint32_t *)reacher->lists.data + starts[edge.to],
                         starts[edge.to + 1] - starts[edge.to]);
        }
        previous = edge.to;
    }
    for (size_t i = reacher->seeds.starts.items[component];
         i < reacher->seeds.starts.items[component + 1]; i++) {
        note_sources(reacher, &reacher->seeds.edges.items[i].to, 1);
    }
    order_found(reacher);
    starts[component + 1] = starts[component] + reacher->found_count;
    TRY(region_reserve(reacher->control, &reacher->lists, starts[component] * sizeof(uint32_t),
                       starts[component + 1] * sizeof(uint32_t)));
    memcpy((uint32_t *)reacher->lists.data + starts[component], reacher->found.items,
           reacher->found_count * sizeof(uint32_t));
    return reacher->found_count > FEW || component % 1024 == 0 ? control_check(reacher->control)
                                                               : HENCE_OK;
}

static hence_status write_pairs(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct reacher *reacher = context;
    const size_t end = MIN((piece + 1) * PIECE_NODES, reacher->nodes.ids.count);
    for (size_t node = piece * PIECE_NODES; node < end; node++) {
        const uint32_t *source = (const uint32_t *)reacher->lists.data +
                                 reacher->list_starts.items[reacher->components.items[node]];
        const term_id id = nodes_id(&reacher->nodes, node);
        for (size_t i = reacher->firsts.items[node]; i < reacher->firsts.items[node + 1]; i++) {
            reacher->result[i] = (struct pair){id, nodes_id(&reacher->nodes, *source++)};
        }
    }
    return control_check(reacher->control);
}

static hence_status build_graphs(struct reacher *reacher, const struct reach_request *request)
{
    const struct nodes *nodes = &reacher->nodes;
    const struct pairs *edges = request->edges;
    TRY(nodes_of_pairs(&reacher->nodes, edges, request->seeds));
    TRY(ARRAY_RESERVE(reacher->control, reacher->graph.edges, edges->count));
    for (size_t i = 0; i < edges->count; i++) {
        TRY(graph_add(&reacher->graph, nodes_number(nodes, pairs_items(edges)[i].source),
                      nodes_number(nodes, pairs_items(edges)[i].target), 0));
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(reacher->control));
        }
    }
    TRY(graph_finish(&reacher->graph, nodes->ids.count));
    TRY(graph_components(&reacher->graph, &reacher->components, &reacher->component_count));
    return link_components(reacher, request->seeds);
}

hence_status reach_check_limit(const struct reasoning *reasoning, table_id table, size_t pairs)
{
    const struct txn *txn = reasoning->txn;
    const uint64_t known = txn_table(txn, table)->total + txn->asserted.count +
                           reasoning->overlay.facts.count + reasoning->derived;
    return pairs > known ? reasoning_check_limit(reasoning, pairs - known) : HENCE_OK;
}

static hence_status run(struct reacher *reacher, table_id table, struct pairs *reversed)
{
    const size_t count = reacher->nodes.ids.count;
    TRY(ARRAY_ZEROED(reacher->control, reacher->list_starts, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->firsts, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->found, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->marks, count));
    size_t total = 0;
    for (uint32_t component = 0; component < reacher->component_count; component++) {
        TRY(gather_sources(reacher, component));
        total += reacher->found_count * (reacher->members.starts.items[component + 1] -
                                         reacher->members.starts.items[component]);
        TRY(reach_check_limit(reacher->reasoning, table, total));
    }
    for (size_t node = 0; node < count; node++) {
        const size_t *list = &reacher->list_starts.items[reacher->components.items[node]];
        reacher->firsts.items[node + 1] = reacher->firsts.items[node] + list[1] - list[0];
    }
    TRY(region_new(reacher->control, total * sizeof(struct pair), &reversed->region));
    reversed->count = total;
    reacher->result = reversed->region.data;
    return parallel_run_if(total >= PARALLEL_PAIRS, reacher->control,
                           (count + PIECE_NODES - 1) / PIECE_NODES, write_pairs, reacher);
}

hence_status reach(struct reasoning *reasoning, table_id table, const struct reach_request *request,
                   struct pairs *reversed)
{
    struct control *control = &reasoning->txn->control;
    const struct graph empty = {.control = control};
    struct reacher reacher = {.reasoning = reasoning,
                              .control = control,
                              .seeds_are_edges = !request->seeds || request->seeds_are_edges,
                              .nodes = nodes_of(control),
                              .graph = empty,
                              .members = empty,
                              .incoming = empty,
                              .seeds = empty};
    hence_status status = build_graphs(&reacher, request);
    if (status == HENCE_OK) {
        status = run(&reacher, table, reversed);
    }
    nodes_free(&reacher.nodes);
    graph_free(&reacher.graph);
    graph_free(&reacher.members);
    graph_free(&reacher.incoming);
    graph_free(&reacher.seeds);
    region_free(reacher.control, &reacher.lists);
    ARRAY_FREE(control, reacher.components);
    ARRAY_FREE(control, reacher.list_starts);
    ARRAY_FREE(control, reacher.marks);
    ARRAY_FREE(control, reacher.found);
    ARRAY_FREE(control, reacher.firsts);
    return status;
}
