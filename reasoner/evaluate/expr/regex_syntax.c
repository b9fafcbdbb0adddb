/* From XPath's pattern syntax to PCRE2's, where the same spelling often means something else. */
#include "reasoner/evaluate/expr/regex.h"

#include <unictype.h>

enum {
    LAST_CHARACTER = 0x10FFFF,
    MOST_SUBTRACTIONS = 32
};

struct translation {
    struct text rest;
    struct buffer *out;
};

/* Ranges in order, each ended by a zero. */
static const uint32_t spaces[] = {9, 10, 13, 13, 32, 32, 0};
static const uint32_t name_starts[] = {
    ':',    ':',    'A',    'Z',    '_',    '_',    'a',    'z',    0xC0,    0xD6,    0xD8,
    0xF6,   0xF8,   0x2FF,  0x370,  0x37D,  0x37F,  0x1FFF, 0x200C, 0x200D,  0x2070,  0x218F,
    0x2C00, 0x2FEF, 0x3001, 0xD7FF, 0xF900, 0xFDCF, 0xFDF0, 0xFFFD, 0x10000, 0xEFFFF, 0};
static const uint32_t name_parts[] = {
    '-',    '.',    '0',    ':',    'A',     'Z',     '_',    '_',    'a',    'z',
    0xB7,   0xB7,   0xC0,   0xD6,   0xD8,    0xF6,    0xF8,   0x37D,  0x37F,  0x1FFF,
    0x200C, 0x200D, 0x203F, 0x2040, 0x2070,  0x218F,  0x2C00, 0x2FEF, 0x3001, 0xD7FF,
    0xF900, 0xFDCF, 0xFDF0, 0xFFFD, 0x10000, 0xEFFFF, 0};

static bool take(struct translation *translation, const char *expected)
{
    const bool there = text_starts(translation->rest, text_of(expected));
    translation->rest = text_after(translation->rest, there ? strlen(expected) : 0);
    return there;
}

static char take_byte(struct translation *translation)
{
    const char byte = translation->rest.data[0];
    translation->rest = text_after(translation->rest, 1);
    return byte;
}

/* PCRE2 refuses a surrogate as an end of a range. */
static void put_range(struct buffer *out, uint32_t first, uint32_t last)
{
    first = first >= 0xD800 && first <= 0xDFFF ? 0xE000 : first;
    last = last >= 0xD800 && last <= 0xDFFF ? 0xD7FF : last;
    if (first <= last) {
        buffer_format(out, "\\x{%X}-\\x{%X}", first, last);
    }
}

static void put_ranges(struct buffer *out, const uint32_t *ranges, bool complement)
{
    uint32_t next = 0;
    do {
        if (!complement) {
            put_range(out, ranges[0], ranges[1]);
        } else if (ranges[0] > next) {
            put_range(out, next, ranges[0] - 1);
        }
        next = ranges[1] + 1;
        ranges += 2;
    } while (ranges[0]);
    if (complement) {
        put_range(out, next, LAST_CHARACTER);
    }
}

static bool names_block(struct text given, const char *name)
{
    size_t at = 0;
    for (; *name; name++) {
        if (*name != ' ' && (at == given.size || given.data[at++] != *name)) {
            return false;
        }
    }
    return at == given.size;
}

static bool put_property(struct translation *translation, bool complement)
{
    const char *end = memchr(translation->rest.data, '}', translation->rest.size);
    if (!end || !take(translation, "{")) {
        return false;
    }
    const bool is_block = take(translation, "Is");
    struct text name = {translation->rest.data, (size_t)(end - translation->rest.data)};
    translation->rest = text_after(translation->rest, name.size + 1);
    if (!is_block) {
        buffer_format(translation->out, "\\%c{%.*s}", complement ? 'P' : 'p', TEXT_SHOWN(name));
        return true;
    }
    name = text_equal(name, TEXT("Greek")) ? TEXT("GreekandCoptic") : name;
    const uc_block_t *blocks = NULL;
    size_t count = 0;
    uc_all_blocks(&blocks, &count);
    for (size_t i = 0; i < count; i++) {
        if (names_block(name, blocks[i].name)) {
            put_ranges(translation->out, (const uint32_t[]){blocks[i].start, blocks[i].end, 0},
                       complement);
            return true;
        }
    }
    return false;
}

