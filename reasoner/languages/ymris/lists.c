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
    struct rule_builder builder;
    enum ymris_view view;
    table_id length;
    table_id cells;
};

/* A pattern that sees only deductions would find no list at all, so it looks at both. */
static enum ymris_view list_view(enum ymris_view view)
{
    return view == VIEW_DERIVED ? VIEW_ALREADY : view;
}

static hence_status atom_over(struct rule_builder *builder, table_id table,
                              const uint32_t *variables, struct atom *atom)
{
    struct argument arguments[3];
    const unsigned arity = txn_table(builder->txn, table)->arity;
    for (unsigned i = 0; i < arity; i++) {
        arguments[i] = variable_argument(variables[i]);
    }
    return rule_builder_atom(builder, table, arguments, arity, atom);
}

static hence_status add_atom(struct rule_builder *builder, struct body *body, table_id table,
                             const uint32_t *variables)
{
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(atom_over(builder, table, variables, &literal.atom));
    return rule_builder_add(builder, body, literal);
}

static hence_status add_explicit_rest(struct rule_builder *builder, struct body *body,
                                      uint32_t cell, uint32_t next)
{
    const struct argument triple[] = {variable_argument(cell), constant_argument(ID_RDF_REST),
                                      variable_argument(next)};
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(rule_builder_atom(builder, TABLE_TRIPLES, triple, 3, &literal.atom));
    literal.atom.facts = HENCE_FACTS_EXPLICIT;
    return rule_builder_add(builder, body, literal);
}

static hence_status binary(struct rule_builder *builder, struct expr left, const char *symbol,
                           struct expr right, struct expr *call)
{
    return rule_builder_call(builder, symbol, (const struct expr[]){left, right}, 2, call);
}

/* A cell with two successors is no list, and could have endless lengths. */
static hence_status add_no_fork(struct rule_builder *builder, struct body *body, uint32_t cell,
                                uint32_t next)
{
    struct body fork = {0};
    struct expr differs;
    TRY(add_explicit_rest(builder, &fork, cell, OTHER));
    TRY(binary(builder, variable_expr(OTHER), "!=", variable_expr(next), &differs));
    TRY(rule_builder_filter(builder, &fork, differs));
    return ymris_add_negation(builder, body, fork, OTHER);
}

/* From CELL to NEXT, whose length is SHORTER. */
static hence_status add_step(struct list_rules *self, struct body *body)
{
    struct rule_builder *builder = &self->builder;
    const struct argument triple[] = {variable_argument(CELL), constant_argument(ID_RDF_REST),
                                      variable_argument(NEXT)};
    struct expr sum;
    TRY(ymris_add_pattern(self->translator, builder, body, self->view, triple));
    TRY(add_no_fork(builder, body, CELL, NEXT));
    TRY(add_atom(builder, body, self->length, (const uint32_t[]){NEXT, SHORTER}));
    TRY(binary(builder, variable_expr(CELL), "!=", constant_expr(ID_RDF_NIL), &sum));
    TRY(rule_builder_filter(builder, body, sum));
    TRY(binary(builder, variable_expr(SHORTER), "+", constant_expr(id_integer(1)), &sum));
    return rule_builder_bind(builder, body, sum, LENGTH);
}

static hence_status conclude(struct rule_builder *builder, table_id table,
                             const uint32_t *variables, struct body body)
{
    struct atom head;
    TRY(atom_over(builder, table, variables, &head));
    return rule_builder_rule(builder, &head, 1, body);
}

