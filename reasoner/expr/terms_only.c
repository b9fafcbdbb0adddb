/* Expressions that are a single variable or term: all that positive Datalog needs. */
#include "reasoner/expr/aggregate.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

hence_status function_find(struct txn *txn, struct text name, const struct function **function)
{
    return HENCE_END;
}

struct text function_name(const struct function *function)
{
    return TEXT("");
}

hence_status expr_call(struct txn *txn, struct arena *arena, struct text name,
                       const struct expr *arguments, size_t count, struct expr *call)
{
    return FAIL(HENCE_INVALID, "unknown function %.*s", TEXT_SHOWN(name));
}

hence_status expr_parse_primary(struct parser *parser, const struct expr_scope *scope,
                                struct expr *expr)
{
    *expr = (struct expr){.kind = EXPR_CONSTANT};
    if (parser->lexer.token.kind == TOKEN_VARIABLE) {
        expr->kind = EXPR_VARIABLE;
        TRY(scope->variable(scope->context, parser->lexer.token.value, &expr->variable));
        return lexer_next(&parser->lexer);
    }
    return parser_at_iri(parser) ? parser_iri(parser, &expr->constant)
                                 : parser_literal(parser, &expr->constant);
}

hence_status expr_parse(struct parser *parser, const struct expr_scope *scope, struct expr *expr)
{
    return expr_parse_primary(parser, scope, expr);
}

hence_status expr_print(struct speller *speller, const struct expr *expr, const struct text *names,
                        struct buffer *out)
{
    if (expr->kind == EXPR_CONSTANT) {
        return spell_id(speller, expr->constant, out);
    }
    buffer_char(out, '?');
    buffer_text(out, names[expr->variable]);
    return HENCE_OK;
}

hence_status evaluator_new(struct reader *reader, struct evaluator **evaluator)
{
    *evaluator = NULL;
    return HENCE_OK;
}

void evaluator_free(struct evaluator *evaluator)
{
}

hence_status expr_evaluate(struct evaluator *evaluator, const struct expr *expr,
                           const term_id *slots, term_id *value)
{
    *value = expr->kind == EXPR_CONSTANT ? expr->constant : slots[expr->variable];
    return HENCE_OK;
}

hence_status expr_test(struct evaluator *evaluator, const struct expr *expr, const term_id *slots,
                       bool *holds)
{
    *holds =
        (expr->kind == EXPR_CONSTANT ? expr->constant : slots[expr->variable]) == id_boolean(true);
    return HENCE_OK;
}

const struct aggregate_function *aggregate_find(struct text name)
{
    return NULL;
}

struct text aggregate_name(const struct aggregate_function *function)
{
    return TEXT("");
}

hence_status aggregate_parse(struct parser *parser, const struct expr_scope *scope,
                             struct aggregate_call *call)
{
    return EXPECTED(&parser->lexer, "an aggregate function");
}

hence_status aggregate_print(struct speller *speller, const struct aggregate_call *call,
                             const struct text *names, struct buffer *out)
{
    return HENCE_INVALID;
}

hence_status accumulator_new(struct evaluator *evaluator, const struct aggregate_call *call,
                             struct accumulator **accumulator)
{
    return HENCE_INVALID;
}

void accumulator_free(struct accumulator *accumulator)
{
}

hence_status accumulator_add(struct accumulator *accumulator, const term_id *slots)
{
    return HENCE_INVALID;
}

hence_status accumulator_finish(struct accumulator *accumulator, term_id *value)
{
    return HENCE_INVALID;
}
