#include "reasoner/derive/closure/ties.h"

struct tie_node {
    size_t first_tail;
    size_t end_tail;
    bool searched;
    bool queued;
};

static uint64_t *tied_bits(const struct ties *ties, size_t node)
{
    return ties->bits.items + 2 * node * ties->words;
}

static uint64_t *holding_bits(const struct ties *ties, size_t node)
{
    return tied_bits(ties, node) + ties->words;
}

/* The reading of one node's pairs, merged with the sources. */
struct reading {
    struct ties *ties;
    uint32_t node;
    size_t next_source;
};

static hence_status note_pair(void *context, term_id source, term_id mark, bool ranked)
{
    struct reading *reading = context;
    struct ties *ties = reading->ties;
    if (!mark_is_composed(mark)) {
        TRY(ARRAY_PUSH(ties->graph->control, ties->tails, source));
    }
    const size_t at = rows_gallop(ties->sources.items, 1, reading->next_source, ties->sources.count,
                                  &source, 1, false);
    reading->next_source = at;
    if (at == ties->sources.count || ties->sources.items[at] != source) {
        return HENCE_OK;
    }
    reading->next_source++;
    struct doubts *doubts = ties->graph->doubts;
    const struct pair pair = {source, nodes_id(&ties->nodes, reading->node)};
    fact_state state = state_of_mark(mark);
    if (!ranked || stored_graph_has_lost(ties->graph, pair.target)) {
        TRY(pair_peek(doubts, ties->relation, pair, &state));
    }
    const uint64_t bit = (uint64_t)pair_lives(state) << at % 64;
    if (fact_level(state) < ties->level) {
        holding_bits(ties, reading->node)[at / 64] |= bit;
    } else if (fact_level(state) == ties->level && (state & FACT_COMPOSED)) {
        tied_bits(ties, reading->node)[at / 64] |= bit;
    }
    return HENCE_OK;
}

static hence_status read_node(struct ties *ties, term_id id, uint32_t *node)
{
    struct control *control = ties->graph->control;
    TRY(nodes_add(&ties->nodes, id, node));
    if (*node < ties->states.count) {
        return HENCE_OK;
    }
    TRY(ARRAY_RESERVE(control, ties->bits, 2 * ties->words));
    memset(tied_bits(ties, *node), 0, 2 * ties->words * sizeof(uint64_t));
    ties->bits.count += 2 * ties->words;
    const size_t first = ties->tails.count;
    TRY(stored_graph_scan(ties->graph, ties->relation, INWARDS, id, NO_ROW_LIMIT, note_pair,
                          &(struct reading){ties, *node, 0}));
    return ARRAY_PUSH(control, ties->states, {.first_tail = first, .end_tail = ties->tails.count});
}

static hence_status add_to_search(struct ties *ties, uint32_t node)
{
    if (ties->states.items[node].searched) {
        return HENCE_OK;
    }
    ties->states.items[node].searched = true;
    return ARRAY_PUSH(ties->graph->control, ties->queue, node);
}

static bool share_ties(const struct ties *ties, uint32_t a, uint32_t b)
{
    uint64_t shared = 0;
    for (size_t word = 0; word < ties->words && !shared; word++) {
        shared = tied_bits(ties, a)[word] & tied_bits(ties, b)[word];
    }
    return shared != 0;
}

static hence_status link_node(struct ties *ties, uint32_t node)
{
    const struct tie_node own = ties->states.items[node];
    for (size_t i = own.first_tail; i < own.end_tail; i++) {
        const struct pair edge = {ties->tails.items[i], nodes_id(&ties->nodes, node)};
        fact_state state = 0;
        TRY(pair_peek(ties->graph->doubts, ties->relation, edge, &state));
        if (edge_lives(state) && fact_level(state) < ties->level) {
            uint32_t tail = 0;
            TRY(read_node(ties, edge.source, &tail));
            TRY(graph_add(&ties->links, tail, node, 0));
            if (share_ties(ties, tail, node)) {
                TRY(add_to_search(ties, tail));
            }
        }
    }
    return HENCE_OK;
}

