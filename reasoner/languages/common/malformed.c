#include "reasoner/languages/common/malformed.h"

#include "storage/formats/io/position.h"

struct blanking {
    struct loader *loader;
    const struct statement_syntax *syntax;
    struct parser *parser;
    struct lexer whole; /* Its lines are counted up to the current statement. */
    struct buffer out;
    size_t copied; /* How much of the source `out` stands for. */
};

bool skip_unreadable_token(const struct lexer *lexer, size_t *end)
{
    const struct text source = lexer->source;
    char last = 0;
    for (*end = lexer->token.start; *end < source.size && !is_line_end(source.data[*end]); ++*end) {
        last = (char)((uint8_t)source.data[*end] > ' ' ? source.data[*end] : last);
    }
    return last == '.';
}

/* Only a dot that stands apart from the next token is trusted to end a malformed statement. */
static hence_status find_end(const struct blanking *self, size_t start, size_t *end)
{
    struct lexer lexer = self->whole;
    bool after_dot = false;
    for (*end = start;;) {
        /* A comment that is never closed leaves no token. */
        lexer.token.start = SIZE_MAX;
        const hence_status status = self->syntax->resume(&lexer, *end);
        if (after_dot && lexer.token.start > *end) {
            return HENCE_OK;
        }
        if (status != HENCE_SYNTAX || lexer.token.start == SIZE_MAX) {
            TRY(status);
        }
        if (status == HENCE_OK && lexer.token.kind == TOKEN_END) {
            return HENCE_OK;
        }
        *end = lexer.token.end;
        after_dot = status == HENCE_OK ? lexer_at(&lexer, ".") : skip_unreadable_token(&lexer, end);
    }
}

static hence_status parse_up_to(struct blanking *self, size_t start, size_t limit, size_t *end)
{
    struct parser *parser = self->parser;
    arena_reset(parser->arena);
    parser->depth = 0;
    parser->lexer = self->whole;
    parser->lexer.source.size = limit;
    return self->syntax->parse(parser, start, end);
}

static hence_status blank(struct blanking *self, size_t start, size_t end)
{
    const char *source = self->whole.source.data;
    buffer_add(&self->out, source + self->copied, start - self->copied);
    for (size_t i = start; i < end; i++) {
        const bool continues_character = ((uint8_t)source[i] & 0xC0) == 0x80;
        if (!continues_character) {
            buffer_char(&self->out, (char)(is_line_end(source[i]) ? source[i] : ' '));
        }
    }
    self->copied = end;
    TRY(buffer_status(&self->out));
    return loader_reject(self->loader, (struct text){source + start, end - start});
}

/* Moves `*offset` past one statement, or gives HENCE_END. */
static hence_status check_statement(struct blanking *self, size_t *offset)
{
    const struct text source = self->whole.source;
    TRY(control_check(&self->loader->txn->control));
    (void)lexer_line(&self->whole, *offset);
    struct lexer first = self->whole;
    first.token.start = SIZE_MAX;
    hence_status status = self->syntax->resume(&first, *offset);
    const size_t start = first.token.start;
    if (status != HENCE_SYNTAX || start == SIZE_MAX) {
        TRY(status);
    }
    if (start == source.size) {
        return HENCE_END;
    }
    status = parse_up_to(self, start, source.size, offset);
    self->whole.latest_run = self->parser->lexer.latest_run;
    if (status != HENCE_SYNTAX) {
        return status;
    }
    /* The fault may have been found in the text that follows, or may even lie there. */
    size_t end = 0;
    TRY(find_end(self, start, &end));
    status = parse_up_to(self, start, end, offset);
    if (status != HENCE_SYNTAX ||
        text_starts(text_after(source, start), text_of(self->syntax->directive_mark))) {
        return status;
    }
    *offset = end;
    return blank(self, start, end);
}

hence_status blank_malformed(struct loader *loader, const struct statement_syntax *syntax,
                             struct parser *parser, struct buffer *source)
{
    struct blanking self = {
        .loader = loader, .syntax = syntax, .parser = parser, .whole = parser->lexer};
    self.whole.source = buffer_view(source);
    /* The reader proper refuses such a text, and names the remedy. */
    if (utf8_valid_prefix(self.whole.source) < source->size) {
        return HENCE_OK;
    }
    hence_status status = HENCE_OK;
    for (size_t offset = 0; status == HENCE_OK;) {
        status = check_statement(&self, &offset);
    }
    if (status == HENCE_END && self.copied) {
        buffer_text(&self.out, text_after(self.whole.source, self.copied));
        const struct buffer original = *source;
        *source = self.out;
        self.out = original;
        status = buffer_status(source);
    }
    buffer_free(&self.out);
    return status_finished(status);
}
