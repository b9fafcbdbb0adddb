/* Variables, blank nodes and other single terms. */
#include "reasoner/languages/sparql/syntax/grammar.h"

static hence_status add_variable(struct sparql_parser *parser, struct text name, uint32_t *variable)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct variable_names *variables = &parser->variables;
    if (variables->count == MAX_RULE_VARIABLES) {
        return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                          "a query may have at most %d variables, blank nodes and path steps",
                          MAX_RULE_VARIABLES);
    }
    *variable = variables->count;
    TRY(text_copy(parser->parser.arena, name, &name));
    return ARENA_PUSH(parser->parser.arena, variables->names, variables->count, name);
}

static hence_status find_in_scope(struct sparql_parser *parser, struct textmap *map, uint64_t scope,
                                  struct text name, size_t *number)
{
    parser->key.size = 0;
    buffer_varint(&parser->key, scope);
    buffer_text(&parser->key, name);
    TRY(buffer_status(&parser->key));
    return textmap_add(map, buffer_view(&parser->key), number);
}

hence_status grammar_named_variable(struct sparql_parser *parser, struct text name,
                                    uint32_t *variable)
{
    size_t number = 0;
    TRY(find_in_scope(parser, &parser->variable_numbers, parser->scope, name, &number));
    uint64_t *known = &parser->variable_numbers.entries.items[number].value;
    *variable = (uint32_t)(*known - 1);
    if (!*known) {
        TRY(add_variable(parser, name, variable));
    }
    *known = *variable + 1;
    return HENCE_OK;
}

hence_status grammar_fresh_variable(struct sparql_parser *parser, struct argument *variable)
{
    *variable = (struct argument){0};
    return add_variable(parser, TEXT(""), &variable->variable);
}

hence_status grammar_variable(struct sparql_parser *parser, uint32_t *variable)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(grammar_at_variable(parser) ? grammar_named_variable(parser, lexer->token.value, variable)
                                    : EXPECTED(lexer, "a variable"));
    return lexer_next(lexer);
}

hence_status grammar_variable_or_iri(struct sparql_parser *parser, struct argument *term)
{
    *term = (struct argument){0};
    if (grammar_at_variable(parser)) {
        return grammar_variable(parser, &term->variable);
    }
    return parser_at_iri(&parser->parser) ? parser_iri(&parser->parser, &term->constant)
                                          : EXPECTED(grammar_lexer(parser), "a variable or an IRI");
}

hence_status grammar_new_blank(struct sparql_parser *parser, const struct triple_target *target,
                               struct argument *node)
{
    if (target->use == USE_DELETE || target->use == USE_DELETE_DATA) {
        return SYNTAX_ERROR(grammar_lexer(parser),
                            "DELETE cannot name a blank node; match it with a variable");
    }
    if (target->use == USE_INSERT_DATA) {
        *node = constant_argument(dictionary_new_blank(parser->parser.txn));
        return HENCE_OK;
    }
    TRY(grammar_fresh_variable(parser, node));
    if (target->use == USE_INSERT) {
        struct variable_list *blanks = &target->output->blanks;
        TRY(ARENA_PUSH(parser->parser.arena, blanks->slots, blanks->count, node->variable));
    }
    return HENCE_OK;
}

static hence_status read_label(struct sparql_parser *parser, const struct triple_target *target,
                               struct argument *node)
{
    struct lexer *lexer = grammar_lexer(parser);
    /* A template's labels are its own. Others must be unique in the request. */
    const bool in_request = target->use == USE_PATTERN || target->use == USE_INSERT_DATA;
    size_t number = 0;
    TRY(find_in_scope(parser, &parser->label_numbers, in_request ? 0 : target->block,
                      lexer->token.value, &number));
    if (number == parser->labels.count) {
        TRY(grammar_new_blank(parser, target, node));
        TRY(VECTOR_PUSH(parser->labels, (struct label){target->block, *node}));
    }
    if (parser->labels.items[number].block != target->block) {
        return SYNTAX_ERROR(lexer, "_:%.*s is used in another basic graph pattern or operation",
                            TEXT_SHOWN(lexer->token.value));
    }
    *node = parser->labels.items[number].node;
    return lexer_next(lexer);
}

hence_status grammar_term(struct sparql_parser *parser, const struct triple_target *target,
                          struct argument *term)
{
    struct lexer *lexer = grammar_lexer(parser);
    *term = (struct argument){0};
    if (grammar_at_variable(parser) && target->use >= USE_INSERT_DATA) {
        return SYNTAX_ERROR(lexer, "DATA cannot hold a variable");
    }
    if (lexer->token.kind == TOKEN_BLANK) {
        return read_label(parser, target, term);
    }
    if (grammar_at_variable(parser) || parser_at_iri(&parser->parser)) {
        return grammar_variable_or_iri(parser, term);
    }
    return parser_at_literal(&parser->parser) ? parser_literal(&parser->parser, &term->constant)
                                              : EXPECTED(lexer, "a variable or an RDF term");
}

hence_status grammar_prologue(struct sparql_parser *parser)
{
    for (bool found = true; found;) {
        TRY(parser_directive(&parser->parser, false, &found));
    }
    return HENCE_OK;
}
