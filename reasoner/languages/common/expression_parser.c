/* SPARQL's expression grammar, with `idiv` and `mod` among the products. */
#include "reasoner/evaluate/expr/aggregate.h"
#include "reasoner/evaluate/expr/regex.h"
#include "reasoner/evaluate/expr/registry.h"
#include "reasoner/languages/common/parser.h"

struct reading {
    struct parser *parser;
    struct lexer *lexer;
    const struct expr_scope *scope;
};

/* An expression, and the depth of its tree. */
struct tree {
    struct expr expr;
    unsigned depth;
};

/* The arguments of a call that is being read. */
struct operands {
    struct expr *items;
    size_t count;
    unsigned depth;
};

static const struct {
    const char *symbol;
    enum precedence precedence;
    const char *in_query; /* SPARQL's stricter function, where it has one. */
} infixes[] = {{"||", PRECEDENCE_OR, NULL},
               {"&&", PRECEDENCE_AND, NULL},
               {"=", PRECEDENCE_COMPARISON, "query ="},
               {"!=", PRECEDENCE_COMPARISON, "query !="},
               {"<", PRECEDENCE_COMPARISON, NULL},
               {"<=", PRECEDENCE_COMPARISON, NULL},
               {">", PRECEDENCE_COMPARISON, NULL},
               {">=", PRECEDENCE_COMPARISON, NULL},
               {"IN", PRECEDENCE_COMPARISON, "query IN"},
               {"NOT IN", PRECEDENCE_COMPARISON, "query NOT IN"},
               {"+", PRECEDENCE_SUM, NULL},
               {"-", PRECEDENCE_SUM, NULL},
               {"*", PRECEDENCE_PRODUCT, NULL},
               {"/", PRECEDENCE_PRODUCT, NULL},
               {"idiv", PRECEDENCE_PRODUCT, NULL},
               {"mod", PRECEDENCE_PRODUCT, NULL}};

static hence_status read_level(struct reading *reading, enum precedence least, struct tree *tree);

static hence_status add_operand(struct reading *reading, struct operands *operands,
                                const struct tree *tree)
{
    operands->depth = MAX(operands->depth, tree->depth);
    return ARENA_PUSH(reading->parser->arena, operands->items, operands->count, tree->expr);
}

static hence_status finish_call(struct reading *reading, const struct function *function,
                                const struct operands *operands, size_t start, struct tree *tree)
{
    tree->depth = operands->depth + 1;
    if (tree->depth >= MAX_EXPR_DEPTH) {
        return LEXER_FAIL(HENCE_LIMIT, reading->lexer, start,
                          "an expression may be at most %d operations deep", MAX_EXPR_DEPTH - 1);
    }
    return expr_apply(function, operands->items, operands->count, &tree->expr) == HENCE_OK
               ? HENCE_OK
               : LEXER_FAIL(HENCE_SYNTAX, reading->lexer, start, "%s", hence_error());
}

static hence_status read_nested(struct reading *reading, struct tree *tree)
{
    TRY(parser_enter(reading->parser));
    TRY(read_level(reading, PRECEDENCE_OR, tree));
    parser_leave(reading->parser);
    return HENCE_OK;
}

static hence_status read_list(struct reading *reading, struct operands *operands)
{
    TRY(lexer_expect(reading->lexer, "("));
    for (bool more = !lexer_at(reading->lexer, ")"); more;) {
        struct tree argument;
        TRY(read_nested(reading, &argument));
        TRY(add_operand(reading, operands, &argument));
        TRY(lexer_accept(reading->lexer, ",", &more));
    }
    return lexer_expect(reading->lexer, ")");
}

static hence_status give_error(struct call *call)
{
    (void)call;
    return HENCE_OK;
}

/* SPARQL makes a call of an unknown IRI an error of each solution, not of the query. */
static hence_status stand_in(struct reading *reading, struct text name, size_t start,
                             const struct function **function)
{
    struct parser *parser = reading->parser;
    struct function *unknown = NULL;
    TRY(ARENA_NEW(parser->arena, unknown, 1));
    TRY(text_copy(parser->arena, name, &name));
    *unknown = (struct function)FUNCTION(name.data, give_error, 0, ANY_COUNT, 0);
    *function = unknown;
    lexer_describe(reading->lexer, start, "<%.*s> is no known function, so its calls give no value",
                   TEXT_SHOWN(name));
    control_warn(&parser->txn->control, "%s", hence_error());
    return HENCE_OK;
}

/* A rule must mean the same wherever its file lies, so it never takes the file's own IRI. */
static hence_status add_base(struct reading *reading, struct operands *operands)
{
    const struct text base = reading->parser->prefixes->base;
    if (base.size == 0 || (reading->scope->in_rule && text_starts(base, TEXT("file:")))) {
        return HENCE_OK;
    }
    struct tree tree = {.expr.kind = EXPR_CONSTANT};
    TRY(dictionary_iri(&reading->parser->txn->reader, base, &tree.expr.constant));
    return add_operand(reading, operands, &tree);
}

