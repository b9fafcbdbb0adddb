/* A group runs as a sequence, with each filter as early as its variables allow. SPARQL evaluates
 * a group without regard to what is around it, so inputs that could change the outcome of a FILTER,
 * an OPTIONAL, a MINUS or a BIND are hidden from it and joined afterwards. */
#include "reasoner/languages/sparql/compile/schedule.h"

enum {
    MOST_PUSHED_LITERALS = MAX_BODY_LITERALS / 2
};

struct condition {
    struct expr *expr;
    bool *reads;
    size_t after; /* How many of the scheduled parts must have run. */
    bool sees_hidden;
    bool placed;
};

struct group_compiler {
    struct execution *execution;
    struct setting now;
    struct schedule schedule;
    struct condition *conditions;
    size_t condition_count;
    /* By variable, and only where some are unwanted: how many parts it takes to pass the last that
     * mentions it, and how many conditions read it and are not yet placed. */
    uint32_t *last_mention;
    uint32_t *readers;
    struct variable_list hidden;
    struct operator_list steps;
};

static bool is_call_of(const struct expr *expr, const char *name)
{
    return expr->kind == EXPR_CALL && text_equal(function_name(expr->function), text_of(name));
}

static bool has_exists(const struct expr *expr)
{
    bool found = expr_exists(expr) != NULL;
    for (size_t i = 0; i < expr->argument_count && !found; i++) {
        found = has_exists(&expr->arguments[i]);
    }
    return found;
}

static hence_status add_conditions(struct group_compiler *group, struct expr *expr)
{
    struct execution *execution = group->execution;
    if (is_call_of(expr, "&&")) {
        for (size_t i = 0; i < expr->argument_count; i++) {
            TRY(add_conditions(group, &expr->arguments[i]));
        }
        return HENCE_OK;
    }
    struct condition condition = {.expr = expr};
    TRY(execution_marks(execution, NULL, &condition.reads));
    expr_mark_mentioned(expr, execution->variables.count, condition.reads);
    return ARENA_PUSH(&execution->arena, group->conditions, group->condition_count, condition);
}

static void mark_unsure(const bool *read, const bool *sure, uint32_t count, bool *marks)
{
    for (uint32_t i = 0; i < count; i++) {
        marks[i] |= read[i] && !sure[i];
    }
}

static hence_status find_barred_inputs(struct group_compiler *group, const struct pattern *pattern,
                                       bool of_optional)
{
    struct execution *execution = group->execution;
    const uint32_t count = execution->variables.count;
    bool *risky = NULL;
    bool *left = NULL;
    bool *certain = NULL;
    bool *possible = NULL;
    TRY(execution_marks(execution, NULL, &risky));
    TRY(execution_marks(execution, NULL, &left));
    TRY(execution_marks(execution, group->now.certain, &certain));
    TRY(execution_marks(execution, group->now.possible, &possible));
    for (size_t i = 0; i < pattern->part_count; i++) {
        const struct pattern *part = pattern->parts[i];
        if (pattern_is_barrier(part)) {
            mark_unsure(barrier_reads(part), left, count, risky);
        } else if (part->kind == PATTERN_FILTER && !of_optional) {
            mark_unsure(part->mentioned, pattern->certain, count, risky);
        }
        marks_add(left, part->certain, count);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (risky[i] && possible[i] && !group->now.fixed[i]) {
            TRY(execution_push(execution, &group->hidden, i));
            certain[i] = false;
            possible[i] = group->now.substituted != NULL;
        }
    }
    group->now.certain = certain;
    group->now.possible = possible;
    return HENCE_OK;
}

/* A variable has settled once it is sure to be bound, or nothing later can bind it. */
static hence_status time_conditions(struct group_compiler *group, bool of_optional)
{
    const uint32_t count = group->execution->variables.count;
    size_t *settled = NULL;
    bool *sure = NULL;
    TRY(ARENA_NEW(&group->execution->arena, settled, count));
    TRY(execution_marks(group->execution, group->now.certain, &sure));
    for (size_t i = 0; i < group->schedule.count; i++) {
        const struct pattern *part = group->schedule.items[i].pattern;
        for (uint32_t variable = 0; variable < count; variable++) {
            settled[variable] =
                part->possible[variable] && !sure[variable] ? i + 1 : settled[variable];
            sure[variable] |= part->certain[variable];
        }
    }
    for (size_t i = 0; i < group->condition_count; i++) {
        struct condition *condition = &group->conditions[i];
        condition->after = expr_is_deterministic(condition->expr) ? 0 : group->schedule.count;
        for (uint32_t variable = 0; variable < count; variable++) {
            condition->after =
                MAX(condition->after, condition->reads[variable] ? settled[variable] : 0);
        }
        for (size_t j = 0; of_optional && j < group->hidden.count; j++) {
            condition->sees_hidden |= condition->reads[group->hidden.slots[j]];
        }
    }
    return HENCE_OK;
}

