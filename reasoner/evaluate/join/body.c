#include "reasoner/evaluate/join/body.h"

#include "reasoner/evaluate/expr/builtin.h"

hence_status atom_of_triple(struct arena *arena, const struct argument triple[static 3],
                            const struct argument *graph, struct atom *atom)
{
    *atom = (struct atom){.table = graph ? TABLE_QUADS : TABLE_TRIPLES, .arity = graph ? 4 : 3};
    TRY(ARENA_NEW(arena, atom->arguments, atom->arity));
    memcpy(atom->arguments, triple, 3 * sizeof *triple);
    if (graph) {
        atom->arguments[COLUMN_G] = *graph;
    }
    return HENCE_OK;
}

bool atom_has_argument(const struct atom *atom, struct argument argument)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        if (argument_equal(atom->arguments[i], argument)) {
            return true;
        }
    }
    return false;
}

bool atom_equal(const struct atom *a, const struct atom *b)
{
    bool equal = a->table == b->table;
    for (unsigned i = 0; equal && i < a->arity; i++) {
        equal = argument_equal(a->arguments[i], b->arguments[i]);
    }
    return equal;
}

hence_status atom_copy(struct arena *arena, const struct atom *atom, struct atom *copy)
{
    struct argument *arguments =
        arena_copy(arena, atom->arguments, atom->arity * sizeof *arguments);
    *copy = *atom;
    copy->arguments = arguments;
    return arguments ? HENCE_OK : HENCE_NO_MEMORY;
}

void atom_pattern(const struct atom *atom, term_id *pattern)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        pattern[i] = atom->arguments[i].constant;
    }
}

bool atom_unify(const struct atom *atom, const term_id *tuple, term_id *slots)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        if (!atom->arguments[i].constant) {
            slots[atom->arguments[i].variable] = tuple[i];
        }
    }
    /* Reading back finds both a wrong constant and a variable that was given two values. */
    term_id ground[MAX_ARITY];
    atom_ground(atom, slots, ground);
    return row_compare(ground, tuple, atom->arity) == 0;
}

hence_status body_specialise(struct arena *arena, const struct body *body, uint32_t variable,
                             term_id value, struct body *copy)
{
    const struct body old = *body;
    copy->count = old.count;
    TRY(ARENA_NEW(arena, copy->literals, old.count + 1));
    for (size_t i = 0; i < old.count; i++) {
        const struct argument *arguments = old.literals[i].atom.arguments;
        struct atom *atom = &copy->literals[i].atom;
        copy->literals[i] = old.literals[i];
        if (old.literals[i].kind != LITERAL_ATOM) {
            continue;
        }
        TRY(ARENA_NEW(arena, atom->arguments, atom->arity));
        for (unsigned j = 0; j < atom->arity; j++) {
            const bool replaced = !arguments[j].constant && arguments[j].variable == variable;
            atom->arguments[j] = replaced ? constant_argument(value) : arguments[j];
        }
    }
    return HENCE_OK;
}

void atom_mark_variables(const struct atom *atom, bool *marks)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        if (!atom->arguments[i].constant) {
            marks[atom->arguments[i].variable] = true;
        }
    }
}

void expr_mark_variables(const struct expr *expr, bool *marks)
{
    if (expr->kind == EXPR_VARIABLE) {
        marks[expr->variable] = true;
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        expr_mark_variables(&expr->arguments[i], marks);
    }
}

void literal_mark_bound(const struct literal *literal, bool *marks)
{
    atom_mark_variables(&literal->atom, marks);
    if (literal->kind == LITERAL_BIND) {
        marks[literal->variable] = true;
    }
    for (size_t i = 0; literal->kind == LITERAL_AGGREGATE && i < literal->variable_count; i++) {
        marks[literal->variables[i]] = true;
    }
    for (size_t i = 0; i < literal->bind_count; i++) {
        marks[literal->binds[i].variable] = true;
    }
}

void literal_mark_shared(const struct literal *literal, bool *marks)
{
    literal_mark_bound(literal, marks);
    if (literal->expr) {
        expr_mark_variables(literal->expr, marks);
    }
    if (literal->kind == LITERAL_NEGATION) {
        for (size_t i = 0; i < literal->body.count; i++) {
            literal_mark_shared(&literal->body.literals[i], marks);
        }
        for (size_t i = 0; i < literal->variable_count; i++) {
            marks[literal->variables[i]] = false;
        }
    }
}

const uint32_t *expr_unbound(const struct expr *expr, const bool *bound)
{
    if (expr->kind == EXPR_VARIABLE && !bound[expr->variable]) {
        return &expr->variable;
    }
    const uint32_t *found = NULL;
    for (size_t i = 0; i < expr->argument_count && !found; i++) {
        found = expr_unbound(&expr->arguments[i], bound);
    }
    return found;
}

uint32_t literal_missing_variable(const struct literal *literal, const bool *bound,
                                  uint32_t variable_count)
{
    if (literal->expr) {
        const uint32_t *found = expr_unbound(literal->expr, bound);
        return found ? *found : variable_count;
    }
    uint32_t missing = variable_count;
    if (literal->kind == LITERAL_BUILTIN) {
        column_set known = 0;
        for (unsigned i = literal->atom.arity; i-- > 0;) {
            const struct argument *argument = &literal->atom.arguments[i];
            const bool has_value = argument->constant || bound[argument->variable];
            known |= has_value ? column_bit(i) : 0;
            missing = has_value ? missing : argument->variable;
        }
        return literal->builtin->can_run(literal->atom.arity, known) ? variable_count : missing;
    }
    if (literal->kind == LITERAL_NEGATION) {
        bool shared[MAX_RULE_VARIABLES];
        memset(shared, 0, variable_count);
        literal_mark_shared(literal, shared);
        for (missing = 0; missing < variable_count && (!shared[missing] || bound[missing]);) {
            missing++;
        }
    }
    return missing;
}

bool literal_can_run(const struct literal *literal, const bool *bound, uint32_t variable_count)
{
    return literal_missing_variable(literal, bound, variable_count) == variable_count;
}
