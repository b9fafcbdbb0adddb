#include "reasoner/rules/closure_shape.h"

enum {
    LONGEST_BODY = 8
};

struct ends {
    uint32_t source;
    uint32_t target;
};

static bool is_end(const struct atom *atom, unsigned column)
{
    return column == 0 || column == relation_target_column(atom->table);
}

static bool mentions(const struct atom *atom, uint32_t variable, bool at_ends)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        if (!atom->arguments[i].constant && atom->arguments[i].variable == variable &&
            (at_ends || !is_end(atom, i))) {
            return true;
        }
    }
    return false;
}

/* False unless the atom is a relation between two variables that it uses nowhere else. */
static bool find_ends(const struct atom *atom, struct ends *ends)
{
    if (atom->facts != HENCE_FACTS_ALL || (!table_is_graph(atom->table) && atom->arity != 2)) {
        return false;
    }
    const struct argument source = atom->arguments[0];
    const struct argument target = atom->arguments[relation_target_column(atom->table)];
    *ends = (struct ends){source.variable, target.variable};
    return !source.constant && !target.constant && source.variable != target.variable &&
           !mentions(atom, source.variable, false) && !mentions(atom, target.variable, false);
}

static bool same_relation(const struct atom *a, const struct atom *b)
{
    bool same = a->table == b->table;
    for (unsigned i = 0; same && i < a->arity; i++) {
        same = is_end(a, i) ||
               (a->arguments[i].constant == b->arguments[i].constant &&
                (a->arguments[i].constant || a->arguments[i].variable == b->arguments[i].variable));
    }
    return same;
}

static bool is_fixed(const struct atom *atom)
{
    bool fixed = true;
    for (unsigned i = 0; i < atom->arity; i++) {
        fixed &= is_end(atom, i) || atom->arguments[i].constant;
    }
    return fixed;
}

/* The body's atoms, divided by whether they are over the head's relation. */
struct division {
    struct ends head;
    struct ends own[2];
    size_t own_count;
    const struct literal *others[LONGEST_BODY];
    size_t other_count;
};

static bool divide(const struct rule *rule, const struct atom *head, struct division *division)
{
    if (rule->body.count > LONGEST_BODY || !find_ends(head, &division->head)) {
        return false;
    }
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        if (literal->kind != LITERAL_ATOM) {
            return false;
        }
        if (!same_relation(head, &literal->atom)) {
            division->others[division->other_count++] = literal;
        } else if (division->own_count == 2 ||
                   !find_ends(&literal->atom, &division->own[division->own_count++])) {
            return false;
        }
    }
    return true;
}

static bool others_mention(const struct division *division, uint32_t variable)
{
    bool found = false;
    for (size_t i = 0; i < division->other_count; i++) {
        found |= mentions(&division->others[i]->atom, variable, true);
    }
    return found;
}

static bool others_are_guard(const struct division *division, const struct atom *head)
{
    bool guards = true;
    for (size_t i = 0; i < division->own_count; i++) {
        guards &= !others_mention(division, division->own[i].source) &&
                  !others_mention(division, division->own[i].target);
    }
    for (unsigned i = 0; i < head->arity; i++) {
        guards &= is_end(head, i) || head->arguments[i].constant ||
                  others_mention(division, head->arguments[i].variable);
    }
    return guards;
}

static bool is_chain(struct ends head, struct ends first, struct ends second)
{
    return first.source == head.source && first.target == second.source &&
           second.target == head.target;
}

static void find_linear(const struct division *division, struct closure_shape *shape)
{
    struct ends step;
    shape->step = &division->others[0]->atom;
    if (!find_ends(shape->step, &step) || !is_fixed(shape->step)) {
        return;
    }
    for (int reversed = 0; reversed < 2 && shape->kind == CLOSURE_NONE; reversed++) {
        shape->step_reversed = reversed;
        if (is_chain(division->head, division->own[0], step)) {
            shape->kind = CLOSURE_FORWARD;
        } else if (is_chain(division->head, step, division->own[0])) {
            shape->kind = CLOSURE_BACKWARD;
        }
        step = (struct ends){step.target, step.source};
    }
}

hence_status closure_shape_of(const struct rule *rule, const struct atom *head, struct arena *arena,
                              struct closure_shape *shape)
{
    struct division division = {0};
    *shape = (struct closure_shape){0};
    if (!divide(rule, head, &division) || division.own_count == 0) {
        return HENCE_OK;
    }
    const struct ends *own = division.own;
    if (!others_are_guard(&division, head)) {
        if (division.own_count == 1 && division.other_count == 1 && is_fixed(head)) {
            find_linear(&division, shape);
        }
        return HENCE_OK;
    }
    if (division.own_count == 2) {
        const bool chain =
            is_chain(division.head, own[0], own[1]) || is_chain(division.head, own[1], own[0]);
        shape->kind = chain ? CLOSURE_TRANSITIVE : CLOSURE_NONE;
    } else if (own[0].source == division.head.target && own[0].target == division.head.source) {
        shape->kind = CLOSURE_SYMMETRIC;
    }
    for (size_t i = 0; shape->kind != CLOSURE_NONE && i < division.other_count; i++) {
        TRY(ARENA_PUSH(arena, shape->guard.literals, shape->guard.count, *division.others[i]));
    }
    return HENCE_OK;
}
