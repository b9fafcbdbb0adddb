/* Purdom's algorithm (1970). All nodes of a strongly connected component are reached from the same
 * sources.
 *
 * Invariant: components are taken in topological order, so when one's turn comes the source lists
 * of all before it are complete. Its own list is their union with the sources of its own seeds. */
#include "reasoner/derive/closure/reach.h"

#include "reasoner/derive/closure/condensation.h"
#include "storage/base/parallel.h"

enum {
    DENSE_SHARE = 32,
    FEW = 32,
    PIECE_NODES = 64,
    PIECE_SOURCES = 64,
    PARALLEL_PAIRS = 1 << 16
};

struct reacher {
    struct reasoning *reasoning;
    struct control *control;
    const struct reach_request *request;
    struct condensation graph;
    struct graph incoming; /* From a component to the nodes before it, the latest first. */
    struct graph seeds;    /* From a component to the sources of its seeds. */
    number_array lists;    /* Each component's sources, in order. */
    ARRAY(size_t) list_starts;
    ARRAY(uint8_t) marks; /* By node: whether it is in `found`. */
    number_array found;
    size_t found_count;
    /* For RANKING_BY_STEP: the member at which a source enters a component, by node for the one at
     * hand, and beside `lists` for each that has a cycle. The labels of edges are such members. */
    number_array entry_of;
    number_array entries;
    number_array bases;   /* By component: the least rank of its pairs, counted from 0. */
    ARRAY(size_t) firsts; /* By node: where its pairs go in the result. */
    struct pair *result;
    uint32_t *stamps;
    uint32_t first_rank;
};

static hence_status link_components(struct reacher *reacher)
{
    const struct pairs *seeds = reacher->request->seeds;
    const struct nodes *nodes = &reacher->graph.nodes;
    const uint32_t *components = reacher->graph.components.items;
    const struct graph *graph = &reacher->graph.graph;
    for (size_t i = nodes->ids.count; i-- > 0;) {
        const uint32_t node = reacher->graph.members.edges.items[i].to;
        for (size_t j = graph->starts.items[node]; j < graph->starts.items[node + 1]; j++) {
            const uint32_t next = graph->edges.items[j].to;
            if (components[next] != components[node]) {
                TRY(graph_add(&reacher->incoming, components[next], node, next));
            }
            if (!seeds) {
                TRY(graph_add(&reacher->seeds, components[next], node, next));
            }
        }
    }
    for (size_t i = 0; seeds && i < seeds->count; i++) {
        const uint32_t target = nodes_number(nodes, pairs_items(seeds)[i].target);
        TRY(graph_add(&reacher->seeds, components[target],
                      nodes_number(nodes, pairs_items(seeds)[i].source), target));
    }
    TRY(graph_finish(&reacher->incoming, reacher->graph.count));
    return graph_finish(&reacher->seeds, reacher->graph.count);
}

static bool needs_search(const struct reacher *reacher, uint32_t component)
{
    return reacher->request->ranking == RANKING_BY_STEP &&
           component_size(&reacher->graph, component) > 1;
}

static void note_sources(struct reacher *reacher, const uint32_t *sources, size_t count,
                         uint32_t entry)
{
    uint8_t *restrict marks = reacher->marks.items;
    uint32_t *restrict found = reacher->found.items;
    size_t found_count = reacher->found_count;
    for (size_t i = 0; i < count; i++) {
        found[found_count] = sources[i];
        found_count += !marks[sources[i]];
        marks[sources[i]] = 1;
    }
    if (needs_search(reacher, reacher->graph.components.items[entry])) {
        for (size_t i = reacher->found_count; i < found_count; i++) {
            reacher->entry_of.items[found[i]] = entry;
        }
    }
    reacher->found_count = found_count;
}

/* Sorts what was found, and clears its marks. */
static void order_found(struct reacher *reacher)
{
    uint32_t *found = reacher->found.items;
    const size_t count = reacher->found_count;
    if (count > FEW && count * DENSE_SHARE > reacher->graph.nodes.ids.count) {
        for (uint32_t node = 0, at = 0; at < count; node++) {
            found[at] = node;
            at += reacher->marks.items[node];
        }
    } else {
        sort_numbers(found, count);
    }
    for (size_t i = 0; i < count; i++) {
        ASSERT(i == 0 || found[i - 1] < found[i]);
        reacher->marks.items[found[i]] = 0;
    }
}

static hence_status note_earlier_sources(struct reacher *reacher, uint32_t component)
{
    const struct reach_request *request = reacher->request;
    const struct graph *incoming = &reacher->incoming;
    const size_t *starts = reacher->list_starts.items;
    const bool seeds_are_edges = !request->seeds || request->seeds_are_edges;
    uint32_t previous = component;
    for (size_t i = incoming->starts.items[component]; i < incoming->starts.items[component + 1];
         i++) {
        const struct edge edge = incoming->edges.items[i];
        const uint32_t earlier = reacher->graph.components.items[edge.to];
        ASSERT(earlier < component);
        /* A node that is a source already has brought its own sources with it. */
        if (earlier != previous && !(seeds_are_edges && reacher->marks.items[edge.to])) {
            note_sources(reacher, reacher->lists.items + starts[earlier],
                         starts[earlier + 1] - starts[earlier], edge.label);
            if (request->skeleton) {
                TRY(pairs_add(request->skeleton, nodes_id(&reacher->graph.nodes, edge.to),
                              nodes_id(&reacher->graph.nodes, edge.label)));
            }
        }
        previous = earlier;
    }
    return HENCE_OK;
}

