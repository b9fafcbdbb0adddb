/* Expressions and conditions: Jena's built-ins become functions, patterns and further heads. */
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/ymris/translate.h"

enum {
    MAX_CHOICES = 8
};

static struct rule_builder *rule_builder_of(const struct scope *scope)
{
    return &scope->translator->builder;
}

static struct text name_of(const struct scope *scope, const struct expr *variable)
{
    return scope->translator->rule->names[variable->variable].text;
}

static hence_status variable_value(struct scope *scope, const struct expr *given,
                                   struct expr *value)
{
    struct meaning *meaning = NULL;
    TRY(ymris_find(scope, given->variable, &meaning));
    if (meaning->results) {
        return FAIL(HENCE_INVALID,
                    "outside its ALL, ?%.*s is a collection, which only count, sum, min, max and "
                    "mean can take",
                    TEXT_SHOWN(name_of(scope, given)));
    }
    *value = variable_expr(meaning->variable);
    return HENCE_OK;
}

static hence_status aggregate_value(struct scope *scope, const struct expr *call,
                                    struct expr *value)
{
    const enum collection_function function = jena_of(call)->aggregate;
    struct meaning *meaning = NULL;
    if (call->arguments->kind == EXPR_VARIABLE) {
        TRY(ymris_find(scope, call->arguments->variable, &meaning));
    }
    if (!meaning || !meaning->results) {
        return FAIL(HENCE_INVALID, "%s with one argument needs a variable that an ALL collects",
                    call->function->name);
    }
    meaning->functions |= 1U << function;
    *value = variable_expr(meaning->results[function]);
    for (struct scope *at = scope;
         !(meaning >= at->meanings && meaning < at->meanings + at->meaning_count); at = at->outer) {
        TRY(rule_builder_include(rule_builder_of(scope), &at->borrowed, value->variable));
    }
    return HENCE_OK;
}

static hence_status argument_values(struct scope *scope, const struct expr *call, size_t count,
                                    struct expr **values)
{
    TRY(ARENA_NEW(rule_builder_of(scope)->arena, *values, count + 1));
    for (size_t i = 0; i < count; i++) {
        TRY(ymris_value(scope, &call->arguments[i], &(*values)[i]));
    }
    return HENCE_OK;
}

/* Whether the term is a variable that no triple and no outer pattern gives a value. */
static hence_status is_free(struct scope *scope, const struct expr *term, bool *free_variable)
{
    struct meaning *meaning = NULL;
    if (term->kind == EXPR_VARIABLE) {
        TRY(ymris_find(scope, term->variable, &meaning));
    }
    *free_variable =
        meaning && !meaning->is_matched && !variable_set_has(&scope->borrowed, meaning->variable);
    return HENCE_OK;
}

static hence_status equals(struct scope *scope, struct expr value, const struct expr *given,
                           struct expr *test)
{
    struct expr sides[] = {value, {0}};
    TRY(ymris_value(scope, given, &sides[1]));
    return rule_builder_call(rule_builder_of(scope), "=", sides, 2, test);
}

/* Binds a free variable to a result, and compares any other term with it by value. */
static hence_status take_result(struct scope *scope, struct expr result, const struct expr *term)
{
    struct expr value;
    bool binds = false;
    TRY(is_free(scope, term, &binds));
    if (binds) {
        TRY(ymris_value(scope, term, &value));
        return rule_builder_bind(rule_builder_of(scope), &scope->body, result, value.variable);
    }
    TRY(equals(scope, result, term, &value));
    return rule_builder_filter(rule_builder_of(scope), &scope->body, value);
}

static hence_status make_instance(struct scope *scope, const struct expr *call, size_t count,
                                  struct expr *node)
{
    struct rule_builder *builder = rule_builder_of(scope);
    struct argument columns[5] = {0};
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = &builtin_skolem};
    if (scope->outer || count < 2) {
        return FAIL(HENCE_INVALID,
                    scope->outer ? "makeInstance asserts facts, so it cannot be in UNLESS or ALL"
                                 : "makeInstance needs a last argument for the node");
    }
    TRY(dictionary_iri(&builder->txn->reader, TEXT(JENA_STORED("makeInstance")),
                       &columns[0].constant));
    for (size_t i = 0; i < count; i++) {
        TRY(ymris_argument(scope, &call->arguments[i], &columns[i + 1]));
    }
    *node = variable_expr(0);
    TRY(rule_builder_variable(builder, TEXT(""), &node->variable));
    const struct argument made = columns[count + 1] = variable_argument(node->variable);
    TRY(rule_builder_atom(builder, 0, columns, count + 2, &literal.atom));
    TRY(rule_builder_add(builder, &scope->body, literal));
    TRY(ymris_add_conclusion(scope->translator,
                             (const struct argument[]){columns[1], columns[2], made}));
    const struct argument typing[] = {made, constant_argument(ID_RDF_TYPE), columns[3]};
    return count == 3 ? ymris_add_conclusion(scope->translator, typing) : HENCE_OK;
}

