#include "reasoner/languages/common/lexer.h"

#include "storage/values/iri.h"
#include "storage/values/names.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SHOWN_SIZE = 40
};

static char byte_at(const struct lexer *lexer, size_t at)
{
    return (char)(at < lexer->source.size ? lexer->source.data[at] : 0);
}

static struct text span(const struct lexer *lexer, size_t start, size_t end)
{
    return (struct text){lexer->source.data + start, end - start};
}

static bool starts_at(const struct lexer *lexer, size_t at, const char *string)
{
    return byte_at(lexer, at) == string[0] &&
           text_starts(text_after(lexer->source, at), text_of(string));
}

/* The length of the character at `at` if it passes the test, else 0. */
static size_t character_if(const struct lexer *lexer, size_t at, bool (*test)(uint32_t))
{
    uint32_t code_point = 0;
    const size_t size = utf8_decode(text_after(lexer->source, at), &code_point);
    return size && test(code_point) ? size : 0;
}

static size_t skip_while(const struct lexer *lexer, size_t at, bool (*test)(uint32_t))
{
    for (size_t size; (size = character_if(lexer, at, test));) {
        at += size;
    }
    return at;
}

static bool ends_line(const struct lexer *lexer, size_t at)
{
    return byte_at(lexer, at) == '\n' ||
           (byte_at(lexer, at) == '\r' && byte_at(lexer, at + 1) != '\n');
}

size_t lexer_line(struct lexer *lexer, size_t offset)
{
    if (offset < lexer->counted) {
        lexer->counted = lexer->characters = 0;
        lexer->line = 1;
    }
    for (; lexer->counted < offset; lexer->counted++) {
        const bool ends = ends_line(lexer, lexer->counted);
        const bool starts_character = ((uint8_t)byte_at(lexer, lexer->counted) & 0xC0) != 0x80;
        lexer->line += ends;
        lexer->characters = ends ? 0 : lexer->characters + starts_character;
    }
    return lexer->line;
}

size_t lexer_column(struct lexer *lexer, size_t offset)
{
    (void)lexer_line(lexer, offset);
    return lexer->characters + 1;
}

void lexer_describe(struct lexer *lexer, size_t offset, const char *format, ...)
{
    char cause[STATUS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    status_describe("%s:%zu:%zu: %s", lexer->name, lexer_line(lexer, offset),
                    lexer_column(lexer, offset), cause);
}

/* Controls, and the spaces that come with text copied from a web page. */
static bool is_invisible(uint32_t character)
{
    return character < ' ' || (character >= 0x7F && character <= 0xA0) ||
           (character >= 0x2000 && character <= 0x200F) || character == 0x202F;
}

void lexer_describe_expected(struct lexer *lexer, const char *what)
{
    const struct token *token = &lexer->token;
    if (token->kind == TOKEN_END) {
        lexer_describe(lexer, lexer->previous_end, "expected %s, but the text ends here", what);
        return;
    }
    struct text shown = span(lexer, token->start, MIN(token->end, token->start + SHOWN_SIZE));
    shown.size = utf8_valid_prefix(shown);
    uint32_t first = 0;
    if (shown.size && utf8_decode(shown, &first) && is_invisible(first)) {
        lexer_describe(lexer, token->start, "expected %s, found the invisible character U+%04X",
                       what, (unsigned)first);
    } else {
        lexer_describe(lexer, token->start, "expected %s, found '%.*s'", what, TEXT_SHOWN(shown));
    }
}

static hence_status skip_blanks(struct lexer *lexer, size_t *at)
{
    const struct dialect *dialect = lexer->dialect;
    for (;;) {
        const char byte = byte_at(lexer, *at);
        if (byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r') {
            ++*at;
        } else if (starts_at(lexer, *at, BYTE_ORDER_MARK)) {
            *at += sizeof BYTE_ORDER_MARK - 1;
        } else if (starts_at(lexer, *at, dialect->line_comment)) {
            while (*at < lexer->source.size && !ends_line(lexer, *at)) {
                ++*at;
            }
        } else if (dialect->block_comments && starts_at(lexer, *at, "/*")) {
            const struct text rest = text_after(lexer->source, *at + 2);
            const char *close = memmem(rest.data, rest.size, "*/", 2);
            if (!close) {
                return LEXER_FAIL(HENCE_SYNTAX, lexer, *at, "this comment is never closed");
            }
            *at = (size_t)(close + 2 - lexer->source.data);
        } else {
            return HENCE_OK;
        }
    }
}

enum escapes {
    ESCAPES_IRI,
    ESCAPES_STRING,
    ESCAPES_RAW_STRING,
    ESCAPES_LOCAL_NAME
};

/* Appends what the escape at `*at` stands for, and steps over it. */
static hence_status take_escape(struct lexer *lexer, size_t *at, enum escapes escapes,
                                struct buffer *out)
{
    static const char letters[] = "tbnrf\"'\\";
    static const char meanings[] = "\t\b\n\r\f\"'\\";
    const char letter = byte_at(lexer, *at + 1);
    if (escapes == ESCAPES_RAW_STRING) {
        *at += letter == '"' || letter == '\\';
        buffer_char(out, byte_at(lexer, (*at)++));
        return HENCE_OK;
    }
    const char *simple = memchr(letters, letter, sizeof letters - 1);
    if (escapes == ESCAPES_LOCAL_NAME || (escapes == ESCAPES_STRING && simple)) {
        buffer_char(out, (char)(escapes == ESCAPES_STRING ? meanings[simple - letters] : letter));
        *at += 2;
        return HENCE_OK;
    }
    uint32_t code_point = 0;
    const size_t size = unicode_escape(text_after(lexer->source, *at), &code_point);
    if (size == 0) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, *at, "invalid escape; write \\\\ for a backslash");
    }
    buffer_code_point(out, code_point);
    *at += size;
    return HENCE_OK;
}

