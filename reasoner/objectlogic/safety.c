/* Range restriction: finds an order in which a conjunction's parts bind their variables. */
#include "reasoner/objectlogic/translate.h"

static bool never(unsigned arity, column_set known)
{
    (void)arity;
    (void)known;
    return false;
}

/* Stand-ins for equations, which never reach the core. */
static const struct builtin same_term = {.name = "same", .can_run = never};
static const struct builtin same_value = {.name = "equal", .can_run = never};

hence_status obl_equate(struct obl_translation *self, struct body *body, struct argument left,
                        struct argument right, bool strict)
{
    return obl_add_builtin(self, body, strict ? &same_term : &same_value,
                           (const struct argument[]){left, right}, 2);
}

hence_status obl_marks(struct obl_translation *self, bool **marks)
{
    return ARENA_NEW(self->draft.arena, *marks, (size_t)self->draft.variable_count + 1);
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

static struct expr expr_of(struct argument argument)
{
    return argument.constant ? constant_expr(argument.constant) : variable_expr(argument.variable);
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
        const struct expr operands[] = {expr_of(sides[0]), expr_of(sides[1])};
        struct expr test;
        TRY(draft_call(&self->draft, strict ? "sameTerm" : "=", operands, 2, &test));
        return draft_filter(&self->draft, settled, test);
    }
    const bool to_right = has_left && !sides[1].constant;
    return draft_bind(&self->draft, settled, expr_of(sides[!to_right]), sides[to_right].variable);
}

/* One pass. An equation assigns only once nothing else can go on, so it tests wherever it can. */
static hence_status advance(struct obl_translation *self, const struct body *body, bool equations,
                            bool *done, bool *bound, struct body *settled)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        const bool is_equation = literal->builtin == &same_term || literal->builtin == &same_value;
        const size_t count = settled->count;
        if (done[i] || is_equation != equations) {
            continue;
        }
        if (is_equation) {
            TRY(try_equation(self, literal, bound, settled));
        } else if (literal_can_run(literal, bound, self->draft.variable_count)) {
            TRY(draft_add(&self->draft, settled, *literal));
        }
        done[i] = settled->count > count;
        if (done[i]) {
            literal_mark_bound(&settled->literals[count], bound);
        }
        if (done[i] && is_equation) {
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

hence_status obl_settle(struct obl_translation *self, struct body *body, bool *bound)
{
    struct body settled = {0};
    bool *done = NULL;
    TRY(control_check(&self->draft.txn->control));
    TRY(ARENA_NEW(self->draft.arena, done, body->count + 1));
    while (settled.count < body->count) {
        const size_t count = settled.count;
        TRY(advance(self, body, false, done, bound, &settled));
        TRY(settled.count > count ? HENCE_OK : advance(self, body, true, done, bound, &settled));
        TRY(settled.count > count ? HENCE_OK : refuse_stuck(self, body, done, bound));
    }
    for (size_t i = 0; i < settled.count; i++) {
        if (settled.literals[i].kind == LITERAL_NEGATION) {
            bool *inner = NULL;
            TRY(obl_marks(self, &inner));
            memcpy(inner, bound, self->draft.variable_count);
            TRY(obl_settle(self, &settled.literals[i].body, inner));
        }
    }
    *body = settled;
    return HENCE_OK;
}
