#include "reasoner/languages/sparql/compile/compile.h"

#include "reasoner/languages/sparql/remote/service.h"
#include "storage/base/costs.h"

#include <math.h>

enum {
    MOST_SCANNED_ROWS = 4 /* Longer VALUES are searched by hash. */
};

hence_status setting_start(struct execution *execution, struct lexer *lexer,
                           struct setting *setting)
{
    bool *none = NULL;
    TRY(execution_marks(execution, NULL, &none));
    *setting = (struct setting){.execution = execution,
                                .lexer = lexer,
                                .certain = none,
                                .possible = none,
                                .fixed = none,
                                .graph = NO_VARIABLE,
                                .openings = 1};
    return HENCE_OK;
}

static hence_status widen(struct execution *execution, const bool **marks, const bool *more)
{
    bool *both = NULL;
    if (more) {
        TRY(execution_marks(execution, *marks, &both));
        marks_add(both, more, execution->variables.count);
        *marks = both;
    }
    return HENCE_OK;
}

static hence_status widen_by_one(struct execution *execution, const bool **marks, uint32_t variable)
{
    bool *more = NULL;
    TRY(execution_marks(execution, *marks, &more));
    more[variable] = true;
    *marks = more;
    return HENCE_OK;
}

hence_status setting_advance(struct setting *setting, const struct query_operator *op,
                             const bool *certain, const bool *possible)
{
    setting->openings = op->expected;
    setting->repeated = true;
    TRY(widen(setting->execution, &setting->certain, certain));
    return widen(setting->execution, &setting->possible, possible);
}

hence_status setting_bind(struct setting *setting, uint32_t variable)
{
    TRY(widen_by_one(setting->execution, &setting->certain, variable));
    return widen_by_one(setting->execution, &setting->possible, variable);
}

hence_status compile_match(const struct setting *setting, struct body body, size_t offset,
                           struct query_operator **op)
{
    /* What is only possibly bound mostly is, and SKOLEM may need it to be. */
    const hence_status status = match_new(setting->execution, body, setting->possible,
                                          setting->wanted, setting->openings, op);
    if (status == HENCE_INVALID) {
        return LEXER_FAIL(HENCE_INVALID, setting->lexer, offset,
                          "SKOLEM needs its last argument, or all the others, to be bound");
    }
    return status == HENCE_LIMIT ? LEXER_FAIL(status, setting->lexer, offset, "%s", hence_error())
                                 : status;
}

static hence_status add_exists(const struct setting *setting, const struct pattern *pattern,
                               bool negated, term_id *saved, struct query_operator **op)
{
    struct variable_list touched;
    if (!saved) {
        TRY(ARENA_NEW(&setting->execution->arena, saved, setting->execution->variables.count));
    }
    TRY(execution_list(setting->execution, pattern->mentioned, &touched));
    TRY(exists_new(setting->execution, touched, saved, negated, op));
    (*op)->expected = setting->openings / 2;
    return HENCE_OK;
}

hence_status compile_exists(const struct setting *setting, const struct expr *expr,
                            struct operator_list *tests)
{
    struct exists *exists = expr_exists(expr);
    if (exists) {
        struct setting inner = *setting;
        inner.repeated = true;
        inner.wanted = NULL;
        term_id *input = NULL;
        TRY(ARENA_NEW(&setting->execution->arena, input, setting->execution->variables.count));
        inner.substituted = input;
        TRY(widen(setting->execution, &inner.fixed, setting->certain));
        TRY(compile_pattern(&inner, exists->pattern, &exists->test));
        TRY(add_exists(setting, exists->pattern, exists->negated, input, &exists->test));
        operator_list_add(tests, exists->test);
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        TRY(compile_exists(setting, &expr->arguments[i], tests));
    }
    return HENCE_OK;
}

hence_status compile_expression(const struct setting *setting, const struct expr *expr,
                                uint32_t variable, struct query_operator **op)
{
    struct operator_list tests = {0};
    const bool filters = variable == NO_VARIABLE;
    TRY(compile_exists(setting, expr, &tests));
    if (filters && expr_exists(expr)) {
        *op = tests.first;
        return HENCE_OK;
    }
    TRY(filters ? filter_new(setting->execution, expr, op)
                : bind_new(setting->execution, expr, variable, op));
    (*op)->child = tests.first;
    (*op)->expected = filters ? setting->openings / 2 : setting->openings;
    return HENCE_OK;
}

