#include "reasoner/derive/equality/shape.h"

#include "reasoner/derive/equality/class_tables.h"

#define NO_GROUP UINT32_MAX

bool shape_mentions(const struct shape *shape, struct argument argument, const struct atom *except)
{
    for (size_t i = 0; i < shape->atom_count; i++) {
        const struct atom *atom = &shape->body.literals[i].atom;
        if (atom != except && atom->table == TABLE_TRIPLES && atom_has_argument(atom, argument)) {
            return true;
        }
    }
    return false;
}

static hence_status too_large(void)
{
    return FAIL(HENCE_LIMIT,
                "under equality a rule may have at most %d variables and %d parts, where each "
                "variable of an expression counts as one more of both",
                MAX_RULE_VARIABLES, MAX_BODY_LITERALS);
}

static hence_status add_literal(struct shape *shape, struct arena *arena, struct literal literal)
{
    return shape->body.count < MAX_BODY_LITERALS
               ? ARENA_PUSH(arena, shape->body.literals, shape->body.count, literal)
               : too_large();
}

static hence_status builtin_literal(struct arena *arena, const struct builtin *builtin,
                                    const struct argument *arguments, unsigned arity,
                                    struct literal *literal)
{
    *literal = (struct literal){.kind = LITERAL_BUILTIN, .builtin = builtin, .atom.arity = arity};
    literal->atom.arguments = arena_copy(arena, arguments, arity * sizeof *arguments);
    return literal->atom.arguments ? HENCE_OK : HENCE_NO_MEMORY;
}

hence_status shape_add_builtin(struct shape *shape, struct arena *arena,
                               const struct builtin *builtin, const struct argument *arguments,
                               unsigned arity)
{
    struct literal literal;
    TRY(builtin_literal(arena, builtin, arguments, arity, &literal));
    return add_literal(shape, arena, literal);
}

/* What is known of each of the rule's own variables. */
struct shaping {
    const struct rule *rule;
    struct arena *arena;
    struct shape *shape;
    bool in_head[MAX_RULE_VARIABLES];
    bool in_atoms[MAX_RULE_VARIABLES];
    bool in_tests[MAX_RULE_VARIABLES];
    bool in_computing[MAX_RULE_VARIABLES];
    bool assigned[MAX_RULE_VARIABLES];
    uint32_t stand_ins[MAX_RULE_VARIABLES]; /* What atoms have in its place. */
    uint32_t groups[MAX_RULE_VARIABLES]; /* Towards the leader of those that filters tie it to. */
};

static void survey(struct shaping *shaping, const struct atom *head)
{
    const struct rule *rule = shaping->rule;
    bool *const marks[] = {shaping->in_head, shaping->in_atoms, shaping->in_tests,
                           shaping->in_computing, shaping->assigned};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        memset(marks[i], 0, rule->variable_count);
    }
    atom_mark_variables(head, shaping->in_head);
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        literal_mark_shared(literal, literal->kind == LITERAL_ATOM     ? shaping->in_atoms
                                     : literal->kind == LITERAL_FILTER ? shaping->in_tests
                                                                       : shaping->in_computing);
        if (literal->kind == LITERAL_BIND) {
            shaping->assigned[literal->variable] = true;
        }
    }
}

static hence_status choose_stand_ins(struct shaping *shaping)
{
    const struct rule *rule = shaping->rule;
    struct shape *shape = shaping->shape;
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        const bool both = (shaping->in_tests[v] || shaping->in_computing[v]) &&
                          (shaping->in_head[v] || shaping->in_atoms[v]);
        shaping->stand_ins[v] = both ? shape->variable_count++ : v;
    }
    if (shape->variable_count == rule->variable_count) {
        return HENCE_OK;
    }
    TRY(shape->variable_count > MAX_RULE_VARIABLES
            ? too_large()
            : ARENA_NEW(shaping->arena, shape->names, shape->variable_count));
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        shape->names[v] = rule->names[v];
        if (shaping->stand_ins[v] != v) {
            /* A profile shows it, and no user's variable has such a name. */
            char *name = arena_copy(shaping->arena, rule->names[v].data, rule->names[v].size);
            if (!name) {
                return HENCE_NO_MEMORY;
            }
            name[rule->names[v].size] = '~';
            shape->names[shaping->stand_ins[v]] = (struct text){name, rule->names[v].size + 1};
        }
    }
    return HENCE_OK;
}

