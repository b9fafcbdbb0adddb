#include "reasoner/program/closure_shape.h"

#include "reasoner/evaluate/expr/function.h"

enum {
    LONGEST_BODY = 12
};

/* The variables at an atom's ends. */
struct arrow {
    uint32_t source;
    uint32_t target;
};

static bool is_variable(struct argument argument, uint32_t variable)
{
    return !argument.constant && argument.variable == variable;
}

static bool same_argument(struct argument a, struct argument b)
{
    return a.constant ? a.constant == b.constant : is_variable(b, a.variable);
}

static unsigned count_mentions(const struct atom *atom, uint32_t variable)
{
    unsigned count = 0;
    for (unsigned i = 0; i < atom->arity; i++) {
        count += is_variable(atom->arguments[i], variable);
    }
    return count;
}

/* False unless the atom is a relation between two variables, and has no variable twice. */
static bool find_arrow(const struct atom *atom, struct ends ends, struct arrow *arrow)
{
    bool fits = atom->facts == HENCE_FACTS_ALL && atom->arity <= WIDEST_RELATION &&
                MAX(ends.source, ends.target) < atom->arity &&
                !(table_is_graph(atom->table) && is_end(ends, COLUMN_P));
    for (unsigned i = 0; fits && i < atom->arity; i++) {
        const struct argument argument = atom->arguments[i];
        fits = argument.constant ? !is_end(ends, i) : count_mentions(atom, argument.variable) == 1;
    }
    if (fits) {
        *arrow = (struct arrow){atom->arguments[ends.source].variable,
                                atom->arguments[ends.target].variable};
    }
    return fits;
}

static bool same_relation(const struct atom *a, const struct atom *b, struct ends ends)
{
    bool same = a->table == b->table;
    for (unsigned i = 0; same && i < a->arity; i++) {
        same = is_end(ends, i) || same_argument(a->arguments[i], b->arguments[i]);
    }
    return same;
}

static bool is_fixed(const struct atom *atom, struct ends ends)
{
    bool fixed = true;
    for (unsigned i = 0; i < atom->arity; i++) {
        fixed &= is_end(ends, i) || atom->arguments[i].constant;
    }
    return fixed;
}

/* The body's literals, divided by whether they are over the head's relation. */
struct division {
    struct arrow head;
    struct arrow own[2];
    size_t own_count;
    const struct literal *others[LONGEST_BODY];
    size_t other_count;
    const struct expr *filter;
};

static bool divide(const struct rule *rule, const struct atom *head, struct ends ends,
                   struct division *division)
{
    if (rule->body.count > LONGEST_BODY || !find_arrow(head, ends, &division->head)) {
        return false;
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        struct arrow arrow;
        if (literal->kind == LITERAL_FILTER && !division->filter) {
            division->filter = literal->expr;
        } else if (literal->kind != LITERAL_ATOM) {
            return false;
        } else if (division->own_count < 2 && same_relation(head, &literal->atom, ends) &&
                   find_arrow(&literal->atom, ends, &arrow)) {
            division->own[division->own_count++] = arrow;
        } else {
            division->others[division->other_count++] = literal;
        }
    }
    return division->own_count > 0;
}

static bool others_are_guard(const struct division *division)
{
    bool guards = !division->filter;
    for (size_t i = 0; i < division->other_count; i++) {
        for (size_t j = 0; j < division->own_count; j++) {
            guards &= !count_mentions(&division->others[i]->atom, division->own[j].source) &&
                      !count_mentions(&division->others[i]->atom, division->own[j].target);
        }
    }
    return guards;
}

static bool is_chain(struct arrow head, struct arrow first, struct arrow second)
{
    return first.source == head.source && first.target == second.source &&
           second.target == head.target;
}

static void find_linear(const struct division *division, struct closure_shape *shape)
{
    struct arrow step;
    shape->step = &division->others[0]->atom;
    const struct ends ends = usual_ends(shape->step->table);
    if (!find_arrow(shape->step, ends, &step) || !is_fixed(shape->step, ends)) {
        return;
    }
    for (int reversed = 0; reversed < 2 && shape->kind == CLOSURE_NONE; reversed++) {
        shape->step_reversed = reversed;
        if (is_chain(division->head, division->own[0], step)) {
            shape->kind = CLOSURE_FORWARD;
        } else if (is_chain(division->head, step, division->own[0])) {
            shape->kind = CLOSURE_BACKWARD;
        }
        step = (struct arrow){step.target, step.source};
    }
}

