#include "reasoner/derive/aggregate/groups.h"

#include "storage/base/array.h"
#include "storage/base/costs.h"

enum {
    ROWS_A_READ = 64,
    CHECK_INTERVAL = 1 << 12
};

static void list_table(struct state_changes *changes, struct txn *txn, table_id table)
{
    const struct row_list empty = {&txn->control, .width = txn_table(txn, table)->arity};
    changes->tables[changes->count++] = (struct table_rows){table, {empty, empty}};
}

hence_status state_changes_init(struct state_changes *changes, struct txn *txn,
                                const struct aggregation *aggregation)
{
    *changes = (struct state_changes){0};
    TRY(ALLOCATE(changes->tables, 2 + 2 * aggregation->values_count));
    list_table(changes, txn, aggregation->results.table);
    if (aggregation->has_counters) {
        list_table(changes, txn, aggregation->counters);
    }
    for (size_t i = 0; i < aggregation->values_count; i++) {
        const struct value_tree *tree = &aggregation->values[i].tree;
        list_table(changes, txn, tree->items);
        if (tree->ranking_count) {
            list_table(changes, txn, tree->nodes);
        }
    }
    return HENCE_OK;
}

void state_changes_free(struct state_changes *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        row_list_free(&changes->tables[i].rows.removed);
        row_list_free(&changes->tables[i].rows.added);
    }
    free(changes->tables);
    *changes = (struct state_changes){0};
}

/* Null if the table is not listed. */
static struct row_changes *changes_of(const struct state_changes *changes, table_id table)
{
    for (size_t i = 0; i < changes->count; i++) {
        if (changes->tables[i].table == table) {
            return &changes->tables[i].rows;
        }
    }
    return NULL;
}

/* Sorted contributions, read from the front. */
struct stream {
    struct sorted sorted;
    size_t taken;
    const term_id *row; /* Null past the last one. */
    term_id rows[ROWS_A_READ * MAX_ARITY];
};

static hence_status stream_next(struct stream *stream)
{
    const struct sorted *sorted = &stream->sorted;
    if (stream->taken == sorted->count) {
        stream->row = NULL;
        return HENCE_OK;
    }
    const size_t at = stream->taken++;
    if (at % ROWS_A_READ == 0) {
        sorted_read(sorted, at, MIN(sorted->count - at, (size_t)ROWS_A_READ), stream->rows);
    }
    stream->row = stream->rows + at % ROWS_A_READ * sorted->columns;
    return at % CHECK_INTERVAL ? HENCE_OK : control_check(sorted->control);
}

/* One function's counters for the group at hand. Only those with a bit in `used` are set. */
struct counter_block {
    uint64_t used;
    wide before[COUNTERS_A_FUNCTION];
    wide after[COUNTERS_A_FUNCTION];
};

struct values_update {
    struct group_update *owner;
    size_t number;
    struct stream stream;
    struct row_list changes;
    struct tree_walk walk;
    struct tree_summary summary;
    struct counted_items items;
};

struct group_update {
    const struct aggregation *aggregation;
    struct evaluator *evaluator;
    struct control *control;
    term_id row[MAX_ARITY]; /* Starts with the group at hand. */
    struct stream counter_stream;
    struct stored_rows counters;
    struct row_changes *counter_changes;
    struct counter_block *blocks;
    size_t block_count;
    struct values_update *values;
    struct stored_rows results;
    struct row_changes *result_changes;
    ARRAY(struct value) factors;
};

static bool is_in_group(const struct group_update *self, const term_id *row)
{
    return row && row_compare(row, self->row, self->aggregation->group_width) == 0;
}

static hence_status add_to_counter(struct group_update *self, uint64_t counter, wide amount,
                                   bool is_stored)
{
    if (counter / COUNTERS_A_FUNCTION >= self->block_count) {
        return FAIL(HENCE_CORRUPT, "an aggregate's stored counters are damaged");
    }
    struct counter_block *block = &self->blocks[counter / COUNTERS_A_FUNCTION];
    const unsigned own = counter % COUNTERS_A_FUNCTION;
    if (!(block->used >> own & 1)) {
        block->used |= (uint64_t)1 << own;
        block->before[own] = is_stored ? amount : 0;
        block->after[own] = 0;
    }
    block->after[own] += amount;
    return HENCE_OK;
}

