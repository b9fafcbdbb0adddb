#include "storage/formats/turtle/turtle_token.h"

#include "storage/formats/io/position.h"
#include "storage/formats/terms/syntax.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    NO_BYTE = -1,
    LONGEST_CHARACTER = 4,
    LONGEST_ESCAPE = 10
};

static int peek(struct turtle_lexer *lexer, size_t at)
{
    lexer->touched_end |= at >= lexer->text.size;
    return at < lexer->text.size ? (uint8_t)lexer->text.data[at] : NO_BYTE;
}

/* The length of the character at `at`, or 0 if there is none. */
static size_t character(struct turtle_lexer *lexer, size_t at, uint32_t *code_point)
{
    const int byte = peek(lexer, at);
    *code_point = (uint32_t)MAX(byte, 0);
    if (byte < 0x80) {
        return byte != NO_BYTE;
    }
    const size_t size = utf8_decode(text_after(lexer->text, at), code_point);
    lexer->touched_end |= size == 0 && lexer->text.size - at < LONGEST_CHARACTER;
    return size;
}

static void finish(struct turtle_lexer *lexer, int kind, size_t end)
{
    lexer->token.kind = lexer->token.kind == TURTLE_BAD ? TURTLE_BAD : kind;
    lexer->token.end = end;
}

/* The token still has to be finished. Its first fault counts. */
static PRINTF_LIKE(3, 4) void spoil(struct turtle_lexer *lexer, size_t at, const char *format, ...)
{
    if (lexer->token.kind != TURTLE_BAD) {
        lexer->token.kind = TURTLE_BAD;
        lexer->fault.at = at;
        lexer->fault.is_encoding = false;
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(lexer->fault.message, FAULT_SIZE, format, arguments);
        va_end(arguments);
    }
}

static size_t step_character(struct turtle_lexer *lexer, size_t at)
{
    uint32_t code_point = 0;
    const size_t size = character(lexer, at, &code_point);
    if (size == 0 && lexer->token.kind != TURTLE_BAD) {
        spoil(lexer, at, NOT_UTF8_FORMAT, (unsigned)peek(lexer, at));
        lexer->fault.is_encoding = true;
    }
    return at + MAX(size, 1);
}

size_t turtle_line_end(struct turtle_lexer *lexer, size_t at)
{
    while (peek(lexer, at) != NO_BYTE && !is_line_end(lexer->text.data[at])) {
        at++;
    }
    return at;
}

/* The length of the escape that starts the text, or 0 if there is no valid one. */
static size_t turtle_escape(struct text text, uint32_t *code_point)
{
    switch (text.size > 1 ? text.data[1] : 0) {
    case 't':
        *code_point = '\t';
        return 2;
    case 'b':
        *code_point = '\b';
        return 2;
    case 'n':
        *code_point = '\n';
        return 2;
    case 'r':
        *code_point = '\r';
        return 2;
    case 'f':
        *code_point = '\f';
        return 2;
    case '"':
    case '\'':
    case '\\':
        *code_point = (uint8_t)text.data[1];
        return 2;
    default:
        return unicode_escape(text, code_point);
    }
}

bool turtle_unescape(struct text text, struct buffer *out)
{
    for (const char *slash; (slash = memchr(text.data, '\\', text.size));) {
        buffer_add(out, text.data, (size_t)(slash - text.data));
        text = text_after(text, (size_t)(slash - text.data));
        uint32_t code_point = 0;
        const size_t size = turtle_escape(text, &code_point);
        if (size == 0) {
            return false;
        }
        buffer_code_point(out, code_point);
        text = text_after(text, size);
    }
    buffer_text(out, text);
    return true;
}

static size_t step_escape(struct turtle_lexer *lexer, size_t at, uint32_t *code_point)
{
    const size_t size = turtle_escape(text_after(lexer->text, at), code_point);
    if (size == 0) {
        lexer->touched_end |= lexer->text.size - at < LONGEST_ESCAPE;
        spoil(lexer, at,
              (peek(lexer, at + 1) | 0x20) == 'u'
                  ? "invalid escape: this is not the number of a Unicode character"
                  : "invalid escape; write \\\\ for a backslash");
    }
    return at + MAX(size, 1);
}