static bool is_call(const struct expr *expr, struct text name, size_t argument_count)
{
    return expr->kind == EXPR_CALL && expr->argument_count == argument_count &&
           text_equal_folded(function_name(expr->function), name);
}

static enum distinctness find_distinctness(const struct expr *filter, struct arrow head)
{
    const bool terms =
        is_call(filter, TEXT("!"), 1) && is_call(filter->arguments, TEXT("sameTerm"), 2);
    if (!terms && !(filter->kind == EXPR_CALL && filter->function->tells_apart)) {
        return DISTINCT_NOT;
    }
    const struct expr *sides = terms ? filter->arguments->arguments : filter->arguments;
    const bool fits = sides[0].kind == EXPR_VARIABLE && sides[1].kind == EXPR_VARIABLE &&
                      MIN(sides[0].variable, sides[1].variable) == MIN(head.source, head.target) &&
                      MAX(sides[0].variable, sides[1].variable) == MAX(head.source, head.target);
    return !fits ? DISTINCT_NOT : (terms ? DISTINCT_TERMS : DISTINCT_VALUES);
}

static bool tests_only(const struct atom *atom, uint32_t variable)
{
    bool only = atom->facts == HENCE_FACTS_ALL && count_mentions(atom, variable) > 0;
    for (unsigned i = 0; i < atom->arity; i++) {
        only &= atom->arguments[i].constant || atom->arguments[i].variable == variable;
    }
    return only;
}

static bool same_test(const struct atom *a, const struct atom *b)
{
    bool same = a->table == b->table;
    for (unsigned i = 0; same && i < a->arity; i++) {
        same = a->arguments[i].constant == b->arguments[i].constant;
    }
    return same;
}

static bool has_all_tests(const struct body *tests, const struct body *wanted)
{
    bool all = true;
    for (size_t i = 0; i < wanted->count && all; i++) {
        all = false;
        for (size_t j = 0; j < tests->count; j++) {
            all |= same_test(&wanted->literals[i].atom, &tests->literals[j].atom);
        }
    }
    return all;
}

static hence_status find_tests(const struct division *division, uint32_t middle,
                               struct arena *arena, struct closure_shape *shape)
{
    const uint32_t nodes[NODE_ROLES] = {division->head.source, middle, division->head.target};
    struct body *tests = NULL;
    size_t found = 0;
    TRY(ARENA_NEW(arena, tests, NODE_ROLES));
    for (size_t i = 0; i < division->other_count; i++) {
        for (unsigned role = 0; role < NODE_ROLES; role++) {
            if (tests_only(&division->others[i]->atom, nodes[role])) {
                TRY(ARENA_PUSH(arena, tests[role].literals, tests[role].count,
                               *division->others[i]));
                found++;
            }
        }
    }
    shape->tests = tests;
    shape->distinct =
        (uint8_t)(division->filter ? find_distinctness(division->filter, division->head)
                                   : DISTINCT_NOT);
    if (found == division->other_count && (shape->distinct || !division->filter) &&
        (has_all_tests(&tests[NODE_MIDDLE], &tests[NODE_FIRST]) ||
         has_all_tests(&tests[NODE_MIDDLE], &tests[NODE_LAST]))) {
        shape->kind = CLOSURE_FILTERED;
    }
    return HENCE_OK;
}