static wide counter_of(const struct counter_block *block, unsigned counter)
{
    return block->used >> counter & 1 ? block->after[counter] : 0;
}

static hence_status add_counter_row(struct group_update *self, const term_id *row, bool is_stored)
{
    const term_id *columns = row + self->aggregation->group_width;
    return add_to_counter(self, (uint64_t)id_integer_value(columns[0]), counter_amount(columns),
                          is_stored);
}

static hence_status read_counters(struct group_update *self)
{
    for (size_t i = 0; i < self->block_count; i++) {
        self->blocks[i].used = 0;
    }
    TRY(stored_rows_seek(&self->counters, self->row, self->aggregation->group_width));
    while (is_in_group(self, self->counters.row)) {
        TRY(add_counter_row(self, self->counters.row, true));
        TRY(stored_rows_next(&self->counters));
    }
    while (is_in_group(self, self->counter_stream.row)) {
        TRY(add_counter_row(self, self->counter_stream.row, false));
        TRY(stream_next(&self->counter_stream));
    }
    return HENCE_OK;
}

static hence_status write_counter(struct group_update *self, struct row_list *list, size_t counter,
                                  wide amount)
{
    if (amount == 0) {
        return HENCE_OK;
    }
    counter_encode(counter, amount, self->row + self->aggregation->group_width);
    return row_list_append(list, self->row);
}

static hence_status write_counters(struct group_update *self)
{
    for (size_t i = 0; i < self->block_count; i++) {
        const struct counter_block *block = &self->blocks[i];
        for (uint64_t left = block->used; left; left &= left - 1) {
            const unsigned own = (unsigned)__builtin_ctzll(left);
            const size_t counter = i * COUNTERS_A_FUNCTION + own;
            if (block->before[own] != block->after[own]) {
                TRY(write_counter(self, &self->counter_changes->removed, counter,
                                  block->before[own]));
                TRY(write_counter(self, &self->counter_changes->added, counter, block->after[own]));
            }
        }
    }
    return HENCE_OK;
}

static hence_status load_value(struct group_update *self, term_id id, struct value *value)
{
    arena_reset(evaluator_arena(self->evaluator));
    return evaluator_load(self->evaluator, id, value);
}

static hence_status add_distinct_term(struct group_update *self, size_t block, term_id id, int sign)
{
    struct value value;
    struct sum_amounts amounts;
    TRY(load_value(self, id, &value));
    sum_amounts_of(&value, &amounts);
    for (unsigned i = 0; i < amounts.count; i++) {
        TRY(add_to_counter(self, block + COUNTER_SUM + amounts.counters[i],
                           sign * amounts.amounts[i], false));
    }
    return HENCE_OK;
}

static bool counts_distinct(const struct aggregate_call *call)
{
    const enum fold fold = call->function->fold;
    return call->distinct && (fold == FOLD_COUNT || fold == FOLD_SUM || fold == FOLD_AVERAGE);
}

/* With DISTINCT, a value reaches the counters only with its first row and its last. */
static hence_status count_distinct(void *context, const term_id *item, int64_t before,
                                   int64_t after)
{
    const struct values_update *values = context;
    struct group_update *self = values->owner;
    const int presence = (after > 0) - (before > 0);
    for (size_t i = 0; i < self->aggregation->function_count; i++) {
        const struct stored_function *function = &self->aggregation->functions[i];
        const size_t block = i * COUNTERS_A_FUNCTION;
        if (function->values != values->number || !counts_distinct(function->call)) {
            continue;
        }
        TRY(add_to_counter(self, block + COUNTER_REPEATS, after - before - presence, false));
        if (presence && function->call->function->fold != FOLD_COUNT) {
            TRY(add_distinct_term(self, block, item[0], presence));
        }
    }
    return HENCE_OK;
}

