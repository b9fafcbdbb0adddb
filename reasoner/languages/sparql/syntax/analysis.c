#include "reasoner/languages/sparql/syntax/analysis.h"

void expr_mark_mentioned(const struct expr *expr, uint32_t variable_count, bool *marks)
{
    const struct exists *exists = expr_exists(expr);
    if (exists) {
        marks_add(marks, exists->pattern->mentioned, variable_count);
    } else if (expr->kind == EXPR_VARIABLE) {
        marks[expr->variable] = true;
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        expr_mark_mentioned(&expr->arguments[i], variable_count, marks);
    }
}

static hence_status analyse_expr(const struct analysis *analysis, const struct expr *expr)
{
    const struct exists *exists = expr_exists(expr);
    if (exists) {
        TRY(analyse_pattern(analysis, exists->pattern));
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        TRY(analyse_expr(analysis, &expr->arguments[i]));
    }
    return HENCE_OK;
}

static hence_status refuse(const struct analysis *analysis, size_t offset, uint32_t variable,
                           const char *why)
{
    return LEXER_FAIL(HENCE_SYNTAX, &analysis->parser->lexer, offset, "?%.*s %s",
                      TEXT_SHOWN(analysis->variables->names[variable]), why);
}

static void mark_certain(struct pattern *pattern, struct argument argument)
{
    if (!argument.constant) {
        pattern->certain[argument.variable] = pattern->possible[argument.variable] = true;
    }
}

static void analyse_basic(struct pattern *pattern, uint32_t count)
{
    for (size_t i = 0; i < pattern->body.count; i++) {
        literal_mark_bound(&pattern->body.literals[i], pattern->possible);
    }
    memcpy(pattern->certain, pattern->possible, count);
    for (size_t i = 0; i < pattern->gaps.count; i++) {
        pattern->certain[pattern->gaps.slots[i]] = false;
    }
}

static hence_status analyse_group(const struct analysis *analysis, struct pattern *group)
{
    const uint32_t count = analysis->variables->count;
    for (size_t i = 0; i < group->part_count; i++) {
        const struct pattern *part = group->parts[i];
        if (part->kind == PATTERN_BIND && group->possible[part->variable]) {
            return refuse(analysis, part->offset, part->variable,
                          "is in scope already, so BIND cannot assign it");
        }
        marks_add(group->certain, part->certain, count);
        marks_add(group->possible, part->possible, count);
    }
    return HENCE_OK;
}

static void analyse_union(struct pattern *pattern, uint32_t count)
{
    memcpy(pattern->certain, pattern->parts[0]->certain, count);
    for (size_t i = 0; i < pattern->part_count; i++) {
        marks_add(pattern->possible, pattern->parts[i]->possible, count);
        for (uint32_t variable = 0; variable < count; variable++) {
            pattern->certain[variable] &= pattern->parts[i]->certain[variable];
        }
    }
}

static void analyse_values(struct pattern *pattern)
{
    const size_t width = pattern->columns.count;
    for (size_t column = 0; column < width; column++) {
        size_t row = 0;
        while (row < pattern->row_count && pattern->rows[row * width + column]) {
            row++;
        }
        pattern->possible[pattern->columns.slots[column]] = true;
        pattern->certain[pattern->columns.slots[column]] = row == pattern->row_count;
    }
}

static hence_status analyse_path_search(const struct analysis *analysis, struct pattern *pattern)
{
    const struct path_pattern *search = pattern->search;
    TRY(analyse_pattern(analysis, search->step));
    if (search->nodes) {
        TRY(analyse_pattern(analysis, search->nodes));
    }
    marks_add(pattern->mentioned, search->step->mentioned, analysis->variables->count);
    memset(pattern->mentioned + search->from, true, search->end - search->from);
    mark_certain(pattern, search->subject);
    mark_certain(pattern, search->object);
    return HENCE_OK;
}

