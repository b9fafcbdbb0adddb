/* A rule's premises and conclusions. */
#include "reasoner/languages/common/rule_builder.h"
#include "reasoner/languages/ymris/jena.h"
#include "reasoner/languages/ymris/syntax.h"

static const char *const symbols[] = {"=>", "^^", "&&", "||", "!=", "<=", ">=", NULL};

const struct dialect ymris_dialect = {.line_comment = "#", .symbols = symbols};

struct rule_reader {
    struct parser *parser;
    struct lexer *lexer;
    struct ymris_rule *rule;
    struct expr_scope scope;
    uint32_t first_blank; /* A label in the conclusions is not that in the premises. */
};

static hence_status new_name(struct rule_reader *self, struct ymris_name name, struct expr *term)
{
    struct ymris_rule *rule = self->rule;
    if (rule->name_count == MAX_RULE_VARIABLES) {
        return LEXER_FAIL(HENCE_LIMIT, self->lexer, self->lexer->token.start,
                          "a rule may have at most %d variables", MAX_RULE_VARIABLES);
    }
    *term = variable_expr(rule->name_count);
    return ARENA_PUSH(self->parser->arena, rule->names, rule->name_count, name);
}

static hence_status find_name(struct rule_reader *self, struct ymris_name name, struct expr *term)
{
    const struct ymris_rule *rule = self->rule;
    for (uint32_t i = name.is_blank ? self->first_blank : 0; i < rule->name_count; i++) {
        if (rule->names[i].is_blank == name.is_blank &&
            text_equal(rule->names[i].text, name.text)) {
            *term = variable_expr(i);
            return HENCE_OK;
        }
    }
    return new_name(self, name, term);
}

static hence_status new_blank(struct rule_reader *self, struct expr *term)
{
    return new_name(self, (struct ymris_name){.is_blank = true}, term);
}

static hence_status find_variable(void *context, struct text name, uint32_t *variable)
{
    struct expr term;
    TRY(find_name(context, (struct ymris_name){name, false}, &term));
    *variable = term.variable;
    return HENCE_OK;
}

/* A variable, whose question mark may be left out, or a blank node's label. */
static hence_status take_name(struct rule_reader *self, struct expr *term)
{
    const struct token *token = &self->lexer->token;
    TRY(find_name(self, (struct ymris_name){token->value, token->kind == TOKEN_BLANK}, term));
    return lexer_next(self->lexer);
}

static bool is_deeper(const struct expr *expr, unsigned most)
{
    bool deeper = most == 0;
    for (size_t i = 0; i < expr->argument_count && !deeper; i++) {
        deeper = is_deeper(&expr->arguments[i], most - 1);
    }
    return deeper;
}

/* The limit leaves room for the brackets of the canonical text. */
static hence_status parse_expression(struct rule_reader *self, bool only_primary, struct expr *expr)
{
    const size_t start = self->lexer->token.start;
    TRY(only_primary ? expr_parse_primary(self->parser, &self->scope, expr)
                     : expr_parse(self->parser, &self->scope, expr));
    return is_deeper(expr, MAX_NESTING / 4)
               ? LEXER_FAIL(HENCE_LIMIT, self->lexer, start,
                            "an expression is nested more than the limit of %d levels",
                            MAX_NESTING / 4)
               : HENCE_OK;
}

static hence_status parse_builtin(struct rule_reader *self, const struct jena_builtin *builtin,
                                  struct expr *call)
{
    struct lexer *lexer = self->lexer;
    const size_t start = lexer->token.start;
    struct expr *arguments = NULL;
    size_t count = 0;
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    for (bool more = !lexer_at(lexer, ")"); more;) {
        struct expr argument;
        TRY(parse_expression(self, false, &argument));
        TRY(ARENA_PUSH(self->parser->arena, arguments, count, argument));
        TRY(lexer_accept(lexer, ",", &more));
    }
    TRY(lexer_expect(lexer, ")"));
    return expr_apply(&builtin->function, arguments, count, call) == HENCE_OK
               ? HENCE_OK
               : LEXER_FAIL(HENCE_SYNTAX, lexer, start, "%s", hence_error());
}

static bool at_keyword(const struct lexer *lexer)
{
    return lexer_at(lexer, "FILTER") || lexer_at(lexer, "LET") || lexer_at(lexer, "UNLESS") ||
           lexer_at(lexer, "ALL");
}