static hence_status update_values(struct group_update *self, struct values_update *values)
{
    const unsigned groups = self->aggregation->group_width;
    const unsigned length = values->walk.tree->item_width + 1;
    struct stream *stream = &values->stream;
    values->changes.count = 0;
    while (is_in_group(self, stream->row)) {
        term_id *change = NULL;
        int64_t count = 0;
        TRY(row_list_add(&values->changes, &change));
        row_copy(change, stream->row + groups, length);
        do {
            count += stream->row[groups + length] ? 1 : -1;
            TRY(stream_next(stream));
        } while (is_in_group(self, stream->row) &&
                 row_compare(stream->row + groups, change, length) == 0);
        change[length] = (uint64_t)count;
        values->changes.count -= count == 0;
    }
    return value_tree_update(
        &values->walk, self->row,
        (struct counted_items){values->changes.region.data, values->changes.count},
        &values->summary, &values->items);
}

/* Rounding depends on all the factors and their order, so a product is worked out again. */
static hence_status multiply(struct group_update *self, const struct stored_function *function,
                             struct value *product)
{
    const struct counted_items items = self->values[function->values].items;
    self->factors.count = 0;
    for (size_t i = 0; i < items.count; i++) {
        const term_id *item = items.rows + 3 * i + 1;
        struct value factor;
        TRY(load_value(self, item[0], &factor));
        if (!value_is_number(&factor) || factor.fit == FIT_NONE) {
            return HENCE_OK;
        }
        factor.fit = FIT_EXACT;
        factor.text = (struct text){0};
        for (uint64_t left = function->call->distinct ? 1 : item[1]; left; left--) {
            TRY(ARRAY_PUSH(self->control, self->factors, factor));
        }
    }
    *product = product_of(self->factors.items, self->factors.count);
    return HENCE_OK;
}

static struct value extreme_result(const struct group_update *self,
                                   const struct stored_function *function)
{
    const struct extreme *extreme =
        &self->values[function->values].summary.extremes[function->ranking];
    const enum fold fold = function->call->function->fold;
    if (fold == FOLD_TIES) {
        return value_integer(extreme->ties);
    }
    return (struct value){.id = fold == FOLD_ARGUMENT ? extreme->argument : extreme->best};
}

/* As accumulator_finish() gives it. */
static hence_status find_result(struct group_update *self, size_t number, term_id *id)
{
    const struct stored_function *function = &self->aggregation->functions[number];
    const struct counter_block *block = &self->blocks[number];
    const enum fold fold = function->call->function->fold;
    const uint64_t count =
        (uint64_t)(counter_of(self->blocks, COUNTER_ROWS) - counter_of(block, COUNTER_GAPS) -
                   counter_of(block, COUNTER_REPEATS));
    struct value result = {0};
    if (aggregate_finds_extreme(function->call)) {
        result = extreme_result(self, function);
    } else if (fold == FOLD_COUNT) {
        result = value_integer(count);
    } else if (fold == FOLD_PRODUCT) {
        if (!counter_of(block, COUNTER_SUM + SUM_ERRORS)) {
            TRY(multiply(self, function, &result));
        }
    } else if (fold == FOLD_SUM || count) {
        struct sum sum;
        sum_from_counters(&sum, count, block->after + COUNTER_SUM, block->used >> COUNTER_SUM);
        result = fold == FOLD_SUM ? sum_total(&sum) : sum_mean(&sum);
    }
    arena_reset(evaluator_arena(self->evaluator));
    TRY(evaluator_store(self->evaluator, &result));
    *id = result.id;
    return HENCE_OK;
}

static hence_status update_result(struct group_update *self)
{
    const struct aggregation *aggregation = self->aggregation;
    term_id *results = self->row + aggregation->group_width;
    bool exists = !aggregation->has_counters || counter_of(self->blocks, COUNTER_ROWS) > 0;
    for (size_t i = 0; exists && i < aggregation->function_count; i++) {
        TRY(find_result(self, i, &results[i]));
        exists = results[i] != ID_NONE;
    }
    TRY(stored_rows_seek(&self->results, self->row, aggregation->group_width));
    if (exists && stored_rows_at(&self->results, self->row, aggregation->results.arity)) {
        return HENCE_OK;
    }
    if (is_in_group(self, self->results.row)) {
        TRY(row_list_append(&self->result_changes->removed, self->results.row));
    }
    if (!exists) {
        return HENCE_OK;
    }
    return row_list_append(&self->result_changes->added, self->row);
}

