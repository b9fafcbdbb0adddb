#include "reasoner/derive/closure/last_edge.h"

/* A target may have very many sources, as the root of a hierarchy has, and then its few doubtful
 * pairs are better decided from their sources' side. */
enum {
    ROWS_A_SOURCE = 1024,
    FEW_EDGES = 32,
    FEW_TARGETS = 128
};

/* The doubtful pairs of one target. */
struct group {
    struct stored_graph *graph;
    const struct relation *relation;
    uint64_t level;
    struct doubtful_pair *pairs;
    size_t count;
    size_t open; /* Those without a witness. */
};

static enum pair_support support_by(const struct group *group, fact_state prefix, fact_state edge)
{
    if (!pair_lives(prefix) || !edge_lives(edge)) {
        return PAIR_UNSUPPORTED;
    }
    if (fact_level(edge) >= group->level) {
        return PAIR_SUPPORTED_FROM_ABOVE;
    }
    if (fact_level(prefix) < group->level) {
        return PAIR_WITNESSED;
    }
    const bool tied = fact_level(prefix) == group->level && (prefix & FACT_COMPOSED);
    return tied ? PAIR_TIED : PAIR_SUPPORTED_FROM_ABOVE;
}

/* `edge` is the state of the pair from `middle` to the target. */
static hence_status try_middle(struct group *group, struct doubtful_pair *pair, term_id middle,
                               fact_state edge)
{
    if (pair->support == PAIR_WITNESSED || !edge_lives(edge) || middle == pair->target) {
        return HENCE_OK;
    }
    ASSERT(group->open > 0);
    fact_state prefix = 0;
    TRY(pair_peek(group->graph->doubts, group->relation, (struct pair){pair->source, middle},
                  &prefix));
    pair->support = MAX(pair->support, support_by(group, prefix, edge));
    if (pair_lives(prefix)) {
        pair->from = MIN(pair->from, MAX(fact_level(prefix), fact_level(edge)) + 1);
    }
    group->open -= pair->support == PAIR_WITNESSED;
    return HENCE_OK;
}

/* One edge at a time, so that the sources' pairs are read in the order of the index. */
static hence_status try_edges(struct group *group, struct node_span edges)
{
    struct doubts *doubts = group->graph->doubts;
    for (size_t i = edges.first; i < edges.end && group->open; i++) {
        const term_id middle = group->graph->neighbours.items[i];
        size_t edge = 0;
        TRY(pair_find(doubts, group->relation, (struct pair){middle, group->pairs->target}, &edge));
        for (size_t j = 0; j < group->count; j++) {
            TRY(try_middle(group, &group->pairs[j], middle, *doubts_state(doubts, edge)));
        }
        TRY(update_check_budget(doubts->update));
    }
    return HENCE_OK;
}

struct targets {
    term_id items[FEW_TARGETS];
    size_t count;
};

static hence_status keep_target(void *context, term_id other, term_id mark, bool ranked)
{
    (void)mark;
    (void)ranked;
    struct targets *targets = context;
    ASSERT(targets->count < FEW_TARGETS);
    targets->items[targets->count++] = other;
    return HENCE_OK;
}

/* STATUS_DECLINED if the source has many targets. */
static hence_status try_targets(struct group *group, struct doubtful_pair *pair)
{
    struct targets targets;
    targets.count = 0;
    TRY(stored_graph_scan(group->graph, group->relation, OUTWARDS, pair->source, FEW_TARGETS,
                          keep_target, &targets));
    for (size_t i = 0; i < targets.count && pair->support != PAIR_WITNESSED; i++) {
        fact_state edge = 0;
        TRY(pair_peek(group->graph->doubts, group->relation,
                      (struct pair){targets.items[i], pair->target}, &edge));
        TRY(try_middle(group, pair, targets.items[i], edge));
    }
    return HENCE_OK;
}

static hence_status decide_group(struct group *group)
{
    const term_id target = group->pairs->target;
    struct node_span edges = {0};
    hence_status status = stored_graph_edges(group->graph, group->relation, INWARDS, target,
                                             (group->count + 1) * ROWS_A_SOURCE, &edges);
    if (status == HENCE_OK && edges.end - edges.first <= FEW_EDGES) {
        return try_edges(group, edges);
    }
    TRY(status_allow(status, STATUS_DECLINED));
    /* Once one source has many targets the edges are needed anyway, and serve the rest too. */
    while (group->count && (status = try_targets(group, group->pairs)) == HENCE_OK) {
        group->pairs++;
        group->open = --group->count;
    }
    if (status != STATUS_DECLINED) {
        return status;
    }
    TRY(stored_graph_edges(group->graph, group->relation, INWARDS, target, NO_ROW_LIMIT, &edges));
    return try_edges(group, edges);
}

hence_status find_last_edges(struct stored_graph *graph, const struct relation *relation,
                             uint64_t level, struct doubtful_pair *pairs, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        for (; end < count && pairs[end].target == pairs[first].target; end++) {
            ASSERT(end == first || pairs[end - 1].source <= pairs[end].source);
            pairs[end].support = PAIR_UNSUPPORTED;
        }
        TRY(decide_group(
            &(struct group){graph, relation, level, pairs + first, end - first, end - first}));
    }
    return HENCE_OK;
}
