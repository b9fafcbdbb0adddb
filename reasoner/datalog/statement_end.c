#include "reasoner/datalog/statement_end.h"

#include "storage/input/position.h"

static bool starts_directive(const struct token *token)
{
    return (token->kind == TOKEN_WORD || token->kind == TOKEN_AT) &&
           (text_equal_folded(token->value, TEXT("prefix")) ||
            text_equal_folded(token->value, TEXT("base")));
}

/* A token that cannot be read takes the rest of its line. Says whether that ends with a dot. */
static bool skip_line(const struct lexer *lexer, size_t *end)
{
    const struct text source = lexer->source;
    char last = 0;
    for (*end = lexer->token.start; *end < source.size && !is_line_end(source.data[*end]); ++*end) {
        last = (char)((uint8_t)source.data[*end] > ' ' ? source.data[*end] : last);
    }
    return last == '.';
}

hence_status find_statement(struct lexer *lexer, size_t offset, size_t *start, size_t *end)
{
    bool directive = false;
    bool complete = false; /* A directive, which needs no dot. */
    *start = *end = offset;
    for (bool first = true;; first = false) {
        const hence_status status = lexer_resume(lexer, *end);
        TRY(status == HENCE_SYNTAX ? HENCE_OK : status);
        const bool is_dot = status == HENCE_OK && lexer_at(lexer, ".");
        if ((status == HENCE_OK && lexer->token.kind == TOKEN_END) || (complete && !is_dot)) {
            return HENCE_OK;
        }
        *start = first ? lexer->token.start : *start;
        *end = lexer->token.end;
        if (status == HENCE_OK ? is_dot : skip_line(lexer, end)) {
            return HENCE_OK;
        }
        directive |= first && starts_directive(&lexer->token);
        complete = directive && lexer->token.kind == TOKEN_IRI;
    }
}