static hence_status parse_own_primary(void *context, struct expr *expr)
{
    struct rule_reader *self = context;
    struct token following;
    if (self->lexer->token.kind != TOKEN_WORD || parser_at_literal(self->parser) ||
        at_keyword(self->lexer)) {
        return STATUS_DECLINED;
    }
    TRY(lexer_peek(self->lexer, &following));
    if (!token_is(&following, "(")) {
        return take_name(self, expr);
    }
    const struct jena_builtin *builtin = jena_find(self->lexer->token.value);
    return builtin ? parse_builtin(self, builtin, expr) : STATUS_DECLINED;
}

static hence_status add_premise(struct rule_reader *self, struct ymris_pattern *pattern,
                                struct ymris_premise premise, const struct expr *terms,
                                size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(ARENA_PUSH(self->parser->arena, premise.terms, premise.term_count, terms[i]));
    }
    return ARENA_PUSH(self->parser->arena, pattern->items, pattern->count, premise);
}

static hence_status add_triple(struct rule_reader *self, struct ymris_pattern *pattern,
                               struct expr subject, struct expr predicate, struct expr object)
{
    const struct ymris_premise premise = {.offset = self->lexer->previous_end};
    return add_premise(self, pattern, premise, (const struct expr[]){subject, predicate, object},
                       3);
}

/* A bracket must touch an IRI to make it a call, since a list may follow a predicate. */
static hence_status see_call(struct rule_reader *self, bool *is_call)
{
    const struct token *token = &self->lexer->token;
    struct token following = {0};
    const bool is_word = token->kind == TOKEN_WORD && !parser_at_literal(self->parser) &&
                         !text_equal(token->value, TEXT("a"));
    if (is_word || parser_at_iri(self->parser)) {
        TRY(lexer_peek(self->lexer, &following));
    }
    *is_call = token_is(&following, "(") && (is_word || following.start == token->end);
    return HENCE_OK;
}

static hence_status parse_term(struct rule_reader *self, struct ymris_pattern *pattern,
                               struct expr *term);
static hence_status parse_properties(struct rule_reader *self, struct ymris_pattern *pattern,
                                     struct expr subject);

static hence_status parse_list(struct rule_reader *self, struct ymris_pattern *pattern,
                               struct expr *list)
{
    *list = constant_expr(ID_RDF_NIL);
    TRY(lexer_next(self->lexer));
    if (!lexer_at(self->lexer, ")")) {
        TRY(new_blank(self, list));
    }
    for (struct expr cell = *list; cell.kind == EXPR_VARIABLE;) {
        struct expr member;
        struct expr rest = constant_expr(ID_RDF_NIL);
        TRY(parse_term(self, pattern, &member));
        if (!lexer_at(self->lexer, ")")) {
            TRY(new_blank(self, &rest));
        }
        TRY(add_triple(self, pattern, cell, constant_expr(ID_RDF_FIRST), member));
        TRY(add_triple(self, pattern, cell, constant_expr(ID_RDF_REST), rest));
        cell = rest;
    }
    return lexer_next(self->lexer);
}

/* Brackets hold a computation if they can, and else a list. */
static hence_status parse_bracketed(struct rule_reader *self, struct ymris_pattern *pattern,
                                    struct expr *term)
{
    const struct lexer start = *self->lexer;
    const unsigned depth = self->parser->depth;
    const hence_status status = parse_expression(self, true, term);
    if (status == HENCE_OK ? term->kind == EXPR_CALL : status != HENCE_SYNTAX) {
        return status;
    }
    *self->lexer = start;
    self->parser->depth = depth;
    return parse_list(self, pattern, term);
}

static hence_status parse_nested(struct rule_reader *self, struct ymris_pattern *pattern,
                                 struct expr *term)
{
    if (lexer_at(self->lexer, "(")) {
        return parse_bracketed(self, pattern, term);
    }
    TRY(new_blank(self, term));
    TRY(lexer_next(self->lexer));
    if (!lexer_at(self->lexer, "]")) {
        TRY(parse_properties(self, pattern, *term));
    }
    return lexer_expect(self->lexer, "]");
}

