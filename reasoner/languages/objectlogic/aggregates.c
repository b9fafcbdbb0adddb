/* Aggregates. Each folds the distinct solutions of its formula. The core folds one conjunction, so
 * the solutions of a formula with alternatives or quantifiers are first gathered in a table. */

#include "reasoner/languages/objectlogic/translate.h"

struct folding {
    uint32_t first; /* Its own variables start here. */
    struct variable_set groups;
    struct obl_choices choices;
    struct expr value;
};

static hence_status gather(struct obl_translation *self, const struct obl_choices *choices,
                           const struct variable_set *columns, struct body *body)
{
    if (self->is_query) {
        return obl_solve_now(self, choices, columns, body);
    }
    struct literal solutions = {.kind = LITERAL_ATOM};
    self->owner.low++;
    TRY(rule_builder_hidden_atom(&self->builder, "solutions", self->owner, columns,
                                 &solutions.atom));
    for (size_t i = 0; i < choices->count; i++) {
        TRY(rule_builder_rule(&self->builder, &solutions.atom, 1, choices->items[i]));
    }
    return rule_builder_add(&self->builder, body, solutions);
}

/* A solution is made of the unquantified variables that every alternative binds. */
static hence_status make_body(struct obl_translation *self, struct folding *folding,
                              struct body *body)
{
    bool *needed = NULL;
    bool *common = NULL;
    const size_t site = self->site;
    self->site = 0;
    TRY(obl_marks(self, &needed));
    expr_mark_variables(&folding->value, needed);
    for (size_t i = 0; i < folding->groups.count; i++) {
        needed[folding->groups.items[i]] = true;
    }
    for (size_t i = 0; i < folding->choices.count; i++) {
        bool *bound = NULL;
        TRY(obl_marks(self, &bound));
        TRY(obl_settle(self, (struct body){0}, &folding->choices.items[i], bound));
        TRY(obl_require(self, needed, bound));
        for (uint32_t j = 0; common && j < self->builder.variable_count; j++) {
            bound[j] &= common[j];
        }
        common = bound;
    }
    self->site = site;
    struct variable_set columns = {0};
    bool projects = folding->choices.count > 1;
    for (uint32_t i = 0; common && i < self->builder.variable_count; i++) {
        const bool hidden = common[i] && !needed[i] && variable_set_has(&self->quantified, i);
        projects |= hidden;
        if (common[i] && !hidden) {
            TRY(rule_builder_include(&self->builder, &columns, i));
        }
    }
    *body = projects ? (struct body){0} : folding->choices.items[0];
    return projects ? gather(self, &folding->choices, &columns, body) : HENCE_OK;
}

/* It groups by its keys, and by the variables that its formula shares with what is around it. */
static hence_status open_folding(struct obl_translation *self, const struct obl_node *node,
                                 struct folding *folding)
{
    const size_t scope_count = self->scope_count;
    struct variable_set known = {0};
    struct obl_target target = {0};
    struct obl_choices solutions = {0};
    struct argument value;
    for (size_t i = 1; i + 1 < node->count; i++) {
        TRY(obl_declare_free(self, &node->children[i], &folding->groups));
    }
    TRY(obl_redeclare(self, node->children, &folding->groups));
    TRY(obl_declare_free(self, obl_last(node), &known));
    for (size_t i = 0; i < known.count; i++) {
        if (known.items[i] < folding->first) {
            TRY(rule_builder_include(&self->builder, &folding->groups, known.items[i]));
        }
    }
    TRY(obl_lower_value(self, node->children, &target, &folding->value));
    /* A solution with no variables still needs a column. */
    if (folding->value.kind != EXPR_VARIABLE) {
        TRY(rule_builder_variable(&self->builder, TEXT(""), &value.variable));
        TRY(rule_builder_bind(&self->builder, &target.body, folding->value, value.variable));
        folding->value = variable_expr(value.variable);
    }
    TRY(obl_expand(self, obl_last(node), false, &solutions));
    TRY(obl_restrict(self, &target, solutions));
    self->scope_count = scope_count;
    return obl_add_target(self, &folding->choices, &target);
}

static hence_status add_fold(struct obl_translation *self, const struct obl_node *node,
                             const struct folding *folding, struct body inner, uint32_t result,
                             struct obl_choices *ways)
{
    struct literal literal = {.kind = LITERAL_AGGREGATE,
                              .body = inner,
                              .variables = folding->groups.items,
                              .variable_count = folding->groups.count,
                              .bind_count = 1};
    struct aggregate_call call = {.function = aggregate_find(text_of(node->word->function)),
                                  .argument_count = 1};
    struct body body = {0};
    TRY(ARENA_NEW(self->builder.arena, call.arguments, 1));
    TRY(ARENA_NEW(self->builder.arena, literal.binds, 1));
    *call.arguments = folding->value;
    *literal.binds = (struct aggregate_bind){call, result};
    TRY(rule_builder_add(&self->builder, &body, literal));
    return obl_add_choice(self, ways, body);
}

hence_status obl_lower_aggregate(struct obl_translation *self, const struct obl_node *node,
                                 struct obl_target *target, uint32_t *result)
{
    struct obl_choices ways = {0};
    struct body inner = {0};
    struct body empty = {0};
    TRY(rule_builder_variable(&self->builder, TEXT(""), result));
    struct folding folding = {.first = self->builder.variable_count};
    TRY(open_folding(self, node, &folding));
    if (folding.choices.count) {
        TRY(make_body(self, &folding, &inner));
        TRY(add_fold(self, node, &folding, inner, *result, &ways));
        TRY(obl_add_negation(self, &empty, inner, folding.first));
    }
    const bool adds =
        strcmp(node->word->name, "count") == 0 || strcmp(node->word->name, "sum") == 0;
    if (adds && folding.groups.count == 0) {
        TRY(rule_builder_bind(&self->builder, &empty, constant_expr(id_integer(0)), *result));
        TRY(obl_add_choice(self, &ways, empty));
    }
    return obl_restrict(self, target, ways);
}
