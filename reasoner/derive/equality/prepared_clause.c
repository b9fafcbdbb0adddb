#include "reasoner/derive/equality/prepared_clause.h"

#include "reasoner/derive/equality/class_tables.h"

#define NO_GROUP UINT32_MAX

bool prepared_clause_mentions(const struct prepared_clause *prepared, struct argument argument,
                              const struct atom *except)
{
    for (size_t i = 0; i < prepared->atom_count; i++) {
        const struct atom *atom = &prepared->body.literals[i].atom;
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

static hence_status add_literal(struct prepared_clause *prepared, struct arena *arena,
                                struct literal literal)
{
    return prepared->body.count < MAX_BODY_LITERALS
               ? ARENA_PUSH(arena, prepared->body.literals, prepared->body.count, literal)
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

hence_status prepared_clause_add_builtin(struct prepared_clause *prepared, struct arena *arena,
                                         const struct builtin *builtin,
                                         const struct argument *arguments, unsigned arity)
{
    struct literal literal;
    TRY(builtin_literal(arena, builtin, arguments, arity, &literal));
    return add_literal(prepared, arena, literal);
}

/* What is known of each of the rule's own variables. */
struct preparation {
    const struct rule *rule;
    struct arena *arena;
    struct prepared_clause *prepared;
    bool in_head[MAX_RULE_VARIABLES];
    bool in_atoms[MAX_RULE_VARIABLES];
    bool in_tests[MAX_RULE_VARIABLES];
    bool in_computing[MAX_RULE_VARIABLES];
    bool assigned[MAX_RULE_VARIABLES];
    uint32_t stand_ins[MAX_RULE_VARIABLES]; /* What atoms have in its place. */
    uint32_t groups[MAX_RULE_VARIABLES]; /* Towards the leader of those that filters tie it to. */
};

static void survey(struct preparation *preparation, const struct atom *head)
{
    const struct rule *rule = preparation->rule;
    bool *const marks[] = {preparation->in_head, preparation->in_atoms, preparation->in_tests,
                           preparation->in_computing, preparation->assigned};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        memset(marks[i], 0, rule->variable_count);
    }
    atom_mark_variables(head, preparation->in_head);
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        literal_mark_shared(literal, literal->kind == LITERAL_ATOM     ? preparation->in_atoms
                                     : literal->kind == LITERAL_FILTER ? preparation->in_tests
                                                                       : preparation->in_computing);
        if (literal->kind == LITERAL_BIND) {
            preparation->assigned[literal->variable] = true;
        }
    }
}

static hence_status choose_stand_ins(struct preparation *preparation)
{
    const struct rule *rule = preparation->rule;
    struct prepared_clause *prepared = preparation->prepared;
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        const bool both = (preparation->in_tests[v] || preparation->in_computing[v]) &&
                          (preparation->in_head[v] || preparation->in_atoms[v]);
        preparation->stand_ins[v] = both ? prepared->variable_count++ : v;
    }
    if (prepared->variable_count == rule->variable_count) {
        return HENCE_OK;
    }
    if (prepared->variable_count > MAX_RULE_VARIABLES) {
        return too_large();
    }
    TRY(ARENA_NEW(preparation->arena, prepared->names, prepared->variable_count));
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        prepared->names[v] = rule->names[v];
        if (preparation->stand_ins[v] != v) {
            /* A profile shows it, and no user's variable has such a name. */
            char *name = arena_copy(preparation->arena, rule->names[v].data, rule->names[v].size);
            if (!name) {
                return HENCE_NO_MEMORY;
            }
            name[rule->names[v].size] = '~';
            prepared->names[preparation->stand_ins[v]] =
                (struct text){name, rule->names[v].size + 1};
        }
    }
    return HENCE_OK;
}

static void unify_equal_variables(struct preparation *preparation)
{
    const struct rule *rule = preparation->rule;
    uint32_t *stand_ins = preparation->stand_ins;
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

static hence_status substitute(const struct preparation *preparation, struct atom *atom)
{
    TRY(atom_copy(preparation->arena, atom, atom));
    for (unsigned i = 0; i < atom->arity; i++) {
        struct argument *argument = &atom->arguments[i];
        argument->variable = argument->constant ? 0 : preparation->stand_ins[argument->variable];
    }
    return HENCE_OK;
}

static hence_status add_atoms(const struct preparation *preparation)
{
    struct prepared_clause *prepared = preparation->prepared;
    for (size_t i = 0; i < preparation->rule->body.count; i++) {
        struct literal literal = preparation->rule->body.literals[i];
        if (literal.kind == LITERAL_ATOM) {
            TRY(substitute(preparation, &literal.atom));
            TRY(add_literal(prepared, preparation->arena, literal));
        }
    }
    prepared->atom_count = prepared->body.count;
    for (size_t i = prepared->atom_count; i-- > 0;) {
        struct literal *literal = &prepared->body.literals[i];
        const struct argument *arguments = literal->atom.arguments;
        if (atom_is_equality(&literal->atom) &&
            argument_equal(arguments[COLUMN_S], arguments[COLUMN_O]) &&
            prepared_clause_mentions(prepared, arguments[COLUMN_S], &literal->atom)) {
            prepared->body.count = --prepared->atom_count;
            *literal = prepared->body.literals[prepared->atom_count];
        }
    }
    return HENCE_OK;
}

static hence_status tie_to_stand_in(const struct preparation *preparation, uint32_t variable,
                                    struct literal *tie)
{
    struct prepared_clause *prepared = preparation->prepared;
    const uint32_t stand_in = preparation->stand_ins[variable];
    const struct argument pair[] = {variable_argument(stand_in), variable_argument(variable)};
    TRY(builtin_literal(preparation->arena, &builtin_name, pair, 2, tie));
    if (!preparation->in_atoms[variable]) {
        prepared->computes_head = true;
        return HENCE_OK;
    }
    prepared->computes_class |= preparation->assigned[variable];
    return ARENA_PUSH(preparation->arena, prepared->class_variables, prepared->class_variable_count,
                      stand_in);
}

static hence_status add_computing(const struct preparation *preparation)
{
    const struct rule *rule = preparation->rule;
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        if (literal->kind != LITERAL_ATOM && literal->kind != LITERAL_FILTER) {
            TRY(add_literal(preparation->prepared, preparation->arena, *literal));
        }
    }
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        struct literal tie;
        if (preparation->in_computing[v] && preparation->stand_ins[v] != v) {
            TRY(tie_to_stand_in(preparation, v, &tie));
            TRY(add_literal(preparation->prepared, preparation->arena, tie));
        }
    }
    return HENCE_OK;
}

