/* GROUP BY. Groups are found by hash, and plain counts are kept beside them. For other aggregates
 * the rows are put aside, arranged by group, and folded one group at a time. */
#include "reasoner/evaluate/operators/operators.h"

struct tally {
    struct accumulator *accumulator; /* Null for a count. */
    struct aggregate_call call;      /* As it is carried out. */
    struct variable_list counted;    /* For COUNT(DISTINCT *). */
    bool deduplicates;
    bool folds;         /* Needs a group's rows together. */
    struct keymap seen; /* In the current group. */
};

struct grouping {
    struct query_operator op; /* Its variables: the keys, the sampled ones, then the aggregates. */
    struct variable_list keys;
    struct variable_list sampled;
    struct variable_list arguments; /* What the accumulators read. */
    struct tally *tallies;
    size_t tally_count;
    bool folds;
    bool scattered;       /* Some group's rows did not come together. */
    bool counts_runs;     /* It reads only the keys, and which variables are bound. */
    struct keymap groups; /* A word for each of the operator's variables. */
    struct row_list rows; /* The group's number, then the arguments. */
    term_id *scratch;
    size_t current; /* The latest row's group. */
    size_t next_group;
    size_t next_row;
};

static uint64_t *results_of(const struct grouping *grouping, size_t group)
{
    return keymap_value(&grouping->groups, group) + grouping->sampled.count;
}

static inline hence_status count_solution(struct grouping *grouping, struct tally *tally,
                                          uint64_t times, uint64_t *count)
{
    const struct query_operator *op = &grouping->op;
    const struct aggregate_call *call = &tally->call;
    term_id *key = grouping->scratch;
    if (call->argument_count && call->arguments->kind == EXPR_VARIABLE) {
        *key = op->slots[call->arguments->variable];
    } else if (call->argument_count) {
        TRY(expr_evaluate(op->execution->joins.evaluator, call->arguments, op->slots, key));
    }
    bool counts = call->argument_count == 0 || *key != ID_NONE;
    if (counts && call->distinct) {
        slots_read(op->slots, tally->counted, key);
        TRY(seen_add(&tally->seen, key, &counts));
    }
    *count += counts * times;
    return HENCE_OK;
}

static hence_status fold_solution(struct grouping *grouping, size_t group)
{
    const term_id *slots = grouping->op.slots;
    for (size_t i = 0; i < grouping->tally_count; i++) {
        struct tally *tally = &grouping->tallies[i];
        bool is_due = tally->folds;
        if (tally->deduplicates) {
            TRY(seen_add(&tally->seen, &slots[tally->call.arguments->variable], &is_due));
        }
        if (is_due) {
            TRY(tally->accumulator
                    ? accumulator_add(tally->accumulator, slots)
                    : count_solution(grouping, tally, 1, results_of(grouping, group) + i));
        }
    }
    return HENCE_OK;
}

static inline hence_status find_group(struct grouping *grouping)
{
    const term_id *slots = grouping->op.slots;
    struct keymap *groups = &grouping->groups;
    const size_t count = groups->count;
    slots_read(slots, grouping->keys, grouping->scratch);
    /* Joins tend to give a group's rows together. */
    if (count && row_compare(keymap_key(groups, grouping->current), grouping->scratch,
                             groups->key_words) == 0) {
        return HENCE_OK;
    }
    TRY(keymap_add(groups, grouping->scratch, &grouping->current));
    if (grouping->current == count) {
        slots_read(slots, grouping->sampled, keymap_value(groups, grouping->current));
    } else {
        grouping->scattered = true;
    }
    return HENCE_OK;
}

static hence_status take_solution(struct grouping *grouping)
{
    TRY(find_group(grouping));
    uint64_t *counts = results_of(grouping, grouping->current);
    const uint64_t times =
        1 + (grouping->counts_runs ? operator_skip(grouping->op.child, grouping->keys) : 0);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        struct tally *tally = &grouping->tallies[i];
        if (!tally->folds) {
            TRY(count_solution(grouping, tally, times, &counts[i]));
        }
    }
    if (!grouping->folds || grouping->keys.count == 0) {
        return grouping->folds ? fold_solution(grouping, 0) : HENCE_OK;
    }
    uint64_t *row = NULL;
    TRY(row_list_add(&grouping->rows, &row));
    row[0] = grouping->current;
    slots_read(grouping->op.slots, grouping->arguments, row + 1);
    return HENCE_OK;
}

static hence_status collect(struct grouping *grouping)
{
    struct row_list *rows = &grouping->rows;
    keymap_clear(&grouping->groups);
    rows->count = grouping->next_group = grouping->next_row = 0;
    grouping->scattered = false;
    hence_status status = HENCE_OK;
    while (status == HENCE_OK && (status = operator_next(grouping->op.child)) == HENCE_OK) {
        status = take_solution(grouping);
    }
    TRY(status_finished(status));
    /* Without GROUP BY there is one group, even of no rows. */
    if (!grouping->keys.count) {
        TRY(find_group(grouping));
    }
    return rows->count && grouping->scattered
               ? row_list_arrange(rows, rows->region.data, rows->width, grouping->groups.count)
               : HENCE_OK;
}

