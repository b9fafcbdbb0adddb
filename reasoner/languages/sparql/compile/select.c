/* Solution modifiers, in the order in which SPARQL applies them. */
#include "reasoner/languages/sparql/compile/compile.h"

#include <math.h>

struct pipeline {
    struct execution *execution;
    const struct select *select;
    struct setting now;
    struct operator_list steps;
    bool *projected;
    bool *read; /* By HAVING or ORDER BY. */
};

static hence_status add_step(struct pipeline *pipeline, struct query_operator *op,
                             const bool *certain, const bool *possible)
{
    operator_list_add(&pipeline->steps, op);
    return setting_advance(&pipeline->now, op, certain, possible);
}

static hence_status add_pattern(struct pipeline *pipeline, const struct pattern *pattern)
{
    struct query_operator *op = NULL;
    TRY(compile_pattern(&pipeline->now, pattern, &op));
    pipeline->now.wanted = NULL;
    return add_step(pipeline, op, pattern->certain, pattern->possible);
}

static hence_status add_expression(struct pipeline *pipeline, const struct expr *expr,
                                   uint32_t variable)
{
    struct query_operator *op = NULL;
    bool *assigned = NULL;
    TRY(compile_expression(&pipeline->now, expr, variable, &op));
    if (variable != NO_VARIABLE) {
        TRY(execution_marks(pipeline->execution, NULL, &assigned));
        assigned[variable] = true;
    }
    return add_step(pipeline, op, NULL, assigned);
}

static hence_status add_assignments(struct pipeline *pipeline, const struct projection *projections,
                                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct projection *projection = &projections[i];
        if (projection->expr) {
            TRY(add_expression(pipeline, projection->expr, projection->variable));
        }
    }
    return HENCE_OK;
}

/* Starts a list with the steps so far as one operator; EXISTS tests may follow it. */
static hence_status close_steps(struct pipeline *pipeline, struct operator_list *children)
{
    TRY(sequence_new(pipeline->execution, pipeline->steps, &children->first));
    children->last = children->first;
    pipeline->steps = (struct operator_list){0};
    return HENCE_OK;
}

/* Lists the keys, and what the aggregates read. */
static hence_status describe_grouping(struct execution *execution, const struct select *select,
                                      struct grouping_spec *spec)
{
    bool *read = NULL;
    bool reads_all = false;
    *spec = (struct grouping_spec){.aggregates = select->aggregates,
                                   .aggregate_count = select->aggregate_count};
    TRY(execution_marks(execution, NULL, &read));
    for (size_t i = 0; i < select->key_count; i++) {
        TRY(execution_push(execution, &spec->keys, select->keys[i].variable));
    }
    for (size_t i = 0; i < select->aggregate_count; i++) {
        const struct aggregate_call *call = &select->aggregates[i].call;
        reads_all |= call->distinct && !call->argument_count;
        for (size_t j = 0; grouping_folds(call) && j < call->argument_count; j++) {
            expr_mark_mentioned(&call->arguments[j], execution->variables.count, read);
        }
    }
    for (uint32_t i = 0; reads_all && i < select->end_variable; i++) {
        if (select->where->possible[i] && execution->variables.names[i].size) {
            TRY(execution_push(execution, &spec->in_scope, i));
            read[i] = true;
        }
    }
    for (uint32_t i = select->first_variable; i < select->end_variable; i++) {
        if (read[i]) {
            TRY(execution_push(execution, &spec->arguments, i));
        }
    }
    return HENCE_OK;
}

static hence_status add_grouping(struct pipeline *pipeline, const struct setting *outside)
{
    struct execution *execution = pipeline->execution;
    const struct select *select = pipeline->select;
    struct grouping_spec spec;
    struct operator_list children;
    bool *bound = NULL;
    TRY(describe_grouping(execution, select, &spec));
    TRY(add_assignments(pipeline, select->keys, select->key_count));
    TRY(close_steps(pipeline, &children));
    TRY(execution_marks(execution, NULL, &bound));
    for (size_t i = 0; i < select->key_count; i++) {
        bound[select->keys[i].variable] = true;
    }
    for (size_t i = 0; i < select->aggregate_count; i++) {
        const struct aggregate_call *call = &select->aggregates[i].call;
        bound[select->aggregates[i].variable] = true;
        for (size_t j = 0; j < call->argument_count; j++) {
            TRY(compile_exists(&pipeline->now, &call->arguments[j], &children));
        }
    }
    /* HAVING and ORDER BY take any other variable as a sample. */
    for (uint32_t i = select->first_variable; i < select->end_variable; i++) {
        if (pipeline->read[i] && select->where->possible[i] && !bound[i] &&
            !select_assigns(select, i)) {
            TRY(execution_push(execution, &spec.sampled, i));
            bound[i] = true;
        }
    }
    struct query_operator *op = children.first;
    TRY(grouping_new(execution, spec, &op));
    op->expected = MAX(select->key_count ? sqrt(op->expected) : 0, outside->openings);
    pipeline->now = *outside;
    return add_step(pipeline, op, NULL, bound);
}

