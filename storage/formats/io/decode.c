#include "storage/formats/io/decode.h"

#include "storage/formats/io/position.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>

enum {
    ENCODING_NAME_SIZE = 64,
    LONGEST_CHARACTER = 16, /* In any encoding, shift sequences included. */
    DECLARATION_SIZE = 256
};

struct converter {
    struct source source;
    iconv_t state;
    char encoding[ENCODING_NAME_SIZE];
    char space[SOURCE_WINDOW];
    struct text converted; /* In `space`, and not yet handed on. */
    struct position position;
    bool after_return;
};

static void count_converted(struct converter *self)
{
    struct text text = self->converted;
    if (text.size) {
        const bool rest_of_line_end = self->after_return && text.data[0] == '\n';
        self->after_return = text.data[text.size - 1] == '\r';
        self->position = position_after(self->position, text_after(text, rest_of_line_end));
    }
}

static hence_status convert(struct converter *self)
{
    struct source *below = self->source.below;
    TRY(source_look(below, LONGEST_CHARACTER));
    char *in = (char *)below->ahead.data;
    size_t in_size = below->ahead.size;
    char *out = self->space;
    size_t room = sizeof self->space;
    /* At the end, an encoding with combining marks may still hold a character back. */
    const size_t result = iconv(self->state, in_size ? &in : NULL, &in_size, &out, &room);
    const bool stuck = result == (size_t)-1 && in_size == below->ahead.size;
    source_skip(below, below->ahead.size - in_size);
    self->converted = (struct text){self->space, sizeof self->space - room};
    count_converted(self);
    if (stuck) {
        return FAIL(HENCE_SYNTAX, POSITION_FORMAT "%s %s",
                    POSITION_SHOWN(self->source.name, self->position),
                    errno == EINVAL ? "the file ends inside a character of"
                                    : "the bytes here are no character of",
                    self->encoding);
    }
    return HENCE_OK;
}

static hence_status produce_converted(struct source *source, char *bytes, size_t size, size_t *got)
{
    struct converter *self = (struct converter *)source;
    for (bool last = false; self->converted.size == 0 && !last;) {
        last = source->below->ended && source->below->ahead.size == 0;
        TRY(convert(self));
    }
    *got = MIN(size, self->converted.size);
    memcpy(bytes, self->converted.data, *got);
    self->converted = text_after(self->converted, *got);
    return HENCE_OK;
}

static void release_converter(struct source *source)
{
    iconv_close(((struct converter *)source)->state);
}

static hence_status stack_converter(struct source **source, struct text encoding)
{
    struct converter *self = NULL;
    TRY(ALLOCATE(self, 1));
    (void)snprintf(self->encoding, sizeof self->encoding, "%.*s", TEXT_SHOWN(encoding));
    if (text_equal_folded(encoding, TEXT("latin-1"))) {
        (void)snprintf(self->encoding, sizeof self->encoding, "latin1");
    }
    /* After a slash come iconv's options, which can make it drop characters. */
    const bool plain = encoding.size && !strchr(self->encoding, '/');
    if (!plain || (intptr_t)(self->state = iconv_open("UTF-8", self->encoding)) == -1) {
        free(self);
        return FAIL(HENCE_INVALID, "%s: unknown encoding '%.*s'; `iconv -l` lists the names",
                    (*source)->name, TEXT_SHOWN(encoding));
    }
    self->source = (struct source){.produce = produce_converted, .release = release_converter};
    source_stack(source, &self->source);
    return HENCE_OK;
}

/* The value of `encoding` in the XML declaration that starts `head`, or a text with null data. */
static struct text xml_declared_encoding(struct text head)
{
    const char *end = text_starts(head, TEXT("<?xml"))
                          ? memchr(head.data, '>', MIN(head.size, DECLARATION_SIZE))
                          : NULL;
    const char *at = end ? memmem(head.data, (size_t)(end - head.data), "encoding", 8) : NULL;
    while (at && at < end && *at != '"' && *at != '\'') {
        at++;
    }
    const char *close = at && at < end ? memchr(at + 1, *at, (size_t)(end - at - 1)) : NULL;
    return close ? (struct text){at + 1, (size_t)(close - at - 1)} : (struct text){0};
}

/* Every format starts with ASCII characters, whose zero bytes give a wide encoding away. */
static const char *wide_encoding(struct text head)
{
    unsigned zeros = 0;
    for (size_t i = 0; i < 4 && head.size >= 2; i++) {
        zeros = zeros << 1 | (head.data[head.size >= 4 ? i : i % 2] == 0);
    }
    static const char *const by_zeros[16] = {
        [0x5] = "UTF-16LE", [0xA] = "UTF-16BE", [0x7] = "UTF-32LE", [0xE] = "UTF-32BE"};
    return by_zeros[zeros];
}

