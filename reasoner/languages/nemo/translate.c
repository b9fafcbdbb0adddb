/* From a Nemo rule to core rules. */
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/common/rule_builder.h"
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/nemo.h"
#include "reasoner/languages/nemo/program.h"

enum binding {
    UNBOUND,
    BOUND,
    BOUND_AS_WRITTEN /* By the default graph, whose numbers have many spellings. */
};

/* That a variable has the value of a term; with no variable, that the term is true. */
struct condition {
    const struct nemo_node *term;
    uint32_t variable;
    bool done;
};

#define NO_VARIABLE UINT32_MAX

struct translator {
    struct nemo_program *program;
    struct rule_builder builder;
    struct digest digest; /* Of the rule's text. */
    struct textmap variables;
    uint8_t bindings[MAX_RULE_VARIABLES];
    struct condition *conditions;
    size_t condition_count;
    struct body body;
    uint32_t aggregate_result;
};

static hence_status variable_of(struct translator *self, const struct nemo_node *node,
                                uint32_t *variable)
{
    const size_t known = self->variables.entries.count;
    size_t number = 0;
    TRY(textmap_add(&self->variables, node->text, &number));
    uint64_t *entry = &self->variables.entries.items[number].value;
    const bool existential = node->kind == NEMO_EXISTENTIAL;
    if (number == known) {
        TRY(rule_builder_variable(&self->builder, node->text, variable));
        *entry = 2 * (uint64_t)*variable + existential;
    }
    *variable = (uint32_t)(*entry / 2);
    return *entry % 2 == existential
               ? HENCE_OK
               : NEMO_FAIL(self->program, node, "the rule has both ?%.*s and !%.*s",
                           TEXT_SHOWN(node->text), TEXT_SHOWN(node->text));
}

static enum binding binding_of(const struct translator *self, const struct nemo_node *variable)
{
    const size_t number = textmap_find(&self->variables, variable->text);
    return number == KEYMAP_ABSENT
               ? UNBOUND
               : self->bindings[self->variables.entries.items[number].value / 2];
}

static const struct nemo_node *first_unbound(const struct translator *self,
                                             const struct nemo_node *term)
{
    const struct nemo_node *found =
        term->kind == NEMO_VARIABLE && binding_of(self, term) == UNBOUND ? term : NULL;
    for (size_t i = 0; i < term->count && !found; i++) {
        found = first_unbound(self, &term->children[i]);
    }
    return found;
}

static hence_status check_bound(struct translator *self, const struct nemo_node *term)
{
    const struct nemo_node *unbound = first_unbound(self, term);
    return unbound ? NEMO_FAIL(self->program, unbound,
                               "unsafe rule: no positive atom or assignment binds ?%.*s",
                               TEXT_SHOWN(unbound->text))
                   : HENCE_OK;
}

static hence_status expression_of(struct translator *self, const struct nemo_node *term,
                                  struct expr *expr)
{
    struct expr *arguments = NULL;
    switch (term->kind) {
    case NEMO_CONSTANT:
        *expr = constant_expr(term->constant);
        return HENCE_OK;
    case NEMO_VARIABLE:
        *expr = variable_expr(0);
        return variable_of(self, term, &expr->variable);
    case NEMO_AGGREGATE:
        *expr = variable_expr(self->aggregate_result);
        return HENCE_OK;
    case NEMO_CALL:
    case NEMO_OPERATOR:
        TRY(ARENA_NEW(self->builder.arena, arguments, term->count));
        for (size_t i = 0; i < term->count; i++) {
            TRY(expression_of(self, &term->children[i], &arguments[i]));
        }
        return rule_builder_call(&self->builder, term->function->stored_name, arguments,
                                 term->count, expr);
    default:
        return NEMO_FAIL(self->program, term, "%s may stand only as a whole argument of %s",
                         term->kind == NEMO_WILDCARD ? "'_'" : "an existential variable",
                         term->kind == NEMO_WILDCARD ? "an atom in the body" : "a head");
    }
}

/* Any computing is added to `body`. */
static hence_status argument_of(struct translator *self, const struct nemo_node *term,
                                struct body *body, struct argument *argument)
{
    struct expr value;
    TRY(check_bound(self, term));
    TRY(expression_of(self, term, &value));
    return rule_builder_argument(&self->builder, body, value, argument);
}