/* A malformed pattern is an error of each call, and so would quietly match nothing. */
static hence_status check_pattern(struct reading *reading, const struct operands *operands,
                                  size_t flags_at, size_t start)
{
    struct txn *txn = reading->parser->txn;
    struct term parts[] = {{.text = TEXT("")}, {.text = TEXT("")}};
    for (size_t i = 0; operands->count > 1 && i < (operands->count > flags_at ? 2 : 1); i++) {
        const struct expr *part = &operands->items[i ? flags_at : 1];
        if (part->kind != EXPR_CONSTANT) {
            return HENCE_OK;
        }
        TRY(dictionary_term(&txn->reader, part->constant, reading->parser->arena, &parts[i]));
    }
    struct evaluator *evaluator = NULL;
    struct regex *regex = NULL;
    TRY(evaluator_new(&txn->reader, &evaluator));
    const hence_status status = regex_get(evaluator, parts[0].text, parts[1].text, &regex);
    if (status == HENCE_OK && !regex) {
        lexer_describe(reading->lexer, start,
                       "the pattern or its flags are malformed, so this call gives no value");
        control_warn(&txn->control, "%s", hence_error());
    }
    evaluator_free(evaluator);
    return status;
}

static hence_status read_call(struct reading *reading, struct text name, const struct token *first,
                              struct tree *tree)
{
    const struct function *function = NULL;
    hence_status status = function_find(reading->parser->txn, name, &function);
    if (status == STATUS_ABSENT && first->kind != TOKEN_WORD && reading->scope->any_function) {
        status = registry_stand_in(reading->parser->arena, name, &function);
    } else if (status == STATUS_ABSENT && first->kind != TOKEN_WORD && !reading->scope->in_rule) {
        status = stand_in(reading, name, first->start, &function);
    }
    if (status == STATUS_ABSENT && aggregate_find(name)) {
        return LEXER_FAIL(HENCE_SYNTAX, reading->lexer, first->start, "%.*s belongs in %s",
                          TEXT_SHOWN(name),
                          reading->scope->in_rule ? "AGGREGATE(... BIND f(...) AS ?v)"
                                                  : "SELECT, HAVING or ORDER BY");
    }
    if (status == STATUS_ABSENT) {
        return LEXER_FAIL(HENCE_SYNTAX, reading->lexer, first->start, "unknown function %.*s%s",
                          TEXT_SHOWN(name),
                          text_equal_folded(name, TEXT("SKOLEM"))
                              ? "; it is a table, whose last argument is the node"
                              : "");
    }
    TRY(status);
    if (function->varies && reading->scope->in_rule) {
        return LEXER_FAIL(HENCE_INVALID, reading->lexer, first->start,
                          "%s is not deterministic, so a rule cannot use it", function->name);
    }
    struct operands operands = {0};
    TRY(read_list(reading, &operands));
    if (operands.count == 1 && (!strcmp(function->name, "IRI") || !strcmp(function->name, "URI"))) {
        TRY(add_base(reading, &operands));
    }
    TRY(finish_call(reading, function, &operands, first->start, tree));
    const bool replaces = !strcmp(function->name, "REPLACE");
    const bool can_warn = reading->parser->txn->control.options.on_warning != NULL;
    return can_warn && (replaces || !strcmp(function->name, "REGEX"))
               ? check_pattern(reading, &operands, replaces ? 3 : 2, first->start)
               : HENCE_OK;
}

static hence_status read_primary(struct reading *reading, struct tree *tree)
{
    struct parser *parser = reading->parser;
    struct lexer *lexer = reading->lexer;
    const struct expr_scope *scope = reading->scope;
    *tree = (struct tree){.expr.kind = EXPR_CONSTANT};
    const hence_status own =
        scope->primary ? scope->primary(scope->context, &tree->expr) : STATUS_DECLINED;
    if (own != STATUS_DECLINED) {
        return own;
    }
    const struct token first = lexer->token;
    if (first.kind == TOKEN_VARIABLE) {
        tree->expr.kind = EXPR_VARIABLE;
        TRY(scope->variable(scope->context, first.value, &tree->expr.variable));
        return lexer_next(lexer);
    }
    if (parser_at_literal(parser)) {
        return parser_literal(parser, &tree->expr.constant);
    }
    if (parser_at_iri(parser)) {
        struct text iri;
        TRY(parser_iri_text(parser, &iri));
        return lexer_at(lexer, "(")
                   ? read_call(reading, iri, &first, tree)
                   : dictionary_iri(&parser->txn->reader, iri, &tree->expr.constant);
    }
    if (lexer_at(lexer, "(")) {
        TRY(lexer_next(lexer));
        TRY(read_nested(reading, tree));
        return lexer_expect(lexer, ")");
    }
    struct token following = {0};
    if (first.kind == TOKEN_WORD) {
        TRY(lexer_peek(lexer, &following));
    }
    if (scope->in_rule && (token_is(&first, "EXISTS") || token_is(&following, "EXISTS"))) {
        return SYNTAX_ERROR(lexer, "a rule's expression has no EXISTS; write atoms in the body, "
                                   "or NOT EXISTS ?y IN (atoms)");
    }
    if (first.kind != TOKEN_WORD || !token_is(&following, "(") || token_is(&first, "IN")) {
        return EXPECTED(lexer, "an expression");
    }
    TRY(lexer_next(lexer));
    return read_call(reading, first.value, &first, tree);
}