static hence_status entry_value(struct scope *scope, const struct expr *call, struct expr *member)
{
    struct argument list;
    struct expr position = variable_expr(0);
    bool enumerates = false;
    *member = variable_expr(0);
    TRY(ymris_argument(scope, &call->arguments[0], &list));
    TRY(is_free(scope, &call->arguments[1], &enumerates));
    if (!enumerates) {
        TRY(ymris_value(scope, &call->arguments[1], &position));
    }
    TRY(ymris_list_entry(scope, &scope->body, list, enumerates ? NULL : &position,
                         &position.variable, &member->variable));
    return enumerates ? take_result(scope, position, &call->arguments[1]) : HENCE_OK;
}

/* The value of a built-in for its first `count` arguments. */
static hence_status function_value(struct scope *scope, const struct expr *call, size_t count,
                                   struct expr *value)
{
    const struct jena_builtin *builtin = jena_of(call);
    struct expr *values = NULL;
    struct argument list;
    switch (builtin->kind) {
    case JENA_NOW:
        *value = constant_expr(scope->translator->now);
        return HENCE_OK;
    case JENA_INSTANCE:
        return make_instance(scope, call, count, value);
    case JENA_LIST_ENTRY:
        return entry_value(scope, call, value);
    case JENA_LIST_LENGTH:
        *value = variable_expr(0);
        TRY(ymris_argument(scope, call->arguments, &list));
        TRY(rule_builder_variable(rule_builder_of(scope), TEXT(""), &value->variable));
        return ymris_list_length(scope, &scope->body, list, value->variable);
    default:
        TRY(argument_values(scope, call, count, &values));
        TRY(rule_builder_call(rule_builder_of(scope),
                              builtin->kind == JENA_REGEX ? JENA_STORED("regex")
                                                          : builtin->stored_name,
                              values, count, value));
        values[count] = *value;
        return builtin->negated
                   ? rule_builder_call(rule_builder_of(scope), "!", &values[count], 1, value)
                   : HENCE_OK;
    }
}

static struct expr expr_of(struct argument argument)
{
    return argument.constant ? constant_expr(argument.constant) : variable_expr(argument.variable);
}

/* Equal lists have one length, and no position at which they differ. */
static hence_status add_list_equality(struct scope *scope, const struct argument lists[static 2],
                                      struct body *body)
{
    struct rule_builder *builder = rule_builder_of(scope);
    struct body differ = {0};
    struct expr members[] = {variable_expr(0), variable_expr(0)};
    struct expr position = variable_expr(0);
    struct expr test;
    uint32_t length = 0;
    TRY(rule_builder_variable(builder, TEXT(""), &length));
    for (size_t i = 0; i < 2; i++) {
        TRY(ymris_list_length(scope, body, lists[i], length));
        TRY(ymris_list_entry(scope, &differ, lists[i], i ? &position : NULL, &position.variable,
                             &members[i].variable));
    }
    TRY(rule_builder_call(builder, "!=", members, 2, &test));
    TRY(rule_builder_filter(builder, &differ, test));
    return ymris_add_negation(builder, body, differ, length + 1);
}

/* The bodies for when listContains, listEqual or one of their negations is false, and true. */
static hence_status list_test(struct scope *scope, const struct expr *call, struct choice *choice)
{
    struct rule_builder *builder = rule_builder_of(scope);
    const struct jena_builtin *builtin = jena_of(call);
    struct body *found = &choice->options[!builtin->negated];
    struct argument given[2];
    *choice = (struct choice){0};
    TRY(ymris_argument(scope, &call->arguments[0], &given[0]));
    TRY(ymris_argument(scope, &call->arguments[1], &given[1]));
    const uint32_t first_local = builder->variable_count;
    if (builtin->kind == JENA_LIST_EQUAL) {
        TRY(add_list_equality(scope, given, found));
    } else {
        struct expr sides[] = {variable_expr(0), expr_of(given[1])};
        struct expr test;
        uint32_t position = 0;
        TRY(ymris_list_entry(scope, found, given[0], NULL, &position, &sides[0].variable));
        TRY(rule_builder_call(builder, "=", sides, 2, &test));
        TRY(rule_builder_filter(builder, found, test));
    }
    return ymris_add_negation(builder, &choice->options[builtin->negated], *found, first_local);
}

hence_status ymris_choose(struct scope *scope, struct choice choice)
{
    return scope->choice_count == MAX_CHOICES
               ? FAIL(HENCE_LIMIT,
                      "a pattern may have at most %d ALLs and list tests in expressions",
                      MAX_CHOICES)
               : ARENA_PUSH(rule_builder_of(scope)->arena, scope->choices, scope->choice_count,
                            choice);
}