static const char *take_mark(struct source *source)
{
    static const struct {
        struct text mark;
        const char *encoding;
    } marks[] = {{{"\xEF\xBB\xBF", 3}, "UTF-8"},
                 {{"\xFF\xFE\0\0", 4}, "UTF-32LE"},
                 {{"\0\0\xFE\xFF", 4}, "UTF-32BE"},
                 {{"\xFF\xFE", 2}, "UTF-16LE"},
                 {{"\xFE\xFF", 2}, "UTF-16BE"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (text_starts(source->ahead, marks[i].mark)) {
            source_skip(source, marks[i].mark.size);
            return marks[i].encoding;
        }
    }
    return NULL;
}

static bool names_utf(struct text encoding)
{
    return encoding.size >= 3 && text_equal_folded((struct text){encoding.data, 3}, TEXT("UTF"));
}

hence_status decode_source(struct source **source, const char *encoding)
{
    TRY(source_look(*source, DECLARATION_SIZE));
    const char *marked = take_mark(*source);
    const char *wide = wide_encoding((*source)->ahead);
    /* "UTF-16" names no byte order, so the zeros know better. */
    const bool given = encoding && !(wide && names_utf(text_of(encoding)));
    struct text name = text_of(marked ? marked : given ? encoding : wide);
    if (!marked && !given && !wide) {
        name = xml_declared_encoding((*source)->ahead);
        /* A declaration that could be read as ASCII is not in UTF-16, whatever it says. */
        if (!name.data || names_utf(name)) {
            return HENCE_OK;
        }
    }
    return text_equal_folded(name, TEXT("UTF-8")) || text_equal_folded(name, TEXT("UTF8"))
               ? HENCE_OK
               : stack_converter(source, name);
}

struct line_ends {
    struct source source;
    bool lone; /* A CR without an LF ends a line too. */
};

static hence_status produce_lines(struct source *source, char *bytes, size_t size, size_t *got)
{
    struct source *below = source->below;
    for (*got = 0; *got < size;) {
        TRY(source_look(below, 2));
        const struct text ahead = below->ahead;
        if (ahead.size == 0) {
            break;
        }
        const size_t most = MIN(ahead.size, size - *got);
        const char *found = memchr(ahead.data, '\r', most);
        const size_t plain = found ? (size_t)(found - ahead.data) : most;
        if (plain) {
            memcpy(bytes + *got, ahead.data, plain);
            *got += plain;
            source_skip(below, plain);
            continue;
        }
        const bool pair = text_starts(ahead, TEXT("\r\n"));
        bytes[(*got)++] = pair || ((const struct line_ends *)source)->lone ? '\n' : '\r';
        source_skip(below, pair ? 2 : 1);
    }
    return HENCE_OK;
}

/* Whether the text leaves a string in triple quotes open. */
static bool opens_long_string(struct text text)
{
    bool open = false;
    while (text.size) {
        const bool quotes = text_starts(text, TEXT("\"\"\"")) || text_starts(text, TEXT("'''"));
        open ^= quotes;
        text = text_after(text, quotes ? 3 : 1);
    }
    return open;
}

hence_status decode_line_ends(struct source **source)
{
    TRY(source_look(*source, SOURCE_WINDOW));
    const struct text head = (*source)->ahead;
    if (!memchr(head.data, '\r', head.size)) {
        return HENCE_OK;
    }
    size_t pairs = 0;
    size_t returns = 0;
    size_t line_start = 0;
    bool outside =
        false; /* Some line end is not part of a literal, so it shows the file's habit. */
    bool open = false;
    for (size_t i = 0; i < head.size - !(*source)->ended; i++) {
        if (head.data[i] == '\n') {
            return HENCE_OK;
        }
        if (head.data[i] == '\r') {
            open ^= !outside &&
                    opens_long_string((struct text){head.data + line_start, i - line_start});
            outside |= !open;
            const bool pair = text_starts(text_after(head, i), TEXT("\r\n"));
            pairs += pair;
            returns += !pair;
            i += pair;
            line_start = i + 1;
        }
    }
    if (!outside) {
        return HENCE_OK;
    }
    struct line_ends *self = NULL;
    TRY(ALLOCATE(self, 1));
    *self = (struct line_ends){{.produce = produce_lines}, returns && !pairs};
    source_stack(source, &self->source);
    return HENCE_OK;
}