static hence_status add_step(struct group_compiler *group, struct query_operator *op,
                             const struct pattern *pattern)
{
    operator_list_add(&group->steps, op);
    return setting_advance(&group->now, op, pattern ? pattern->certain : NULL,
                           pattern ? pattern->possible : NULL);
}

static bool is_due(const struct condition *condition, size_t done)
{
    return !condition->placed && condition->after <= done &&
           (!condition->sees_hidden || done == SIZE_MAX);
}

static void place(struct group_compiler *group, struct condition *condition)
{
    condition->placed = true;
    for (uint32_t i = 0; group->readers && i < group->execution->variables.count; i++) {
        group->readers[i] -= condition->reads[i];
    }
}

static hence_status add_filters(struct group_compiler *group, size_t done)
{
    for (size_t i = 0; i < group->condition_count; i++) {
        struct condition *condition = &group->conditions[i];
        struct query_operator *op = NULL;
        if (is_due(condition, done)) {
            place(group, condition);
            TRY(compile_expression(&group->now, condition->expr, NO_VARIABLE, &op));
            TRY(add_step(group, op, NULL));
        }
    }
    return HENCE_OK;
}

/* Turns a test that one of the pattern's variables is a given term into an assignment, which the
 * planner may start from. */
static hence_status make_literal(struct execution *execution, const struct pattern *basic,
                                 struct expr *expr, struct literal *literal)
{
    const bool by_term = is_call_of(expr, "sameTerm");
    *literal = (struct literal){.kind = LITERAL_FILTER, .expr = expr};
    for (size_t side = 0; side < 2 && (by_term || is_call_of(expr, "query =")); side++) {
        const struct expr *variable = &expr->arguments[side];
        struct expr *constant = &expr->arguments[1 - side];
        enum term_kind kind = TERM_IRI;
        if (variable->kind == EXPR_VARIABLE && basic->certain[variable->variable] &&
            constant->kind == EXPR_CONSTANT) {
            if (!by_term) {
                TRY(dictionary_kind(execution->joins.reader, constant->constant, &kind));
            }
            if (kind == TERM_IRI) {
                *literal = (struct literal){
                    .kind = LITERAL_BIND, .expr = constant, .variable = variable->variable};
            }
        }
    }
    return HENCE_OK;
}

static hence_status note_uses(struct group_compiler *group)
{
    const uint32_t count = group->execution->variables.count;
    TRY(ARENA_NEW(&group->execution->arena, group->last_mention, count));
    TRY(ARENA_NEW(&group->execution->arena, group->readers, count));
    for (uint32_t i = 0; i < group->schedule.count; i++) {
        const bool *mentioned = group->schedule.items[i].pattern->mentioned;
        for (uint32_t variable = 0; variable < count; variable++) {
            group->last_mention[variable] =
                mentioned[variable] ? i + 1 : group->last_mention[variable];
        }
    }
    for (size_t i = 0; i < group->condition_count; i++) {
        for (uint32_t variable = 0; variable < count; variable++) {
            group->readers[variable] += group->conditions[i].reads[variable];
        }
    }
    return HENCE_OK;
}

/* If the group's solutions are needed only once for each combination of `wanted`, the same for
 * those of its first `done` parts: all that is read after them. Otherwise null. */
static hence_status find_live(const struct group_compiler *group, size_t done, const bool *wanted,
                              const bool **live)
{
    const uint32_t count = group->execution->variables.count;
    bool *marks = NULL;
    *live = NULL;
    if (!wanted) {
        return HENCE_OK;
    }
    TRY(execution_marks(group->execution, wanted, &marks));
    for (uint32_t i = 0; group->readers && i < count; i++) {
        marks[i] |= group->last_mention[i] > done || group->readers[i];
    }
    if (group->now.graph != NO_VARIABLE) {
        marks[group->now.graph] = true;
    }
    *live = marks;
    return HENCE_OK;
}

/* Where a variable is read for the last time, solutions that differed only in it are repeats, and
 * the parts still to come need not see them. */
static hence_status drop_repeats(struct group_compiler *group, size_t done, const bool *wanted)
{
    struct execution *execution = group->execution;
    const bool *mentioned = group->schedule.items[done - 1].pattern->mentioned;
    const bool *live = NULL;
    struct variable_list kept = {0};
    bool some_died = false;
    TRY(find_live(group, done, wanted, &live));
    for (uint32_t i = 0; live && i < execution->variables.count; i++) {
        some_died |= group->now.possible[i] && mentioned[i] && !live[i];
        if (group->now.possible[i] && live[i]) {
            TRY(execution_push(execution, &kept, i));
        }
    }
    struct query_operator *op = NULL;
    if (some_died) {
        TRY(sequence_new(execution, group->steps, &op));
        TRY(reduce_new(execution, kept, &op));
        group->steps = (struct operator_list){op, op};
    }
    return HENCE_OK;
}