/* The setting of an operator that runs by itself, with only the active graph given. */
static hence_status isolate(const struct setting *setting, struct setting *alone)
{
    TRY(setting_start(setting->execution, setting->lexer, alone));
    alone->graph = setting->graph;
    alone->repeated = setting->graph != NO_VARIABLE;
    if (alone->repeated) {
        TRY(setting_bind(alone, setting->graph));
    }
    alone->fixed = alone->certain;
    return HENCE_OK;
}

/* Keeps a pattern's solutions, for each value of `parameter` if that is a variable. */
static hence_status add_hash_join(const struct setting *setting, const struct pattern *pattern,
                                  uint32_t parameter, struct hash_join_spec spec,
                                  struct query_operator **op)
{
    struct execution *execution = setting->execution;
    const uint32_t count = execution->variables.count;
    const bool *keys = setting->possible;
    spec.parameter_count = parameter != NO_VARIABLE;
    if (spec.parameter_count) {
        TRY(execution_push(execution, &spec.columns, parameter));
    }
    for (uint32_t i = 0; i < count; i++) {
        const bool is_own = pattern->mentioned[i] && i != parameter && i != setting->graph;
        keys = is_own && pattern->possible[i] && setting->certain[i] ? setting->certain : keys;
        if (is_own) {
            TRY(execution_push(execution, &spec.touched, i));
        }
    }
    for (int is_key = 1; is_key >= 0; is_key--) {
        spec.key_count = spec.columns.count;
        for (size_t i = 0; i < spec.touched.count; i++) {
            const uint32_t variable = spec.touched.slots[i];
            if (pattern->possible[variable] && keys[variable] == is_key) {
                TRY(execution_push(execution, &spec.columns, variable));
            }
        }
    }
    TRY(hash_join_new(execution, spec, op));
    (*op)->expected = setting->openings * (spec.key_count ? 1 : (*op)->expected);
    return HENCE_OK;
}

hence_status compile_minus(const struct setting *setting, const struct pattern *right,
                           const bool *left, struct query_operator **op)
{
    const struct variable_names *variables = &setting->execution->variables;
    bool always_overlaps = false;
    for (uint32_t i = 0; i < variables->count; i++) {
        always_overlaps |= left[i] && right->certain[i] && variables->names[i].size;
    }
    struct setting inner = *setting;
    inner.wanted = NULL;
    if (!always_overlaps) {
        TRY(isolate(setting, &inner));
    }
    TRY(compile_pattern(&inner, right, op));
    if (!always_overlaps) {
        const struct hash_join_spec spec = {.must_overlap = true};
        TRY(add_hash_join(setting, right, setting->graph, spec, op));
    }
    return add_exists(setting, right, true, NULL, op);
}

hence_status compile_gapped(const struct setting *setting, const struct pattern *atom,
                            struct query_operator **op)
{
    struct execution *execution = setting->execution;
    struct setting inner = *setting;
    struct variable_list hidden = {0};
    bool *possible = NULL;
    TRY(execution_marks(execution, setting->possible, &possible));
    for (size_t i = 0; i < atom->gaps.count; i++) {
        const uint32_t variable = atom->gaps.slots[i];
        if (possible[variable] && !setting->fixed[variable]) {
            TRY(execution_push(execution, &hidden, variable));
            possible[variable] = false;
        }
    }
    bool has_key = false;
    for (uint32_t i = 0; i < execution->variables.count; i++) {
        has_key |= atom->possible[i] && setting->certain[i] && possible[i];
    }
    inner.possible = possible;
    inner.wanted = NULL;
    const bool keeps_table = hidden.count && !has_key;
    if (keeps_table) {
        TRY(isolate(setting, &inner));
    }
    TRY(compile_match(&inner, atom->body, atom->offset, op));
    if (keeps_table) {
        return add_hash_join(setting, atom, NO_VARIABLE, (struct hash_join_spec){0}, op);
    }
    return hidden.count ? scope_barrier_new(execution, hidden, setting->substituted, op) : HENCE_OK;
}