static hence_status read_unary(struct reading *reading, struct tree *tree)
{
    const struct token sign = reading->lexer->token;
    if (!token_is(&sign, "!") && !token_is(&sign, "-") && !token_is(&sign, "+")) {
        return read_primary(reading, tree);
    }
    const struct function *function = NULL;
    struct operands operands = {0};
    TRY(function_find(reading->parser->txn, sign.value, &function));
    TRY(lexer_next(reading->lexer));
    TRY(parser_enter(reading->parser));
    TRY(read_unary(reading, tree));
    parser_leave(reading->parser);
    TRY(add_operand(reading, &operands, tree));
    return finish_call(reading, function, &operands, sign.start, tree);
}

/* The operator at the current token, and where it ends. It may be the start of a token: the sign
 * in "?a -1" and, in a rule, the "<" that makes "?a<?b&&?c>1" look like an IRI. */
static hence_status see_infix(struct reading *reading, size_t *infix, size_t *end)
{
    struct token token = reading->lexer->token;
    const char *at = reading->lexer->source.data + token.start;
    if ((token.kind >= TOKEN_INTEGER && token.kind <= TOKEN_DOUBLE) ||
        (token.kind == TOKEN_IRI && reading->scope->in_rule)) {
        token.value = (struct text){at, token.kind == TOKEN_IRI && at[1] == '=' ? 2 : 1};
        token.end = token.start + token.value.size;
        token.kind = TOKEN_SYMBOL;
    } else if (token_is(&token, "NOT")) {
        TRY(lexer_peek(reading->lexer, &token));
        token.value = token_is(&token, "IN") ? TEXT("NOT IN") : TEXT("");
    }
    *end = token.end;
    for (*infix = 0; *infix < COUNT_OF(infixes); ++*infix) {
        if (token_is(&token, infixes[*infix].symbol)) {
            return HENCE_OK;
        }
    }
    return STATUS_DECLINED;
}

/* Reads what follows an operator. A run of "||" or "&&" is one call, however long. */
static hence_status read_right(struct reading *reading, size_t infix,
                               const struct function *function, struct operands *operands)
{
    if (function->precedence == PRECEDENCE_COMPARISON && function->most == ANY_COUNT) {
        return read_list(reading, operands);
    }
    for (bool more = true; more;) {
        struct tree right;
        TRY(read_level(reading, function->precedence + 1, &right));
        TRY(add_operand(reading, operands, &right));
        more = false;
        if (function->most == ANY_COUNT) {
            TRY(lexer_accept(reading->lexer, infixes[infix].symbol, &more));
        }
    }
    return HENCE_OK;
}

static hence_status read_level(struct reading *reading, enum precedence least, struct tree *tree)
{
    TRY(read_unary(reading, tree));
    for (enum precedence most = PRECEDENCE_PRODUCT;;) {
        const size_t start = reading->lexer->token.start;
        size_t infix = 0;
        size_t end = 0;
        const hence_status status = see_infix(reading, &infix, &end);
        if (status != HENCE_OK || infixes[infix].precedence < least ||
            infixes[infix].precedence > most) {
            return status_allow(status, STATUS_DECLINED);
        }
        const char *name = infixes[infix].in_query && !reading->scope->in_rule
                               ? infixes[infix].in_query
                               : infixes[infix].symbol;
        const struct function *function = NULL;
        struct operands operands = {0};
        TRY(function_find(reading->parser->txn, text_of(name), &function));
        TRY(lexer_resume(reading->lexer, end));
        TRY(add_operand(reading, &operands, tree));
        TRY(read_right(reading, infix, function, &operands));
        TRY(finish_call(reading, function, &operands, start, tree));
        /* Comparisons do not chain. */
        most = function->precedence - (function->precedence == PRECEDENCE_COMPARISON);
    }
}

static hence_status read_with(hence_status (*read)(struct reading *, struct tree *),
                              struct parser *parser, const struct expr_scope *scope,
                              struct expr *expr)
{
    struct reading reading = {parser, &parser->lexer, scope};
    struct tree tree;
    TRY(read(&reading, &tree));
    *expr = tree.expr;
    return HENCE_OK;
}

hence_status expr_parse(struct parser *parser, const struct expr_scope *scope, struct expr *expr)
{
    return read_with(read_nested, parser, scope, expr);
}

hence_status expr_parse_primary(struct parser *parser, const struct expr_scope *scope,
                                struct expr *expr)
{
    return read_with(read_primary, parser, scope, expr);
}
