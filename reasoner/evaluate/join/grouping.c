/* An aggregate's step. Only the groups that the join asks for are computed, and each only once. */
#include "reasoner/evaluate/join/step_state.h"

struct grouping {
    struct join *join;
    const struct step *step;
    struct step_state *state;
    const uint32_t *columns; /* After the bound groups. */
    size_t group_count;      /* Of the unbound groups. */
    unsigned width;
};

static hence_status add_row(const struct grouping *grouping)
{
    for (size_t i = 0; i < grouping->step->literal->bind_count; i++) {
        TRY(accumulator_add(grouping->state->accumulators[i], grouping->join->slots));
    }
    return HENCE_OK;
}

static hence_status finish_group(const struct grouping *grouping)
{
    id_list *values = &grouping->state->values;
    const size_t start = values->count;
    bool defined = true;
    for (size_t i = 0; i < grouping->group_count; i++) {
        TRY(VECTOR_PUSH(*values, grouping->join->slots[grouping->columns[i]]));
    }
    for (size_t i = 0; i < grouping->step->literal->bind_count; i++) {
        term_id value = ID_NONE;
        TRY(accumulator_finish(grouping->state->accumulators[i], &value));
        TRY(VECTOR_PUSH(*values, value));
        defined &= value != ID_NONE;
    }
    /* A spare id ends each row, so that a row with no columns still takes room. */
    TRY(VECTOR_PUSH(*values, ID_NONE));
    values->count = defined ? values->count : start;
    return HENCE_OK;
}

static hence_status fold_one_group(const struct grouping *grouping)
{
    bool any = false;
    hence_status status = HENCE_OK;
    while ((status = join_next(grouping->state->inner)) == HENCE_OK) {
        TRY(add_row(grouping));
        any = true;
    }
    TRY(status_finished(status));
    return any ? finish_group(grouping) : HENCE_OK;
}

static hence_status collect_rows(const struct grouping *grouping, struct region *rows,
                                 size_t *count)
{
    struct control *control = &grouping->join->context->reader->txn->control;
    const size_t size = grouping->width * sizeof(term_id);
    for (;; ++*count) {
        TRY(join_next(grouping->state->inner));
        TRY(region_reserve(control, rows, *count * size, (*count + 1) * size));
        term_id *row = (term_id *)rows->data + *count * grouping->width;
        for (unsigned i = 0; i < grouping->width; i++) {
            row[i] = grouping->join->slots[grouping->columns[i]];
        }
    }
}

static hence_status fold_sorted(const struct grouping *grouping, const struct sorted *sorted)
{
    term_id *slots = grouping->join->slots;
    for (size_t number = 0; number < sorted->count; number++) {
        term_id row[MAX_ARITY];
        sorted_read(sorted, number, 1, row);
        bool same_group = true;
        for (size_t i = 0; number > 0 && i < grouping->group_count; i++) {
            same_group &= slots[grouping->columns[i]] == row[i];
        }
        if (!same_group) {
            TRY(finish_group(grouping));
        }
        for (unsigned i = 0; i < grouping->width; i++) {
            slots[grouping->columns[i]] = row[i];
        }
        TRY(add_row(grouping));
        if (number % 4096 == 0) {
            TRY(control_check(sorted->control));
        }
    }
    return sorted->count ? finish_group(grouping) : HENCE_OK;
}

static hence_status fold_all_groups(const struct grouping *grouping)
{
    struct control *control = &grouping->join->context->reader->txn->control;
    struct region rows = {0};
    size_t count = 0;
    hence_status status = status_finished(collect_rows(grouping, &rows, &count));
    if (status == HENCE_OK) {
        const struct slice slice = {.rows = rows.data, .count = count};
        const struct sort_input input = {&slice, 1, grouping->width, sort_same_columns,
                                         grouping->width};
        struct sorted sorted;
        status = sorted_make(control, &input, &sorted);
        region_free(control, &rows);
        if (status == HENCE_OK) {
            status = fold_sorted(grouping, &sorted);
        }
        sorted_free(&sorted);
    }
    region_free(control, &rows);
    return status;
}

hence_status grouping_open(struct join *join, const struct step *step, struct step_state *state)
{
    term_id key[MAX_RULE_VARIABLES];
    for (size_t i = 0; i < step->bound_groups; i++) {
        key[i] = join->slots[step->columns[i]];
    }
    size_t number = keymap_find(&state->groups, key);
    if (number == KEYMAP_ABSENT) {
        const struct grouping grouping = {join,
                                          step,
                                          state,
                                          step->columns + step->bound_groups,
                                          step->group_count - step->bound_groups,
                                          (unsigned)(step->column_count - step->bound_groups)};
        const size_t start = state->values.count;
        join_open(state->inner);
        TRY(grouping.group_count ? fold_all_groups(&grouping) : fold_one_group(&grouping));
        TRY(keymap_add(&state->groups, key, &number));
        keymap_value(&state->groups, number)[0] = start;
        keymap_value(&state->groups, number)[1] = state->values.count;
    }
    state->next = keymap_value(&state->groups, number)[0];
    state->end = keymap_value(&state->groups, number)[1];
    return HENCE_OK;
}

hence_status grouping_next(struct join *join, const struct step *step, struct step_state *state)
{
    const struct literal *literal = step->literal;
    while (state->next < state->end) {
        const term_id *values = state->values.items;
        for (size_t i = step->bound_groups; i < step->group_count; i++) {
            join->slots[step->columns[i]] = values[state->next++];
        }
        bool agrees = true;
        for (size_t i = 0; i < literal->bind_count; i++, state->next++) {
            term_id *slot = &join->slots[literal->binds[i].variable];
            *slot = step->bind_compares[i] ? *slot : values[state->next];
            agrees &= *slot == values[state->next];
        }
        state->next++;
        if (agrees) {
            return HENCE_OK;
        }
    }
    return HENCE_END;
}