/* What follows a backslash, in a form that may stand inside square brackets. */
static bool put_escape(struct translation *translation)
{
    if (translation->rest.size == 0) {
        return false;
    }
    const char letter = take_byte(translation);
    const int lower = letter | 0x20;
    const bool complement = letter != lower;
    if (lower == 'p') {
        return put_property(translation, complement);
    }
    if (lower == 's' || lower == 'i' || lower == 'c') {
        put_ranges(translation->out,
                   lower == 's'   ? spaces
                   : lower == 'i' ? name_starts
                                  : name_parts,
                   complement);
    } else if (lower == 'd') {
        buffer_string(translation->out, complement ? "\\P{Nd}" : "\\p{Nd}");
    } else if (lower == 'w') {
        buffer_string(translation->out,
                      complement ? "\\p{P}\\p{Z}\\p{C}" : "\\p{L}\\p{M}\\p{N}\\p{S}");
    } else {
        buffer_add(translation->out, (const char[]){'\\', letter}, 2);
        return letter && strchr("nrt !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", letter);
    }
    return true;
}

/* From after the opening bracket. [A-[B]] becomes one character of A, which must not be of B. */
static bool put_class(struct translation *translation, unsigned depth)
{
    struct buffer *out = translation->out;
    buffer_string(out, take(translation, "^") ? "(?:[^" : "(?:[");
    for (bool empty = true; translation->rest.size; empty = false) {
        if (take(translation, "]")) {
            buffer_string(out, "])");
            return !empty;
        }
        if (!empty && take(translation, "-[")) {
            buffer_string(out, "](?<!");
            const bool valid = depth < MOST_SUBTRACTIONS && put_class(translation, depth + 1) &&
                               take(translation, "]");
            buffer_string(out, "))");
            return valid;
        }
        const char byte = take_byte(translation);
        if (byte != '\\') {
            /* These would start a POSIX class or a collating element. */
            buffer_string(out,
                          byte == '[' || byte == ':' || byte == '.' || byte == '=' ? "\\" : "");
            buffer_char(out, byte);
        } else if (!put_escape(translation)) {
            return false;
        }
    }
    return false;
}

static bool put_outer_escape(struct translation *translation)
{
    const struct text rest = translation->rest;
    /* Back-references, and word boundaries, which XPath lacks but people write. */
    if (rest.size && rest.data[0] && strchr("123456789bB", rest.data[0])) {
        buffer_add(translation->out, (const char[]){'\\', take_byte(translation)}, 2);
        return true;
    }
    buffer_char(translation->out, '[');
    const bool valid = put_escape(translation);
    buffer_char(translation->out, ']');
    return valid;
}

bool regex_translate(struct text pattern, bool extended, bool dot_all, struct buffer *out)
{
    struct translation translation = {pattern, out};
    bool valid = true;
    for (size_t open = 0; valid && translation.rest.size;) {
        const char byte = take_byte(&translation);
        if (byte == '[') {
            valid = put_class(&translation, 0);
        } else if (byte == '\\') {
            valid = put_outer_escape(&translation);
        } else if (byte == '.' && !dot_all) {
            buffer_string(out, "[^\\n\\r]");
        } else if (!extended || (byte != ' ' && byte != '\t' && byte != '\n' && byte != '\r')) {
            buffer_char(out, byte);
            open += byte == '(';
            valid = byte == ')' ? open-- > 0 : byte != '(' || !take(&translation, "*");
        }
    }
    return valid;
}
