#include "reasoner/languages/common/rule_builder.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/common/parser.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_SIZE = 2 * 16 + 1 /* A digest in hexadecimal. */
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

hence_status rule_builder_include(struct rule_builder *builder, struct variable_set *set,
                                  uint32_t variable)
{
    return variable_set_has(set, variable)
               ? HENCE_OK
               : ARENA_PUSH(builder->arena, set->items, set->count, variable);
}

hence_status rule_builder_call(struct rule_builder *builder, const char *function,
                               const struct expr *arguments, size_t count, struct expr *call)
{
    return expr_call(builder->txn, builder->arena, text_of(function), arguments, count, call);
}

static hence_status too_wide(size_t most)
{
    return FAIL(HENCE_LIMIT, "an aggregate or a new node may depend on at most %zu variables",
                most);
}

hence_status rule_builder_hidden_atom(struct rule_builder *builder, const char *role,
                                      struct digest owner, const struct variable_set *columns,
                                      struct atom *atom)
{
    struct argument arguments[MAX_ARITY];
    table_id table = 0;
    if (columns->count > MAX_ARITY) {
        return too_wide(MAX_ARITY);
    }
    for (size_t i = 0; i < columns->count; i++) {
        arguments[i] = variable_argument(columns->items[i]);
    }
    TRY(rule_builder_hidden_table(builder, role, owner, columns->count, &table));
    return rule_builder_atom(builder, table, arguments, columns->count, atom);
}

hence_status rule_builder_add_all(struct rule_builder *builder, struct body *body,
                                  const struct body *more)
{
    for (size_t i = 0; i < more->count; i++) {
        TRY(rule_builder_add(builder, body, more->literals[i]));
    }
    return HENCE_OK;
}

hence_status rule_builder_computation(struct rule_builder *builder, struct expr expr,
                                      const uint32_t *assigned, struct literal *literal)
{
    *literal = (struct literal){.kind = assigned ? LITERAL_BIND : LITERAL_FILTER,
                                .variable = assigned ? *assigned : 0};
    TRY(ARENA_NEW(builder->arena, literal->expr, 1));
    *literal->expr = expr;
    return HENCE_OK;
}

hence_status rule_builder_filter(struct rule_builder *builder, struct body *body,
                                 struct expr condition)
{
    struct literal literal;
    TRY(rule_builder_computation(builder, condition, NULL, &literal));
    return rule_builder_add(builder, body, literal);
}

hence_status rule_builder_bind(struct rule_builder *builder, struct body *body, struct expr value,
                               uint32_t variable)
{
    struct literal literal;
    TRY(rule_builder_computation(builder, value, &variable, &literal));
    return rule_builder_add(builder, body, literal);
}

hence_status rule_builder_argument(struct rule_builder *builder, struct body *body,
                                   struct expr value, struct argument *argument)
{
    *argument = value.kind == EXPR_CONSTANT ? constant_argument(value.constant)
                                            : variable_argument(value.variable);
    if (value.kind == EXPR_CONSTANT || value.kind == EXPR_VARIABLE) {
        return HENCE_OK;
    }
    TRY(rule_builder_variable(builder, TEXT(""), &argument->variable));
    return rule_builder_bind(builder, body, value, argument->variable);
}

hence_status rule_builder_skolem(struct rule_builder *builder, struct body *body,
                                 struct digest owner, struct text label,
                                 const struct variable_set *arguments, uint32_t node)
{
    struct argument columns[MAX_ARITY] = {0};
    char name[NAME_SIZE];
    if (arguments->count > MAX_ARITY - 2) {
        return too_wide(MAX_ARITY - 2);
    }
    (void)snprintf(name, sizeof name, "%016" PRIx64 "%016" PRIx64, owner.high,
                   owner.low ^ hash_bytes(label.data, label.size));
    const struct term functor = term_literal(text_of(name), ID_XSD_STRING);
    TRY(dictionary_add(&builder->txn->reader, &functor, &columns[0].constant));
    for (size_t i = 0; i < arguments->count; i++) {
        columns[i + 1] = variable_argument(arguments->items[i]);
    }
    columns[arguments->count + 1] = variable_argument(node);
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = &builtin_skolem};
    TRY(rule_builder_atom(builder, 0, columns, arguments->count + 2, &literal.atom));
    return rule_builder_add(builder, body, literal);
}

struct substitution {
    struct parser parser;
    const struct expr *operands;
};

static hence_status substitute(void *context, struct expr *expr)
{
    struct substitution *substitution = context;
    struct lexer *lexer = &substitution->parser.lexer;
    if (lexer->token.kind != TOKEN_VARIABLE) {
        return STATUS_DECLINED;
    }
    *expr = substitution->operands[hex_value(lexer->token.value.data[0])];
    return lexer_next(lexer);
}

hence_status rule_builder_expr(struct rule_builder *builder, const char *pattern,
                               const struct expr *operands, struct expr *expr)
{
    struct prefixes prefixes = {.txn = builder->txn};
    struct substitution substitution = {.operands = operands};
    const struct expr_scope scope = {
        .primary = substitute, .context = &substitution, .in_rule = true};
    struct expr parsed;
    hence_status status = parser_start(&substitution.parser, &sparql_dialect, "<translation>",
                                       text_of(pattern), &prefixes, builder->arena);
    if (status == HENCE_OK) {
        status = expr_parse(&substitution.parser, &scope, &parsed);
    }
    if (status == HENCE_OK) {
        *expr = parsed;
    }
    parser_free(&substitution.parser);
    prefixes_free(&prefixes);
    return status;
}

hence_status rule_builder_fold(struct rule_builder *builder, const char *pattern,
                               const struct expr *operands, size_t count, struct expr *expr)
{
    if (count == 1) {
        *expr = operands[0];
        return HENCE_OK;
    }
    struct expr halves[2];
    const size_t half = (count + 1) / 2;
    TRY(rule_builder_fold(builder, pattern, operands, half, &halves[0]));
    TRY(rule_builder_fold(builder, pattern, operands + half, count - half, &halves[1]));
    return rule_builder_expr(builder, pattern, halves, expr);
}
