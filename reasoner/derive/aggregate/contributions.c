#include "reasoner/derive/aggregate/contributions.h"

#include "storage/base/costs.h"

enum {
    CACHE_BITS = 12,
    WIDE_WORDS = 2
};

#define HALF_AMOUNT ((wide)1 << (TAG_SHIFT - 2))

void counter_encode(size_t counter, wide amount, term_id columns[static COUNTER_COLUMNS])
{
    const bool is_small = wide_abs(amount) < HALF_AMOUNT;
    columns[0] = id_integer((int64_t)counter);
    columns[1] = id_integer((int64_t)(is_small ? amount : amount % HALF_AMOUNT));
    columns[2] = id_integer(is_small ? 0 : (int64_t)(amount / HALF_AMOUNT));
}

wide counter_amount(const term_id columns[static COUNTER_COLUMNS])
{
    return id_integer_value(columns[1]) + id_integer_value(columns[2]) * HALF_AMOUNT;
}

hence_status contributions_init(struct contributions *self, const struct aggregation *aggregation,
                                struct evaluator *evaluator)
{
    struct control *control = &evaluator_reader(evaluator)->txn->control;
    const size_t groups = aggregation->group_width;
    *self = (struct contributions){aggregation, evaluator,
                                   .cache = {control, .width = groups + 1 + WIDE_WORDS},
                                   .counters = {control, .width = groups + COUNTER_COLUMNS}};
    TRY(ALLOCATE(self->items, 2 * aggregation->values_count + 1));
    for (size_t i = 0; i < 2 * aggregation->values_count; i++) {
        const struct value_tree *tree = &aggregation->values[i / 2].tree;
        self->items[i] = (struct row_list){control, .width = value_tree_item_arity(tree) - 1};
    }
    return HENCE_OK;
}

void contributions_free(struct contributions *self)
{
    for (size_t i = 0; self->items && i < 2 * self->aggregation->values_count; i++) {
        row_list_free(&self->items[i]);
    }
    row_list_free(&self->cache);
    row_list_free(&self->counters);
    free(self->items);
    *self = (struct contributions){0};
}

static hence_status add_counter_row(struct contributions *self, const term_id *group,
                                    size_t counter, wide amount)
{
    const unsigned width = self->aggregation->group_width;
    term_id *row = NULL;
    TRY(row_list_add(&self->counters, &row));
    row_copy(row, group, width);
    counter_encode(counter, amount, row + width);
    return HENCE_OK;
}

static hence_status evict(struct contributions *self, uint64_t *place)
{
    const unsigned width = self->aggregation->group_width;
    const uint64_t counter = place[width];
    wide amount = 0;
    memcpy(&amount, place + width + 1, sizeof amount);
    place[width] = 0;
    if (!counter || !amount) {
        return HENCE_OK;
    }
    return add_counter_row(self, place, counter - 1, amount);
}

/* One match on its way. */
struct match {
    const term_id *slots;
    int sign;
    term_id group[MAX_ARITY];
    uint64_t hash;
    uint64_t gaps; /* A bit for each of the kept values to which it gives no item. */
};

static hence_status count(struct contributions *self, const struct match *match, size_t counter,
                          wide amount)
{
    const unsigned width = self->aggregation->group_width;
    amount = match->sign < 0 ? -amount : amount;
    if (self->cache.count == 0) {
        if (self->counters.count < FEWEST_CACHED_COUNTERS) {
            return add_counter_row(self, match->group, counter, amount);
        }
        TRY(region_zeroed(self->cache.control, (self->cache.width * sizeof(uint64_t)) << CACHE_BITS,
                          &self->cache.region));
        self->cache.count = (size_t)1 << CACHE_BITS;
    }
    uint64_t *place = row_list_at(&self->cache, ((match->hash >> (64 - CACHE_BITS)) + counter) %
                                                    (1 << CACHE_BITS));
    if (place[width] == counter + 1 && row_compare(place, match->group, width) == 0) {
        wide held = 0;
        memcpy(&held, place + width + 1, sizeof held);
        amount += held;
    } else {
        TRY(evict(self, place));
        row_copy(place, match->group, width);
        place[width] = counter + 1;
    }
    memcpy(place + width + 1, &amount, sizeof amount);
    return HENCE_OK;
}

static hence_status evaluate(struct contributions *self, const struct expr *expr,
                             const term_id *slots, term_id *id)
{
    if (expr->kind != EXPR_VARIABLE) {
        return expr_evaluate(self->evaluator, expr, slots, id);
    }
    *id = slots[expr->variable] > ID_UNDEF ? slots[expr->variable] : ID_NONE;
    return HENCE_OK;
}

static hence_status add_item(struct contributions *self, struct match *match, size_t number)
{
    const struct kept_values *values = &self->aggregation->values[number];
    const unsigned groups = values->tree.group_width;
    const unsigned width = values->tree.item_width;
    struct row_list *list = &self->items[2 * number + (match->sign > 0)];
    term_id *row = NULL;
    TRY(row_list_add(list, &row));
    term_id *item = row + groups + 1;
    for (unsigned i = width; i-- > 0;) {
        TRY(evaluate(self, &values->arguments[i], match->slots, &item[i]));
        if (!item[i] && (i + 1 == width || !values->allows_gaps)) {
            match->gaps |= (uint64_t)1 << number;
            list->count--;
            return HENCE_OK;
        }
        item[i] = MAX(item[i], ID_UNDEF);
    }
    row_copy(row, match->group, groups);
    row[groups] = value_tree_hash(item, width);
    return HENCE_OK;
}

