/* ORDER BY. Each key's terms are ranked, and the rows distributed by rank, from the last key to the
 * first. Under a LIMIT only the best rows so far are kept. */
#include "reasoner/evaluate/expr/order.h"
#include "reasoner/evaluate/operators/operators.h"
#include "reasoner/evaluate/operators/ranking.h"

enum {
    SPARE_ROWS = 256
};

struct sort {
    struct query_operator op;
    const struct order_key *keys;
    size_t key_count;
    uint64_t needed;
    struct row_list rows; /* The keys, then the variables. */
    bool pruned;          /* The first `needed` rows are in order. */
    struct buffer cutoff; /* The sort key of the last of those, for its first term. */
    struct buffer key;
    size_t next;
    struct keymap terms;
    struct row_list ranks;
};

static hence_status sort_by_key(struct sort *sort, size_t key)
{
    struct execution *execution = sort->op.execution;
    keymap_clear(&sort->terms);
    TRY(row_list_reserve(&sort->ranks, sort->rows.count));
    uint64_t *ranks = sort->ranks.region.data;
    for (size_t i = 0; i < sort->rows.count; i++) {
        size_t number = 0;
        TRY(keymap_add(&sort->terms, row_list_at(&sort->rows, i) + key, &number));
        TRY(execution_tick(execution));
        ranks[i] = number;
    }
    const size_t count = sort->terms.count;
    TRY(rank_terms(execution, &sort->terms));
    for (size_t i = 0; i < sort->rows.count; i++) {
        const uint64_t rank = *keymap_value(&sort->terms, ranks[i]);
        ASSERT(rank < count);
        ranks[i] = sort->keys[key].descending ? count - 1 - rank : rank;
        TRY(execution_tick(execution));
    }
    return row_list_arrange(&sort->rows, ranks, 1, count);
}

static hence_status sort_rows(struct sort *sort)
{
    for (size_t key = sort->key_count; key-- > 0 && sort->rows.count > 1;) {
        TRY(sort_by_key(sort, key));
    }
    return HENCE_OK;
}

static hence_status beats_last_needed(struct sort *sort, const term_id *row, bool *beats)
{
    struct evaluator *evaluator = sort->op.execution->joins.evaluator;
    const term_id *last = row_list_at(&sort->rows, sort->needed - 1);
    int order = 0;
    *beats = false;
    for (size_t i = 0; i < sort->key_count && order == 0; i++) {
        if (row[i] != last[i] && i == 0) {
            sort->key.size = 0;
            TRY(order_key(evaluator, row[i], ORDER_BY_VALUE, &sort->key));
            order = text_compare(buffer_view(&sort->key), buffer_view(&sort->cutoff));
        } else if (row[i] != last[i]) {
            TRY(order_terms(evaluator, row[i], last[i], ORDER_BY_VALUE, &order));
        }
        *beats = sort->keys[i].descending ? order > 0 : order < 0;
    }
    return HENCE_OK;
}

static hence_status take_solution(struct sort *sort)
{
    const struct query_operator *op = &sort->op;
    uint64_t *row = NULL;
    bool keep = true;
    TRY(row_list_add(&sort->rows, &row));
    for (size_t i = 0; i < sort->key_count; i++) {
        TRY(expr_evaluate(op->execution->joins.evaluator, &sort->keys[i].expr, op->slots, &row[i]));
    }
    slots_read(op->slots, op->variables, row + sort->key_count);
    if (sort->pruned) {
        TRY(beats_last_needed(sort, row, &keep));
    }
    sort->rows.count -= !keep;
    if (sort->rows.count > SPARE_ROWS && (sort->rows.count - SPARE_ROWS) / 2 >= sort->needed) {
        TRY(sort_rows(sort));
        sort->rows.count = sort->needed;
        sort->pruned = true;
        sort->cutoff.size = 0;
        TRY(order_key(op->execution->joins.evaluator, *row_list_at(&sort->rows, sort->needed - 1),
                      ORDER_BY_VALUE, &sort->cutoff));
    }
    return HENCE_OK;
}

static hence_status collect(struct sort *sort)
{
    sort->rows.count = sort->next = 0;
    sort->pruned = false;
    hence_status status = HENCE_OK;
    while (status == HENCE_OK && (status = operator_next(sort->op.child)) == HENCE_OK) {
        status = take_solution(sort);
    }
    TRY(status_finished(status));
    TRY(sort_rows(sort));
    keymap_free(&sort->terms);
    row_list_free(&sort->ranks);
    return HENCE_OK;
}

static hence_status sort_next(struct query_operator *op)
{
    struct sort *sort = (struct sort *)op;
    if (operator_begins(op)) {
        TRY(collect(sort));
    }
    if (sort->next == sort->rows.count) {
        slots_clear(op->slots, op->variables);
        return HENCE_END;
    }
    slots_write(op->slots, op->variables, row_list_at(&sort->rows, sort->next++) + sort->key_count);
    return HENCE_OK;
}

static void sort_free(struct query_operator *op)
{
    struct sort *sort = (struct sort *)op;
    buffer_free(&sort->cutoff);
    buffer_free(&sort->key);
    row_list_free(&sort->rows);
    keymap_free(&sort->terms);
    row_list_free(&sort->ranks);
}

hence_status sort_new(struct execution *execution, const struct order_key *keys, size_t key_count,
                      struct variable_list kept, uint64_t needed, struct query_operator **op)
{
    static const struct operator_type type = {"sort", sizeof(struct sort), operator_open_child,
                                              sort_next, sort_free};
    struct control *control = execution->control;
    struct evaluator *evaluator = NULL;
    TRY(join_context_evaluator(&execution->joins, &evaluator));
    TRY(operator_new(execution, &type, kept, *op, op));
    struct sort *sort = (struct sort *)*op;
    sort->keys = keys;
    sort->key_count = key_count;
    sort->needed = MAX(needed, 1);
    sort->rows = (struct row_list){.control = control, .width = sort->key_count + kept.count};
    sort->terms = execution_keymap(execution, 1, 1);
    sort->ranks = (struct row_list){.control = control, .width = 1};
    return HENCE_OK;
}