static hence_status list_test_value(struct scope *scope, const struct expr *call,
                                    struct expr *value)
{
    struct choice choice;
    TRY(list_test(scope, call, &choice));
    *value = variable_expr(0);
    TRY(rule_builder_variable(rule_builder_of(scope), TEXT(""), &value->variable));
    for (size_t truth = 0; truth < 2; truth++) {
        struct body option = {0};
        TRY(rule_builder_add_all(rule_builder_of(scope), &option, &choice.options[truth]));
        TRY(rule_builder_bind(rule_builder_of(scope), &option, constant_expr(id_boolean(truth)),
                              value->variable));
        choice.options[truth] = option;
    }
    return ymris_choose(scope, choice);
}

static bool is_list_test(const struct jena_builtin *builtin)
{
    return builtin->kind == JENA_LIST_CONTAINS || builtin->kind == JENA_LIST_EQUAL;
}

/* Whether the last argument is the result, as in sum(?a, ?b, ?c). Where the count cannot tell, it
 * is so in a call that stands alone. */
static bool has_result(const struct expr *call, bool stands_alone)
{
    const struct jena_builtin *builtin = jena_of(call);
    if (builtin->kind == JENA_TEST || builtin->kind == JENA_REGEX || is_list_test(builtin) ||
        builtin->kind == JENA_AGGREGATE) {
        return false;
    }
    return call->argument_count == call->function->most ||
           (stands_alone && (call->function->most == ANY_COUNT || builtin->kind == JENA_INSTANCE));
}

static hence_status builtin_value(struct scope *scope, const struct expr *call, struct expr *value)
{
    const struct jena_builtin *builtin = jena_of(call);
    const size_t count = call->argument_count - has_result(call, false);
    if (builtin->aggregate && call->argument_count == 1) {
        return aggregate_value(scope, call, value);
    }
    if (is_list_test(builtin)) {
        return list_test_value(scope, call, value);
    }
    if (builtin->kind == JENA_REGEX && count > 2) {
        return FAIL(HENCE_INVALID, "regex with groups must stand alone; REGEX takes flags");
    }
    TRY(function_value(scope, call, count, value));
    return count < call->argument_count ? equals(scope, *value, &call->arguments[count], value)
                                        : HENCE_OK;
}

hence_status ymris_value(struct scope *scope, const struct expr *given, struct expr *value)
{
    if (given->kind == EXPR_VARIABLE) {
        return variable_value(scope, given, value);
    }
    if (jena_of(given)) {
        return builtin_value(scope, given, value);
    }
    *value = *given;
    return given->kind == EXPR_CALL
               ? argument_values(scope, given, given->argument_count, &value->arguments)
               : HENCE_OK;
}

hence_status ymris_argument(struct scope *scope, const struct expr *given,
                            struct argument *argument)
{
    struct expr value;
    TRY(ymris_value(scope, given, &value));
    return rule_builder_argument(rule_builder_of(scope), &scope->body, value, argument);
}

static hence_status require_groups(struct scope *scope, const struct expr *call)
{
    struct expr *values = NULL;
    TRY(argument_values(scope, call, 2, &values));
    for (size_t i = 2; i < call->argument_count; i++) {
        struct expr group;
        values[2] = constant_expr(id_integer((int64_t)i - 1));
        TRY(rule_builder_call(rule_builder_of(scope), JENA_STORED("regex"), values, 3, &group));
        TRY(take_result(scope, group, &call->arguments[i]));
    }
    return HENCE_OK;
}

static hence_status require_list_test(struct scope *scope, const struct expr *call)
{
    const struct jena_builtin *builtin = jena_of(call);
    struct choice choice;
    if (builtin->kind == JENA_LIST_CONTAINS && !builtin->negated) {
        struct argument list;
        uint32_t position = 0;
        uint32_t member = 0;
        TRY(ymris_argument(scope, &call->arguments[0], &list));
        TRY(ymris_list_entry(scope, &scope->body, list, NULL, &position, &member));
        return take_result(scope, variable_expr(member), &call->arguments[1]);
    }
    TRY(list_test(scope, call, &choice));
    return rule_builder_add_all(rule_builder_of(scope), &scope->body, &choice.options[true]);
}

hence_status ymris_require(struct scope *scope, const struct expr *condition)
{
    const struct jena_builtin *builtin = jena_of(condition);
    const size_t count = condition->argument_count;
    struct expr value;
    if (condition->kind == EXPR_CALL && strcmp(condition->function->name, "&&") == 0) {
        for (size_t i = 0; i < count; i++) {
            TRY(ymris_require(scope, &condition->arguments[i]));
        }
        return HENCE_OK;
    }
    if (builtin && is_list_test(builtin)) {
        return require_list_test(scope, condition);
    }
    if (builtin && builtin->kind == JENA_REGEX && count > 2) {
        return require_groups(scope, condition);
    }
    if (builtin && has_result(condition, true)) {
        TRY(function_value(scope, condition, count - 1, &value));
        return take_result(scope, value, &condition->arguments[count - 1]);
    }
    TRY(ymris_value(scope, condition, &value));
    return rule_builder_filter(rule_builder_of(scope), &scope->body, value);
}