static hence_status set_value(struct lexer *lexer, size_t start, size_t end, enum escapes escapes)
{
    lexer->token.value = span(lexer, start, end);
    if (!memchr(lexer->source.data + start, '\\', end - start)) {
        return HENCE_OK;
    }
    struct buffer out = {0};
    hence_status status = HENCE_OK;
    for (size_t at = start; at < end && status == HENCE_OK;) {
        if (byte_at(lexer, at) == '\\') {
            status = take_escape(lexer, &at, escapes, &out);
        } else {
            buffer_char(&out, byte_at(lexer, at++));
        }
    }
    if (status == HENCE_OK) {
        status = buffer_status(&out);
    }
    if (status == HENCE_OK) {
        status = text_copy(lexer->arena, buffer_view(&out), &lexer->token.value);
    }
    buffer_free(&out);
    return status;
}

static void finish(struct lexer *lexer, enum token_kind kind, size_t value_start, size_t end)
{
    lexer->token.kind = kind;
    lexer->token.end = end;
    lexer->token.value = span(lexer, value_start, end);
}

/* The readers of single kinds give STATUS_DECLINED where the text is not of theirs. */
static hence_status read_iri(struct lexer *lexer, size_t start)
{
    size_t end = start + 1;
    while (iri_allows(byte_at(lexer, end)) || byte_at(lexer, end) == '\\') {
        end++;
    }
    if (byte_at(lexer, end) != '>') {
        return STATUS_DECLINED;
    }
    finish(lexer, TOKEN_IRI, start, end + 1);
    return set_value(lexer, start + 1, end, ESCAPES_IRI);
}

static hence_status read_string(struct lexer *lexer, size_t start)
{
    const char quote = byte_at(lexer, start);
    const char triple[] = {quote, quote, quote, 0};
    const bool raw = lexer->dialect->raw_strings;
    const size_t marks = !raw && starts_at(lexer, start, triple) ? 3 : 1;
    size_t end = start + marks;
    while (!starts_at(lexer, end, triple + 3 - marks)) {
        const char byte = byte_at(lexer, end);
        if (end >= lexer->source.size || (marks == 1 && !raw && (byte == '\n' || byte == '\r'))) {
            return LEXER_FAIL(HENCE_SYNTAX, lexer, start, "this string is never closed");
        }
        end += byte == '\\' ? 2 : 1;
    }
    finish(lexer, TOKEN_STRING, start, end + marks);
    return set_value(lexer, start + marks, end, raw ? ESCAPES_RAW_STRING : ESCAPES_STRING);
}