static hence_status analyse_subquery(const struct analysis *analysis, struct pattern *pattern)
{
    struct select *select = pattern->select;
    TRY(analyse_select(analysis, select));
    marks_add(pattern->mentioned, select->where->mentioned, analysis->variables->count);
    memset(pattern->mentioned + select->first_variable, true,
           select->end_variable - select->first_variable);
    if (pattern->kind == PATTERN_SERVICE && !pattern->name.constant) {
        pattern->mentioned[pattern->name.variable] = true;
    }
    pattern->varies = select->where->varies;
    /* So far `columns` has the outer twin of each of the subquery's own variables. */
    const uint32_t *twins = pattern->columns.slots;
    pattern->columns.count = select->projection_count;
    TRY(ARENA_NEW(analysis->parser->arena, pattern->columns.slots, select->projection_count));
    for (size_t i = 0; i < select->projection_count; i++) {
        const uint32_t inner = select->projections[i].variable;
        const uint32_t outer = pattern->columns.slots[i] = twins[inner - select->first_variable];
        const struct expr *expr = select->projections[i].expr;
        pattern->varies |= expr && !expr_is_deterministic(expr);
        pattern->possible[outer] = true;
        /* After grouping, AS may reuse a name of the pattern for another value. */
        pattern->certain[outer] =
            pattern->kind == PATTERN_SELECT && !expr && select->where->certain[inner];
    }
    return HENCE_OK;
}

static hence_status analyse_kind(const struct analysis *analysis, struct pattern *pattern)
{
    const uint32_t count = analysis->variables->count;
    switch (pattern->kind) {
    case PATTERN_BASIC:
        analyse_basic(pattern, count);
        return HENCE_OK;
    case PATTERN_GROUP:
        return analyse_group(analysis, pattern);
    case PATTERN_UNION:
        analyse_union(pattern, count);
        return HENCE_OK;
    case PATTERN_GRAPH:
        memcpy(pattern->certain, pattern->parts[0]->certain, count);
        memcpy(pattern->possible, pattern->parts[0]->possible, count);
        mark_certain(pattern, pattern->name);
        return HENCE_OK;
    case PATTERN_PATH_SEARCH:
        return analyse_path_search(analysis, pattern);
    case PATTERN_VALUES:
        analyse_values(pattern);
        return HENCE_OK;
    case PATTERN_SELECT:
    case PATTERN_SERVICE:
        return analyse_subquery(analysis, pattern);
    case PATTERN_OPTIONAL:
        memcpy(pattern->possible, pattern->parts[0]->possible, count);
        return HENCE_OK;
    case PATTERN_BIND:
        pattern->possible[pattern->variable] = true;
        pattern->certain[pattern->variable] = pattern->expr && pattern->expr->kind == EXPR_CONSTANT;
        return HENCE_OK;
    default:
        return HENCE_OK;
    }
}

hence_status analyse_pattern(const struct analysis *analysis, struct pattern *pattern)
{
    struct parser *parser = analysis->parser;
    const uint32_t count = analysis->variables->count;
    if (!control_has_room(&parser->txn->control, parser->arena->total / 2)) {
        return LEXER_FAIL(HENCE_LIMIT, &parser->lexer, pattern->offset,
                          "the request is too large for the memory budget");
    }
    TRY(control_check(&parser->txn->control));
    TRY(ARENA_NEW(parser->arena, pattern->certain, 3 * (size_t)count));
    pattern->possible = pattern->certain + count;
    pattern->mentioned = pattern->possible + count;
    for (size_t i = 0; i < pattern->part_count; i++) {
        TRY(analyse_pattern(analysis, pattern->parts[i]));
        marks_add(pattern->mentioned, pattern->parts[i]->mentioned, count);
        pattern->varies |= pattern->parts[i]->varies;
    }
    if (pattern->expr) {
        TRY(analyse_expr(analysis, pattern->expr));
        expr_mark_mentioned(pattern->expr, count, pattern->mentioned);
        pattern->varies = !expr_is_deterministic(pattern->expr);
    }
    TRY(analyse_kind(analysis, pattern));
    marks_add(pattern->mentioned, pattern->possible, count);
    return HENCE_OK;
}