static hence_status compile_union(const struct setting *setting, const struct pattern *pattern,
                                  struct query_operator **op)
{
    struct operator_list branches = {0};
    for (size_t i = 0; i < pattern->part_count; i++) {
        struct query_operator *branch = NULL;
        TRY(compile_pattern(setting, pattern->parts[i], &branch));
        operator_list_add(&branches, branch);
    }
    return union_new(setting->execution, branches, op);
}

static hence_status add_rename(struct setting *setting, const uint32_t *from, uint32_t to,
                               struct operator_list *steps)
{
    struct variable_list target = {0};
    struct query_operator *op = NULL;
    TRY(execution_push(setting->execution, &target, to));
    TRY(rename_new(setting->execution, from, target, &op));
    op->expected = setting->openings;
    operator_list_add(steps, op);
    return HENCE_OK;
}

/* Makes sure that the active graph is a named graph, or binds it to each in turn. */
static hence_status add_graph_list(struct setting *setting, const struct pattern *graph,
                                   struct operator_list *steps)
{
    struct execution *execution = setting->execution;
    const struct pattern *any = graph->parts[1];
    struct query_operator *op = NULL;
    if (graph->name.constant || setting->certain[graph->variable]) {
        TRY(compile_pattern(setting, any, &op));
        TRY(add_exists(setting, any, false, NULL, &op));
    } else {
        struct setting alone;
        struct hash_join_spec spec = {.key_count = 1};
        TRY(setting_start(execution, setting->lexer, &alone));
        TRY(execution_push(execution, &spec.columns, graph->variable));
        spec.touched = spec.columns;
        TRY(compile_pattern(&alone, any, &op));
        TRY(distinct_new(execution, spec.columns, &op));
        op->expected = sqrt(op->expected);
        TRY(hash_join_new(execution, spec, &op));
        op->expected *= setting->openings;
        TRY(setting_bind(setting, graph->variable));
    }
    operator_list_add(steps, op);
    return setting_advance(setting, op, NULL, NULL);
}

/* Whether the group starts with atoms that find the active graph themselves. */
static bool finds_graph(const struct pattern *graph)
{
    const struct pattern *group = graph->parts[0];
    return !graph->name.constant && group->part_count && group->parts[0]->kind == PATTERN_BASIC &&
           group->parts[0]->certain[graph->variable];
}

static hence_status compile_graph(const struct setting *setting, const struct pattern *graph,
                                  struct query_operator **op)
{
    struct execution *execution = setting->execution;
    struct setting inner = *setting;
    struct operator_list steps = {0};
    struct query_operator *body = NULL;
    inner.graph = graph->variable;
    inner.wanted = NULL;
    if (!graph->name.constant) {
        TRY(add_rename(&inner, &graph->name.variable, graph->variable, &steps));
        TRY(widen_by_one(execution, &inner.fixed, graph->variable));
        if (setting->certain[graph->name.variable]) {
            TRY(setting_bind(&inner, graph->variable));
        }
    }
    if (!finds_graph(graph)) {
        TRY(add_graph_list(&inner, graph, &steps));
    }
    TRY(compile_pattern(&inner, graph->parts[0], &body));
    operator_list_add(&steps, body);
    inner.openings = body->expected;
    if (!graph->name.constant) {
        TRY(add_rename(&inner, &graph->variable, graph->name.variable, &steps));
    }
    return sequence_new(execution, steps, op);
}

static bool is_among(struct argument argument, const bool *marks)
{
    return argument.constant || marks[argument.variable];
}

static hence_status compile_step(const struct setting *alone, const struct path_pattern *search,
                                 uint32_t near, bool is_given, struct query_operator **op)
{
    struct setting inner = *alone;
    TRY(setting_bind(&inner, near));
    inner.fixed = is_given ? inner.certain : inner.fixed;
    inner.wanted = inner.certain;
    TRY(widen_by_one(inner.execution, &inner.wanted,
                     near == search->from ? search->to : search->from));
    return compile_pattern(&inner, search->step, op);
}