static void unify_equal_variables(struct shaping *shaping)
{
    const struct rule *rule = shaping->rule;
    uint32_t *stand_ins = shaping->stand_ins;
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        const struct argument *arguments = literal->atom.arguments;
        if (literal->kind != LITERAL_ATOM || !atom_is_equality(&literal->atom) ||
            arguments[COLUMN_S].constant || arguments[COLUMN_O].constant) {
            continue;
        }
        const uint32_t kept = stand_ins[arguments[COLUMN_S].variable];
        const uint32_t dropped = stand_ins[arguments[COLUMN_O].variable];
        for (uint32_t v = 0; v < rule->variable_count; v++) {
            stand_ins[v] = stand_ins[v] == dropped ? kept : stand_ins[v];
        }
    }
}

static hence_status substitute(const struct shaping *shaping, struct atom *atom)
{
    TRY(atom_copy(shaping->arena, atom, atom));
    for (unsigned i = 0; i < atom->arity; i++) {
        struct argument *argument = &atom->arguments[i];
        argument->variable = argument->constant ? 0 : shaping->stand_ins[argument->variable];
    }
    return HENCE_OK;
}

static hence_status add_atoms(const struct shaping *shaping)
{
    struct shape *shape = shaping->shape;
    for (size_t i = 0; i < shaping->rule->body.count; i++) {
        struct literal literal = shaping->rule->body.literals[i];
        if (literal.kind == LITERAL_ATOM) {
            TRY(substitute(shaping, &literal.atom));
            TRY(add_literal(shape, shaping->arena, literal));
        }
    }
    shape->atom_count = shape->body.count;
    for (size_t i = shape->atom_count; i-- > 0;) {
        struct literal *literal = &shape->body.literals[i];
        const struct argument *arguments = literal->atom.arguments;
        if (atom_is_equality(&literal->atom) &&
            argument_equal(arguments[COLUMN_S], arguments[COLUMN_O]) &&
            shape_mentions(shape, arguments[COLUMN_S], &literal->atom)) {
            shape->body.count = --shape->atom_count;
            *literal = shape->body.literals[shape->atom_count];
        }
    }
    return HENCE_OK;
}

static hence_status tie_to_stand_in(const struct shaping *shaping, uint32_t variable,
                                    struct literal *tie)
{
    struct shape *shape = shaping->shape;
    const uint32_t stand_in = shaping->stand_ins[variable];
    const struct argument pair[] = {variable_argument(stand_in), variable_argument(variable)};
    TRY(builtin_literal(shaping->arena, &builtin_name, pair, 2, tie));
    if (!shaping->in_atoms[variable]) {
        shape->computes_head = true;
        return HENCE_OK;
    }
    shape->computes_class |= shaping->assigned[variable];
    return ARENA_PUSH(shaping->arena, shape->class_variables, shape->class_variable_count,
                      stand_in);
}

static hence_status add_computing(const struct shaping *shaping)
{
    const struct rule *rule = shaping->rule;
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        if (literal->kind != LITERAL_ATOM && literal->kind != LITERAL_FILTER) {
            TRY(add_literal(shaping->shape, shaping->arena, *literal));
        }
    }
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        struct literal tie;
        if (shaping->in_computing[v] && shaping->stand_ins[v] != v) {
            TRY(tie_to_stand_in(shaping, v, &tie));
            TRY(add_literal(shaping->shape, shaping->arena, tie));
        }
    }
    return HENCE_OK;
}

static bool is_only_tested(const struct shaping *shaping, uint32_t variable)
{
    return shaping->in_tests[variable] && !shaping->in_computing[variable];
}

static uint32_t group_of(const struct shaping *shaping, uint32_t variable)
{
    while (variable != NO_GROUP && shaping->groups[variable] != variable) {
        variable = shaping->groups[variable];
    }
    return variable;
}

