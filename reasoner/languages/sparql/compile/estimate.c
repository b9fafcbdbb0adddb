/* How many solutions a pattern gives. Basic patterns ask the planner; the rest are rough. */
#include "reasoner/languages/sparql/compile/compile.h"

#include <math.h>

#define PATH_LENGTH 4.0 /* What repeating a step is taken to multiply its matches by. */
#define REMOTE_ROWS 1000.0
#define MOST_ROWS 1e100

static hence_status estimate_basic(struct execution *execution, const struct body *body,
                                   const bool *bound, double *rows)
{
    const struct plan_request request = {.body = body,
                                         .variable_count = execution->variables.count,
                                         .bound = bound,
                                         .layers = LAYERS_NEW,
                                         .partial = true};
    struct plan *plan = NULL;
    TRY(control_check(execution->control));
    TRY(plan_make(execution->joins.reader, &request, &plan));
    const struct sequence *steps = &plan->top;
    *rows = steps->count && steps->count == body->count ? steps->steps[steps->count - 1].rows
                                                        : INFINITY;
    plan_free(plan);
    return HENCE_OK;
}

static hence_status estimate_group(struct execution *execution, const struct pattern *group,
                                   bool *bound, double *rows)
{
    *rows = 1;
    for (size_t i = 0; i < group->part_count; i++) {
        const struct pattern *part = group->parts[i];
        double factor = 1;
        if (part->kind < PATTERN_OPTIONAL) {
            TRY(estimate_solutions(execution, part, bound, &factor));
        }
        *rows = isinf(factor) || isinf(*rows) ? INFINITY : MIN(*rows * factor, MOST_ROWS);
        marks_add(bound, part->possible, execution->variables.count);
    }
    return HENCE_OK;
}

static hence_status estimate_path_search(struct execution *execution,
                                         const struct path_pattern *search, bool *bound,
                                         double *rows)
{
    const bool has_subject = search->subject.constant || bound[search->subject.variable];
    const bool has_object = search->object.constant || bound[search->object.variable];
    const bool enumerates_nodes = search->nodes && !has_subject && !has_object;
    if (has_subject && has_object) {
        *rows = 1;
        return HENCE_OK;
    }
    bound[search->from] = has_subject;
    bound[search->to] = has_object;
    TRY(estimate_solutions(execution, enumerates_nodes ? search->nodes : search->step, bound,
                           rows));
    *rows = *rows * (search->repeats ? PATH_LENGTH : 1) + (search->nodes != NULL);
    return HENCE_OK;
}

/* For patterns that have their solutions whatever the input, and are searched by hash. */
static hence_status estimate_table(struct execution *execution, const struct pattern *pattern,
                                   bool *bound, double *rows)
{
    const struct select *select = pattern->select;
    *rows = pattern->kind == PATTERN_VALUES ? (double)pattern->row_count : REMOTE_ROWS;
    if (pattern->kind == PATTERN_SERVICE && !pattern->name.constant &&
        !bound[pattern->name.variable]) {
        *rows = INFINITY;
        return HENCE_OK;
    }
    for (size_t i = 0; i < pattern->columns.count; i++) {
        if (bound[pattern->columns.slots[i]]) {
            *rows = MIN(*rows, 1);
            return HENCE_OK;
        }
    }
    if (pattern->kind == PATTERN_SELECT) {
        TRY(estimate_solutions(execution, select->where, bound, rows));
        *rows = select->grouped ? (select->key_count ? sqrt(*rows) : 1) : *rows;
        *rows = MIN(*rows, (double)select->limit);
    }
    return HENCE_OK;
}

static hence_status estimate_kind(struct execution *execution, const struct pattern *pattern,
                                  bool *bound, double *rows)
{
    *rows = 0;
    switch (pattern->kind) {
    case PATTERN_GROUP:
        return estimate_group(execution, pattern, bound, rows);
    case PATTERN_UNION:
        for (size_t i = 0; i < pattern->part_count; i++) {
            double more = 0;
            TRY(estimate_solutions(execution, pattern->parts[i], bound, &more));
            *rows += more;
        }
        return HENCE_OK;
    case PATTERN_GRAPH:
        if (!pattern->name.constant) {
            bound[pattern->variable] = bound[pattern->name.variable];
        }
        return estimate_solutions(execution, pattern->parts[0], bound, rows);
    case PATTERN_PATH_SEARCH:
        return estimate_path_search(execution, pattern->search, bound, rows);
    default:
        return estimate_table(execution, pattern, bound, rows);
    }
}

hence_status estimate_solutions(struct execution *execution, const struct pattern *pattern,
                                const bool *bound, double *rows)
{
    if (pattern->kind == PATTERN_BASIC) {
        return estimate_basic(execution, &pattern->body, bound, rows);
    }
    *rows = 1;
    if (pattern->kind >= PATTERN_OPTIONAL) {
        return HENCE_OK;
    }
    bool *own = NULL;
    TRY(ALLOCATE(own, execution->variables.count));
    memcpy(own, bound, execution->variables.count);
    const hence_status status = estimate_kind(execution, pattern, own, rows);
    free(own);
    return status;
}
