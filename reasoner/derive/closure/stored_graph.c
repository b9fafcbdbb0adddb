#include "reasoner/derive/closure/stored_graph.h"

struct stored_graph stored_graph_of(struct doubts *doubts)
{
    struct control *control = &doubts->txn->control;
    return (struct stored_graph){
        doubts, control,
        .spans = {.control = control, .key_words = RELATION_KEY_WORDS + 2, .value_words = 2},
        .lost_targets = nodes_of(control)};
}

void stored_graph_free(struct stored_graph *graph)
{
    cursor_close(&graph->cursors[OUTWARDS]);
    cursor_close(&graph->cursors[INWARDS]);
    keymap_free(&graph->spans);
    nodes_free(&graph->lost_targets);
    ARRAY_FREE(graph->control, graph->neighbours);
}

/* A node's pairs as a range of one index. */
struct pair_range {
    term_id key[WIDEST_RELATION]; /* ID_NONE at the other end. */
    unsigned length;              /* Of the key's start that the index can seek. */
    unsigned arity;
    unsigned other; /* The position of the other end. */
    bool ranked;
};

static hence_status open_range(struct stored_graph *graph, const struct relation *relation,
                               enum direction direction, term_id node, struct pair_range *range)
{
    struct reader *reader = &graph->doubts->txn->reader;
    const struct table *table = txn_table(reader->txn, relation->table);
    const unsigned other = direction == OUTWARDS ? relation->ends.target : relation->ends.source;
    term_id pattern[WIDEST_RELATION];
    relation_tuple(relation, node, node, pattern);
    pattern[other] = ID_NONE;
    *range = (struct pair_range){.arity = table->arity};
    const struct index *index =
        best_index(table, all_columns(table->arity) & ~column_bit(other), &range->length);
    range->ranked = index == &table->indexes[0];
    for (unsigned i = 0; i < table->arity; i++) {
        range->key[i] = pattern[index->columns[i]];
        range->other = index->columns[i] == other ? i : range->other;
    }
    struct cursor *cursor = &graph->cursors[direction];
    if (!cursor_is_open(cursor) || cursor->segment != index->segment) {
        cursor_close(cursor);
        TRY(cursor_open(cursor, &reader->kv, index->segment, table->arity));
        cursor_meter(cursor, &reader->work);
    }
    return cursor_seek(cursor, range->key, range->length);
}

static bool has_names(const struct pair_range *range, const term_id *row)
{
    bool has = true;
    for (unsigned i = range->length; i < range->arity; i++) {
        has &= i == range->other || row[i] == range->key[i];
    }
    return has;
}

hence_status stored_graph_scan(struct stored_graph *graph, const struct relation *relation,
                               enum direction direction, term_id node, size_t limit,
                               pair_visitor *visit, void *context)
{
    if (!txn_has_stored(graph->doubts->txn, relation->table)) {
        return HENCE_OK;
    }
    struct update *update = graph->doubts->update;
    struct cursor *cursor = &graph->cursors[direction];
    struct pair_range range;
    hence_status status = open_range(graph, relation, direction, node, &range);
    for (size_t rows = 0; status == HENCE_OK;) {
        const size_t first = cursor->position;
        const size_t end = rows_gallop(cursor->rows, range.arity + 1, first, cursor->count,
                                       range.key, range.length, true);
        if ((rows += end - first) > limit) {
            return STATUS_DECLINED;
        }
        for (size_t i = first; i < end; i++) {
            const term_id *row = cursor_row(cursor, i);
            if (has_names(&range, row)) {
                TRY(visit(context, row[range.other], row[range.arity], range.ranked));
            }
        }
        update->reasoning->overhead += COST_OF_A_PROBE + (end - first) / PAIRS_VISITED_A_UNIT;
        TRY(update_check_budget(update));
        status = end < cursor->count ? HENCE_END
                                     : cursor_next_stretch_of(cursor, range.key, range.length);
    }
    return status_finished(status);
}

static hence_status keep_edge(void *context, term_id other, term_id mark, bool ranked)
{
    (void)ranked;
    struct stored_graph *graph = context;
    return mark_is_composed(mark) ? HENCE_OK : ARRAY_PUSH(graph->control, graph->neighbours, other);
}

hence_status stored_graph_edges(struct stored_graph *graph, const struct relation *relation,
                                enum direction direction, term_id node, size_t limit,
                                struct node_span *span)
{
    uint64_t key[RELATION_KEY_WORDS + 2];
    relation_key(relation, key);
    key[RELATION_KEY_WORDS] = direction;
    key[RELATION_KEY_WORDS + 1] = node;
    size_t number = keymap_find(&graph->spans, key);
    if (number == KEYMAP_ABSENT) {
        const size_t first = graph->neighbours.count;
        const hence_status status =
            stored_graph_scan(graph, relation, direction, node, limit, keep_edge, graph);
        if (status != HENCE_OK) {
            graph->neighbours.count = first;
            return status;
        }
        TRY(keymap_add(&graph->spans, key, &number));
        keymap_value(&graph->spans, number)[0] = first;
        keymap_value(&graph->spans, number)[1] = graph->neighbours.count;
    }
    const uint64_t *value = keymap_value(&graph->spans, number);
    *span = (struct node_span){value[0], value[1]};
    return HENCE_OK;
}

hence_status pair_find(struct doubts *doubts, const struct relation *relation, struct pair pair,
                       size_t *fact)
{
    term_id tuple[WIDEST_RELATION];
    relation_tuple(relation, pair.source, pair.target, tuple);
    return doubts_find(doubts, relation->table, tuple, fact);
}

hence_status pair_peek(struct doubts *doubts, const struct relation *relation, struct pair pair,
                       fact_state *state)
{
    term_id tuple[WIDEST_RELATION];
    relation_tuple(relation, pair.source, pair.target, tuple);
    return doubts_peek(doubts, relation->table, tuple, state);
}