static hence_status add_condition(struct translator *self, const struct nemo_node *term,
                                  uint32_t variable)
{
    return ARENA_PUSH(self->builder.arena, self->conditions, self->condition_count,
                      (struct condition){.term = term, .variable = variable});
}

static hence_status add_positive_atom(struct translator *self, const struct nemo_node *atom)
{
    struct argument arguments[MAX_ARITY];
    struct literal literal = {.kind = LITERAL_ATOM};
    for (size_t i = 0; i < atom->count; i++) {
        const struct nemo_node *term = &atom->children[i];
        uint32_t *variable = &arguments[i].variable;
        arguments[i] = constant_argument(term->constant);
        if (term->kind == NEMO_CONSTANT) {
            continue;
        }
        TRY(term->kind == NEMO_VARIABLE
                ? variable_of(self, term, variable)
                : rule_builder_variable(&self->builder, TEXT(""), variable));
        const uint8_t binding = atom->table == TABLE_TRIPLES ? BOUND_AS_WRITTEN : BOUND;
        self->bindings[*variable] = MAX(self->bindings[*variable], binding);
        if (term->count) {
            TRY(add_condition(self, term, *variable));
        }
    }
    TRY(rule_builder_atom(&self->builder, atom->table, arguments, atom->count, &literal.atom));
    return rule_builder_add(&self->builder, &self->body, literal);
}

/* A BIND lets the planner join on the value, but compares terms, where Nemo compares values. */
static hence_status equate(struct translator *self, uint32_t variable, const struct nemo_node *term)
{
    struct expr sides[] = {variable_expr(variable), {0}};
    TRY(expression_of(self, term, &sides[1]));
    const uint8_t own = self->bindings[variable];
    const uint8_t other = term->kind == NEMO_VARIABLE ? (uint8_t)binding_of(self, term) : BOUND;
    if (own == UNBOUND || MAX(own, other) == BOUND) {
        self->bindings[variable] = other;
        return rule_builder_bind(&self->builder, &self->body, sides[1], variable);
    }
    struct expr equal;
    TRY(rule_builder_call(&self->builder, nemo_function_find(TEXT("="))->stored_name, sides, 2,
                          &equal));
    return rule_builder_filter(&self->builder, &self->body, equal);
}

/* Does nothing while a variable that the condition needs is unbound. */
static hence_status try_condition(struct translator *self, struct condition *condition)
{
    const struct nemo_node *term = condition->term;
    uint32_t variable = condition->variable;
    if (variable == NO_VARIABLE && term->kind == NEMO_OPERATOR &&
        text_equal(term->text, TEXT("="))) {
        for (size_t side = 0; side < 2; side++) {
            const struct nemo_node *value = &term->children[1 - side];
            if (term->children[side].kind == NEMO_VARIABLE && !first_unbound(self, value)) {
                condition->done = true;
                TRY(variable_of(self, &term->children[side], &variable));
                return equate(self, variable, value);
            }
        }
    }
    if (first_unbound(self, term)) {
        return HENCE_OK;
    }
    condition->done = true;
    if (variable != NO_VARIABLE) {
        return equate(self, variable, term);
    }
    const bool negated = term->kind == NEMO_NEGATION;
    struct expr test;
    TRY(expression_of(self, negated ? term->children : term, &test));
    const struct expr operand = test;
    if (negated) {
        TRY(rule_builder_call(&self->builder, "!", &operand, 1, &test));
    }
    return rule_builder_filter(&self->builder, &self->body, test);
}

static hence_status add_conditions(struct translator *self)
{
    for (size_t before = SIZE_MAX; before != self->body.count;) {
        before = self->body.count;
        for (size_t i = 0; i < self->condition_count; i++) {
            if (!self->conditions[i].done) {
                TRY(try_condition(self, &self->conditions[i]));
            }
        }
    }
    for (size_t i = 0; i < self->condition_count; i++) {
        const struct nemo_node *term = self->conditions[i].term;
        /* In "?x = f(?y)" it is ?y that is at fault. */
        if (term->kind == NEMO_OPERATOR) {
            TRY(check_bound(self, &term->children[1]));
        }
        TRY(check_bound(self, term));
    }
    return HENCE_OK;
}