static void read_iri(struct turtle_lexer *lexer, size_t start)
{
    if (peek(lexer, start + 1) == '<') {
        spoil(lexer, start, "'<<' starts a quoted triple, which RDF 1.1 does not have");
    }
    for (size_t at = start + 1;;) {
        const int byte = peek(lexer, at);
        if (byte == '>' || byte == NO_BYTE || is_line_end((char)byte)) {
            if (byte != '>') {
                spoil(lexer, start, "this IRI is never closed");
            }
            finish(lexer, TURTLE_IRI, at + (byte == '>'));
            return;
        }
        uint32_t code_point = (uint32_t)byte;
        const size_t next = byte == '\\'  ? step_escape(lexer, at, &code_point)
                            : byte < 0x80 ? at + 1
                                          : step_character(lexer, at);
        if (code_point < 0x80 && (!iri_allows((char)code_point) || next == at + 2)) {
            spoil(lexer, at,
                  "an IRI may not hold %s; write it as %%%02X, or close the IRI with '>'",
                  code_point == ' ' ? "a space" : "this character", code_point);
        }
        at = next;
    }
}

static void read_string(struct turtle_lexer *lexer, size_t start)
{
    const int quote = peek(lexer, start);
    const bool is_long = peek(lexer, start + 1) == quote && peek(lexer, start + 2) == quote;
    lexer->token.mark = is_long ? 3 : 1;
    for (size_t at = start + lexer->token.mark;;) {
        const int byte = peek(lexer, at);
        if (byte == quote &&
            (!is_long || (peek(lexer, at + 1) == quote && peek(lexer, at + 2) == quote))) {
            finish(lexer, TURTLE_STRING, at + lexer->token.mark);
            return;
        }
        if (byte == NO_BYTE || (is_line_end((char)byte) && (!is_long || lexer->lines))) {
            spoil(lexer, start, "this string is never closed");
            finish(lexer, TURTLE_STRING, turtle_line_end(lexer, start));
            return;
        }
        uint32_t code_point = 0;
        at = byte == '\\'  ? step_escape(lexer, at, &code_point)
             : byte < 0x80 ? at + 1
                           : step_character(lexer, at);
    }
}

static size_t skip_digits(struct turtle_lexer *lexer, size_t at)
{
    while (is_digit((uint32_t)peek(lexer, at))) {
        at++;
    }
    return at;
}

static size_t exponent_size(struct turtle_lexer *lexer, size_t at)
{
    if ((peek(lexer, at) | 0x20) != 'e') {
        return 0;
    }
    const int sign = peek(lexer, at + 1);
    const size_t digits = at + (sign == '+' || sign == '-' ? 2 : 1);
    const size_t end = skip_digits(lexer, digits);
    return end > digits ? end - at : 0;
}

static bool read_number(struct turtle_lexer *lexer, size_t start)
{
    const int first = peek(lexer, start);
    const size_t whole = start + (first == '+' || first == '-');
    size_t end = skip_digits(lexer, whole);
    if (peek(lexer, end) == '.' && (is_digit((uint32_t)peek(lexer, end + 1)) ||
                                    (end > whole && exponent_size(lexer, end + 1)))) {
        end = skip_digits(lexer, end + 1);
    }
    if (end > whole) {
        finish(lexer, TURTLE_NUMBER, end + exponent_size(lexer, end));
    }
    return end > whole;
}

/* The length of what only a local name may hold. */
static size_t local_extra(struct turtle_lexer *lexer, size_t at)
{
    switch (peek(lexer, at)) {
    case ':':
        return 1;
    case '%':
        return hex_value((char)peek(lexer, at + 1)) >= 0 &&
                       hex_value((char)peek(lexer, at + 2)) >= 0
                   ? 3
                   : 0;
    case '\\':
        return peek(lexer, at + 1) > 0 && strchr(LOCAL_NAME_ESCAPES, peek(lexer, at + 1)) ? 2 : 0;
    default:
        return 0;
    }
}

