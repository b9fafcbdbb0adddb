#include "reasoner/languages/sparql/syntax/escapes.h"

#include <ctype.h>

static size_t string_size(struct text rest)
{
    const size_t quotes =
        text_starts(rest, TEXT("'''")) || text_starts(rest, TEXT("\"\"\"")) ? 3 : 1;
    size_t at = quotes;
    while (at < rest.size && !text_starts(text_after(rest, at), (struct text){rest.data, quotes})) {
        at += rest.data[at] == '\\' ? 2 : 1;
    }
    return MIN(at + quotes, rest.size);
}

/* How many bytes to copy as they are. */
static size_t verbatim_size(struct text rest)
{
    size_t at = 1;
    switch (rest.data[0]) {
    case '"':
    case '\'':
        return string_size(rest);
    case '#':
        while (at < rest.size && rest.data[at] != '\n' && rest.data[at] != '\r') {
            at++;
        }
        return at;
    case '<':
        while (at < rest.size && (unsigned char)rest.data[at] > ' ' &&
               !strchr("<>\"{}|^`", rest.data[at])) {
            at++;
        }
        return at < rest.size && rest.data[at] == '>' ? at + 1 : 1;
    default:
        return rest.data[0] == '\\' ? MIN(rest.size, 2) : 1;
    }
}

/* 0 unless the text starts with the escape of a character. */
static size_t escape_size(struct text rest, uint32_t *code)
{
    char digits[9] = "";
    const size_t count = text_starts(rest, TEXT("\\u")) ? 4 : text_starts(rest, TEXT("\\U")) * 8U;
    for (size_t i = 0; i < count; i++) {
        if (2 + i == rest.size || !isxdigit((unsigned char)rest.data[2 + i])) {
            return 0;
        }
        digits[i] = rest.data[2 + i];
    }
    *code = count ? (uint32_t)strtoul(digits, NULL, 16) : 0;
    return *code && *code <= 0x10FFFF && (*code < 0xD800 || *code > 0xDFFF) ? 2 + count : 0;
}

hence_status escapes_resolve(struct arena *arena, struct text *source)
{
    if (!memchr(source->data, '\\', source->size)) {
        return HENCE_OK;
    }
    struct buffer out = {0};
    size_t copied = 0;
    for (size_t at = 0; at < source->size;) {
        uint32_t code = 0;
        const size_t size = escape_size(text_after(*source, at), &code);
        if (size) {
            buffer_add(&out, source->data + copied, at - copied);
            buffer_code_point(&out, code);
            copied = at + size;
        }
        at += size ? size : verbatim_size(text_after(*source, at));
    }
    buffer_text(&out, copied ? text_after(*source, copied) : TEXT(""));
    hence_status status = buffer_status(&out);
    status = status == HENCE_OK && copied ? text_copy(arena, buffer_view(&out), source) : status;
    buffer_free(&out);
    return status;
}