/* `taken` holds the variables that earlier negations have to themselves. */
static hence_status add_negated_atom(struct translator *self, const struct nemo_node *atom,
                                     struct variable_set *taken)
{
    struct argument arguments[MAX_ARITY] = {0};
    struct variable_set locals = {0};
    for (size_t i = 0; i < atom->count; i++) {
        const struct nemo_node *term = &atom->children[i];
        uint32_t *variable = &arguments[i].variable;
        if (term->kind == NEMO_WILDCARD) {
            TRY(rule_builder_variable(&self->builder, TEXT(""), variable));
        } else if (term->kind == NEMO_VARIABLE && binding_of(self, term) == UNBOUND) {
            TRY(variable_of(self, term, variable));
        } else {
            TRY(argument_of(self, term, &self->body, &arguments[i]));
            continue;
        }
        if (variable_set_has(taken, *variable) && !variable_set_has(&locals, *variable)) {
            return NEMO_FAIL(self->program, term,
                             "unsafe rule: ?%.*s is in two negated atoms and in no positive one",
                             TEXT_SHOWN(term->text));
        }
        TRY(rule_builder_include(&self->builder, &locals, *variable));
        TRY(rule_builder_include(&self->builder, taken, *variable));
    }
    struct literal inner = {.kind = LITERAL_ATOM};
    struct literal negation = {
        .kind = LITERAL_NEGATION, .variables = locals.items, .variable_count = locals.count};
    TRY(rule_builder_atom(&self->builder, atom->table, arguments, atom->count, &inner.atom));
    TRY(rule_builder_add(&self->builder, &negation.body, inner));
    return rule_builder_add(&self->builder, &self->body, negation);
}

static bool is_negated_atom(const struct nemo_node *literal)
{
    return literal->kind == NEMO_NEGATION && literal->children->kind == NEMO_ATOM;
}

static hence_status translate_body(struct translator *self, const struct nemo_node *body)
{
    struct variable_set taken = {0};
    for (size_t i = 0; i < body->count; i++) {
        const struct nemo_node *literal = &body->children[i];
        if (literal->kind == NEMO_ATOM) {
            TRY(add_positive_atom(self, literal));
        } else if (!is_negated_atom(literal)) {
            TRY(add_condition(self, literal, NO_VARIABLE));
        }
    }
    TRY(add_conditions(self));
    for (size_t i = 0; i < body->count; i++) {
        if (is_negated_atom(&body->children[i])) {
            TRY(add_negated_atom(self, body->children[i].children, &taken));
        }
    }
    return HENCE_OK;
}

/* Leaves out those inside aggregates. */
static hence_status collect_variables(struct translator *self, const struct nemo_node *term,
                                      enum nemo_kind kind, struct variable_set *set)
{
    if (term->kind == kind) {
        uint32_t variable = 0;
        TRY(variable_of(self, term, &variable));
        return rule_builder_include(&self->builder, set, variable);
    }
    for (size_t i = 0; term->kind != NEMO_AGGREGATE && i < term->count; i++) {
        TRY(collect_variables(self, &term->children[i], kind, set));
    }
    return HENCE_OK;
}

/* Each new value is a Skolem term over the variables that the heads share with the body. It also
 * holds its depth, which stops rules that would go on inventing values. */
static hence_status invent_values(struct translator *self, const struct nemo_node *heads,
                                  struct body *body)
{
    struct variable_set invented = {0};
    struct variable_set shared = {0};
    struct expr *values = NULL;
    struct expr depth;
    uint32_t variable = 0;
    TRY(collect_variables(self, heads, NEMO_EXISTENTIAL, &invented));
    if (invented.count == 0) {
        return HENCE_OK;
    }
    TRY(rule_builder_variable(&self->builder, TEXT(""), &variable));
    TRY(rule_builder_include(&self->builder, &shared, variable));
    TRY(collect_variables(self, heads, NEMO_VARIABLE, &shared));
    TRY(ARENA_NEW(self->builder.arena, values, shared.count));
    for (size_t i = 1; i < shared.count; i++) {
        values[i - 1] = variable_expr(shared.items[i]);
    }
    TRY(rule_builder_call(&self->builder, NEMO_DEPTH_FUNCTION, values, shared.count - 1, &depth));
    TRY(rule_builder_bind(&self->builder, body, depth, variable));
    for (size_t i = 0; i < invented.count; i++) {
        TRY(rule_builder_skolem(&self->builder, body, self->digest,
                                self->builder.names[invented.items[i]], &shared,
                                invented.items[i]));
    }
    return HENCE_OK;
}