static hence_status compile_basic(struct group_compiler *group, size_t number, const bool *wanted,
                                  struct query_operator **op)
{
    struct arena *arena = &group->execution->arena;
    const struct pattern *basic = group->schedule.items[number].pattern;
    struct setting setting = group->now;
    struct body body = {.count = basic->body.count};
    TRY(ARENA_NEW(arena, body.literals,
                  body.count + MIN(group->condition_count, (size_t)MOST_PUSHED_LITERALS)));
    memcpy(body.literals, basic->body.literals, body.count * sizeof *body.literals);

    for (size_t i = 0; i < group->condition_count; i++) {
        struct condition *condition = &group->conditions[i];
        if (body.count < MOST_PUSHED_LITERALS && is_due(condition, number + 1) &&
            !has_exists(condition->expr) && expr_is_deterministic(condition->expr)) {
            place(group, condition);
            TRY(make_literal(group->execution, basic, condition->expr,
                             &body.literals[body.count++]));
        }
    }
    TRY(find_live(group, number + 1, wanted, &setting.wanted));
    return compile_match(&setting, body, basic->offset, op);
}

static hence_status compile_part(struct group_compiler *group, size_t number, const bool *wanted,
                                 struct query_operator **op)
{
    const struct scheduled *item = &group->schedule.items[number];
    const struct pattern *part = item->pattern;
    struct setting setting = group->now;
    TRY(find_live(group, number + 1, wanted, &setting.wanted));
    switch (part->kind) {
    case PATTERN_BASIC:
        return part->gaps.count ? compile_gapped(&setting, part, op)
                                : compile_basic(group, number, wanted, op);
    case PATTERN_SERVICE:
        return compile_service(&setting, part, &group->steps, op);
    case PATTERN_OPTIONAL:
        TRY(compile_group(&setting, part->parts[0], true, op));
        TRY(optional_new(group->execution, op));
        (*op)->expected = MAX((*op)->expected, group->now.openings);
        return HENCE_OK;
    case PATTERN_MINUS:
        return compile_minus(&group->now, part->parts[0], item->left, op);
    case PATTERN_BIND:
        return compile_expression(&group->now, part->expr, part->variable, op);
    default:
        return compile_joined(&setting, part, op);
    }
}

static hence_status add_parts(struct group_compiler *group, const bool *wanted)
{
    const bool has_later_uses = group->schedule.count > 1 || group->condition_count;
    if (wanted && has_later_uses) {
        TRY(note_uses(group));
    }
    TRY(add_filters(group, 0));
    for (size_t i = 0; i < group->schedule.count; i++) {
        struct query_operator *op = NULL;
        TRY(control_check(group->execution->control));
        TRY(compile_part(group, i, wanted, &op));
        TRY(add_step(group, op, group->schedule.items[i].pattern));
        TRY(add_filters(group, i + 1));
        if (i + 1 < group->schedule.count) {
            TRY(drop_repeats(group, i + 1, wanted));
        }
    }
    return HENCE_OK;
}

hence_status compile_group(const struct setting *setting, const struct pattern *group,
                           bool of_optional, struct query_operator **op)
{
    struct execution *execution = setting->execution;
    struct group_compiler compiler = {.execution = execution, .now = *setting};
    compiler.now.wanted = NULL;
    for (size_t i = 0; i < group->part_count; i++) {
        const struct pattern *part = group->parts[i];
        if (part->kind == PATTERN_FILTER) {
            TRY(add_conditions(&compiler, part->expr));
        }
    }
    TRY(find_barred_inputs(&compiler, group, of_optional));
    TRY(schedule_group(&compiler.now, group, &compiler.schedule));
    if (compiler.condition_count) {
        TRY(time_conditions(&compiler, of_optional));
    }
    TRY(add_parts(&compiler, compiler.hidden.count || group->varies ? NULL : setting->wanted));
    if (compiler.hidden.count) {
        TRY(sequence_new(execution, compiler.steps, op));
        TRY(scope_barrier_new(execution, compiler.hidden, setting->substituted, op));
        compiler.steps = (struct operator_list){*op, *op};
        TRY(setting_advance(&compiler.now, *op, setting->certain, setting->possible));
        TRY(add_filters(&compiler, SIZE_MAX));
    }
    return sequence_new(execution, compiler.steps, op);
}