static hence_status compile_path_search(const struct setting *setting,
                                        const struct pattern *pattern, struct query_operator **op)
{
    const struct path_pattern *search = pattern->search;
    const bool has_subject = is_among(search->subject, setting->certain);
    const bool has_object = is_among(search->object, setting->certain);
    /* A search from a constant serves every input. */
    const bool backwards =
        has_object && (!has_subject || (search->object.constant && !search->subject.constant));
    struct path_spec spec = {.subject = search->subject,
                             .object = search->object,
                             .from = search->from,
                             .to = search->to,
                             .end = search->end,
                             .reflexive = search->nodes != NULL,
                             .repeats = search->repeats,
                             .graph = setting->graph,
                             .has_constant =
                                 (has_subject && is_among(search->subject, setting->fixed)) ||
                                 (has_object && is_among(search->object, setting->fixed))};
    struct setting alone;
    double rows = 0;
    TRY(estimate_solutions(setting->execution, pattern, setting->certain, &rows));
    TRY(isolate(setting, &alone));
    alone.repeated = true;
    if (search->nodes ? !spec.has_constant : !has_subject && !has_object) {
        TRY(compile_pattern(&alone, search->nodes ? search->nodes : search->step, &spec.starts));
    }
    alone.openings = rows * setting->openings;
    if (!backwards) {
        TRY(compile_step(&alone, search, search->from, spec.has_constant, &spec.forward));
    }
    if (backwards || (!has_subject && is_among(search->object, setting->possible))) {
        TRY(compile_step(&alone, search, search->to, spec.has_constant, &spec.backward));
    }
    setting->execution->expected_work = INFINITY;
    TRY(path_search_new(setting->execution, spec, op));
    (*op)->expected = alone.openings;
    return HENCE_OK;
}

static hence_status compile_values(const struct setting *setting, const struct pattern *pattern,
                                   struct query_operator **op)
{
    bool is_searched = false;
    for (size_t i = 0; i < pattern->columns.count; i++) {
        is_searched |= setting->possible[pattern->columns.slots[i]];
    }
    TRY(values_new(setting->execution, pattern->columns, pattern->rows, pattern->row_count, op));
    if (is_searched && pattern->row_count > MOST_SCANNED_ROWS) {
        return add_hash_join(setting, pattern, NO_VARIABLE, (struct hash_join_spec){0}, op);
    }
    (*op)->expected = setting->openings * (is_searched ? 1 : (*op)->expected);
    return HENCE_OK;
}

/* Gives a subquery the input's values for what it projects. Inside EXISTS they are substituted.
 * Elsewhere it pays for few inputs, and is right unless the subquery picks among its solutions. */
static hence_status pass_inputs(const struct setting *setting, const struct pattern *pattern,
                                struct setting *inner, struct operator_list *steps)
{
    struct execution *execution = setting->execution;
    const struct select *select = pattern->select;
    const bool is_whole = !select->skip && select->limit == NO_LIMIT && !pattern->varies;
    struct variable_list from = {0};
    struct variable_list to = {0};
    struct setting given = *inner;
    bool substitutes = false;
    for (size_t i = 0; i < select->projection_count; i++) {
        const uint32_t outer = pattern->columns.slots[i];
        if (pattern->certain[outer] && setting->certain[outer] &&
            (is_whole || setting->fixed[outer])) {
            substitutes |= setting->fixed[outer];
            TRY(execution_push(execution, &from, outer));
            TRY(execution_push(execution, &to, select->projections[i].variable));
            TRY(setting_bind(&given, select->projections[i].variable));
        }
    }
    double all = 0;
    double each = 0;
    if (to.count) {
        TRY(estimate_solutions(execution, select->where, inner->certain, &all));
    }
    if (to.count) {
        TRY(estimate_solutions(execution, select->where, given.certain, &each));
    }
    if (substitutes || setting->openings * (each + SUBQUERY_OPENING_COST) < all) {
        struct query_operator *op = NULL;
        TRY(rename_new(execution, from.slots, to, &op));
        op->expected = setting->openings;
        operator_list_add(steps, op);
        *inner = given;
        return setting_advance(inner, op, NULL, NULL);
    }
    return HENCE_OK;
}