static hence_status gather_sources(struct reacher *reacher, uint32_t component)
{
    reacher->found_count = 0;
    TRY(note_earlier_sources(reacher, component));
    for (size_t i = reacher->seeds.starts.items[component];
         i < reacher->seeds.starts.items[component + 1]; i++) {
        const struct edge *seed = &reacher->seeds.edges.items[i];
        note_sources(reacher, &seed->to, 1, seed->label);
    }
    order_found(reacher);
    const size_t count = reacher->found_count;
    TRY(ARRAY_RESERVE(reacher->control, reacher->lists, count));
    memcpy(reacher->lists.items + reacher->lists.count, reacher->found.items,
           count * sizeof(uint32_t));
    reacher->list_starts.items[component + 1] = reacher->lists.count += count;
    for (size_t i = 0; needs_search(reacher, component) && i < count; i++) {
        TRY(ARRAY_PUSH(reacher->control, reacher->entries,
                       reacher->entry_of.items[reacher->found.items[i]]));
    }
    return count > FEW || component % 1024 == 0 ? control_check(reacher->control) : HENCE_OK;
}

static size_t source_count(const struct reacher *reacher, uint32_t component)
{
    return reacher->list_starts.items[component + 1] - reacher->list_starts.items[component];
}

/* The distances within one component, from where each source enters it. */
struct measuring {
    const struct reacher *reacher;
    uint32_t component;
    const uint32_t *entries;
    atomic_uint longest;
};

static hence_status measure_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    struct measuring *measuring = context;
    const struct reacher *reacher = measuring->reacher;
    const struct condensation *graph = &reacher->graph;
    const size_t size = component_size(graph, measuring->component);
    const size_t first = piece * PIECE_SOURCES;
    const size_t end = MIN(first + PIECE_SOURCES, source_count(reacher, measuring->component));
    struct region space;
    TRY(region_new(reacher->control, 2 * size * sizeof(uint32_t), &space));
    const struct component_search search = {space.data, (uint32_t *)space.data + size, NULL};
    unsigned longest = 0;
    for (size_t i = first; i < end; i++) {
        if (i == first || measuring->entries[i] != measuring->entries[i - 1]) {
            const uint32_t depth =
                component_search(graph, &graph->graph, measuring->entries[i], search);
            longest = MAX(longest, depth);
        }
        for (size_t place = 0; place < size; place++) {
            const uint32_t node = component_member(graph, measuring->component, place);
            reacher->stamps[reacher->firsts.items[node] + i] = search.distances[place];
        }
    }
    region_free(reacher->control, &space);
    for (unsigned seen = 0;
         seen < longest && !atomic_compare_exchange_weak(&measuring->longest, &seen, longest);) {
    }
    return control_check(reacher->control);
}

/* Puts each component's ranks above those of the components before it. Where a component is
 * searched, the stamps hold distances until the pairs are written. */
static hence_status rank_components(struct reacher *reacher)
{
    const struct graph *incoming = &reacher->incoming;
    const uint32_t *entries = reacher->entries.items;
    uint32_t *tops = reacher->found.items; /* By component: its greatest rank plus one. */
    uint64_t rank_count = 0;
    TRY(ARRAY_ZEROED(reacher->control, reacher->bases, reacher->graph.count));
    for (uint32_t component = 0; component < reacher->graph.count; component++) {
        uint32_t base = 0;
        for (size_t i = incoming->starts.items[component];
             i < incoming->starts.items[component + 1]; i++) {
            base = MAX(base, tops[reacher->graph.components.items[incoming->edges.items[i].to]]);
        }
        struct measuring measuring = {reacher, component, entries, 0};
        if (needs_search(reacher, component)) {
            const size_t sources = source_count(reacher, component);
            TRY(parallel_run_if(sources * component_size(&reacher->graph, component) >=
                                    PARALLEL_PAIRS,
                                reacher->control, (sources + PIECE_SOURCES - 1) / PIECE_SOURCES,
                                measure_piece, &measuring));
            entries += sources;
        }
        reacher->bases.items[component] = base;
        tops[component] = base + measuring.longest + 1;
        rank_count = MAX(rank_count, tops[component]);
    }
    return reasoning_take_ranks(reacher->reasoning, rank_count, &reacher->first_rank);
}

