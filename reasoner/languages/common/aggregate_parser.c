/* The call of an aggregate function. */
#include "reasoner/evaluate/expr/aggregate.h"
#include "reasoner/languages/common/parser.h"

static hence_status parse_separator(struct lexer *lexer, struct aggregate_call *call)
{
    bool given = false;
    call->separator = TEXT(" ");
    TRY(lexer_accept(lexer, ";", &given));
    if (!given) {
        return HENCE_OK;
    }
    TRY(lexer_expect(lexer, "SEPARATOR"));
    TRY(lexer_expect(lexer, "="));
    call->separator = lexer->token.value;
    return lexer->token.kind == TOKEN_STRING ? lexer_next(lexer) : EXPECTED(lexer, "a string");
}

/* In a rule, COUNT takes any number of arguments. */
static hence_status parse_arguments(struct parser *parser, const struct expr_scope *scope,
                                    struct aggregate_call *call)
{
    struct lexer *lexer = &parser->lexer;
    const struct aggregate_signature signature = aggregate_signature(call->function);
    const bool any_number = signature.counts && scope->in_rule;
    if (signature.counts && lexer_at(lexer, "*")) {
        return lexer_next(lexer);
    }
    for (bool more = !any_number || !lexer_at(lexer, ")"); more;) {
        struct expr argument;
        if (call->argument_count) {
            TRY(lexer_expect(lexer, ","));
        }
        TRY(expr_parse(parser, scope, &argument));
        TRY(ARENA_PUSH(parser->arena, call->arguments, call->argument_count, argument));
        more = any_number ? lexer_at(lexer, ",") : call->argument_count < signature.arity;
    }
    return HENCE_OK;
}

hence_status aggregate_parse(struct parser *parser, const struct expr_scope *scope,
                             struct aggregate_call *call)
{
    struct lexer *lexer = &parser->lexer;
    const struct aggregate_function *function =
        lexer->token.kind == TOKEN_WORD ? aggregate_find(lexer->token.value) : NULL;
    *call = (struct aggregate_call){.function = function};
    if (!function) {
        return EXPECTED(lexer, "an aggregate function");
    }
    const struct aggregate_signature signature = aggregate_signature(function);
    if (signature.depends_on_order && scope->in_rule) {
        return LEXER_FAIL(HENCE_INVALID, lexer, lexer->token.start,
                          "%s is not deterministic, so a rule cannot use it",
                          aggregate_name(function).data);
    }
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    TRY(lexer_accept(lexer, "DISTINCT", &call->distinct));
    TRY(parse_arguments(parser, scope, call));
    if (signature.has_separator) {
        TRY(parse_separator(lexer, call));
    }
    return lexer_expect(lexer, ")");
}