static hence_status find_reads(struct pipeline *pipeline)
{
    const struct select *select = pipeline->select;
    const uint32_t count = pipeline->execution->variables.count;
    TRY(execution_marks(pipeline->execution, NULL, &pipeline->projected));
    TRY(execution_marks(pipeline->execution, NULL, &pipeline->read));
    for (size_t i = 0; i < select->projection_count; i++) {
        const struct projection *projection = &select->projections[i];
        pipeline->projected[projection->variable] = true;
    }
    for (size_t i = 0; i < select->having_count; i++) {
        expr_mark_mentioned(&select->having[i], count, pipeline->read);
    }
    for (size_t i = 0; i < select->order_count; i++) {
        expr_mark_mentioned(&select->order[i].expr, count, pipeline->read);
    }
    return HENCE_OK;
}

/* Whether solutions that agree on the projected variables are alike for all that follows. */
static bool reads_only_projected(const struct pipeline *pipeline)
{
    for (uint32_t i = 0; i < pipeline->execution->variables.count; i++) {
        if (pipeline->read[i] && !pipeline->projected[i]) {
            return false;
        }
    }
    return true;
}

static bool only_projects(const struct select *select)
{
    for (size_t i = 0; i < select->projection_count; i++) {
        if (select->projections[i].expr) {
            return false;
        }
    }
    return !select->grouped && !select->having_count;
}

static hence_status add_ordering(struct pipeline *pipeline, struct query_operator **op)
{
    struct execution *execution = pipeline->execution;
    const struct select *select = pipeline->select;
    const bool distinct_first = select->distinct && reads_only_projected(pipeline);
    const bool distinct_last = select->distinct && !distinct_first;
    struct variable_list projected;
    TRY(execution_list(execution, pipeline->projected, &projected));
    TRY(sequence_new(execution, pipeline->steps, op));
    if (distinct_first) {
        TRY(distinct_new(execution, projected, op));
    }
    struct operator_list children = {*op, *op};
    for (size_t i = 0; i < select->order_count; i++) {
        TRY(compile_exists(&pipeline->now, &select->order[i].expr, &children));
    }
    const uint64_t needed =
        distinct_last || select->limit == NO_LIMIT ? NO_LIMIT : select->skip + select->limit;
    if (select->order_count) {
        TRY(sort_new(execution, select->order, select->order_count, projected, needed, op));
    }
    return distinct_last ? distinct_new(execution, projected, op) : HENCE_OK;
}

hence_status compile_select(const struct setting *setting, const struct select *select,
                            struct query_operator **op)
{
    struct pipeline pipeline = {.execution = setting->execution, .select = select, .now = *setting};
    TRY(find_reads(&pipeline));
    if (select->distinct && only_projects(select) && reads_only_projected(&pipeline)) {
        pipeline.now.wanted = pipeline.projected;
    }
    TRY(add_pattern(&pipeline, select->where));
    if (select->grouped) {
        TRY(add_grouping(&pipeline, setting));
    }
    for (size_t i = 0; i < select->having_count; i++) {
        TRY(add_expression(&pipeline, &select->having[i], NO_VARIABLE));
    }
    if (select->values) {
        TRY(add_pattern(&pipeline, select->values));
    }
    TRY(add_assignments(&pipeline, select->projections, select->projection_count));
    TRY(add_ordering(&pipeline, op));
    if (!select->skip && select->limit == NO_LIMIT) {
        return HENCE_OK;
    }
    const struct slice_spec slice = {select->skip, select->limit, select->first_variable,
                                     select->end_variable};
    return slice_new(setting->execution, slice, op);
}