static hence_status analyse_clauses(const struct analysis *analysis, const struct select *select)
{
    TRY(analyse_pattern(analysis, select->where));
    if (select->values) {
        TRY(analyse_pattern(analysis, select->values));
    }
    for (size_t i = 0; i < select->aggregate_count; i++) {
        const struct aggregate_call *call = &select->aggregates[i].call;
        for (size_t j = 0; j < call->argument_count; j++) {
            TRY(analyse_expr(analysis, &call->arguments[j]));
        }
    }
    for (size_t i = 0; i < select->having_count; i++) {
        TRY(analyse_expr(analysis, &select->having[i]));
    }
    for (size_t i = 0; i < select->order_count; i++) {
        TRY(analyse_expr(analysis, &select->order[i].expr));
    }
    return HENCE_OK;
}

/* A variable of the expression, outside EXISTS, that is not marked. */
static uint32_t first_unmarked(const struct expr *expr, const bool *marks)
{
    uint32_t found =
        expr->kind == EXPR_VARIABLE && !marks[expr->variable] ? expr->variable : NO_VARIABLE;
    for (size_t i = 0; i < expr->argument_count && found == NO_VARIABLE; i++) {
        found = first_unmarked(&expr->arguments[i], marks);
    }
    return found;
}

static hence_status check_assignment(const struct analysis *analysis,
                                     const struct projection *projection, bool *in_scope)
{
    if (projection->expr && in_scope[projection->variable]) {
        return refuse(analysis, projection->offset, projection->variable,
                      "is in scope already, so AS cannot assign it");
    }
    in_scope[projection->variable] = true;
    return projection->expr ? analyse_expr(analysis, projection->expr) : HENCE_OK;
}

static hence_status check_projections(const struct analysis *analysis, const struct select *select)
{
    const uint32_t count = analysis->variables->count;
    bool *in_scope = NULL;
    TRY(ARENA_NEW(analysis->parser->arena, in_scope, 2 * (size_t)count));
    bool *of_group = in_scope + count;
    memcpy(in_scope, select->where->possible, count);
    for (size_t i = 0; i < select->key_count; i++) {
        TRY(check_assignment(analysis, &select->keys[i], in_scope));
        of_group[select->keys[i].variable] = true;
    }
    for (size_t i = 0; i < select->aggregate_count; i++) {
        of_group[select->aggregates[i].variable] = true;
    }
    if (select->values) {
        marks_add(of_group, select->values->possible, count);
    }
    for (size_t i = 0; i < select->projection_count; i++) {
        const struct projection *projection = &select->projections[i];
        const struct expr plain = {.kind = EXPR_VARIABLE, .variable = projection->variable};
        const uint32_t loose =
            first_unmarked(projection->expr ? projection->expr : &plain, of_group);
        if (select->grouped && loose != NO_VARIABLE) {
            return refuse(analysis, projection->offset, loose,
                          "is neither in GROUP BY nor inside an aggregate");
        }
        TRY(check_assignment(analysis, projection, select->grouped ? of_group : in_scope));
    }
    return HENCE_OK;
}

/* SQL's habit, which in SPARQL quietly drops every group. */
static void warn_of_early_use(const struct analysis *analysis, const struct select *select,
                              const struct expr *expr)
{
    if (expr->kind == EXPR_VARIABLE && select_assigns(select, expr->variable)) {
        lexer_describe(&analysis->parser->lexer, select->offset,
                       "HAVING runs before AS assigns ?%.*s, so repeat its expression there",
                       TEXT_SHOWN(analysis->variables->names[expr->variable]));
        control_warn(&analysis->parser->txn->control, "%s", hence_error());
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        warn_of_early_use(analysis, select, &expr->arguments[i]);
    }
}

hence_status analyse_select(const struct analysis *analysis, struct select *select)
{
    TRY(analyse_clauses(analysis, select));
    if (select->star && select->grouped) {
        return LEXER_FAIL(HENCE_SYNTAX, &analysis->parser->lexer, select->offset,
                          "'*' cannot be used with grouping; name the variables");
    }
    for (uint32_t i = select->first_variable; select->star && i < select->end_variable; i++) {
        if (select->where->possible[i] && analysis->variables->names[i].size) {
            TRY(ARENA_PUSH(analysis->parser->arena, select->projections, select->projection_count,
                           (struct projection){.variable = i}));
        }
    }
    for (size_t i = 0; i < select->having_count; i++) {
        warn_of_early_use(analysis, select, &select->having[i]);
    }
    return check_projections(analysis, select);
}
