/* Nemo's tokens. */
#include "reasoner/languages/nemo/syntax.h"
#include "storage/values/names.h"

static char peek(struct text source, size_t at)
{
    return (char)(at < source.size ? source.data[at] : 0);
}

static bool has(struct text source, size_t at, const char *string)
{
    return peek(source, at) == string[0] && text_starts(text_after(source, at), text_of(string));
}

static size_t past_digits(struct text source, size_t at)
{
    while (is_digit((unsigned char)peek(source, at))) {
        at++;
    }
    return at;
}

/* A hyphen is a minus, except inside the local part of a prefixed name. */
static size_t past_name_characters(struct text source, size_t at, bool hyphens)
{
    for (size_t end = at;;) {
        uint32_t code_point = 0;
        at += utf8_decode(text_after(source, at), &code_point);
        if (code_point == '-' ? !hyphens : code_point != '%' && !is_name_character(code_point)) {
            return end;
        }
        end = code_point == '-' ? end : at;
    }
}

size_t nemo_name_end(struct text source, size_t start)
{
    uint32_t first = 0;
    return utf8_decode(text_after(source, start), &first) && is_name_base(first)
               ? past_name_characters(source, start, false)
               : start;
}

static hence_status skip_layout(struct lexer *lexer, size_t *at)
{
    const struct text source = lexer->source;
    while (*at < source.size) {
        const char byte = source.data[*at];
        if (byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r') {
            ++*at;
        } else if (has(source, *at, BYTE_ORDER_MARK)) {
            *at += sizeof BYTE_ORDER_MARK - 1;
        } else if (byte == '%') {
            while (*at < source.size && source.data[*at] != '\n' && source.data[*at] != '\r') {
                ++*at;
            }
        } else if (has(source, *at, "/*")) {
            const char *close = memmem(source.data + *at + 2, source.size - *at - 2, "*/", 2);
            if (!close) {
                return LEXER_FAIL(HENCE_SYNTAX, lexer, *at, "this comment is never closed");
            }
            *at = (size_t)(close - source.data) + 2;
        } else {
            break;
        }
    }
    return HENCE_OK;
}

static void set_token(struct lexer *lexer, enum token_kind kind, size_t value_start, size_t end)
{
    lexer->token.kind = kind;
    lexer->token.value = (struct text){lexer->source.data + value_start, end - value_start};
    lexer->token.end = end;
}

/* The token's `prefix` is the language tag. */
static hence_status read_string(struct lexer *lexer, size_t start)
{
    const struct text source = lexer->source;
    const size_t marks = has(source, start, "\"\"\"") ? 3 : 1;
    const size_t first = start + marks;
    const char *close = memmem(source.data + first, source.size - first, "\"\"\"", marks);
    if (!close) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, start, "this string is never closed");
    }
    size_t last = (size_t)(close - source.data);
    while (marks == 3 && peek(source, last + marks) == '"') {
        last++;
    }
    set_token(lexer, TOKEN_STRING, first, last);
    size_t end = last + marks;
    if (peek(source, end) == '@' && is_ascii_letter((unsigned char)peek(source, end + 1))) {
        const size_t tag = end + 1;
        end = past_name_characters(source, tag, true);
        lexer->token.prefix = (struct text){source.data + tag, end - tag};
    }
    lexer->token.end = end;
    return HENCE_OK;
}

static size_t number_end(struct text source, size_t start)
{
    if (has(source, start, "0x") || has(source, start, "0o") || has(source, start, "0b")) {
        size_t end = start + 2;
        while (hex_value(peek(source, end)) >= 0) {
            end++;
        }
        return end;
    }
    size_t end = past_digits(source, start);
    if (peek(source, end) == '.' && past_digits(source, end + 1) > end + 1) {
        end = past_digits(source, end + 1);
    }
    if ((peek(source, end) | 0x20) == 'e') {
        const size_t digits = end + 1 + (has(source, end + 1, "-") || has(source, end + 1, "+"));
        end = past_digits(source, digits) > digits ? past_digits(source, digits) : end;
    }
    const int marker = peek(source, end) | 0x20;
    return end + (marker == 'f' || marker == 'd');
}

static bool read_name(struct lexer *lexer, size_t start)
{
    const struct text source = lexer->source;
    const size_t end = nemo_name_end(source, start);
    if (peek(source, end) == ':' && peek(source, end + 1) != '-') {
        set_token(lexer, TOKEN_PNAME, end + 1, past_name_characters(source, end + 1, true));
        lexer->token.prefix = (struct text){source.data + start, end - start};
        return true;
    }
    set_token(lexer, TOKEN_WORD, start, end);
    return end > start;
}

/* A variable's `prefix` is its mark. */
static bool read_marked(struct lexer *lexer, size_t start)
{
    const struct text source = lexer->source;
    const char mark = source.data[start];
    const size_t first = start + 1 + has(source, start, "_:");
    if ((first == start + 1 && mark != '?' && mark != '!' && mark != '$' && mark != '@') ||
        peek(source, first) == '%') {
        return false;
    }
    const size_t end = past_name_characters(source, first, false);
    const enum token_kind kind = mark == '@' ? TOKEN_AT : TOKEN_VARIABLE;
    set_token(lexer, mark == '_' ? TOKEN_BLANK : kind, first, end);
    lexer->token.prefix = (struct text){source.data + start, 1};
    return end > first;
}

static bool read_long_symbol(struct lexer *lexer, size_t start)
{
    static const char *const symbols[] = {":-", "^^", "!=", "<=", ">=", "f\"\"\"", "f\""};
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        if (has(lexer->source, start, symbols[i])) {
            set_token(lexer, TOKEN_SYMBOL, start, start + strlen(symbols[i]));
            return true;
        }
    }
    return false;
}

hence_status nemo_lexer_resume(struct lexer *lexer, size_t offset)
{
    const struct text source = lexer->source;
    lexer->previous_end = offset;
    TRY(skip_layout(lexer, &offset));
    lexer->token = (struct token){.value = TEXT(""), .start = offset, .end = offset};
    if (offset == source.size) {
        return HENCE_OK;
    }
    if (source.data[offset] == '"') {
        return read_string(lexer, offset);
    }
    if (is_digit((unsigned char)source.data[offset])) {
        set_token(lexer, TOKEN_INTEGER, offset, number_end(source, offset));
    } else if (!read_long_symbol(lexer, offset) && !read_marked(lexer, offset) &&
               !read_name(lexer, offset)) {
        uint32_t code_point = 0;
        set_token(lexer, TOKEN_SYMBOL, offset,
                  offset + utf8_decode(text_after(source, offset), &code_point));
    }
    return HENCE_OK;
}

hence_status nemo_lexer_start(struct lexer *lexer, const char *name, struct text source)
{
    if (utf8_valid_prefix(source) < source.size) {
        /* The common lexer words this error. */
        return lexer_start(lexer, &sparql_dialect, name, source, NULL);
    }
    *lexer = (struct lexer){.name = name, .source = source, .line = 1};
    return nemo_lexer_resume(lexer, 0);
}
