/* A function cannot run backwards, so a join that knows only its result must scan for its inputs.
 * Maintenance starts joins from each head, each atom and each negation. Where one of those would
 * scan, a helper keeps the results beside their inputs:
 *
 *     Mailbox(?b) :- mail(?x, ?t), BIND(f(?t) AS ?b) .
 *
 *     computed(?b, ?t) :- mail(?x, ?t), BIND(f(?t) AS ?b) .
 *     Mailbox(?b) :- computed(?b, ?t) .
 *
 * The helper's body is a connected part of the rule's, so it never stores a cross product. Its
 * table has every variable of the computations that it replaces, so the rule keeps exactly its
 * matches. */
#include "reasoner/evaluate/expr/function.h"
#include "reasoner/program/rule_rewriter.h"

/* A part of a body that the rest reaches only through values that it computes. */
struct cut {
    literal_set part;
    literal_set computations;
    struct argument columns[MAX_ARITY];
    size_t column_count;
    size_t link_count; /* The leading columns, which the rest binds. */
};

static bool computes(const struct literal *literal)
{
    return literal->kind == LITERAL_BIND || literal->kind == LITERAL_BUILTIN;
}

/* Marks the variables without whose values the expression gives an error. */
static void mark_required(const struct expr *expr, struct marks *marks)
{
    if (expr->kind == EXPR_VARIABLE) {
        marks->of[expr->variable] = true;
    }
    size_t count = expr->argument_count;
    if (expr->kind == EXPR_CALL && expr->function->lazy) {
        count = text_equal(function_name(expr->function), TEXT("IF"));
    }
    for (size_t i = 0; i < count; i++) {
        mark_required(&expr->arguments[i], marks);
    }
}

/* A rule derives no head with an empty cell, so no column may be able to have one. */
static bool find_columns(const struct body *body, uint32_t variable_count,
                         const struct marks *known, struct cut *cut)
{
    struct marks columns = {0};
    struct marks defined = {0};
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        if (!(cut->part >> i & 1)) {
            continue;
        }
        if (computes(literal)) {
            cut->computations |= (literal_set)1 << i;
            literal_mark_shared(literal, columns.of);
        }
        if (literal->kind == LITERAL_BIND) {
            mark_required(literal->expr, &defined);
        }
        if (literal->kind != LITERAL_ATOM || table_is_graph(literal->atom.table)) {
            literal_mark_bound(literal, defined.of);
        }
    }
    for (int links = 1; links >= 0; links--) {
        cut->link_count = cut->column_count;
        for (uint32_t variable = 0; variable < variable_count; variable++) {
            if (!columns.of[variable] || known->of[variable] != links) {
                continue;
            }
            if (!defined.of[variable] || cut->column_count == MAX_ARITY) {
                return false;
            }
            cut->columns[cut->column_count++] = variable_argument(variable);
        }
    }
    return cut->link_count > 0;
}

/* `known` starts as the variables with which a join starts. */
static bool find_cut_from(const struct body *body, uint32_t variable_count, struct marks *known,
                          struct cut *cut)
{
    literal_set left = ~reach_literals(body, ~(literal_set)0, variable_count, known);
    for (size_t i = 0; i < body->count; i++) {
        if (!(left >> i & 1) || body->literals[i].kind != LITERAL_ATOM) {
            continue;
        }
        struct marks bound = {0};
        atom_mark_variables(&body->literals[i].atom, bound.of);
        *cut = (struct cut){.part = reach_literals(body, left, variable_count, &bound)};
        if (find_columns(body, variable_count, known, cut)) {
            return true;
        }
        left &= ~cut->part;
    }
    return false;
}

static bool find_cut(struct body_site site, uint32_t variable_count, struct cut *cut)
{
    const struct body *body = site.body;
    bool has_computation = false;
    for (size_t i = 0; i < body->count; i++) {
        has_computation |= computes(&body->literals[i]);
    }
    for (size_t i = 0; has_computation && i < site.head_count + body->count; i++) {
        struct marks known = {0};
        if (i < site.head_count) {
            atom_mark_variables(&site.heads[i], known.of);
        } else {
            const struct literal *literal = &body->literals[i - site.head_count];
            if (literal->kind != LITERAL_ATOM && !literal_is_nested(literal)) {
                continue;
            }
            literal_mark_shared(literal, known.of);
        }
        if (find_cut_from(body, variable_count, &known, cut)) {
            return true;
        }
    }
    return false;
}

/* The whole part can go if nothing else needs its other variables. */
static literal_set find_replaced(struct body_site site, uint32_t variable_count,
                                 const struct cut *cut)
{
    struct marks inside = {0};
    struct marks outside = {0};
    for (size_t i = 0; i < site.body->count; i++) {
        struct marks shared = {0};
        struct marks *side = cut->part >> i & 1 ? &inside : &outside;
        literal_mark_shared(&site.body->literals[i], shared.of);
        for (uint32_t variable = 0; variable < variable_count; variable++) {
            side->of[variable] |= shared.of[variable];
        }
    }
    for (size_t i = 0; i < site.head_count; i++) {
        atom_mark_variables(&site.heads[i], outside.of);
    }
    for (size_t i = 0; i < cut->column_count; i++) {
        inside.of[cut->columns[i].variable] = false;
    }
    for (uint32_t variable = 0; variable < variable_count; variable++) {
        if (inside.of[variable] && (outside.of[variable] || site.head_count == 0)) {
            return cut->computations;
        }
    }
    return cut->part;
}

static hence_status make_cut(struct rule_rewriter *self, struct body_site site,
                             const struct cut *cut)
{
    struct helper_draft draft = {.role = "computed"};
    struct body rest;
    const literal_set replaced = find_replaced(site, self->builder.variable_count, cut);
    TRY(select_literals(self, site.body, cut->part, &draft.body));
    TRY(select_literals(self, site.body, ~replaced, &rest));
    size_t others = 0;
    for (size_t i = 0; i < rest.count; i++) {
        others += rest.literals[i].kind == LITERAL_ATOM || literal_is_nested(&rest.literals[i]);
    }
    draft.has_one_index = site_always_binds(site, others, cut->columns, cut->link_count);
    TRY(rule_builder_atom(&self->builder, 0, cut->columns, cut->column_count, &draft.head));
    TRY(index_computed_values(self, (struct body_site){&draft.body, &draft.head, 1}));
    struct digest digest;
    TRY(helper_digest(self->builder.txn, &draft, &digest));
    TRY(helper_table(self, draft.role, digest, draft.head.arity, draft.has_one_index,
                     &draft.head.table));
    TRY(helper_add(self, &draft, digest, NULL));

    const struct literal *first = &site.body->literals[__builtin_ctzll(cut->computations)];
    const struct literal computed = {
        .kind = LITERAL_ATOM, .atom = draft.head, .written = literal_as_written(first)};
    *site.body = rest;
    return rule_builder_add(&self->builder, site.body, computed);
}

/* Each cut takes a computation out of the body, so this ends. */
hence_status index_computed_values(struct rule_rewriter *self, struct body_site site)
{
    struct cut cut;
    while (site.body->count <= MOST_ANALYSED_LITERALS &&
           find_cut(site, self->builder.variable_count, &cut)) {
        TRY(make_cut(self, site, &cut));
    }
    return HENCE_OK;
}
