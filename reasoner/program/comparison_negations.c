/* A negation that compares its own values with an outer one needs only their extremes:
 *
 *     NOT EXISTS ?u IN (reading(?s, ?u), FILTER(?u > ?t))
 *     NOT EXISTS ?c, ?m IN (greatest(?s, ?c, ?m), FILTER(?m > ?t))
 *
 * Since `>` is a partial order, there is one extreme ?m for each chain ?c of values (see
 * order_chain_function). A stored aggregate keeps them. A second one keeps the values that ?t can
 * have, so that a new extreme finds those that it defeats; when the rule reads the same relation
 * inside and outside the negation, the two are one. */
#include "reasoner/evaluate/expr/order.h"
#include "reasoner/program/rule_rewriter.h"

enum {
    MOST_NEW_VARIABLES = 6,
    MOST_FURTHER_COLUMNS = 8 /* In the tables, beside the variables of groups and items. */
};

struct comparison {
    struct body inner; /* The conjuncts about the local variables, without the comparison. */
    struct body rest;  /* Those that have no local variable. */
    struct expr test;
    size_t inner_side; /* The argument of the test that has the local variables. */
    uint32_t groups[MAX_ARITY];
    size_t group_count;
    uint32_t outer[MAX_ARITY]; /* The further variables of the other side. */
    size_t outer_count;
};

static bool is_call_of(const struct expr *expr, const char *name)
{
    return expr->kind == EXPR_CALL && text_equal(function_name(expr->function), text_of(name));
}

/* 1 if the first argument must be the greater, -1 if the lesser, and 0 for any other test. */
static int direction_of(const struct expr *test)
{
    if (is_call_of(test, ">") || is_call_of(test, ">=")) {
        return 1;
    }
    return is_call_of(test, "<") || is_call_of(test, "<=") ? -1 : 0;
}

static hence_status add_conjuncts(struct rule_rewriter *self, struct literal literal,
                                  struct body *conjuncts)
{
    if (literal.kind != LITERAL_FILTER || !is_call_of(literal.expr, "&&")) {
        return conjuncts->count == MOST_ANALYSED_LITERALS
                   ? STATUS_DECLINED
                   : rule_builder_add(&self->builder, conjuncts, literal);
    }
    for (size_t i = 0; i < literal.expr->argument_count; i++) {
        const struct literal part = {.kind = LITERAL_FILTER, .expr = &literal.expr->arguments[i]};
        TRY(add_conjuncts(self, part, conjuncts));
    }
    return HENCE_OK;
}

static bool has_local(const struct literal *negation, const struct marks *marks)
{
    for (size_t i = 0; i < negation->variable_count; i++) {
        if (marks->of[negation->variables[i]]) {
            return true;
        }
    }
    return false;
}

/* Those of the conjuncts that cannot run without outer values. Marks what the others bind. */
static literal_set find_dependent(const struct body *conjuncts, literal_set chosen,
                                  uint32_t variable_count, struct marks *bound)
{
    for (literal_set before = 0; before != chosen;) {
        before = chosen;
        for (size_t i = 0; i < conjuncts->count; i++) {
            const struct literal *literal = &conjuncts->literals[i];
            if ((chosen >> i & 1) && literal_can_run(literal, bound->of, variable_count)) {
                literal_mark_bound(literal, bound->of);
                chosen &= ~((literal_set)1 << i);
            }
        }
    }
    return chosen;
}

static hence_status find_sides(const struct literal *negation, uint32_t variable_count,
                               struct marks *bound, struct comparison *found)
{
    struct marks other = {0};
    found->inner_side = expr_unbound(&found->test.arguments[0], bound->of) != NULL;
    expr_mark_variables(&found->test.arguments[!found->inner_side], other.of);
    if (expr_unbound(&found->test.arguments[found->inner_side], bound->of) ||
        has_local(negation, &other)) {
        return STATUS_DECLINED;
    }
    for (size_t i = 0; i < negation->variable_count; i++) {
        bound->of[negation->variables[i]] = false;
    }
    for (uint32_t variable = 0; variable < variable_count; variable++) {
        if (found->group_count + found->outer_count + MOST_FURTHER_COLUMNS > MAX_ARITY) {
            return STATUS_DECLINED;
        }
        if (bound->of[variable]) {
            found->groups[found->group_count++] = variable;
        } else if (other.of[variable]) {
            found->outer[found->outer_count++] = variable;
        }
    }
    return HENCE_OK;
}

