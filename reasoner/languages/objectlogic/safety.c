/* Range restriction: finds an order in which a conjunction's parts bind their variables. */
#include "reasoner/languages/objectlogic/translate.h"

static bool never(unsigned arity, column_set known)
{
    (void)arity;
    (void)known;
    return false;
}

/* Stand-ins for calls and equations, which never reach the core. */
static const struct builtin pending_call = {.name = "call", .can_run = never};
static const struct builtin same_term = {.name = "same", .can_run = never};
static const struct builtin same_value = {.name = "equal", .can_run = never};

hence_status obl_equate(struct obl_translation *self, struct body *body, struct argument left,
                        struct argument right, bool strict)
{
    return obl_add_builtin(self, body, strict ? &same_term : &same_value,
                           (const struct argument[]){left, right}, 2);
}

hence_status obl_add_call(struct obl_translation *self, struct body *body, size_t rule,
                          const struct atom *atom)
{
    struct literal call = {.kind = LITERAL_BUILTIN,
                           .builtin = &pending_call,
                           .atom = *atom,
                           .variable = (uint32_t)rule};
    call.atom.facts = HENCE_FACTS_ALL;
    return rule_builder_add(&self->builder, body, call);
}

hence_status obl_marks(struct obl_translation *self, bool **marks)
{
    return ARENA_NEW(self->builder.arena, *marks, (size_t)self->builder.variable_count + 1);
}

hence_status obl_require(struct obl_translation *self, const bool *needed, const bool *bound)
{
    for (size_t i = 0; i < self->declared_count; i++) {
        const struct obl_binding *binding = &self->declared[i];
        if (needed[binding->variable] && !bound[binding->variable]) {
            self->is_unsafe = true;
            self->error_offset = binding->offset;
            return FAIL(HENCE_INVALID,
                        "?%.*s is not range restricted: no positive atom, built-in or constant "
                        "gives it a value",
                        TEXT_SHOWN(binding->name));
        }
    }
    return HENCE_OK;
}

/* Adds the equation as a test or an assignment, if a side has a value. */
static hence_status try_equation(struct obl_translation *self, const struct literal *literal,
                                 const bool *bound, struct body *settled)
{
    const struct argument *sides = literal->atom.arguments;
    const bool has_left = sides[0].constant || bound[sides[0].variable];
    const bool has_right = sides[1].constant || bound[sides[1].variable];
    const bool strict = literal->builtin == &same_term;
    if (!has_left && !has_right) {
        return HENCE_OK;
    }
    if (has_left && has_right && (!strict || (sides[0].constant && sides[1].constant))) {
        const struct expr operands[] = {argument_expr(sides[0]), argument_expr(sides[1])};
        struct expr test;
        TRY(rule_builder_call(&self->builder, strict ? "sameTerm" : "=", operands, 2, &test));
        return rule_builder_filter(&self->builder, settled, test);
    }
    const bool to_right = has_left && !sides[1].constant;
    return rule_builder_bind(&self->builder, settled, argument_expr(sides[!to_right]),
                             sides[to_right].variable);
}

/* A kind waits until none before it can go on. So an equation tests wherever it can, and a call
 * demands as little as it can. */
enum turn {
    TURN_PLAIN,
    TURN_EQUATION,
    TURN_CALL
};

struct settling {
    struct body context;
    struct body settled;
    bool *done;
    bool *bound;
};

static enum turn turn_of(const struct literal *literal)
{
    if (literal->builtin == &same_term || literal->builtin == &same_value) {
        return TURN_EQUATION;
    }
    return literal->builtin == &pending_call ? TURN_CALL : TURN_PLAIN;
}

static bool has_call(const struct literal *literal)
{
    bool found = literal->builtin == &pending_call;
    for (size_t i = 0; i < literal->body.count && !found; i++) {
        found = has_call(&literal->body.literals[i]);
    }
    return found;
}

static hence_status place(struct obl_translation *self, struct settling *state,
                          struct literal literal)
{
    struct body before = {0};
    if (has_call(&literal)) {
        TRY(rule_builder_add_all(&self->builder, &before, &state->context));
        TRY(rule_builder_add_all(&self->builder, &before, &state->settled));
    }
    if (literal.builtin == &pending_call) {
        const struct literal call = literal;
        TRY(obl_place_call(self, &call, state->bound, before, &literal));
    } else if (literal.kind == LITERAL_NEGATION) {
        bool *inner = NULL;
        TRY(obl_marks(self, &inner));
        memcpy(inner, state->bound, self->builder.variable_count);
        TRY(obl_settle(self, before, &literal.body, inner));
    }
    return rule_builder_add(&self->builder, &state->settled, literal);
}

/* Places all the plain literals that can run, or one of another kind. */
static hence_status advance(struct obl_translation *self, const struct body *body, enum turn turn,
                            struct settling *state)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        const size_t count = state->settled.count;
        if (state->done[i] || turn_of(literal) != turn) {
            continue;
        }
        if (turn == TURN_EQUATION) {
            TRY(try_equation(self, literal, state->bound, &state->settled));
        } else if (turn == TURN_CALL ||
                   literal_can_run(literal, state->bound, self->builder.variable_count)) {
            TRY(place(self, state, *literal));
        }
        state->done[i] = state->settled.count > count;
        if (state->done[i]) {
            literal_mark_bound(&state->settled.literals[count], state->bound);
        }
        if (state->done[i] && turn != TURN_PLAIN) {
            break;
        }
    }
    return HENCE_OK;
}

static hence_status refuse_stuck(struct obl_translation *self, const struct body *body,
                                 const bool *done, const bool *bound)
{
    bool *needed = NULL;
    TRY(obl_marks(self, &needed));
    for (size_t i = 0; i < body->count; i++) {
        if (!done[i]) {
            literal_mark_shared(&body->literals[i], needed);
            TRY(obl_require(self, needed, bound));
        }
    }
    self->is_unsafe = true;
    return FAIL(HENCE_INVALID, "this is not range restricted");
}

hence_status obl_settle(struct obl_translation *self, struct body context, struct body *body,
                        bool *bound)
{
    struct settling state = {.context = context, .bound = bound};
    TRY(control_check(&self->builder.txn->control));
    TRY(ARENA_NEW(self->builder.arena, state.done, body->count + 1));
    while (state.settled.count < body->count) {
        const size_t count = state.settled.count;
        for (enum turn turn = TURN_PLAIN; turn <= TURN_CALL && state.settled.count == count;
             turn++) {
            TRY(advance(self, body, turn, &state));
        }
        if (state.settled.count <= count) {
            TRY(refuse_stuck(self, body, state.done, bound));
        }
    }
    *body = state.settled;
    return HENCE_OK;
}