static hence_status add_plain_heads(struct translator *self, const struct nemo_node *heads)
{
    struct body body = {0};
    struct atom *atoms = NULL;
    size_t count = 0;
    TRY(ARENA_NEW(self->builder.arena, atoms, heads->count));
    TRY(rule_builder_add_all(&self->builder, &body, &self->body));
    for (const struct nemo_node *head = heads->children; head < heads->children + heads->count;
         head++) {
        struct argument arguments[MAX_ARITY] = {0};
        if (nemo_find(head, NEMO_AGGREGATE)) {
            continue;
        }
        for (size_t i = 0; i < head->count; i++) {
            const struct nemo_node *term = &head->children[i];
            TRY(term->kind == NEMO_EXISTENTIAL ? variable_of(self, term, &arguments[i].variable)
                                               : argument_of(self, term, &body, &arguments[i]));
        }
        TRY(rule_builder_atom(&self->builder, head->table, arguments, head->count,
                              &atoms[count++]));
    }
    TRY(invent_values(self, heads, &body));
    return rule_builder_rule(&self->builder, atoms, count, body);
}

static size_t count_aggregates(const struct nemo_node *term)
{
    size_t count = term->kind == NEMO_AGGREGATE;
    for (size_t i = 0; i < term->count; i++) {
        count += count_aggregates(&term->children[i]);
    }
    return count;
}

static hence_status check_aggregate(struct translator *self, const struct nemo_node *head,
                                    const struct nemo_node *aggregate)
{
    static const char *const names[] = {"count", "sum", "min", "max"};
    bool known = false;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        known |= text_equal_folded(aggregate->text, text_of(names[i]));
    }
    if (!known || aggregate->count == 0) {
        return NEMO_FAIL(self->program, aggregate,
                         "an aggregate is #count, #sum, #min or #max, with at least one argument");
    }
    for (size_t i = 1; i < aggregate->count; i++) {
        if (aggregate->children[i].kind != NEMO_VARIABLE) {
            return NEMO_FAIL(self->program, &aggregate->children[i],
                             "an aggregate's arguments after the first must be variables");
        }
    }
    return count_aggregates(head) == 1
               ? check_bound(self, head)
               : NEMO_FAIL(self->program, aggregate, "an atom may hold only one aggregate");
}

/* Folds the distinct rows of the groups, the value and the aggregate's further variables. Where
 * those are more than the first two, or a group is computed, a hidden table holds the rows. */
static hence_status fold_rows(struct translator *self, const struct nemo_node *aggregate,
                              const struct variable_set *groups, struct literal *literal)
{
    struct rule_builder *builder = &self->builder;
    struct aggregate_call *call = &literal->binds->call;
    const bool needs_table = aggregate->count > 1 || literal->body.count > self->body.count;
    struct expr value;
    uint32_t variable = 0;
    TRY(expression_of(self, aggregate->children, &value));
    variable = value.variable;
    if (value.kind != EXPR_VARIABLE) {
        TRY(rule_builder_variable(builder, TEXT(""), &variable));
        TRY(rule_builder_bind(builder, &literal->body, value, variable));
    }
    TRY(ARENA_NEW(builder->arena, call->arguments, 1));
    *call->arguments = variable_expr(variable);
    if (text_equal_folded(aggregate->text, TEXT("sum"))) {
        TRY(rule_builder_call(builder, "isNumeric", call->arguments, 1, &value));
        TRY(rule_builder_filter(builder, &literal->body, value));
    }
    call->distinct = !needs_table;
    if (!needs_table) {
        return HENCE_OK;
    }
    struct variable_set columns = {0};
    struct literal rows = {.kind = LITERAL_ATOM};
    for (size_t i = 0; i <= groups->count; i++) {
        TRY(rule_builder_include(builder, &columns,
                                 i < groups->count ? groups->items[i] : variable));
    }
    for (size_t i = 1; i < aggregate->count; i++) {
        TRY(collect_variables(self, &aggregate->children[i], NEMO_VARIABLE, &columns));
    }
    const struct digest owner = {self->digest.high, self->digest.low + builder->rule_count};
    TRY(rule_builder_hidden_atom(builder, "rows", owner, &columns, &rows.atom));
    TRY(rule_builder_rule(builder, &rows.atom, 1, literal->body));
    literal->body = (struct body){0};
    return rule_builder_add(builder, &literal->body, rows);
}