static hence_status parse_term(struct rule_reader *self, struct ymris_pattern *pattern,
                               struct expr *term)
{
    struct lexer *lexer = self->lexer;
    bool is_call = false;
    *term = constant_expr(ID_RDF_TYPE);
    if (lexer_at(lexer, "(") || lexer_at(lexer, "[")) {
        TRY(parser_enter(self->parser));
        TRY(parse_nested(self, pattern, term));
        parser_leave(self->parser);
        return HENCE_OK;
    }
    if (lexer->token.kind == TOKEN_VARIABLE || lexer->token.kind == TOKEN_BLANK) {
        return take_name(self, term);
    }
    if (lexer->token.kind == TOKEN_WORD && text_equal(lexer->token.value, TEXT("a"))) {
        return lexer_next(lexer);
    }
    TRY(see_call(self, &is_call));
    if (is_call) {
        return parse_expression(self, true, term);
    }
    if (parser_at_iri(self->parser)) {
        return parser_iri(self->parser, &term->constant);
    }
    return parser_at_literal(self->parser) ? parser_literal(self->parser, &term->constant)
                                           : EXPECTED(lexer, "a variable, an IRI or a literal");
}

static hence_status parse_object(struct rule_reader *self, struct ymris_pattern *pattern,
                                 struct expr *object)
{
    struct lexer *lexer = self->lexer;
    const struct lexer start = *lexer;
    const size_t count = pattern->count;
    if (!lexer_at(lexer, "-")) {
        TRY(parse_term(self, pattern, object));
    }
    /* In ?n+1 the operator has been read as the number's sign. */
    const struct token *next = &lexer->token;
    const bool is_signed = next->kind >= TOKEN_INTEGER && next->kind <= TOKEN_DOUBLE &&
                           strchr("+-", lexer->source.data[next->start]);
    if (!is_signed && !lexer_at(lexer, "+") && !lexer_at(lexer, "-") && !lexer_at(lexer, "*") &&
        !lexer_at(lexer, "/")) {
        return HENCE_OK;
    }
    *lexer = start;
    pattern->count = count;
    return parse_expression(self, false, object);
}

static bool at_end_of_triples(const struct lexer *lexer)
{
    return lexer_at(lexer, ".") || lexer_at(lexer, "}") || lexer_at(lexer, "]") ||
           at_keyword(lexer);
}

static hence_status parse_properties(struct rule_reader *self, struct ymris_pattern *pattern,
                                     struct expr subject)
{
    struct lexer *lexer = self->lexer;
    for (bool more = true; more;) {
        struct expr predicate = constant_expr(ID_NONE);
        TRY(parser_at_iri(self->parser) ? parser_iri(self->parser, &predicate.constant)
                                        : parse_term(self, pattern, &predicate));
        for (bool another = true; another;) {
            struct expr object;
            TRY(parse_object(self, pattern, &object));
            TRY(add_triple(self, pattern, subject, predicate, object));
            TRY(lexer_accept(lexer, ",", &another));
        }
        more = lexer_at(lexer, ";");
        while (lexer_at(lexer, ";")) {
            TRY(lexer_next(lexer));
        }
        more &= !at_end_of_triples(lexer);
    }
    return HENCE_OK;
}

/* A call that stands alone is a condition, even among the conclusions. */
static hence_status parse_triples(struct rule_reader *self, struct ymris_pattern *pattern)
{
    struct lexer *lexer = self->lexer;
    const struct ymris_premise filter = {.kind = PREMISE_FILTER, .offset = lexer->token.start};
    const size_t count = pattern->count;
    struct expr subject;
    bool is_call = false;
    TRY(parse_term(self, pattern, &subject));
    TRY(see_call(self, &is_call));
    if (subject.kind == EXPR_CALL &&
        (is_call || at_end_of_triples(lexer) || lexer_at(lexer, ","))) {
        if (lexer_at(lexer, ",")) {
            TRY(lexer_next(lexer));
        }
        return add_premise(self,
                           pattern == &self->rule->conclusions ? &self->rule->premises : pattern,
                           filter, &subject, 1);
    }
    if (pattern->count == count || !at_end_of_triples(lexer)) {
        TRY(parse_properties(self, pattern, subject));
    }
    for (size_t i = count; i < pattern->count; i++) {
        pattern->items[i].offset = filter.offset;
    }
    TRY(see_call(self, &is_call));
    return is_call || at_end_of_triples(lexer) ? HENCE_OK : EXPECTED(lexer, "'.' or '}'");
}

static hence_status parse_pattern(struct rule_reader *self, struct ymris_pattern *pattern);

static hence_status parse_let(struct rule_reader *self, struct expr terms[static 2])
{
    struct lexer *lexer = self->lexer;
    bool bracketed = false;
    TRY(lexer_accept(lexer, "(", &bracketed));
    TRY(lexer->token.kind == TOKEN_VARIABLE || lexer->token.kind == TOKEN_WORD
            ? take_name(self, &terms[0])
            : EXPECTED(lexer, "the variable to define"));
    TRY(lexer_expect(lexer, "="));
    TRY(parse_expression(self, false, &terms[1]));
    return bracketed ? lexer_expect(lexer, ")") : HENCE_OK;
}