/* STATUS_DECLINED unless one comparison is all that ties the local variables to outer values, other
 * than by joins. */
static hence_status find_comparison(struct rule_rewriter *self, const struct literal *negation,
                                    struct comparison *found)
{
    const uint32_t variable_count = self->builder.variable_count;
    struct body conjuncts = {0};
    literal_set local = 0;
    for (size_t i = 0; i < negation->body.count; i++) {
        TRY(add_conjuncts(self, negation->body.literals[i], &conjuncts));
    }
    for (size_t i = 0; i < conjuncts.count; i++) {
        struct marks shared = {0};
        literal_mark_shared(&conjuncts.literals[i], shared.of);
        local |= (literal_set)has_local(negation, &shared) << i;
    }
    struct marks bound = {0};
    const literal_set dependent = find_dependent(&conjuncts, local, variable_count, &bound);
    if (conjuncts.count == 0 || __builtin_popcountll(dependent) != 1) {
        return STATUS_DECLINED;
    }
    const struct literal *filter = &conjuncts.literals[__builtin_ctzll(dependent)];
    if (filter->kind != LITERAL_FILTER || !direction_of(filter->expr)) {
        return STATUS_DECLINED;
    }
    found->test = *filter->expr;
    TRY(find_sides(negation, variable_count, &bound, found));
    TRY(select_literals(self, &conjuncts, local & ~dependent, &found->inner));
    return select_literals(self, &conjuncts, ~local, &found->rest);
}

static struct expr variable_expr(uint32_t variable)
{
    return (struct expr){.kind = EXPR_VARIABLE, .variable = variable};
}

static hence_status add_bind(struct rule_rewriter *self, struct body *body, struct expr expr,
                             uint32_t *variable)
{
    struct literal bind = {.kind = LITERAL_BIND};
    TRY(ARENA_NEW(self->builder.arena, bind.expr, 1));
    TRY(rule_builder_variable(&self->builder, TEXT(""), variable));
    *bind.expr = expr;
    bind.variable = *variable;
    return rule_builder_add(&self->builder, body, bind);
}

/* Stores the extremes of one side of the test over a body, for each group and chain. An item has
 * the first `carried` of the outer variables before its value. */
static hence_status store_extremes(struct rule_rewriter *self, const struct comparison *found,
                                   struct body body, size_t side, size_t carried,
                                   const struct aggregation **aggregation)
{
    struct arena *arena = self->builder.arena;
    const bool wants_greatest = (direction_of(&found->test) > 0) == (found->inner_side == 0);
    struct literal aggregate = {.kind = LITERAL_AGGREGATE,
                                .body = body,
                                .variable_count = found->group_count + 1,
                                .bind_count = 1};
    struct expr *item = NULL;
    TRY(ARENA_NEW(arena, aggregate.variables, aggregate.variable_count));
    TRY(ARENA_NEW(arena, aggregate.binds, 1));
    TRY(ARENA_NEW(arena, item, carried + 1));
    memcpy(aggregate.variables, found->groups, found->group_count * sizeof *found->groups);
    for (size_t i = 0; i < carried; i++) {
        item[i] = variable_expr(found->outer[i]);
    }
    struct expr *value = &item[carried];
    *value = found->test.arguments[side];
    if (value->kind != EXPR_VARIABLE) {
        uint32_t variable = 0;
        TRY(add_bind(self, &aggregate.body, *value, &variable));
        *value = variable_expr(variable);
    }
    struct expr chain;
    TRY(expr_apply(&order_chain_function, value, 1, &chain));
    TRY(add_bind(self, &aggregate.body, chain, &aggregate.variables[found->group_count]));
    aggregate.binds->call =
        (struct aggregate_call){aggregate_find(wants_greatest ? TEXT("MAX") : TEXT("MIN")),
                                .arguments = item, .argument_count = carried + 1};
    TRY(rule_builder_variable(&self->builder, TEXT(""), &aggregate.binds->variable));
    return store_aggregate(self, &aggregate, true, aggregation);
}

