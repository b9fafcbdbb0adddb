/* Triples with their abbreviations, in patterns and in templates. */
#include "reasoner/languages/sparql/syntax/grammar.h"

struct verb {
    struct argument term;
    struct path *path; /* In its place, if not null. */
};

static hence_status read_node(struct sparql_parser *parser, const struct triple_target *target,
                              struct argument *node, bool *has_triples);

static hence_status emit(struct sparql_parser *parser, const struct triple_target *target,
                         struct argument subject, struct verb verb, struct argument object)
{
    struct arena *arena = parser->parser.arena;
    if (target->use == USE_PATTERN) {
        TRY(builder_match_any_case(parser, target->builder, &object));
    }
    const struct argument triple[] = {subject, verb.term, object};
    if (target->use == USE_PATTERN) {
        return verb.path ? builder_add_path(parser, target->builder, subject, verb.path, object)
                         : builder_add_triple(parser, target->builder, triple);
    }
    struct atom atom;
    TRY(atom_of_triple(arena, triple, target->graph, &atom));
    return ARENA_PUSH(arena, target->output->atoms, target->output->count, atom);
}

bool grammar_at_type(const struct sparql_parser *parser)
{
    const struct token *token = &parser->parser.lexer.token;
    return token->kind == TOKEN_WORD && text_equal(token->value, TEXT("a"));
}

static bool at_verb(const struct sparql_parser *parser)
{
    return grammar_at_variable(parser) || parser_at_iri(&parser->parser) ||
           grammar_at_type(parser) || grammar_at(parser, "^") || grammar_at(parser, "!") ||
           grammar_at(parser, "(");
}

static hence_status read_verb(struct sparql_parser *parser, const struct triple_target *target,
                              struct verb *verb)
{
    struct lexer *lexer = grammar_lexer(parser);
    *verb = (struct verb){.term = constant_argument(ID_RDF_TYPE)};
    if (target->use == USE_PATTERN && !grammar_at_variable(parser)) {
        return grammar_path(parser, &verb->path);
    }
    if (grammar_at_type(parser)) {
        return lexer_next(lexer);
    }
    return grammar_at_variable(parser) || parser_at_iri(&parser->parser)
               ? grammar_term(parser, target, &verb->term)
               : EXPECTED(lexer, "a predicate");
}

static hence_status read_properties(struct sparql_parser *parser,
                                    const struct triple_target *target, struct argument subject)
{
    struct lexer *lexer = grammar_lexer(parser);
    for (bool more = true; more;) {
        struct verb verb;
        TRY(read_verb(parser, target, &verb));
        while (more) {
            struct argument object;
            bool has_triples = false;
            TRY(read_node(parser, target, &object, &has_triples));
            TRY(emit(parser, target, subject, verb, object));
            TRY(lexer_accept(lexer, ",", &more));
        }
        while (lexer_at(lexer, ";")) {
            TRY(lexer_next(lexer));
            more = at_verb(parser);
        }
    }
    return control_check(&parser->parser.txn->control);
}

static hence_status read_collection(struct sparql_parser *parser,
                                    const struct triple_target *target, struct argument *head)
{
    const struct verb first = {.term = constant_argument(ID_RDF_FIRST)};
    const struct verb rest = {.term = constant_argument(ID_RDF_REST)};
    TRY(grammar_new_blank(parser, target, head));
    for (struct argument cell = *head; cell.constant != ID_RDF_NIL;) {
        struct argument item;
        struct argument next = constant_argument(ID_RDF_NIL);
        bool has_triples = false;
        TRY(read_node(parser, target, &item, &has_triples));
        TRY(emit(parser, target, cell, first, item));
        if (!grammar_at(parser, ")")) {
            TRY(grammar_new_blank(parser, target, &next));
        }
        TRY(emit(parser, target, cell, rest, next));
        cell = next;
    }
    return HENCE_OK;
}

static hence_status read_node(struct sparql_parser *parser, const struct triple_target *target,
                              struct argument *node, bool *has_triples)
{
    struct lexer *lexer = grammar_lexer(parser);
    const bool is_list = lexer_at(lexer, "(");
    if (!is_list && !lexer_at(lexer, "[")) {
        return grammar_term(parser, target, node);
    }
    const char *close = is_list ? ")" : "]";
    *node = constant_argument(ID_RDF_NIL);
    TRY(parser_enter(&parser->parser));
    if (!is_list) {
        TRY(grammar_new_blank(parser, target, node));
    }
    TRY(lexer_next(lexer));
    *has_triples = !lexer_at(lexer, close);
    if (*has_triples) {
        TRY(is_list ? read_collection(parser, target, node)
                    : read_properties(parser, target, *node));
    }
    parser_leave(&parser->parser);
    return lexer_expect(lexer, close);
}

static bool grammar_at_triples(const struct sparql_parser *parser)
{
    return grammar_at_variable(parser) || parser->parser.lexer.token.kind == TOKEN_BLANK ||
           parser_at_iri(&parser->parser) || parser_at_literal(&parser->parser) ||
           grammar_at(parser, "[") || grammar_at(parser, "(");
}

hence_status grammar_triples(struct sparql_parser *parser, const struct triple_target *target)
{
    struct lexer *lexer = grammar_lexer(parser);
    for (bool more = true; grammar_at_triples(parser);) {
        struct argument subject;
        bool has_triples = false;
        if (!more) {
            TRY(EXPECTED(lexer, "'.' between triples"));
        }
        if (target->use == USE_INSERT_DATA && parser_at_literal(&parser->parser)) {
            return SYNTAX_ERROR(lexer, "a literal cannot be a subject");
        }
        TRY(read_node(parser, target, &subject, &has_triples));
        if (!has_triples || at_verb(parser)) {
            TRY(read_properties(parser, target, subject));
        }
        TRY(lexer_accept(lexer, ".", &more));
    }
    return HENCE_OK;
}

hence_status grammar_template(struct sparql_parser *parser, struct triple_target target, bool quads)
{
    struct lexer *lexer = grammar_lexer(parser);
    target.block = target.block ? target.block : ++parser->block_count;
    TRY(lexer_expect(lexer, "{"));
    TRY(grammar_triples(parser, &target));
    while (quads && lexer_at(lexer, "GRAPH")) {
        struct argument graph;
        struct triple_target inner = target;
        bool dotted = false;
        inner.graph = &graph;
        TRY(lexer_next(lexer));
        TRY(grammar_at_variable(parser) ? grammar_term(parser, &target, &graph)
                                        : grammar_variable_or_iri(parser, &graph));
        TRY(grammar_template(parser, inner, false));
        TRY(lexer_accept(lexer, ".", &dotted));
        TRY(grammar_triples(parser, &target));
    }
    return lexer_expect(lexer, "}");
}