static size_t skip_exponent(const struct lexer *lexer, size_t at)
{
    if (byte_at(lexer, at) != 'e' && byte_at(lexer, at) != 'E') {
        return at;
    }
    const size_t digits = at + 1 + (byte_at(lexer, at + 1) == '+' || byte_at(lexer, at + 1) == '-');
    const size_t end = skip_while(lexer, digits, is_digit);
    return end > digits ? end : at;
}

static hence_status read_number(struct lexer *lexer, size_t start)
{
    const size_t digits = start + (byte_at(lexer, start) == '+' || byte_at(lexer, start) == '-');
    size_t end = skip_while(lexer, digits, is_digit);
    enum token_kind kind = TOKEN_INTEGER;
    if (byte_at(lexer, end) == '.') {
        const size_t fraction = skip_while(lexer, end + 1, is_digit);
        if (fraction > end + 1 || (end > digits && skip_exponent(lexer, fraction) > fraction)) {
            kind = TOKEN_DECIMAL;
            end = fraction;
        }
    }
    if (end == digits) {
        return STATUS_DECLINED;
    }
    const size_t exponent = skip_exponent(lexer, end);
    finish(lexer, exponent > end ? TOKEN_DOUBLE : kind, start, exponent);
    return HENCE_OK;
}

/* Steps over name characters and the dots between them. */
static size_t skip_dotted(const struct lexer *lexer, size_t end)
{
    for (size_t at = end;; at++) {
        const size_t next = skip_while(lexer, at, is_name_character);
        end = next > at ? next : end;
        at = next;
        if (byte_at(lexer, at) != '.') {
            return end;
        }
    }
}

static size_t local_character(const struct lexer *lexer, size_t at, bool first)
{
    const char byte = byte_at(lexer, at);
    const char next = byte_at(lexer, at + 1);
    if (byte == '%') {
        return hex_value(next) >= 0 && hex_value(byte_at(lexer, at + 2)) >= 0 ? 3 : 0;
    }
    if (byte == '\\') {
        return next && strchr(LOCAL_NAME_ESCAPES, next) ? 2 : 0;
    }
    return byte == ':' ? 1 : character_if(lexer, at, first ? is_label_start : is_name_character);
}

/* In a.b-c with no colon after it each word is a token, and must not scan the rest again. */
static size_t skip_prefix(struct lexer *lexer, size_t start)
{
    struct dotted_run *run = &lexer->latest_run;
    if (start < run->start || start >= run->end || run->source_size != lexer->source.size) {
        *run = (struct dotted_run){start, skip_dotted(lexer, start), lexer->source.size};
    }
    return run->end;
}

static hence_status read_prefixed_name(struct lexer *lexer, size_t start)
{
    if (lexer->dialect->no_prefixed_names) {
        return STATUS_DECLINED;
    }
    const size_t colon =
        character_if(lexer, start, is_name_base) ? skip_prefix(lexer, start) : start;
    if (byte_at(lexer, colon) != ':') {
        return STATUS_DECLINED;
    }
    size_t end = colon + 1;
    for (size_t at = end, size = 1; size; at += size) {
        size = local_character(lexer, at, at == colon + 1);
        end = size ? at + size : end;
        size = size ? size : at > colon + 1 && byte_at(lexer, at) == '.';
    }
    finish(lexer, TOKEN_PNAME, start, end);
    lexer->token.prefix = span(lexer, start, colon);
    return set_value(lexer, colon + 1, end, ESCAPES_LOCAL_NAME);
}

static bool is_word_character(uint32_t code_point)
{
    return code_point != '-' && is_name_character(code_point);
}

static bool is_tag_character(uint32_t code_point)
{
    return is_ascii_letter(code_point) || is_digit(code_point);
}

static hence_status read_marked(struct lexer *lexer, size_t start)
{
    const char mark = byte_at(lexer, start);
    if ((mark == '?' || mark == '$') && character_if(lexer, start + 1, is_label_start)) {
        finish(lexer, TOKEN_VARIABLE, start + 1, skip_while(lexer, start + 1, is_word_character));
    } else if (starts_at(lexer, start, "_:") && character_if(lexer, start + 2, is_label_start)) {
        finish(lexer, TOKEN_BLANK, start + 2, skip_dotted(lexer, start + 2));
    } else if (mark == '@' && character_if(lexer, start + 1, is_ascii_letter)) {
        size_t end = skip_while(lexer, start + 1, is_ascii_letter);
        while (byte_at(lexer, end) == '-' && character_if(lexer, end + 1, is_tag_character)) {
            end = skip_while(lexer, end + 1, is_tag_character);
        }
        finish(lexer, TOKEN_AT, start + 1, end);
    } else {
        return STATUS_DECLINED;
    }
    return HENCE_OK;
}

