#include "reasoner/languages/common/parser.h"

#include "storage/values/iri.h"

static const char *const sparql_symbols[] = {"^^", "&&", "||", "!=", "<=", ">=", NULL};

const struct dialect sparql_dialect = {.line_comment = "#", .symbols = sparql_symbols};

hence_status parser_start(struct parser *parser, const struct dialect *dialect, const char *name,
                          struct text source, struct prefixes *prefixes, struct arena *arena)
{
    *parser = (struct parser){.txn = prefixes->txn, .prefixes = prefixes, .arena = arena};
    return lexer_start(&parser->lexer, dialect, name, source, arena);
}

void parser_free(struct parser *parser)
{
    buffer_free(&parser->scratch);
}

hence_status parser_enter(struct parser *parser)
{
    if (++parser->depth > MAX_NESTING) {
        return LEXER_FAIL(HENCE_LIMIT, &parser->lexer, parser->lexer.token.start,
                          "nested more than the limit of %d levels", MAX_NESTING);
    }
    return control_check(&parser->txn->control);
}

bool parser_at_literal(const struct parser *parser)
{
    const struct lexer *lexer = &parser->lexer;
    const enum token_kind kind = lexer->token.kind;
    return kind == TOKEN_STRING || kind == TOKEN_INTEGER || kind == TOKEN_DECIMAL ||
           kind == TOKEN_DOUBLE || lexer_at(lexer, "true") || lexer_at(lexer, "false");
}

hence_status parser_iri_text(struct parser *parser, struct text *iri)
{
    struct lexer *lexer = &parser->lexer;
    const struct token *token = &lexer->token;
    parser->scratch.size = 0;
    if (token->kind == TOKEN_IRI) {
        iri_resolve(parser->prefixes->base, token->value, &parser->scratch);
    } else if (token->kind == TOKEN_PNAME) {
        struct text start;
        const hence_status status = prefixes_find(parser->prefixes, token->prefix, &start);
        if (status == STATUS_ABSENT) {
            return SYNTAX_ERROR(lexer, "the prefix '%.*s:' is not declared; add PREFIX %.*s: <...>",
                                TEXT_SHOWN(token->prefix), TEXT_SHOWN(token->prefix));
        }
        TRY(status);
        buffer_text(&parser->scratch, start);
        buffer_text(&parser->scratch, token->value);
    } else {
        return EXPECTED(lexer, "an IRI");
    }
    TRY(buffer_status(&parser->scratch));
    *iri = buffer_view(&parser->scratch);
    return lexer_next(lexer);
}

hence_status parser_iri(struct parser *parser, term_id *id)
{
    struct text iri;
    TRY(parser_iri_text(parser, &iri));
    return dictionary_iri(&parser->txn->reader, iri, id);
}

static hence_status read_annotation(struct parser *parser, struct term *term)
{
    struct lexer *lexer = &parser->lexer;
    if (lexer->token.kind == TOKEN_AT) {
        *term = term_tagged(term->text, lexer->token.value);
        return lexer_next(lexer);
    }
    bool typed = false;
    TRY(lexer_accept(lexer, "^^", &typed));
    return typed ? parser_iri(parser, &term->datatype) : HENCE_OK;
}

hence_status parser_literal(struct parser *parser, term_id *id)
{
    static const term_id datatypes[] = {[TOKEN_STRING] = ID_XSD_STRING,
                                        [TOKEN_INTEGER] = ID_XSD_INTEGER,
                                        [TOKEN_DECIMAL] = ID_XSD_DECIMAL,
                                        [TOKEN_DOUBLE] = ID_XSD_DOUBLE};
    struct lexer *lexer = &parser->lexer;
    if (!parser_at_literal(parser)) {
        return EXPECTED(lexer, "a literal");
    }
    const struct token token = lexer->token;
    TRY(lexer_next(lexer));
    if (token.kind == TOKEN_WORD) {
        *id = id_boolean(token_is(&token, "true"));
        return HENCE_OK;
    }
    struct term term = term_literal(token.value, datatypes[token.kind]);
    if (token.kind == TOKEN_STRING) {
        TRY(read_annotation(parser, &term));
    }
    return dictionary_add(&parser->txn->reader, &term, id);
}

hence_status parser_directive(struct parser *parser, bool turtle_style, bool *found)
{
    struct lexer *lexer = &parser->lexer;
    const struct token keyword = lexer->token;
    const bool is_base = text_equal_folded(keyword.value, TEXT("base"));
    *found = (keyword.kind == TOKEN_WORD || (turtle_style && keyword.kind == TOKEN_AT)) &&
             (is_base || text_equal_folded(keyword.value, TEXT("prefix")));
    if (!*found) {
        return HENCE_OK;
    }
    TRY(lexer_next(lexer));
    const struct token name = lexer->token;
    if (!is_base) {
        TRY(name.kind == TOKEN_PNAME && name.value.size == 0
                ? lexer_next(lexer)
                : EXPECTED(lexer, "a prefix that ends with a colon"));
    }
    struct text iri;
    TRY(lexer->token.kind == TOKEN_IRI ? parser_iri_text(parser, &iri)
                                       : EXPECTED(lexer, "an IRI in angle brackets"));
    TRY(is_base ? prefixes_set_base(parser->prefixes, iri)
                : prefixes_declare(parser->prefixes, name.prefix, iri));
    bool dotted = false;
    return turtle_style ? lexer_accept(lexer, ".", &dotted) : HENCE_OK;
}
