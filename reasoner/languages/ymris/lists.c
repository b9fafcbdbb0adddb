/* RDF lists, through two hidden tables whose size is linear in that of the lists:
 *
 *   length(cell, n)       n steps lead from the cell to rdf:nil
 *   cells(start, cell, n) the same, for each cell of the list that begins at `start`
 *
 * Two cells with one start are on one path, so their lengths give their distance. The rules negate
 * only explicit facts, and so can never spoil a stratification. */
#include "reasoner/languages/ymris/translate.h"

enum list_variable {
    CELL,
    NEXT,
    LENGTH,
    SHORTER,
    START,
    OTHER,
    LIST_VARIABLES
};

struct list_rules {
    struct translator *translator;
    struct draft draft;
    enum ymris_view view;
    table_id length;
    table_id cells;
};

/* A pattern that sees only deductions would find no list at all, so it looks at both. */
static enum ymris_view list_view(enum ymris_view view)
{
    return view == VIEW_DERIVED ? VIEW_ALREADY : view;
}

static hence_status atom_over(struct draft *draft, table_id table, const uint32_t *variables,
                              struct atom *atom)
{
    struct argument arguments[3];
    const unsigned arity = txn_table(draft->txn, table)->arity;
    for (unsigned i = 0; i < arity; i++) {
        arguments[i] = variable_argument(variables[i]);
    }
    return draft_atom(draft, table, arguments, arity, atom);
}

static hence_status add_atom(struct draft *draft, struct body *body, table_id table,
                             const uint32_t *variables)
{
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(atom_over(draft, table, variables, &literal.atom));
    return draft_add(draft, body, literal);
}

static hence_status add_explicit_rest(struct draft *draft, struct body *body, uint32_t cell,
                                      uint32_t next)
{
    const struct argument triple[] = {variable_argument(cell), constant_argument(ID_RDF_REST),
                                      variable_argument(next)};
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(draft_atom(draft, TABLE_TRIPLES, triple, 3, &literal.atom));
    literal.atom.facts = HENCE_FACTS_EXPLICIT;
    return draft_add(draft, body, literal);
}

static hence_status binary(struct draft *draft, struct expr left, const char *symbol,
                           struct expr right, struct expr *call)
{
    return draft_call(draft, symbol, (const struct expr[]){left, right}, 2, call);
}

/* A cell with two successors is no list, and could have endless lengths. */
static hence_status add_no_fork(struct draft *draft, struct body *body, uint32_t cell,
                                uint32_t next)
{
    struct body fork = {0};
    struct expr differs;
    TRY(add_explicit_rest(draft, &fork, cell, OTHER));
    TRY(binary(draft, variable_expr(OTHER), "!=", variable_expr(next), &differs));
    TRY(draft_filter(draft, &fork, differs));
    return ymris_add_negation(draft, body, fork, OTHER);
}

/* From CELL to NEXT, whose length is SHORTER. */
static hence_status add_step(struct list_rules *self, struct body *body)
{
    struct draft *draft = &self->draft;
    const struct argument triple[] = {variable_argument(CELL), constant_argument(ID_RDF_REST),
                                      variable_argument(NEXT)};
    struct expr sum;
    TRY(ymris_add_pattern(self->translator, draft, body, self->view, triple));
    TRY(add_no_fork(draft, body, CELL, NEXT));
    TRY(add_atom(draft, body, self->length, (const uint32_t[]){NEXT, SHORTER}));
    TRY(binary(draft, variable_expr(CELL), "!=", constant_expr(ID_RDF_NIL), &sum));
    TRY(draft_filter(draft, body, sum));
    TRY(binary(draft, variable_expr(SHORTER), "+", constant_expr(id_integer(1)), &sum));
    return draft_bind(draft, body, sum, LENGTH);
}

static hence_status conclude(struct draft *draft, table_id table, const uint32_t *variables,
                             struct body body)
{
    struct atom head;
    TRY(atom_over(draft, table, variables, &head));
    return draft_rule(draft, &head, 1, body);
}

