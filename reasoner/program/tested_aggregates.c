/* A new result changes every match of the rule in its group, even if the rule only tests the result
 * and the outcome stays the same. The tests therefore move into an aggregate without functions,
 * whose table has the groups that pass and changes only when an outcome does:
 *
 *     Big(?r) :- key(?r, ?k), AGGREGATE(key(?s, ?k) ON ?k BIND COUNT(*) AS ?n), FILTER(?n > 10) .
 *
 *     Big(?r) :- key(?r, ?k), AGGREGATE(AGGREGATE(...), FILTER(?n > 10) ON ?k) .
 *
 * A plain helper would not do, since it derives no head for a group with an empty cell. All that is
 * dropped is a function of the group, so the rule keeps exactly its matches. */
#include "reasoner/program/tested_aggregates.h"

/* The filters and BINDs that need only the aggregate. Marks what it and they bind. */
static literal_set find_tests(const struct body *body, const struct literal *aggregate,
                              uint32_t variable_count, struct marks *bound)
{
    literal_set candidates = 0;
    for (size_t i = 0; i < body->count; i++) {
        const enum literal_kind kind = body->literals[i].kind;
        candidates |= (literal_set)(kind == LITERAL_FILTER || kind == LITERAL_BIND) << i;
    }
    literal_mark_bound(aggregate, bound->of);
    return reach_literals(body, candidates, variable_count, bound);
}

/* Whether the rest of the rule joins something with the groups, and has no use for the results.
 * Marks the variables that it needs. */
static bool is_worth_moving(struct body_site site, const struct literal *aggregate,
                            literal_set moved, struct marks *needed)
{
    bool is_worth = false;
    for (size_t i = 0; i < site.body->count; i++) {
        const struct literal *literal = &site.body->literals[i];
        if (!(moved >> i & 1)) {
            literal_mark_shared(literal, needed->of);
            is_worth |= literal->kind == LITERAL_ATOM || literal->kind == LITERAL_AGGREGATE;
        }
    }
    for (size_t i = 0; i < site.head_count; i++) {
        atom_mark_variables(&site.heads[i], needed->of);
    }
    for (size_t i = 0; i < aggregate->bind_count; i++) {
        is_worth &= !needed->of[aggregate->binds[i].variable];
    }
    return is_worth;
}

/* STATUS_DECLINED leaves the body as it is. */
static hence_status move_tests(struct rule_rewriter *self, struct body_site site, size_t position)
{
    struct arena *arena = self->builder.arena;
    const uint32_t variable_count = self->builder.variable_count;
    const struct literal *aggregate = &site.body->literals[position];
    if (aggregate->kind != LITERAL_AGGREGATE || aggregate->bind_count == 0 ||
        !aggregate_can_be_stored(aggregate)) {
        return STATUS_DECLINED;
    }
    struct marks bound = {0};
    struct marks needed = {0};
    const literal_set tests = find_tests(site.body, aggregate, variable_count, &bound);
    const literal_set moved = tests | (literal_set)1 << position;
    if (!is_worth_moving(site, aggregate, moved, &needed)) {
        return STATUS_DECLINED;
    }
    struct literal passed = {.kind = LITERAL_AGGREGATE, .written = aggregate->written};
    for (size_t i = 0; i < aggregate->variable_count; i++) {
        TRY(ARENA_PUSH(arena, passed.variables, passed.variable_count, aggregate->variables[i]));
        needed.of[aggregate->variables[i]] = false;
    }
    for (uint32_t variable = 0; variable < variable_count; variable++) {
        if (bound.of[variable] && needed.of[variable]) {
            TRY(ARENA_PUSH(arena, passed.variables, passed.variable_count, variable));
        }
    }
    if (!aggregate_can_be_stored(&passed)) {
        return STATUS_DECLINED;
    }
    struct body rest;
    TRY(select_literals(self, site.body, moved, &passed.body));
    TRY(select_literals(self, site.body, ~moved, &rest));
    *site.body = rest;
    return rule_builder_add(&self->builder, site.body, passed);
}

/* Each move leaves one aggregate fewer that has functions, so this ends. */
hence_status group_tested_aggregates(struct rule_rewriter *self, struct body_site site)
{
    size_t position = 0;
    while (site.body->count <= MOST_ANALYSED_LITERALS && position < site.body->count) {
        const hence_status status = move_tests(self, site, position);
        TRY(status_allow(status, STATUS_DECLINED));
        position = status == STATUS_DECLINED ? position + 1 : 0;
    }
    return HENCE_OK;
}