static bool is_only_tested(const struct preparation *preparation, uint32_t variable)
{
    return preparation->in_tests[variable] && !preparation->in_computing[variable];
}

static uint32_t group_of(const struct preparation *preparation, uint32_t variable)
{
    while (variable != NO_GROUP && preparation->groups[variable] != variable) {
        variable = preparation->groups[variable];
    }
    return variable;
}

/* Joins the groups of the variables that are only tested, and gives that group. */
static uint32_t join_groups(struct preparation *preparation, const struct expr *expr,
                            uint32_t group)
{
    if (expr->kind == EXPR_VARIABLE && is_only_tested(preparation, expr->variable)) {
        const uint32_t own = group_of(preparation, expr->variable);
        group = group == NO_GROUP ? own : group;
        preparation->groups[own] = group;
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        group = join_groups(preparation, &expr->arguments[i], group);
    }
    return group;
}

/* One choice of names that passes the group's filters is as good as any number, and a join that
 * went on for each would multiply its work. A double negation asks just whether there is one. */
static hence_status add_test_group(const struct preparation *preparation, uint32_t group,
                                   const uint32_t *filter_groups)
{
    const struct rule *rule = preparation->rule;
    struct arena *arena = preparation->arena;
    struct literal *none = NULL;
    TRY(ARENA_NEW(arena, none, 1));
    none->kind = LITERAL_NEGATION;
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        struct literal tie;
        if (group_of(preparation, v) == group) {
            TRY(tie_to_stand_in(preparation, v, &tie));
            TRY(ARENA_PUSH(arena, none->body.literals, none->body.count, tie));
            TRY(ARENA_PUSH(arena, none->variables, none->variable_count, v));
        }
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        if (group_of(preparation, filter_groups[i]) == group) {
            TRY(ARENA_PUSH(arena, none->body.literals, none->body.count, rule->body.literals[i]));
        }
    }
    return add_literal(preparation->prepared, arena,
                       (struct literal){.kind = LITERAL_NEGATION, .body = {none, 1}});
}

static bool is_call(const struct expr *expr, struct text name)
{
    return expr->kind == EXPR_CALL && text_equal_folded(function_name(expr->function), name);
}

/* Looks for !sameTerm(?x, ?y) among the conjuncts, where both are names of one class. */
static void find_plural(const struct preparation *preparation, const struct expr *expr)
{
    for (size_t i = 0; is_call(expr, TEXT("&&")) && i < expr->argument_count; i++) {
        find_plural(preparation, &expr->arguments[i]);
    }
    if (is_call(expr, TEXT("!")) && is_call(expr->arguments, TEXT("sameTerm"))) {
        const struct expr *sides = expr->arguments->arguments;
        if (sides[0].kind == EXPR_VARIABLE && sides[1].kind == EXPR_VARIABLE &&
            preparation->stand_ins[sides[0].variable] ==
                preparation->stand_ins[sides[1].variable]) {
            preparation->prepared->plural_variable = preparation->stand_ins[sides[0].variable] + 1;
        }
    }
}

static hence_status add_tests(struct preparation *preparation)
{
    const struct rule *rule = preparation->rule;
    uint32_t filter_groups[MAX_BODY_LITERALS];
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        preparation->groups[v] = v;
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        const bool filter = literal->kind == LITERAL_FILTER;
        if (filter) {
            find_plural(preparation, literal->expr);
        }
        filter_groups[i] = filter ? join_groups(preparation, literal->expr, NO_GROUP) : NO_GROUP;
        if (filter && filter_groups[i] == NO_GROUP) {
            TRY(add_literal(preparation->prepared, preparation->arena, *literal));
        }
    }
    for (uint32_t v = 0; v < rule->variable_count; v++) {
        if (is_only_tested(preparation, v) && preparation->groups[v] == v) {
            TRY(add_test_group(preparation, v, filter_groups));
        }
    }
    return HENCE_OK;
}

hence_status prepared_clause_make(const struct clause *clause, struct arena *arena,
                                  struct prepared_clause *prepared)
{
    const struct rule *rule = clause->rule;
    struct preparation preparation;
    preparation.rule = rule;
    preparation.arena = arena;
    preparation.prepared = prepared;
    *prepared = (struct prepared_clause){
        .head = *clause->head, .names = rule->names, .variable_count = rule->variable_count};
    survey(&preparation, clause->head);
    TRY(choose_stand_ins(&preparation));
    unify_equal_variables(&preparation);
    TRY(substitute(&preparation, &prepared->head));
    TRY(add_atoms(&preparation));
    TRY(add_computing(&preparation));
    prepared->test_start = prepared->body.count;
    return add_tests(&preparation);
}