static hence_status find_shape(const struct rule *rule, const struct atom *head, struct ends ends,
                               struct arena *arena, struct closure_shape *shape)
{
    struct division division = {0};
    *shape = (struct closure_shape){.ends = ends};
    if (!divide(rule, head, ends, &division)) {
        return HENCE_OK;
    }
    const struct arrow *own = division.own;
    const bool alone = division.own_count == 1;
    const bool swapped = !alone && is_chain(division.head, own[1], own[0]);
    const bool chain = swapped || (!alone && is_chain(division.head, own[0], own[1]));
    if (!others_are_guard(&division)) {
        const bool fixed = is_fixed(head, ends);
        if (fixed && alone && division.other_count == 1 && !division.filter) {
            find_linear(&division, shape);
        }
        return fixed && chain ? find_tests(&division, own[swapped].target, arena, shape) : HENCE_OK;
    }
    if (chain) {
        shape->kind = CLOSURE_TRANSITIVE;
    } else if (alone && own->source == division.head.target &&
               own->target == division.head.source) {
        shape->kind = CLOSURE_SYMMETRIC;
    }
    for (size_t i = 0; shape->kind != CLOSURE_NONE && i < division.other_count; i++) {
        TRY(ARENA_PUSH(arena, shape->guard.literals, shape->guard.count, *division.others[i]));
    }
    return HENCE_OK;
}

hence_status closure_shape_of(const struct rule *rule, const struct atom *head, struct arena *arena,
                              struct closure_shape *shape)
{
    *shape = (struct closure_shape){0};
    for (unsigned source = 0; source < WIDEST_RELATION; source++) {
        for (unsigned target = source + 1; target < WIDEST_RELATION && !shape->kind; target++) {
            TRY(find_shape(rule, head, (struct ends){(uint8_t)source, (uint8_t)target}, arena,
                           shape));
        }
    }
    return HENCE_OK;
}

static uint8_t column_of(const struct atom *atom, uint32_t variable)
{
    uint8_t column = 0;
    while (column < atom->arity && !is_variable(atom->arguments[column], variable)) {
        column++;
    }
    return column;
}

/* Whether the head or the guard has the variable. */
static bool is_outside(const struct rule *rule, const struct atom *head,
                       const struct carriers *carriers, uint32_t variable)
{
    bool outside = count_mentions(head, variable);
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct atom *atom = &rule->body.literals[i].atom;
        outside |= !is_carrier(carriers, atom) && count_mentions(atom, variable);
    }
    return outside;
}

/* Whether a carrier leads from one variable to another, with names that are bound elsewhere. */
static bool leads(const struct rule *rule, const struct atom *head, struct carriers *carriers,
                  size_t number, struct arrow arrow)
{
    const struct atom *atom = carriers->atoms[number];
    const struct ends ends = {column_of(atom, arrow.source), column_of(atom, arrow.target)};
    bool fits = find_arrow(atom, ends, &arrow);
    for (unsigned i = 0; fits && i < atom->arity; i++) {
        const struct argument name = atom->arguments[i];
        fits = is_end(ends, i) || name.constant || is_outside(rule, head, carriers, name.variable);
    }
    carriers->ends[number] = ends;
    return fits;
}

bool find_carriers(const struct rule *rule, const struct atom *head, struct ends ends,
                   struct carriers *carriers)
{
    struct arrow arrow;
    *carriers = (struct carriers){0};
    if (rule->body.count > LONGEST_BODY || !find_arrow(head, ends, &arrow)) {
        return false;
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct atom *atom = &rule->body.literals[i].atom;
        const bool has[] = {count_mentions(atom, arrow.source), count_mentions(atom, arrow.target)};
        if (rule->body.literals[i].kind != LITERAL_ATOM || (has[0] && carriers->atoms[0]) ||
            (has[1] && carriers->atoms[1])) {
            return false;
        }
        carriers->atoms[0] = has[0] ? atom : carriers->atoms[0];
        carriers->atoms[1] = has[1] ? atom : carriers->atoms[1];
    }
    const struct atom *first = carriers->atoms[0];
    if (!first || !carriers->atoms[1]) {
        return false;
    }
    carriers->count = first == carriers->atoms[1] ? 1 : 2;
    for (unsigned i = 0; carriers->count == 2 && i < first->arity; i++) {
        const uint32_t middle = first->arguments[i].variable;
        if (!first->arguments[i].constant && !is_outside(rule, head, carriers, middle)) {
            return leads(rule, head, carriers, 0, (struct arrow){arrow.source, middle}) &&
                   leads(rule, head, carriers, 1, (struct arrow){middle, arrow.target});
        }
    }
    return carriers->count == 1 && leads(rule, head, carriers, 0, arrow);
}
