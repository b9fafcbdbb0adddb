#include "reasoner/program/draft.h"

#include "reasoner/evaluate/expr/builtin.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_SIZE = 96
};

bool variable_set_has(const struct variable_set *set, uint32_t variable)
{
    for (size_t i = 0; i < set->count; i++) {
        if (set->items[i] == variable) {
            return true;
        }
    }
    return false;
}

hence_status draft_include(struct draft *draft, struct variable_set *set, uint32_t variable)
{
    return variable_set_has(set, variable)
               ? HENCE_OK
               : ARENA_PUSH(draft->arena, set->items, set->count, variable);
}

hence_status draft_variable(struct draft *draft, struct text name, uint32_t *variable)
{
    if (draft->variable_count == MAX_RULE_VARIABLES) {
        return FAIL(HENCE_LIMIT, "a rule may have at most %d variables", MAX_RULE_VARIABLES);
    }
    *variable = draft->variable_count;
    if (name.size == 0) {
        char numbered[NAME_SIZE];
        (void)snprintf(numbered, sizeof numbered, "_%" PRIu32, *variable);
        TRY(text_copy(draft->arena, text_of(numbered), &name));
    }
    return ARENA_PUSH(draft->arena, draft->names, draft->variable_count, name);
}

hence_status draft_call(struct draft *draft, const char *function, const struct expr *arguments,
                        size_t count, struct expr *call)
{
    return expr_call(draft->txn, draft->arena, text_of(function), arguments, count, call);
}

hence_status draft_atom(struct draft *draft, table_id table, const struct argument *arguments,
                        size_t count, struct atom *atom)
{
    *atom = (struct atom){.table = table, .arity = (unsigned)count};
    TRY(ARENA_NEW(draft->arena, atom->arguments, count));
    memcpy(atom->arguments, arguments, count * sizeof *arguments);
    return HENCE_OK;
}

static hence_status too_wide(size_t most)
{
    return FAIL(HENCE_LIMIT, "an aggregate or a new node may depend on at most %zu variables",
                most);
}

hence_status draft_hidden_table(struct draft *draft, const char *role, struct digest owner,
                                size_t arity, table_id *table)
{
    char name[NAME_SIZE];
    (void)snprintf(name, sizeof name, "%s%s %016" PRIx64 "%016" PRIx64, HIDDEN_TABLE_MARK, role,
                   owner.high, owner.low);
    return catalog_table(&draft->txn->catalog, text_of(name), (unsigned)arity, table);
}

hence_status draft_hidden_atom(struct draft *draft, const char *role, struct digest owner,
                               const struct variable_set *columns, struct atom *atom)
{
    struct argument arguments[MAX_ARITY];
    table_id table = 0;
    TRY(columns->count > MAX_ARITY ? too_wide(MAX_ARITY) : HENCE_OK);
    for (size_t i = 0; i < columns->count; i++) {
        arguments[i] = variable_argument(columns->items[i]);
    }
    TRY(draft_hidden_table(draft, role, owner, columns->count, &table));
    return draft_atom(draft, table, arguments, columns->count, atom);
}

hence_status draft_add(struct draft *draft, struct body *body, struct literal literal)
{
    if (body->count == MAX_BODY_LITERALS) {
        return FAIL(HENCE_LIMIT, "a rule's body may have at most %d parts", MAX_BODY_LITERALS);
    }
    return ARENA_PUSH(draft->arena, body->literals, body->count, literal);
}

hence_status draft_add_all(struct draft *draft, struct body *body, const struct body *more)
{
    for (size_t i = 0; i < more->count; i++) {
        TRY(draft_add(draft, body, more->literals[i]));
    }
    return HENCE_OK;
}

static hence_status add_computation(struct draft *draft, struct body *body, struct literal literal,
                                    struct expr expr)
{
    TRY(ARENA_NEW(draft->arena, literal.expr, 1));
    *literal.expr = expr;
    return draft_add(draft, body, literal);
}

hence_status draft_filter(struct draft *draft, struct body *body, struct expr condition)
{
    return add_computation(draft, body, (struct literal){.kind = LITERAL_FILTER}, condition);
}

hence_status draft_bind(struct draft *draft, struct body *body, struct expr value,
                        uint32_t variable)
{
    return add_computation(draft, body,
                           (struct literal){.kind = LITERAL_BIND, .variable = variable}, value);
}

hence_status draft_argument(struct draft *draft, struct body *body, struct expr value,
                            struct argument *argument)
{
    *argument = value.kind == EXPR_CONSTANT ? constant_argument(value.constant)
                                            : variable_argument(value.variable);
    if (value.kind == EXPR_CONSTANT || value.kind == EXPR_VARIABLE) {
        return HENCE_OK;
    }
    TRY(draft_variable(draft, TEXT(""), &argument->variable));
    return draft_bind(draft, body, value, argument->variable);
}

hence_status draft_skolem(struct draft *draft, struct body *body, struct digest owner,
                          struct text label, const struct variable_set *arguments, uint32_t node)
{
    struct argument columns[MAX_ARITY] = {0};
    char name[NAME_SIZE];
    TRY(arguments->count > MAX_ARITY - 2 ? too_wide(MAX_ARITY - 2) : HENCE_OK);
    (void)snprintf(name, sizeof name, "%016" PRIx64 "%016" PRIx64, owner.high,
                   owner.low ^ hash_bytes(label.data, label.size));
    const struct term functor = term_literal(text_of(name), ID_XSD_STRING);
    TRY(dictionary_add(&draft->txn->reader, &functor, &columns[0].constant));
    for (size_t i = 0; i < arguments->count; i++) {
        columns[i + 1] = variable_argument(arguments->items[i]);
    }
    columns[arguments->count + 1] = variable_argument(node);
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = &builtin_skolem};
    TRY(draft_atom(draft, 0, columns, arguments->count + 2, &literal.atom));
    return draft_add(draft, body, literal);
}

hence_status draft_rule(struct draft *draft, const struct atom *heads, size_t head_count,
                        struct body body)
{
    struct rule rule = {.head_count = head_count, .body = body};
    if (head_count == 0) {
        return HENCE_OK;
    }
    TRY(ARENA_NEW(draft->arena, rule.heads, head_count));
    memcpy(rule.heads, heads, head_count * sizeof *heads);
    return ARENA_PUSH(draft->arena, draft->rules, draft->rule_count, rule);
}

struct unit draft_unit(struct draft *draft, const char *language, struct text text)
{
    for (size_t i = 0; i < draft->rule_count; i++) {
        if (!draft->rules[i].names) {
            draft->rules[i].names = draft->names;
            draft->rules[i].variable_count = draft->variable_count;
        }
    }
    return (struct unit){.kind = ENTRY_RULE,
                         .text = text,
                         .language = text_of(language),
                         .rules = draft->rules,
                         .rule_count = draft->rule_count};
}