static hence_status read_symbol(struct lexer *lexer, size_t start, size_t least_size)
{
    for (const char *const *symbol = lexer->dialect->symbols; *symbol; symbol++) {
        if (starts_at(lexer, start, *symbol) && strlen(*symbol) >= least_size) {
            finish(lexer, TOKEN_SYMBOL, start, start + strlen(*symbol));
            return HENCE_OK;
        }
    }
    return STATUS_DECLINED;
}

static hence_status read_token(struct lexer *lexer, size_t start)
{
    const char first = byte_at(lexer, start);
    if (first == '"' || first == '\'') {
        return read_string(lexer, start);
    }
    /* An IRI wins over "<" and "<=", as SPARQL wants, but not over a longer symbol. */
    hence_status status = read_symbol(lexer, start, first == '<' ? 3 : 0);
    if (status == STATUS_DECLINED && first == '<') {
        status = read_iri(lexer, start);
        status = status == STATUS_DECLINED ? read_symbol(lexer, start, 0) : status;
    }
    status = status == STATUS_DECLINED ? read_marked(lexer, start) : status;
    status = status == STATUS_DECLINED ? read_number(lexer, start) : status;
    status = status == STATUS_DECLINED ? read_prefixed_name(lexer, start) : status;
    if (status != STATUS_DECLINED) {
        return status;
    }
    if (character_if(lexer, start, is_label_start)) {
        finish(lexer, TOKEN_WORD, start, skip_while(lexer, start, is_word_character));
    } else {
        uint32_t code_point = 0;
        finish(lexer, TOKEN_SYMBOL, start,
               start + MAX(utf8_decode(text_after(lexer->source, start), &code_point), 1));
    }
    return HENCE_OK;
}

hence_status lexer_resume(struct lexer *lexer, size_t offset)
{
    lexer->previous_end = offset;
    TRY(skip_blanks(lexer, &offset));
    lexer->token =
        (struct token){.kind = TOKEN_END, .value = TEXT(""), .start = offset, .end = offset};
    return offset < lexer->source.size ? read_token(lexer, offset) : HENCE_OK;
}

hence_status lexer_next(struct lexer *lexer)
{
    return lexer_resume(lexer, lexer->token.end);
}

hence_status lexer_start(struct lexer *lexer, const struct dialect *dialect, const char *name,
                         struct text source, struct arena *arena)
{
    *lexer = (struct lexer){
        .dialect = dialect, .name = name, .source = source, .arena = arena, .line = 1};
    const size_t valid = utf8_valid_prefix(source);
    if (valid < source.size) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, valid,
                          "byte 0x%02X is not UTF-8; save the file as UTF-8, or name its encoding "
                          "with --encoding",
                          (unsigned char)source.data[valid]);
    }
    return lexer_resume(lexer, 0);
}

hence_status lexer_peek(const struct lexer *lexer, struct token *following)
{
    struct lexer ahead = *lexer;
    TRY(lexer_next(&ahead));
    *following = ahead.token;
    return HENCE_OK;
}

bool token_is(const struct token *token, const char *spelling)
{
    return (token->kind == TOKEN_SYMBOL || token->kind == TOKEN_WORD) &&
           text_equal_folded(token->value, text_of(spelling));
}

hence_status lexer_accept(struct lexer *lexer, const char *spelling, bool *accepted)
{
    *accepted = lexer_at(lexer, spelling);
    return *accepted ? lexer_next(lexer) : HENCE_OK;
}

hence_status lexer_expect(struct lexer *lexer, const char *spelling)
{
    if (lexer_at(lexer, spelling)) {
        return lexer_next(lexer);
    }
    char quoted[SHOWN_SIZE];
    (void)snprintf(quoted, sizeof quoted, "'%s'", spelling);
    return EXPECTED(lexer, quoted);
}