static hence_status parse_unless(struct rule_reader *self, struct ymris_premise *premise)
{
    static const char *const views[] = {
        [VIEW_GIVEN] = "GIVEN", [VIEW_ALREADY] = "ALREADY", [VIEW_DERIVED] = "DERIVED"};
    for (premise->view = VIEW_GIVEN; premise->view <= VIEW_DERIVED; premise->view++) {
        if (lexer_at(self->lexer, views[premise->view])) {
            TRY(lexer_next(self->lexer));
            return parse_pattern(self, &premise->pattern);
        }
    }
    return EXPECTED(self->lexer, "GIVEN, ALREADY or DERIVED");
}

static hence_status parse_all(struct rule_reader *self, struct ymris_premise *premise)
{
    struct lexer *lexer = self->lexer;
    bool dotted = false;
    TRY(lexer_accept(lexer, "DISTINCT", &premise->distinct));
    do {
        struct expr variable;
        TRY(lexer->token.kind == TOKEN_VARIABLE ? take_name(self, &variable)
                                                : EXPECTED(lexer, "the variable to collect"));
        TRY(ARENA_PUSH(self->parser->arena, premise->terms, premise->term_count, variable));
        if (lexer_at(lexer, ",")) {
            TRY(lexer_next(lexer));
        }
    } while (lexer->token.kind == TOKEN_VARIABLE);
    TRY(lexer_accept(lexer, ".", &dotted));
    return parse_pattern(self, &premise->pattern);
}

static hence_status parse_keyword(struct rule_reader *self, struct ymris_pattern *pattern)
{
    const struct token keyword = self->lexer->token;
    struct ymris_premise premise = {.kind = PREMISE_FILTER, .offset = keyword.start};
    struct expr terms[2];
    size_t count = 0;
    if (pattern == &self->rule->conclusions) {
        return SYNTAX_ERROR(self->lexer, "%.*s belongs among the premises",
                            TEXT_SHOWN(keyword.value));
    }
    TRY(lexer_next(self->lexer));
    if (token_is(&keyword, "FILTER")) {
        TRY(parse_expression(self, false, &terms[count++]));
    } else if (token_is(&keyword, "LET")) {
        premise.kind = PREMISE_LET;
        count = 2;
        TRY(parse_let(self, terms));
    } else {
        premise.kind = token_is(&keyword, "ALL") ? PREMISE_ALL : PREMISE_UNLESS;
        TRY(premise.kind == PREMISE_ALL ? parse_all(self, &premise) : parse_unless(self, &premise));
    }
    return add_premise(self, pattern, premise, terms, count);
}

static hence_status parse_pattern(struct rule_reader *self, struct ymris_pattern *pattern)
{
    struct lexer *lexer = self->lexer;
    if (self->parser->depth >= MAX_NESTING / 4) {
        return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                          "patterns are nested more than the limit of %d levels", MAX_NESTING / 4);
    }
    TRY(parser_enter(self->parser));
    TRY(lexer_expect(lexer, "{"));
    while (!lexer_at(lexer, "}")) {
        TRY(at_keyword(lexer) ? parse_keyword(self, pattern) : parse_triples(self, pattern));
        if (lexer_at(lexer, ".")) {
            TRY(lexer_next(lexer));
        }
    }
    parser_leave(self->parser);
    return lexer_next(lexer);
}

hence_status ymris_parse_rule(struct ymris_file *file, struct ymris_rule *rule)
{
    struct parser *parser = &file->parser;
    struct rule_reader reader = {.parser = parser, .lexer = &parser->lexer, .rule = rule};
    reader.scope = (struct expr_scope){.variable = find_variable,
                                       .primary = parse_own_primary,
                                       .context = &reader,
                                       .in_rule = true,
                                       .any_function = file->any_function};
    /* The limit on patterns does not count the brackets of a RUN around the rule. */
    const unsigned depth = parser->depth;
    parser->depth = 0;
    TRY(parse_pattern(&reader, &rule->premises));
    TRY(lexer_expect(reader.lexer, "=>"));
    reader.first_blank = rule->name_count;
    TRY(parse_pattern(&reader, &rule->conclusions));
    parser->depth = depth;
    return HENCE_OK;
}
