/* Skips a program's malformed facts and rules. */
#include "reasoner/languages/common/malformed.h"
#include "reasoner/languages/nemo/nemo.h"
#include "reasoner/languages/nemo/syntax.h"

static size_t iri_end(struct text source, size_t start)
{
    size_t end = start + 1;
    while (end < source.size && (uint8_t)source.data[end] > ' ' && source.data[end] != '<') {
        if (source.data[end++] == '>') {
            return end;
        }
    }
    return start + 1;
}

/* The parser reads IRIs and format strings by itself; here they are single tokens. A string that
 * spans lines is taken for one whose closing quote is missing. */
static hence_status resume(struct lexer *lexer, size_t offset)
{
    struct token *token = &lexer->token;
    TRY(nemo_lexer_resume(lexer, offset));
    const size_t start = token->start;
    if (token->kind == TOKEN_SYMBOL && token->value.data[0] == '<') {
        token->end = iri_end(lexer->source, start);
    } else if (token->kind == TOKEN_SYMBOL && text_starts(token->value, TEXT("f\""))) {
        token->end = start + 1;
    } else if (token->kind == TOKEN_STRING && token->value.data == lexer->source.data + start + 1 &&
               memchr(token->value.data, '\n', token->value.size)) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, start, "this string is never closed");
    }
    return HENCE_OK;
}

static hence_status parse(struct parser *parser, size_t start, size_t *end)
{
    struct nemo_statement statement;
    TRY(nemo_lexer_resume(&parser->lexer, start));
    TRY(nemo_parse_statement(parser, &statement));
    for (size_t i = 0; statement.kind <= NEMO_RULE && i < statement.heads.count; i++) {
        const struct nemo_node *head = &statement.heads.children[i];
        if (head->kind != NEMO_APPLICATION) {
            return LEXER_FAIL(HENCE_SYNTAX, &parser->lexer, head->offset,
                              "expected an atom such as p(?x)");
        }
    }
    *end = parser->lexer.previous_end;
    return HENCE_OK;
}

hence_status nemo_skip_malformed(struct loader *loader, struct buffer *source)
{
    static const struct statement_syntax syntax = {"@", resume, parse};
    struct arena arena = {0};
    struct parser parser = {.txn = loader->txn, .prefixes = &loader->prefixes, .arena = &arena};
    loader->comment_mark = "%";
    hence_status status = nemo_lexer_start(&parser.lexer, loader->name, TEXT(""));
    if (status == HENCE_OK) {
        status = blank_malformed(loader, &syntax, &parser, source);
    }
    parser_free(&parser);
    arena_free(&arena);
    return status;
}
