/* What SPARQL adds to expressions: EXISTS and aggregates. */
#include "reasoner/evaluate/operators/operators.h"
#include "reasoner/languages/sparql/syntax/grammar.h"

static hence_status find_variable(void *context, struct text name, uint32_t *variable)
{
    return grammar_named_variable(context, name, variable);
}

static hence_status read_primary(void *context, struct expr *expr);

static struct expr_scope scope_of(struct sparql_parser *parser)
{
    return (struct expr_scope){
        .variable = find_variable, .primary = read_primary, .context = parser};
}

/* Expressions with EXISTS are never put in a join, so `slots` are the operators' own. */
hence_status exists_evaluate(void *context, const term_id *slots, term_id *value)
{
    const struct exists *exists = context;
    bool holds = false;
    (void)slots;
    TRY(exists_holds(exists->test, &holds));
    *value = id_boolean(holds);
    return HENCE_OK;
}

static hence_status read_exists(struct sparql_parser *parser, struct expr *expr)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct exists *exists = NULL;
    TRY(ARENA_NEW(parser->parser.arena, exists, 1));
    *expr = (struct expr){.kind = EXPR_EXTERNAL, .external = exists_evaluate, .context = exists};
    TRY(lexer_accept(lexer, "NOT", &exists->negated));
    TRY(lexer_expect(lexer, "EXISTS"));
    return grammar_group(parser, &exists->pattern);
}

/* Whether two calls are alike and of plain variables, as when HAVING repeats a column. */
static bool is_repeat(const struct aggregate_call *a, const struct aggregate_call *b)
{
    bool same = a->function == b->function && a->distinct == b->distinct &&
                a->argument_count == b->argument_count && text_equal(a->separator, b->separator);
    for (size_t i = 0; same && i < a->argument_count; i++) {
        same = a->arguments[i].kind == EXPR_VARIABLE && b->arguments[i].kind == EXPR_VARIABLE &&
               a->arguments[i].variable == b->arguments[i].variable;
    }
    return same;
}

static hence_status read_aggregate(struct sparql_parser *parser, struct expr *expr)
{
    struct select *select = parser->aggregating;
    if (!select) {
        return SYNTAX_ERROR(grammar_lexer(parser), "an aggregate belongs in SELECT, HAVING or "
                                                   "ORDER BY, and not inside another");
    }
    const struct expr_scope scope = scope_of(parser);
    struct aggregate_call call = {0};
    struct argument result;
    parser->aggregating = NULL;
    TRY(aggregate_parse(&parser->parser, &scope, &call));
    parser->aggregating = select;
    for (size_t i = 0; i < select->aggregate_count; i++) {
        if (is_repeat(&call, &select->aggregates[i].call)) {
            *expr =
                (struct expr){.kind = EXPR_VARIABLE, .variable = select->aggregates[i].variable};
            return HENCE_OK;
        }
    }
    TRY(grammar_fresh_variable(parser, &result));
    *expr = (struct expr){.kind = EXPR_VARIABLE, .variable = result.variable};
    select->grouped = true;
    return ARENA_PUSH(parser->parser.arena, select->aggregates, select->aggregate_count,
                      (struct named_aggregate){call, result.variable});
}

static hence_status read_primary(void *context, struct expr *expr)
{
    struct sparql_parser *parser = context;
    const struct token *token = &grammar_lexer(parser)->token;
    if (token->kind != TOKEN_WORD) {
        return STATUS_DECLINED;
    }
    if (token_is(token, "EXISTS") || token_is(token, "NOT")) {
        return read_exists(parser, expr);
    }
    return aggregate_find(token->value) ? read_aggregate(parser, expr) : STATUS_DECLINED;
}

hence_status grammar_expression(struct sparql_parser *parser, struct expr *expr)
{
    const struct expr_scope scope = scope_of(parser);
    return expr_parse(&parser->parser, &scope, expr);
}

hence_status grammar_constraint(struct sparql_parser *parser, struct expr *expr)
{
    struct lexer *lexer = grammar_lexer(parser);
    const struct expr_scope scope = scope_of(parser);
    struct token following = {0};
    if (parser_at_iri(&parser->parser)) {
        TRY(lexer_peek(lexer, &following));
    }
    const bool is_call = token_is(&following, "(") ||
                         (lexer->token.kind == TOKEN_WORD && !parser_at_literal(&parser->parser));
    return is_call || lexer_at(lexer, "(")
               ? expr_parse_primary(&parser->parser, &scope, expr)
               : EXPECTED(lexer, "an expression in brackets, or a function call");
}
