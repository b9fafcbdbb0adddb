/* The stored pairs of transitive relations as a graph, read only where a removal comes. Each
 * relation is oriented as relation_oriented() gives it. */
#ifndef HENCE_CLOSURE_STORED_GRAPH_H
#define HENCE_CLOSURE_STORED_GRAPH_H
#include "reasoner/derive/closure/relation.h"
#include "reasoner/derive/rules/doubts.h"

enum direction {
    OUTWARDS, /* The pairs that have the node as their source. */
    INWARDS
};

#define NO_ROW_LIMIT SIZE_MAX

/* Some of the graph's `neighbours`. */
struct node_span {
    size_t first;
    size_t end;
};

struct stored_graph {
    struct doubts *doubts;
    struct control *control;
    struct cursor cursors[2]; /* By direction. */
    struct keymap spans;      /* By relation, direction and node: its edges. */
    ARRAY(term_id) neighbours;
    struct nodes lost_targets; /* The targets of lost pairs, in any relation. */
};

struct stored_graph stored_graph_of(struct doubts *doubts);
void stored_graph_free(struct stored_graph *graph);

/* Gets the other end of a pair and its mark, which has the rank only if `ranked`. It must not scan
 * in the same direction. */
typedef hence_status pair_visitor(void *context, term_id other, term_id mark, bool ranked);

/* Visits a node's stored pairs, lost ones included, in the order of their other ends.
 * STATUS_DECLINED if it has stopped after `limit` rows. */
MUST_USE hence_status stored_graph_scan(struct stored_graph *graph, const struct relation *relation,
                                        enum direction direction, term_id node, size_t limit,
                                        pair_visitor *visit, void *context);

/* The other ends of those that are not composed. They are remembered, and then no limit applies. */
MUST_USE hence_status stored_graph_edges(struct stored_graph *graph,
                                         const struct relation *relation, enum direction direction,
                                         term_id node, size_t limit, struct node_span *span);

/* If not, the marks of the node's inward pairs tell their whole state. */
static inline bool stored_graph_has_lost(const struct stored_graph *graph, term_id target)
{
    return nodes_number(&graph->lost_targets, target) != NO_NUMBER;
}

/* As doubts_find() and doubts_peek(). */
MUST_USE hence_status pair_find(struct doubts *doubts, const struct relation *relation,
                                struct pair pair, size_t *fact);
MUST_USE hence_status pair_peek(struct doubts *doubts, const struct relation *relation,
                                struct pair pair, fact_state *state);

static inline bool pair_lives(fact_state state)
{
    return !(state & (FACT_UNSTORED | FACT_LOST));
}

static inline bool edge_lives(fact_state state)
{
    return pair_lives(state) && !(state & FACT_COMPOSED);
}
#endif