/* Groups are the values of the head's other arguments, and the variables beside the aggregate. */
static hence_status add_aggregated_head(struct translator *self, const struct nemo_node *head,
                                        const struct nemo_node *aggregate)
{
    struct rule_builder *builder = &self->builder;
    struct argument arguments[MAX_ARITY];
    struct variable_set groups = {0};
    struct body body = {0};
    struct literal literal = {.kind = LITERAL_AGGREGATE, .bind_count = 1};
    TRY(check_aggregate(self, head, aggregate));
    TRY(rule_builder_variable(builder, TEXT(""), &self->aggregate_result));
    TRY(rule_builder_add_all(builder, &literal.body, &self->body));
    for (size_t i = 0; i < head->count; i++) {
        const struct nemo_node *term = &head->children[i];
        if (nemo_find(term, NEMO_AGGREGATE)) {
            TRY(argument_of(self, term, &body, &arguments[i]));
            TRY(collect_variables(self, term, NEMO_VARIABLE, &groups));
        } else {
            TRY(argument_of(self, term, &literal.body, &arguments[i]));
            if (!arguments[i].constant) {
                TRY(rule_builder_include(builder, &groups, arguments[i].variable));
            }
        }
    }
    TRY(ARENA_NEW(builder->arena, literal.binds, 1));
    *literal.binds = (struct aggregate_bind){
        {.function = aggregate_find(aggregate->text), .argument_count = 1}, self->aggregate_result};
    TRY(fold_rows(self, aggregate, &groups, &literal));
    literal.variables = groups.items;
    literal.variable_count = groups.count;
    TRY(rule_builder_add(builder, &body, literal));
    struct atom atom;
    TRY(rule_builder_atom(builder, head->table, arguments, head->count, &atom));
    return rule_builder_rule(builder, &atom, 1, body);
}

static hence_status check_places(struct nemo_program *program, const struct nemo_statement *rule)
{
    const struct nemo_node *found = nemo_find(&rule->body, NEMO_EXISTENTIAL);
    if (found || (found = nemo_find(&rule->body, NEMO_AGGREGATE))) {
        return NEMO_FAIL(program, found, "%s may stand only in a rule's head",
                         found->kind == NEMO_AGGREGATE ? "an aggregate"
                                                       : "an existential variable");
    }
    if ((found = nemo_find(&rule->heads, NEMO_BLANK)) ||
        (found = nemo_find(&rule->body, NEMO_BLANK))) {
        return NEMO_FAIL(program, found, "a rule cannot name a blank node; use ?%.*s or !%.*s",
                         TEXT_SHOWN(found->text), TEXT_SHOWN(found->text));
    }
    found = nemo_find(&rule->heads, NEMO_AGGREGATE);
    return found && nemo_find(&rule->heads, NEMO_EXISTENTIAL)
               ? NEMO_FAIL(program, found,
                           "a rule cannot have both an aggregate and an existential variable")
               : HENCE_OK;
}

static hence_status translate(struct translator *self, const struct nemo_statement *rule)
{
    TRY(translate_body(self, &rule->body));
    TRY(add_plain_heads(self, &rule->heads));
    for (size_t i = 0; i < rule->heads.count; i++) {
        const struct nemo_node *head = &rule->heads.children[i];
        const struct nemo_node *aggregate = nemo_find(head, NEMO_AGGREGATE);
        if (aggregate) {
            TRY(add_aggregated_head(self, head, aggregate));
        }
    }
    return HENCE_OK;
}

hence_status nemo_deliver_rule(struct nemo_program *program, const struct nemo_statement *rule)
{
    struct lexer *lexer = &program->parser.lexer;
    struct buffer *text = &program->parser.scratch;
    text->size = 0;
    TRY(check_places(program, rule));
    TRY(nemo_print_rule(program, rule, text));
    struct translator translator = {
        .program = program,
        .builder = {.txn = program->txn, .arena = program->parser.arena},
        .digest = hash_digest(text->data, text->size)};
    const hence_status status = translate(&translator, rule);
    textmap_free(&translator.variables);
    TRY(status == HENCE_LIMIT ? LEXER_FAIL(status, lexer, rule->offset, "%s", hence_error())
                              : status);
    return deliver_unit(program->loader, lexer, rule->offset,
                        rule_builder_unit(&translator.builder, NEMO_FORMAT, buffer_view(text)));
}