/* Joins the groups of the variables that are only tested, and gives that group. */
static uint32_t join_groups(struct shaping *shaping, const struct expr *expr, uint32_t group)
{
    if (expr->kind == EXPR_VARIABLE && is_only_tested(shaping, expr->variable)) {
        const uint32_t own = group_of(shaping, expr->variable);
        group = group == NO_GROUP ? own : group;
        shaping->groups[own] = group;
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        group = join_groups(shaping, &expr->arguments[i], group);
    }
    return group;
}

/* One choice of names that passes the group's filters is as good as any number, and a join that
 * went on for each would multiply its work. A double negation asks just whether there is one. */
static hence_status add_test_group(const struct shaping *shaping, uint32_t group,
                                   const uint32_t *filter_groups)
{
    const struct rule *rule = shaping->rule;
    struct arena *arena = shaping->arena;
    struct literal *none = NULL;
    TRY(ARENA_NEW(arena, none, 1));
    none->kind = LITERAL_NEGATION;
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        struct literal tie;
        if (group_of(shaping, v) == group) {
            TRY(tie_to_stand_in(shaping, v, &tie));
            TRY(ARENA_PUSH(arena, none->body.literals, none->body.count, tie));
            TRY(ARENA_PUSH(arena, none->variables, none->variable_count, v));
        }
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        if (group_of(shaping, filter_groups[i]) == group) {
            TRY(ARENA_PUSH(arena, none->body.literals, none->body.count, rule->body.literals[i]));
        }
    }
    return add_literal(shaping->shape, arena,
                       (struct literal){.kind = LITERAL_NEGATION, .body = {none, 1}});
}

static bool is_call(const struct expr *expr, struct text name)
{
    return expr->kind == EXPR_CALL && text_equal_folded(function_name(expr->function), name);
}

/* Looks for !sameTerm(?x, ?y) among the conjuncts, where both are names of one class. */
static void find_plural(const struct shaping *shaping, const struct expr *expr)
{
    for (size_t i = 0; is_call(expr, TEXT("&&")) && i < expr->argument_count; i++) {
        find_plural(shaping, &expr->arguments[i]);
    }
    if (is_call(expr, TEXT("!")) && is_call(expr->arguments, TEXT("sameTerm"))) {
        const struct expr *sides = expr->arguments->arguments;
        if (sides[0].kind == EXPR_VARIABLE && sides[1].kind == EXPR_VARIABLE &&
            shaping->stand_ins[sides[0].variable] == shaping->stand_ins[sides[1].variable]) {
            shaping->shape->plural_variable = shaping->stand_ins[sides[0].variable] + 1;
        }
    }
}

static hence_status add_tests(struct shaping *shaping)
{
    const struct rule *rule = shaping->rule;
    uint32_t filter_groups[MAX_BODY_LITERALS];
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        shaping->groups[v] = v;
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        const bool filter = literal->kind == LITERAL_FILTER;
        if (filter) {
            find_plural(shaping, literal->expr);
        }
        filter_groups[i] = filter ? join_groups(shaping, literal->expr, NO_GROUP) : NO_GROUP;
        if (filter && filter_groups[i] == NO_GROUP) {
            TRY(add_literal(shaping->shape, shaping->arena, *literal));
        }
    }
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        if (is_only_tested(shaping, v) && shaping->groups[v] == v) {
            TRY(add_test_group(shaping, v, filter_groups));
        }
    }
    return HENCE_OK;
}

hence_status shape_make(const struct clause *clause, struct arena *arena, struct shape *shape)
{
    const struct rule *rule = clause->rule;
    struct shaping shaping;
    shaping.rule = rule;
    shaping.arena = arena;
    shaping.shape = shape;
    *shape = (struct shape){
        .head = *clause->head, .names = rule->names, .variable_count = rule->variable_count};
    survey(&shaping, clause->head);
    TRY(choose_stand_ins(&shaping));
    unify_equal_variables(&shaping);
    TRY(substitute(&shaping, &shape->head));
    TRY(add_atoms(&shaping));
    TRY(add_computing(&shaping));
    shape->test_start = shape->body.count;
    return add_tests(&shaping);
}