/* Some of the allowed literals that are connected and bind all that the comparison needs, or 0. */
static literal_set find_source(const struct rule_rewriter *self, const struct body *around,
                               literal_set allowed, const struct comparison *found)
{
    for (size_t start = 0; start < around->count; start++) {
        if (!(allowed >> start & 1) || around->literals[start].kind != LITERAL_ATOM) {
            continue;
        }
        struct marks bound = {0};
        atom_mark_variables(&around->literals[start].atom, bound.of);
        const literal_set reached =
            reach_literals(around, allowed, self->builder.variable_count, &bound);
        bool suffices = true;
        for (size_t i = 0; i < found->group_count; i++) {
            suffices &= bound.of[found->groups[i]];
        }
        if (suffices && !expr_unbound(&found->test.arguments[!found->inner_side], bound.of)) {
            return reached;
        }
    }
    return 0;
}

/* The index may hold more values than the rule uses, so it takes as few literals as will do. */
static hence_status index_compared_values(struct rule_rewriter *self, const struct body *around,
                                          const struct comparison *found, struct literal *extremes)
{
    literal_set source = find_source(self, around, ~(literal_set)0, found);
    for (size_t i = around->count; i-- > 0;) {
        const literal_set fewer = find_source(self, around, source & ~((literal_set)1 << i), found);
        source = fewer ? fewer : source;
    }
    if (!source) {
        return HENCE_OK;
    }
    struct arena *arena = self->builder.arena;
    struct comparison_index *index = NULL;
    struct body body;
    const size_t side = !found->inner_side;
    const bool is_computed = found->test.arguments[side].kind != EXPR_VARIABLE;
    TRY(ARENA_NEW(arena, index, 1));
    TRY(select_literals(self, around, source, &body));
    TRY(store_extremes(self, found, body, side, is_computed ? found->outer_count : 0,
                       &index->compared));
    index->variables = arena_copy(arena, found->outer, found->outer_count * sizeof *found->outer);
    index->variable_count = found->outer_count;
    index->test = found->test;
    TRY(ARENA_NEW(arena, index->test.arguments, 2));
    index->test.arguments[found->inner_side] = variable_expr(0);
    index->test.arguments[side] = variable_expr(1);
    extremes->comparison_index = index;
    return index->variables ? HENCE_OK : HENCE_NO_MEMORY;
}

static hence_status rewrite_negation(struct rule_rewriter *self, const struct body *around,
                                     struct literal *negation)
{
    struct arena *arena = self->builder.arena;
    struct comparison found = {0};
    const struct aggregation *aggregation = NULL;
    TRY(find_comparison(self, negation, &found));
    TRY(store_extremes(self, &found, found.inner, found.inner_side, 0, &aggregation));
    struct literal extremes = {.kind = LITERAL_ATOM, .atom = aggregation->results};
    if (around && around->count <= MOST_ANALYSED_LITERALS) {
        TRY(index_compared_values(self, around, &found, &extremes));
    }
    negation->variable_count = 2;
    TRY(ARENA_NEW(arena, negation->variables, 2));
    for (size_t i = 0; i < 2; i++) {
        negation->variables[i] = extremes.atom.arguments[found.group_count + i].variable;
    }
    struct literal filter = {.kind = LITERAL_FILTER};
    TRY(ARENA_NEW(arena, filter.expr, 1));
    *filter.expr = found.test;
    TRY(ARENA_NEW(arena, filter.expr->arguments, 2));
    filter.expr->arguments[found.inner_side] = variable_expr(negation->variables[1]);
    filter.expr->arguments[!found.inner_side] = found.test.arguments[!found.inner_side];
    negation->body = found.rest;
    TRY(rule_builder_add(&self->builder, &negation->body, extremes));
    return rule_builder_add(&self->builder, &negation->body, filter);
}

hence_status compare_with_extremes(struct rule_rewriter *self, const struct body *around,
                                   struct literal *negation)
{
    if (self->builder.variable_count + MOST_NEW_VARIABLES > MAX_RULE_VARIABLES) {
        return HENCE_OK;
    }
    return status_allow(rewrite_negation(self, around, negation), STATUS_DECLINED);
}