static hence_status finish_group(struct grouping *grouping, size_t group)
{
    struct query_operator *op = &grouping->op;
    for (; grouping->next_row < grouping->rows.count; grouping->next_row++) {
        const uint64_t *row = row_list_at(&grouping->rows, grouping->next_row);
        ASSERT(row[0] >= group);
        if (row[0] != group) {
            break;
        }
        slots_write(op->slots, grouping->arguments, row + 1);
        TRY(fold_solution(grouping, group));
        slots_clear(op->slots, grouping->arguments);
        TRY(execution_tick(op->execution));
    }
    uint64_t *results = results_of(grouping, group);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        struct accumulator *accumulator = grouping->tallies[i].accumulator;
        keymap_clear(&grouping->tallies[i].seen);
        results[i] = id_integer((int64_t)results[i]);
        if (accumulator) {
            TRY(accumulator_finish(accumulator, &results[i]));
        }
    }
    return HENCE_OK;
}

static hence_status grouping_next_group(struct query_operator *op)
{
    struct grouping *grouping = (struct grouping *)op;
    if (operator_begins(op)) {
        TRY(collect(grouping));
    }
    slots_clear(op->slots, op->variables);
    if (grouping->next_group == grouping->groups.count) {
        return HENCE_END;
    }
    TRY(finish_group(grouping, grouping->next_group));
    slots_write(op->slots, op->variables, keymap_key(&grouping->groups, grouping->next_group++));
    return HENCE_OK;
}

static void grouping_free(struct query_operator *op)
{
    struct grouping *grouping = (struct grouping *)op;
    for (size_t i = 0; i < grouping->tally_count; i++) {
        accumulator_free(grouping->tallies[i].accumulator);
        keymap_free(&grouping->tallies[i].seen);
    }
    keymap_free(&grouping->groups);
    row_list_free(&grouping->rows);
}

static bool is_count(const struct aggregate_call *call)
{
    return text_equal(aggregate_name(call->function), TEXT("COUNT"));
}

bool grouping_folds(const struct aggregate_call *call)
{
    return !is_count(call) || call->distinct;
}

static hence_status start_tally(struct grouping *grouping, const struct aggregate_call *call,
                                struct variable_list in_scope, struct tally *tally)
{
    struct execution *execution = grouping->op.execution;
    if (call->distinct && !call->argument_count) {
        tally->counted = in_scope;
    }
    tally->seen = execution_keymap(execution, call->argument_count ? 1 : tally->counted.count, 0);
    tally->folds = grouping_folds(call);
    grouping->folds |= tally->folds;
    grouping->counts_runs &=
        !tally->folds && (!call->argument_count || call->arguments->kind == EXPR_VARIABLE);
    /* Here, unlike in an accumulator, the values that were seen can spill. */
    tally->deduplicates = !is_count(call) && call->distinct && call->argument_count == 1 &&
                          call->arguments->kind == EXPR_VARIABLE;
    tally->call = *call;
    tally->call.distinct &= !tally->deduplicates;
    if (is_count(call)) {
        return HENCE_OK;
    }
    return accumulator_new(execution->joins.evaluator, &tally->call, &tally->accumulator);
}

static hence_status start_tallies(struct grouping *grouping, const struct grouping_spec *spec)
{
    struct execution *execution = grouping->op.execution;
    struct evaluator *evaluator = NULL;
    TRY(join_context_evaluator(&execution->joins, &evaluator));
    TRY(ARENA_NEW(&execution->arena, grouping->tallies, spec->aggregate_count));
    while (grouping->tally_count < spec->aggregate_count) {
        const size_t i = grouping->tally_count++;
        TRY(start_tally(grouping, &spec->aggregates[i].call, spec->in_scope,
                        &grouping->tallies[i]));
    }
    return HENCE_OK;
}

hence_status grouping_new(struct execution *execution, struct grouping_spec spec,
                          struct query_operator **op)
{
    static const struct operator_type type = {"group", sizeof(struct grouping), operator_open_child,
                                              grouping_next_group, grouping_free};
    struct variable_list all = {0};
    for (size_t i = 0; i < spec.keys.count; i++) {
        TRY(execution_push(execution, &all, spec.keys.slots[i]));
    }
    for (size_t i = 0; i < spec.sampled.count; i++) {
        TRY(execution_push(execution, &all, spec.sampled.slots[i]));
    }
    for (size_t i = 0; i < spec.aggregate_count; i++) {
        TRY(execution_push(execution, &all, spec.aggregates[i].variable));
    }
    TRY(operator_new(execution, &type, all, *op, op));
    struct grouping *grouping = (struct grouping *)*op;
    grouping->keys = spec.keys;
    grouping->sampled = spec.sampled;
    grouping->arguments = spec.arguments;
    grouping->counts_runs = true;
    grouping->groups = execution_keymap(execution, spec.keys.count, all.count - spec.keys.count);
    grouping->rows =
        (struct row_list){.control = execution->control, .width = 1 + spec.arguments.count};
    TRY(ARENA_NEW(&execution->arena, grouping->scratch,
                  execution->variables.count + spec.keys.count + 2));
    return start_tallies(grouping, &spec);
}