static hence_status write_rules(struct list_rules *self)
{
    struct rule_builder *builder = &self->builder;
    struct body bodies[4] = {0};
    struct atom empty;
    for (uint32_t i = 0, variable = 0; i < LIST_VARIABLES; i++) {
        TRY(rule_builder_variable(builder, TEXT(""), &variable));
    }
    const struct argument nil[] = {constant_argument(ID_RDF_NIL), constant_argument(id_integer(0))};
    TRY(rule_builder_atom(builder, self->length, nil, 2, &empty));
    TRY(rule_builder_rule(builder, &empty, 1, (struct body){0}));

    TRY(add_step(self, &bodies[0]));
    TRY(conclude(builder, self->length, (const uint32_t[]){CELL, LENGTH}, bodies[0]));

    TRY(add_explicit_rest(builder, &bodies[1], START, CELL));
    TRY(add_no_fork(builder, &bodies[1], START, CELL));
    TRY(add_atom(builder, &bodies[2], self->length, (const uint32_t[]){CELL, LENGTH}));
    TRY(ymris_add_negation(builder, &bodies[2], bodies[1], START));
    TRY(conclude(builder, self->cells, (const uint32_t[]){CELL, CELL, LENGTH}, bodies[2]));

    TRY(add_step(self, &bodies[3]));
    TRY(add_atom(builder, &bodies[3], self->cells, (const uint32_t[]){START, CELL, LENGTH}));
    TRY(conclude(builder, self->cells, (const uint32_t[]){START, NEXT, SHORTER}, bodies[3]));
    return ymris_add_rules(self->translator, builder);
}

/* All rules that run together share the tables. */
static hence_status open_tables(struct scope *scope, struct list_rules *tables)
{
    struct translator *translator = scope->translator;
    *tables = (struct list_rules){
        .translator = translator,
        .builder = {.txn = translator->builder.txn, .arena = translator->builder.arena},
        .view = scope->view == VIEW_GIVEN ? VIEW_GIVEN : VIEW_ALL};
    struct digest owner = translator->stage ? translator->stage->identity : (struct digest){0};
    owner.low += tables->view;
    TRY(rule_builder_hidden_table(&tables->builder, "list-length", owner, 2, &tables->length));
    TRY(rule_builder_hidden_table(&tables->builder, "list-cells", owner, 3, &tables->cells));
    const bool written = translator->lists & (1U << tables->view);
    translator->lists |= 1U << tables->view;
    scope->has_helpers = true;
    return written ? HENCE_OK : write_rules(tables);
}

static hence_status add_lookup(struct scope *scope, struct body *body, table_id table,
                               const struct argument *arguments, size_t count)
{
    struct rule_builder *builder = &scope->translator->builder;
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(rule_builder_atom(builder, table, arguments, count, &literal.atom));
    literal.atom.excludes =
        list_view(scope->view) == VIEW_ALREADY ? EXCLUDES_OWN_RULE : EXCLUDES_NOTHING;
    return rule_builder_add(builder, body, literal);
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
    struct rule_builder *builder = &scope->translator->builder;
    struct argument own[OTHER] = {0};
    struct list_rules tables;
    struct expr value;
    TRY(open_tables(scope, &tables));
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        TRY(rule_builder_variable(builder, TEXT(""), &own[i].variable));
    }
    const struct expr length = variable_expr(own[LENGTH].variable);
    const struct expr shorter = variable_expr(own[SHORTER].variable);
    const struct argument first[] = {own[CELL], constant_argument(ID_RDF_FIRST), own[NEXT]};
    *member = own[NEXT].variable;
    TRY(add_lookup(scope, body, tables.cells,
                   (const struct argument[]){own[START], list, own[LENGTH]}, 3));
    TRY(add_lookup(scope, body, tables.cells,
                   (const struct argument[]){own[START], own[CELL], own[SHORTER]}, 3));
    TRY(ymris_add_pattern(scope->translator, builder, body, list_view(scope->view), first));
    TRY(binary(builder, shorter, "<=", length, &value));
    TRY(rule_builder_filter(builder, body, value));
    if (!at) {
        TRY(rule_builder_variable(builder, TEXT(""), position));
    }
    TRY(binary(builder, length, "-", at ? *at : shorter, &value));
    return rule_builder_bind(builder, body, value, at ? shorter.variable : *position);
}