static hence_status add_term(struct contributions *self, const struct match *match,
                             const struct expr *expr, size_t block)
{
    const term_id id = expr->kind == EXPR_VARIABLE ? match->slots[expr->variable] : ID_NONE;
    if (id_tag(id) == TAG_INTEGER) {
        return count(self, match, block + COUNTER_SUM + SUM_INTEGER_DIGITS, id_integer_value(id));
    }
    struct value value;
    struct sum_amounts amounts;
    TRY(expr_value(self->evaluator, expr, match->slots, &value));
    sum_amounts_of(&value, &amounts);
    for (unsigned i = 0; i < amounts.count; i++) {
        TRY(count(self, match, block + COUNTER_SUM + amounts.counters[i], amounts.amounts[i]));
    }
    return HENCE_OK;
}

/* To a function that computes, an empty cell is a gap but a failed expression is an error. */
static hence_status add_to_function(struct contributions *self, const struct match *match,
                                    size_t number)
{
    const struct stored_function *function = &self->aggregation->functions[number];
    const struct aggregate_call *call = function->call;
    const size_t block = number * COUNTERS_A_FUNCTION;
    const bool counts = call->function->fold == FOLD_COUNT;
    bool is_gap = false;
    if (aggregate_finds_extreme(call)) {
        return HENCE_OK;
    }
    if (function->values != NO_VALUES) {
        is_gap = match->gaps >> function->values & 1;
    } else if (counts) {
        for (size_t i = 0; i < call->argument_count && !is_gap; i++) {
            term_id id = ID_NONE;
            TRY(evaluate(self, &call->arguments[i], match->slots, &id));
            is_gap = id == ID_NONE;
        }
    } else if (call->arguments->kind != EXPR_VARIABLE ||
               match->slots[call->arguments->variable] > ID_UNDEF) {
        return add_term(self, match, call->arguments, block);
    } else {
        is_gap = true;
    }
    if (!is_gap) {
        return HENCE_OK;
    }
    const bool is_error = !counts && call->arguments->kind != EXPR_VARIABLE;
    return count(self, match, block + (is_error ? COUNTER_SUM + SUM_ERRORS : COUNTER_GAPS), 1);
}

hence_status contributions_add(struct contributions *self, const term_id *slots, int sign)
{
    const struct aggregation *aggregation = self->aggregation;
    struct match match;
    match.slots = slots;
    match.sign = sign;
    match.gaps = 0;
    for (unsigned i = 0; i < aggregation->group_width; i++) {
        const struct argument *argument = &aggregation->results.arguments[i];
        match.group[i] = argument->constant ? argument->constant : slots[argument->variable];
    }
    for (size_t i = 0; i < aggregation->values_count; i++) {
        TRY(add_item(self, &match, i));
    }
    if (!aggregation->has_counters) {
        return HENCE_OK;
    }
    match.hash = hash_words(match.group, aggregation->group_width);
    for (size_t i = 0; i < aggregation->function_count; i++) {
        TRY(add_to_function(self, &match, i));
    }
    return count(self, &match, COUNTER_ROWS, 1);
}

static struct slice slice_of(const struct row_list *list, term_id mark)
{
    return (struct slice){.rows = list->region.data, .count = list->count, .mark = mark};
}

hence_status contributions_sort_counters(struct control *control, struct contributions *all,
                                         size_t count, struct sorted *sorted)
{
    struct slice slices[MAX_THREADS];
    struct sort_input input = {slices, 0, 1, sort_same_columns, 1};
    for (struct contributions *own = all; own < all + count; own++) {
        for (size_t i = 0; i < own->cache.count; i++) {
            TRY(evict(own, row_list_at(&own->cache, i)));
        }
        if (own->counters.count) {
            input.width = input.columns = (unsigned)own->counters.width;
            slices[input.slice_count++] = slice_of(&own->counters, 0);
        }
    }
    TRY(sorted_make_distinct(control, &input, sorted));
    for (size_t i = 0; i < count; i++) {
        row_list_free(&all[i].counters);
    }
    return HENCE_OK;
}

hence_status contributions_sort_items(struct control *control, struct contributions *all,
                                      size_t count, const struct aggregation *aggregation,
                                      size_t values, struct sorted *sorted)
{
    const unsigned columns = (unsigned)value_tree_item_arity(&aggregation->values[values].tree);
    struct slice slices[2 * MAX_THREADS];
    uint8_t sources[MAX_ARITY];
    struct sort_input input = {slices, 0, columns - 1, sources, columns};
    memcpy(sources, sort_same_columns, columns);
    sources[columns - 1] = FROM_MARK;
    for (size_t i = 0; i < 2 * count; i++) {
        const struct row_list *lists = all[i / 2].items;
        if (lists && lists[2 * values + i % 2].count) {
            slices[input.slice_count++] = slice_of(&lists[2 * values + i % 2], i % 2);
        }
    }
    TRY(sorted_make_distinct(control, &input, sorted));
    for (size_t i = 0; i < 2 * count; i++) {
        if (all[i / 2].items) {
            row_list_free(&all[i / 2].items[2 * values + i % 2]);
        }
    }
    return HENCE_OK;
}