static hence_status compile_subquery(const struct setting *setting, const struct pattern *pattern,
                                     struct query_operator **op)
{
    struct execution *execution = setting->execution;
    const struct select *select = pattern->select;
    struct variable_list projected = {0};
    struct operator_list steps = {0};
    struct setting inner;
    TRY(isolate(setting, &inner));
    TRY(pass_inputs(setting, pattern, &inner, &steps));
    const bool needs_hash_join = setting->repeated && !steps.first;
    TRY(compile_select(&inner, select, op));
    operator_list_add(&steps, *op);
    for (size_t i = 0; i < select->projection_count; i++) {
        TRY(execution_push(execution, &projected, select->projections[i].variable));
    }
    TRY(rename_new(execution, projected.slots, pattern->columns, op));
    (*op)->expected = steps.last->expected;
    operator_list_add(&steps, *op);
    TRY(sequence_new(execution, steps, op));
    return needs_hash_join
               ? add_hash_join(setting, pattern, setting->graph, (struct hash_join_spec){0}, op)
               : HENCE_OK;
}

/* The variables that are bound on both sides in every solution, so that the endpoint can be asked
 * for just their values. Those must not change what it answers, so fresh values rule it out. */
static hence_status find_sent(const struct setting *setting, const struct pattern *service,
                              struct variable_list *sent)
{
    const struct select *select = service->select;
    for (size_t i = 0; service->name.constant && !service->varies && i < select->projection_count;
         i++) {
        const uint32_t outer = service->columns.slots[i];
        if (setting->certain[outer] && select->where->certain[select->projections[i].variable]) {
            TRY(execution_push(setting->execution, sent, outer));
        }
    }
    return HENCE_OK;
}

hence_status compile_service(const struct setting *setting, const struct pattern *pattern,
                             struct operator_list *earlier, struct query_operator **op)
{
    struct execution *execution = setting->execution;
    struct variable_list sent = {0};
    if (!execution->control->options.allow_network && !pattern->service.silent) {
        return LEXER_FAIL(HENCE_DENIED, setting->lexer, pattern->offset,
                          "SERVICE needs --allow-network");
    }
    execution->expected_work = INFINITY;
    TRY(find_sent(setting, pattern, &sent));
    TRY(service_new(execution, pattern, sent, op));
    if (!sent.count) {
        return add_hash_join(setting, pattern,
                             pattern->name.constant ? NO_VARIABLE : pattern->name.variable,
                             (struct hash_join_spec){0}, op);
    }
    (*op)->expected = setting->openings;
    if (earlier && earlier->first) {
        struct query_operator *inputs = NULL;
        TRY(sequence_new(execution, *earlier, &inputs));
        TRY(lookahead_new(execution, service_announce, *op, &inputs));
        *earlier = (struct operator_list){inputs, inputs};
    }
    return HENCE_OK;
}

hence_status compile_pattern(const struct setting *setting, const struct pattern *pattern,
                             struct query_operator **op)
{
    switch (pattern->kind) {
    case PATTERN_BASIC:
        return compile_match(setting, pattern->body, pattern->offset, op);
    case PATTERN_UNION:
        return compile_union(setting, pattern, op);
    case PATTERN_GRAPH:
        return compile_graph(setting, pattern, op);
    case PATTERN_PATH_SEARCH:
        return compile_path_search(setting, pattern, op);
    case PATTERN_VALUES:
        return compile_values(setting, pattern, op);
    case PATTERN_SELECT:
        return compile_subquery(setting, pattern, op);
    case PATTERN_SERVICE:
        return compile_service(setting, pattern, NULL, op);
    default:
        return compile_group(setting, pattern, false, op);
    }
}

hence_status compile_joined(const struct setting *setting, const struct pattern *pattern,
                            struct query_operator **op)
{
    const bool keeps_itself = pattern->kind == PATTERN_SELECT || pattern->kind == PATTERN_SERVICE;
    if (!pattern->varies || keeps_itself || !setting->repeated || setting->substituted) {
        return compile_pattern(setting, pattern, op);
    }
    struct setting alone;
    TRY(isolate(setting, &alone));
    TRY(compile_pattern(&alone, pattern, op));
    return add_hash_join(setting, pattern, setting->graph, (struct hash_join_spec){0}, op);
}