/* Takes the first group that any stream has. */
static bool next_group(struct group_update *self)
{
    const unsigned width = self->aggregation->group_width;
    const term_id *first = self->counter_stream.row;
    for (size_t i = 0; i < self->aggregation->values_count; i++) {
        const term_id *row = self->values[i].stream.row;
        first = row && (!first || row_compare(row, first, width) < 0) ? row : first;
    }
    if (first) {
        row_copy(self->row, first, width);
    }
    return first != NULL;
}

static hence_status update_each_group(struct group_update *self)
{
    while (next_group(self)) {
        TRY(read_counters(self));
        for (size_t i = 0; i < self->aggregation->values_count; i++) {
            TRY(update_values(self, &self->values[i]));
        }
        TRY(write_counters(self));
        TRY(update_result(self));
    }
    return HENCE_OK;
}

static hence_status begin_values(struct group_update *self, size_t number, bool stored,
                                 const struct state_changes *changes)
{
    const struct aggregation *aggregation = self->aggregation;
    const struct value_tree *tree = &aggregation->values[number].tree;
    struct values_update *values = &self->values[number];
    values->owner = self;
    values->number = number;
    values->changes = (struct row_list){self->control, .width = tree->item_width + 2};
    TRY(tree_walk_begin(&values->walk, tree, self->evaluator, stored));
    values->walk.item_changes = changes_of(changes, tree->items);
    values->walk.node_changes = changes_of(changes, tree->nodes);
    values->walk.context = values;
    for (size_t i = 0; i < aggregation->function_count; i++) {
        const struct stored_function *function = &aggregation->functions[i];
        if (function->values == number && counts_distinct(function->call)) {
            values->walk.on_count = count_distinct;
        }
    }
    return stream_next(&values->stream);
}

static hence_status begin(struct group_update *self, struct contributions *gathered, size_t count,
                          bool stored, const struct state_changes *changes)
{
    const struct aggregation *aggregation = self->aggregation;
    struct reader *reader = evaluator_reader(self->evaluator);
    self->block_count = MAX(aggregation->function_count, (size_t)1);
    self->result_changes = changes_of(changes, aggregation->results.table);
    self->counter_changes = changes_of(changes, aggregation->counters);
    TRY(ALLOCATE(self->blocks, self->block_count));
    TRY(ALLOCATE(self->values, aggregation->values_count + 1));
    if (stored) {
        TRY(stored_rows_open(&self->results, reader, aggregation->results.table));
    }
    if (stored && aggregation->has_counters) {
        TRY(stored_rows_open(&self->counters, reader, aggregation->counters));
    }
    TRY(contributions_sort_counters(self->control, gathered, count, &self->counter_stream.sorted));
    for (size_t i = 0; i < aggregation->values_count; i++) {
        TRY(contributions_sort_items(self->control, gathered, count, aggregation, i,
                                     &self->values[i].stream.sorted));
        TRY(begin_values(self, i, stored, changes));
    }
    return stream_next(&self->counter_stream);
}

/* Returns the work that was done. */
static uint64_t end(struct group_update *self)
{
    uint64_t cost = stored_rows_cost(&self->results) + stored_rows_cost(&self->counters) +
                    self->counter_stream.taken * COST_OF_A_FACT;
    for (size_t i = 0; self->values && i < self->aggregation->values_count; i++) {
        struct values_update *values = &self->values[i];
        cost += tree_walk_end(&values->walk) + values->stream.taken * COST_OF_A_FACT;
        sorted_free(&values->stream.sorted);
        row_list_free(&values->changes);
    }
    sorted_free(&self->counter_stream.sorted);
    stored_rows_close(&self->results);
    stored_rows_close(&self->counters);
    ARRAY_FREE(self->control, self->factors);
    free(self->values);
    free(self->blocks);
    return cost;
}

hence_status update_groups(struct join_context *context, const struct aggregation *aggregation,
                           struct contributions *gathered, size_t count, bool stored,
                           struct state_changes *changes)
{
    struct evaluator *evaluator = NULL;
    struct group_update *self = NULL;
    TRY(join_context_evaluator(context, &evaluator));
    TRY(ALLOCATE(self, 1));
    self->aggregation = aggregation;
    self->evaluator = evaluator;
    self->control = &context->reader->txn->control;
    hence_status status = begin(self, gathered, count, stored, changes);
    if (status == HENCE_OK) {
        status = update_each_group(self);
    }
    context->operations += end(self);
    free(self);
    return status;
}