/* The end of a name, which may have dots inside it but not at its end. */
static size_t skip_name(struct turtle_lexer *lexer, size_t start, bool (*is_start)(uint32_t),
                        bool local)
{
    size_t end = start;
    for (size_t at = start;;) {
        uint32_t code_point = 0;
        size_t size = character(lexer, at, &code_point);
        if (code_point == '.' && at > start) {
            at++;
            continue;
        }
        /* After a dot, a byte-order mark is where one file ends and the next begins. */
        const bool fits =
            at == start ? is_start(code_point)
                        : is_name_character(code_point) && (code_point != 0xFEFF || at == end);
        size = size && fits ? size : local ? local_extra(lexer, at) : 0;
        if (size == 0) {
            return end;
        }
        end = at += size;
    }
}

static void read_other(struct turtle_lexer *lexer, size_t start, int first)
{
    size_t end = 0;
    if (first == '_' && peek(lexer, start + 1) == ':') {
        end = skip_name(lexer, start + 2, is_label_start, false);
        if (end == start + 2) {
            spoil(lexer, start, "a blank node's label must follow '_:'");
        }
        finish(lexer, TURTLE_BLANK, end);
    } else if (first == '@') {
        end = start + 1 + language_tag_size(text_after(lexer->text, start + 1));
        if (end == start + 1 || peek(lexer, end) == '-' || peek(lexer, end) == '_') {
            spoil(lexer, start, "malformed language tag; write it as in @en or @en-GB");
        }
        (void)peek(lexer, end + (lexer->token.kind == TURTLE_BAD));
        finish(lexer, TURTLE_AT, end);
    } else if (first == '^' && peek(lexer, start + 1) == '^') {
        finish(lexer, TURTLE_CARETS, start + 2);
    } else if (peek(lexer, end = skip_name(lexer, start, is_name_base, false)) == ':') {
        lexer->token.mark = end;
        finish(lexer, TURTLE_NAME, skip_name(lexer, end + 1, is_label_start, true));
    } else if (end > start) {
        finish(lexer, TURTLE_WORD, end);
    } else {
        finish(lexer, first < 0x80 ? first : TURTLE_OTHER, step_character(lexer, start));
    }
}

/* Stops at a comment that is not UTF-8, and makes it the token. */
static size_t skip_space(struct turtle_lexer *lexer, size_t at)
{
    for (;;) {
        const int byte = peek(lexer, at);
        uint32_t code_point = 0;
        if (byte == ' ' || byte == '\t' || (is_line_end((char)byte) && !lexer->lines)) {
            at++;
        } else if (byte == 0xEF && character(lexer, at, &code_point) && code_point == 0xFEFF &&
                   !(lexer->lines && at > 0 && lexer->text.data[at - 1] == '.')) {
            at += sizeof BYTE_ORDER_MARK - 1;
        } else if (byte == '#') {
            const size_t end = turtle_line_end(lexer, at);
            const size_t valid =
                at + utf8_valid_prefix((struct text){lexer->text.data + at, end - at});
            if (valid < end) {
                step_character(lexer, valid);
                finish(lexer, TURTLE_BAD, end);
                return at;
            }
            at = end;
        } else {
            return at;
        }
    }
}

void turtle_resume(struct turtle_lexer *lexer, size_t offset)
{
    lexer->previous_end = offset;
    lexer->token.kind = TURTLE_END;
    const size_t start = lexer->token.start = skip_space(lexer, offset);
    const int first = peek(lexer, start);
    if (lexer->token.kind == TURTLE_BAD) {
        return;
    }
    if (first == NO_BYTE) {
        finish(lexer, TURTLE_END, start);
    } else if (is_line_end((char)first)) {
        finish(lexer, TURTLE_LINE_END,
               start + (first == '\r' && peek(lexer, start + 1) == '\n' ? 2 : 1));
    } else if (first == '<') {
        read_iri(lexer, start);
    } else if (first == '"' || first == '\'') {
        read_string(lexer, start);
    } else if (text_starts(text_after(lexer->text, start), TEXT(BYTE_ORDER_MARK))) {
        finish(lexer, TURTLE_LINE_END, start + sizeof BYTE_ORDER_MARK - 1);
    } else if (!read_number(lexer, start)) {
        read_other(lexer, start, first);
    }
}