static void write_stamps(const struct reacher *reacher, size_t node)
{
    const uint32_t component = reacher->graph.components.items[node];
    const uint32_t rank = reacher->first_rank + reacher->bases.items[component];
    const bool composed = reacher->request->ranking != RANKING_BY_STEP;
    const bool searched = needs_search(reacher, component);
    uint32_t *stamps = reacher->stamps;
    for (size_t i = reacher->firsts.items[node]; i < reacher->firsts.items[node + 1]; i++) {
        stamps[i] = rank_stamp(rank + (searched ? stamps[i] : 0), composed);
    }
}

static hence_status write_pairs(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct reacher *reacher = context;
    const struct nodes *nodes = &reacher->graph.nodes;
    const size_t end = MIN((piece + 1) * PIECE_NODES, nodes->ids.count);
    for (size_t node = piece * PIECE_NODES; node < end; node++) {
        const uint32_t *source = reacher->lists.items +
                                 reacher->list_starts.items[reacher->graph.components.items[node]];
        const term_id id = nodes_id(nodes, node);
        for (size_t i = reacher->firsts.items[node]; i < reacher->firsts.items[node + 1]; i++) {
            reacher->result[i] = (struct pair){id, nodes_id(nodes, *source++)};
        }
        if (reacher->stamps) {
            write_stamps(reacher, node);
        }
    }
    return control_check(reacher->control);
}

hence_status reach_check_limit(const struct reasoning *reasoning, table_id table, size_t pairs)
{
    const struct txn *txn = reasoning->txn;
    const uint64_t known = txn_table(txn, table)->total + txn->asserted.count +
                           reasoning->overlay.facts.count + reasoning->derived;
    return pairs > known ? reasoning_check_limit(reasoning, pairs - known) : HENCE_OK;
}

hence_status stamp_flat(struct reasoning *reasoning, struct pairs *pairs)
{
    uint32_t offset = 0;
    TRY(reasoning_take_ranks(reasoning, 1, &offset));
    pairs->stamp = rank_stamp(offset, true);
    return HENCE_OK;
}

static hence_status find_sources(struct reacher *reacher, table_id table)
{
    const size_t count = reacher->graph.nodes.ids.count;
    TRY(ARRAY_ZEROED(reacher->control, reacher->list_starts, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->firsts, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->found, count + 1));
    TRY(ARRAY_ZEROED(reacher->control, reacher->entry_of, count));
    TRY(ARRAY_ZEROED(reacher->control, reacher->marks, count));
    size_t total = 0;
    for (uint32_t component = 0; component < reacher->graph.count; component++) {
        TRY(gather_sources(reacher, component));
        total += reacher->found_count * component_size(&reacher->graph, component);
        TRY(reach_check_limit(reacher->reasoning, table, total));
    }
    for (size_t node = 0; node < count; node++) {
        reacher->firsts.items[node + 1] =
            reacher->firsts.items[node] +
            source_count(reacher, reacher->graph.components.items[node]);
    }
    return HENCE_OK;
}

static hence_status run(struct reacher *reacher, table_id table, struct pairs *reversed)
{
    const struct reach_request *request = reacher->request;
    TRY(condense(&reacher->graph, request->edges, request->seeds));
    TRY(link_components(reacher));
    TRY(find_sources(reacher, table));
    if (request->skeleton) {
        TRY(span_components(&reacher->graph, request->symmetric, request->skeleton));
    }
    const size_t count = reacher->graph.nodes.ids.count;
    const size_t total = reacher->firsts.items[count];
    reacher->reasoning->overhead += request->edges->count * COST_OF_AN_EDGE;
    TRY(region_new(reacher->control, total * sizeof(struct pair), &reversed->region));
    reversed->count = total;
    reacher->result = reversed->region.data;
    if (request->ranking == RANKING_FLAT) {
        TRY(stamp_flat(reacher->reasoning, reversed));
    } else {
        TRY(region_new(reacher->control, total * sizeof(uint32_t), &reversed->stamps));
        reacher->stamps = reversed->stamps.data;
        TRY(rank_components(reacher));
    }
    return parallel_run_if(total >= PARALLEL_PAIRS, reacher->control,
                           (count + PIECE_NODES - 1) / PIECE_NODES, write_pairs, reacher);
}

hence_status reach(struct reasoning *reasoning, table_id table, const struct reach_request *request,
                   struct pairs *reversed)
{
    struct control *control = &reasoning->txn->control;
    struct reacher reacher = {reasoning, control, request, .incoming = {.control = control},
                              .seeds = {.control = control}};
    const hence_status status = run(&reacher, table, reversed);
    condensation_free(&reacher.graph);
    graph_free(&reacher.incoming);
    graph_free(&reacher.seeds);
    ARRAY_FREE(control, reacher.lists);
    ARRAY_FREE(control, reacher.list_starts);
    ARRAY_FREE(control, reacher.marks);
    ARRAY_FREE(control, reacher.found);
    ARRAY_FREE(control, reacher.entry_of);
    ARRAY_FREE(control, reacher.entries);
    ARRAY_FREE(control, reacher.bases);
    ARRAY_FREE(control, reacher.firsts);
    return status;
}
