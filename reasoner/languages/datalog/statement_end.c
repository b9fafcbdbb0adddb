#include "reasoner/languages/datalog/statement_end.h"

#include "reasoner/languages/common/malformed.h"

static bool starts_directive(const struct token *token)
{
    return (token->kind == TOKEN_WORD || token->kind == TOKEN_AT) &&
           (text_equal_folded(token->value, TEXT("prefix")) ||
            text_equal_folded(token->value, TEXT("base")));
}

hence_status find_statement(struct lexer *lexer, size_t offset, size_t *start, size_t *end)
{
    bool directive = false;
    bool complete = false; /* A directive, which needs no dot. */
    *start = *end = offset;
    for (bool first = true;; first = false) {
        const hence_status status = lexer_resume(lexer, *end);
        if (status != HENCE_SYNTAX) {
            TRY(status);
        }
        const bool is_dot = status == HENCE_OK && lexer_at(lexer, ".");
        if ((status == HENCE_OK && lexer->token.kind == TOKEN_END) || (complete && !is_dot)) {
            return HENCE_OK;
        }
        *start = first ? lexer->token.start : *start;
        *end = lexer->token.end;
        if (status == HENCE_OK ? is_dot : skip_unreadable_token(lexer, end)) {
            return HENCE_OK;
        }
        directive |= first && starts_directive(&lexer->token);
        complete = directive && lexer->token.kind == TOKEN_IRI;
    }
}