/* `queue` is a ring with a place for each node, since none is in it twice. */
static void propagate(struct ties *ties, size_t word)
{
    const struct graph *links = &ties->links;
    const size_t size = ties->states.count;
    uint32_t *queue = ties->queue.items;
    size_t waiting = 0;
    for (uint32_t node = 0; node < size; node++) {
        ties->states.items[node].queued = holding_bits(ties, node)[word] != 0;
        queue[waiting] = node;
        waiting += ties->states.items[node].queued;
    }
    uint64_t steps = size;
    for (size_t next = 0; waiting > 0; next = (next + 1) % size, waiting--) {
        const uint32_t node = queue[next];
        const uint64_t holding = holding_bits(ties, node)[word];
        for (size_t i = links->starts.items[node]; i < links->starts.items[node + 1];
             i++, steps++) {
            const uint32_t head = links->edges.items[i].to;
            uint64_t *known = &holding_bits(ties, head)[word];
            const uint64_t gained = holding & tied_bits(ties, head)[word] & ~*known;
            *known |= gained;
            if (gained && !ties->states.items[head].queued) {
                ties->states.items[head].queued = true;
                queue[(next + waiting++) % size] = head;
            }
        }
        ties->states.items[node].queued = false;
    }
    ties->graph->doubts->update->reasoning->overhead += steps / EDGES_A_UNIT;
}

static hence_status list_sources(struct ties *ties, const struct doubtful_pair *pairs, size_t count)
{
    struct control *control = ties->graph->control;
    for (size_t i = 0; i < count; i++) {
        if (pairs[i].support == PAIR_TIED) {
            TRY(ARRAY_PUSH(control, ties->tails, pairs[i].source));
        }
    }
    const struct slice slice = {.rows = ties->tails.items, .count = ties->tails.count};
    ties->tails.count = 0;
    if (slice.count == 0) {
        return HENCE_OK;
    }
    return sorted_rows(control, &(struct sort_input){&slice, 1, 1, sort_same_columns, 1},
                       &ties->sources.region, &ties->sources.count);
}

hence_status ties_decide(struct ties *ties, struct stored_graph *graph,
                         const struct relation *relation, uint64_t level,
                         const struct doubtful_pair *pairs, size_t count)
{
    *ties = (struct ties){graph, relation, level, .nodes = nodes_of(graph->control),
                          .links = {.control = graph->control}};
    TRY(list_sources(ties, pairs, count));
    if (ties->sources.count == 0) {
        return HENCE_OK;
    }
    ties->words = (ties->sources.count + 63) / 64;
    for (size_t i = 0; i < count; i++) {
        if (pairs[i].support == PAIR_TIED) {
            uint32_t node = 0;
            TRY(read_node(ties, pairs[i].target, &node));
            TRY(add_to_search(ties, node));
        }
    }
    while (ties->queue.count) {
        TRY(link_node(ties, ties->queue.items[--ties->queue.count]));
    }
    TRY(graph_finish(&ties->links, ties->states.count));
    TRY(ARRAY_RESERVE(graph->control, ties->queue, ties->states.count));
    for (size_t word = 0; word < ties->words; word++) {
        propagate(ties, word);
        TRY(update_check_budget(graph->doubts->update));
    }
    return HENCE_OK;
}

void ties_free(struct ties *ties)
{
    struct control *control = ties->graph->control;
    ARRAY_FREE(control, ties->sources);
    nodes_free(&ties->nodes);
    ARRAY_FREE(control, ties->states);
    ARRAY_FREE(control, ties->bits);
    ARRAY_FREE(control, ties->tails);
    graph_free(&ties->links);
    ARRAY_FREE(control, ties->queue);
}

hence_status ties_list_failed(const struct ties *ties, struct pairs *failed)
{
    for (size_t node = 0; node < ties->states.count; node++) {
        for (size_t word = 0; ties->states.items[node].searched && word < ties->words; word++) {
            uint64_t bits = tied_bits(ties, node)[word] & ~holding_bits(ties, node)[word];
            for (; bits; bits &= bits - 1) {
                TRY(pairs_add(failed,
                              ties->sources.items[word * 64 + (size_t)__builtin_ctzll(bits)],
                              nodes_id(&ties->nodes, node)));
            }
        }
    }
    return HENCE_OK;
}

bool ties_have_decided(const struct ties *ties, struct pair pair)
{
    const uint32_t node = nodes_number(&ties->nodes, pair.target);
    if (node == NO_NUMBER || !ties->states.items[node].searched) {
        return false;
    }
    const size_t at =
        rows_bisect(ties->sources.items, 1, 0, ties->sources.count, &pair.source, 1, false);
    return at < ties->sources.count && ties->sources.items[at] == pair.source;
}
