#include "reasoner/program/rule.h"

static hence_status unsafe(const struct rule *rule, uint32_t variable, const char *where)
{
    return FAIL(HENCE_INVALID, "unsafe rule: nothing binds ?%.*s, which %s",
                TEXT_SHOWN(rule->names[variable]), where);
}

static hence_status check_body(const struct rule *rule, const struct body *body, bool *bound);

static hence_status check_aggregate(const struct rule *rule, const struct literal *literal,
                                    const bool *inner)
{
    size_t inner_count = 0;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++) {
        inner_count += inner[variable];
    }
    if (literal->variable_count && inner_count > MAX_ARITY) {
        return FAIL(HENCE_LIMIT, "an aggregate with groups may have at most %d variables",
                    MAX_ARITY);
    }
    for (size_t i = 0; i < literal->variable_count; i++) {
        if (!inner[literal->variables[i]]) {
            return unsafe(rule, literal->variables[i], "an aggregate groups on");
        }
    }
    for (size_t i = 0; i < literal->bind_count; i++) {
        const struct aggregate_bind *bind = &literal->binds[i];
        if (inner[bind->variable]) {
            return FAIL(HENCE_INVALID, "?%.*s is both an aggregate's result and used inside it",
                        TEXT_SHOWN(rule->names[bind->variable]));
        }
        for (size_t j = 0; j < bind->call.argument_count; j++) {
            const uint32_t *missing = expr_unbound(&bind->call.arguments[j], inner);
            if (missing) {
                return unsafe(rule, *missing, "an aggregate function uses");
            }
        }
    }
    return HENCE_OK;
}

static hence_status check_nested(const struct rule *rule, const struct literal *literal,
                                 const bool *outer)
{
    bool *inner = NULL;
    TRY(ALLOCATE(inner, rule->variable_count));
    if (literal->kind == LITERAL_NEGATION) {
        memcpy(inner, outer, rule->variable_count);
    }
    hence_status status = check_body(rule, &literal->body, inner);
    if (status == HENCE_INVALID && literal->kind == LITERAL_AGGREGATE) {
        status = FAIL(status, "%s; inside an aggregate only its own atoms bind variables",
                      hence_error());
    }
    if (status == HENCE_OK && literal->kind == LITERAL_AGGREGATE) {
        status = check_aggregate(rule, literal, inner);
    }
    free(inner);
    return status;
}

static hence_status check_body(const struct rule *rule, const struct body *body, bool *bound)
{
    static const char *const users[] = {
        [LITERAL_BUILTIN] = "a built-in table needs",
        [LITERAL_FILTER] = "a FILTER uses",
        [LITERAL_BIND] = "a BIND uses",
        [LITERAL_NEGATION] = "a negation uses; if it is meant to be local, write NOT EXISTS"};
    if (body->count > MAX_BODY_LITERALS) {
        return FAIL(HENCE_LIMIT, "a rule's body may have at most %d parts", MAX_BODY_LITERALS);
    }
    bool done[MAX_BODY_LITERALS];
    memset(done, 0, body->count);
    for (bool progress = true; progress;) {
        progress = false;
        for (size_t i = 0; i < body->count; i++) {
            if (!done[i] && literal_can_run(&body->literals[i], bound, rule->variable_count)) {
                literal_mark_bound(&body->literals[i], bound);
                done[i] = progress = true;
            }
        }
    }
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        if (!done[i]) {
            return unsafe(rule, literal_missing_variable(literal, bound, rule->variable_count),
                          users[literal->kind]);
        }
        if (literal_is_nested(literal)) {
            TRY(check_nested(rule, literal, bound));
        }
    }
    return HENCE_OK;
}

hence_status rule_check(const struct rule *rule)
{
    if (rule->variable_count > MAX_RULE_VARIABLES) {
        return FAIL(HENCE_LIMIT, "a rule may have at most %d variables", MAX_RULE_VARIABLES);
    }
    bool bound[MAX_RULE_VARIABLES];
    memset(bound, 0, rule->variable_count);
    TRY(check_body(rule, &rule->body, bound));
    for (size_t i = 0; i < rule->head_count; i++) {
        for (unsigned j = 0; j < rule->heads[i].arity; j++) {
            const struct argument *argument = &rule->heads[i].arguments[j];
            if (!argument->constant && !bound[argument->variable]) {
                return unsafe(rule, argument->variable, "its head uses");
            }
        }
    }
    return HENCE_OK;
}