static hence_status write_rules(struct list_rules *self)
{
    struct draft *draft = &self->draft;
    struct body bodies[4] = {0};
    struct atom empty;
    for (uint32_t i = 0, variable = 0; i < LIST_VARIABLES; i++) {
        TRY(draft_variable(draft, TEXT(""), &variable));
    }
    const struct argument nil[] = {constant_argument(ID_RDF_NIL), constant_argument(id_integer(0))};
    TRY(draft_atom(draft, self->length, nil, 2, &empty));
    TRY(draft_rule(draft, &empty, 1, (struct body){0}));

    TRY(add_step(self, &bodies[0]));
    TRY(conclude(draft, self->length, (const uint32_t[]){CELL, LENGTH}, bodies[0]));

    TRY(add_explicit_rest(draft, &bodies[1], START, CELL));
    TRY(add_no_fork(draft, &bodies[1], START, CELL));
    TRY(add_atom(draft, &bodies[2], self->length, (const uint32_t[]){CELL, LENGTH}));
    TRY(ymris_add_negation(draft, &bodies[2], bodies[1], START));
    TRY(conclude(draft, self->cells, (const uint32_t[]){CELL, CELL, LENGTH}, bodies[2]));

    TRY(add_step(self, &bodies[3]));
    TRY(add_atom(draft, &bodies[3], self->cells, (const uint32_t[]){START, CELL, LENGTH}));
    TRY(conclude(draft, self->cells, (const uint32_t[]){START, NEXT, SHORTER}, bodies[3]));
    return ymris_add_rules(self->translator, draft);
}

/* All rules that run together share the tables. */
static hence_status open_tables(struct scope *scope, struct list_rules *tables)
{
    struct translator *translator = scope->translator;
    *tables = (struct list_rules){
        .translator = translator,
        .draft = {.txn = translator->draft.txn, .arena = translator->draft.arena},
        .view = scope->view == VIEW_GIVEN ? VIEW_GIVEN : VIEW_ALL};
    struct digest owner = translator->stage ? translator->stage->identity : (struct digest){0};
    owner.low += tables->view;
    TRY(draft_hidden_table(&tables->draft, "list-length", owner, 2, &tables->length));
    TRY(draft_hidden_table(&tables->draft, "list-cells", owner, 3, &tables->cells));
    const bool written = translator->lists & (1U << tables->view);
    translator->lists |= 1U << tables->view;
    scope->has_helpers = true;
    return written ? HENCE_OK : write_rules(tables);
}

static hence_status add_lookup(struct scope *scope, struct body *body, table_id table,
                               const struct argument *arguments, size_t count)
{
    struct draft *draft = &scope->translator->draft;
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(draft_atom(draft, table, arguments, count, &literal.atom));
    literal.atom.blind = list_view(scope->view) == VIEW_ALREADY ? BLIND_TO_RULE : BLIND_TO_NOTHING;
    return draft_add(draft, body, literal);
}

hence_status ymris_list_length(struct scope *scope, struct body *body, struct argument list,
                               uint32_t length)
{
    struct list_rules tables;
    TRY(open_tables(scope, &tables));
    return add_lookup(scope, body, tables.length,
                      (const struct argument[]){list, variable_argument(length)}, 2);
}

hence_status ymris_list_entry(struct scope *scope, struct body *body, struct argument list,
                              const struct expr *at, uint32_t *position, uint32_t *member)
{
    struct draft *draft = &scope->translator->draft;
    struct argument own[OTHER] = {0};
    struct list_rules tables;
    struct expr value;
    TRY(open_tables(scope, &tables));
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        TRY(draft_variable(draft, TEXT(""), &own[i].variable));
    }
    const struct expr length = variable_expr(own[LENGTH].variable);
    const struct expr shorter = variable_expr(own[SHORTER].variable);
    const struct argument first[] = {own[CELL], constant_argument(ID_RDF_FIRST), own[NEXT]};
    *member = own[NEXT].variable;
    TRY(add_lookup(scope, body, tables.cells,
                   (const struct argument[]){own[START], list, own[LENGTH]}, 3));
    TRY(add_lookup(scope, body, tables.cells,
                   (const struct argument[]){own[START], own[CELL], own[SHORTER]}, 3));
    TRY(ymris_add_pattern(scope->translator, draft, body, list_view(scope->view), first));
    TRY(binary(draft, shorter, "<=", length, &value));
    TRY(draft_filter(draft, body, value));
    TRY(at ? HENCE_OK : draft_variable(draft, TEXT(""), position));
    TRY(binary(draft, length, "-", at ? *at : shorter, &value));
    return draft_bind(draft, body, value, at ? shorter.variable : *position);
}
