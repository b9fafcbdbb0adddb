#include "storage/values/iri.h"

#include "storage/base/percent_encoding.h"

#include <limits.h>
#include <unistd.h>

/* Each piece has its delimiters, and is empty if absent. */
struct iri_parts {
    struct text scheme;
    struct text authority;
    struct text path;
    struct text query;
    struct text fragment;
};

static bool is_letter(char byte)
{
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
}

static bool is_alphanumeric(char byte)
{
    return is_letter(byte) || (byte >= '0' && byte <= '9');
}

static size_t scheme_size(struct text iri)
{
    if (iri.size == 0 || !is_letter(iri.data[0])) {
        return 0;
    }
    for (size_t i = 1; i < iri.size; i++) {
        const char byte = iri.data[i];
        if (!is_alphanumeric(byte) && byte != '+' && byte != '-' && byte != '.') {
            return byte == ':' ? i + 1 : 0;
        }
    }
    return 0;
}

bool iri_is_absolute(struct text iri)
{
    return scheme_size(iri) > 0;
}

/* Takes the first `size` bytes and whatever follows up to one of `stops`. */
static struct text take_until(struct text *rest, size_t size, const char *stops)
{
    while (size < rest->size && (rest->data[size] == 0 || !strchr(stops, rest->data[size]))) {
        size++;
    }
    const struct text taken = {rest->data, size};
    *rest = text_after(*rest, size);
    return taken;
}

static struct iri_parts split(struct text iri)
{
    struct iri_parts parts = {.scheme = {iri.data, scheme_size(iri)}};
    struct text rest = text_after(iri, parts.scheme.size);
    if (text_starts(rest, TEXT("//"))) {
        parts.authority = take_until(&rest, 2, "/?#");
    }
    parts.path = take_until(&rest, 0, "?#");
    parts.query = take_until(&rest, 0, "#");
    parts.fragment = rest;
    return parts;
}

/* Removes the dot segments from the path that ends the buffer, in place. */
static void remove_dots(struct buffer *out, size_t start)
{
    if (out->failed || out->size == start) {
        return;
    }
    struct text rest = {out->data + start, out->size - start};
    size_t end = start;
    while (rest.size) {
        const bool rooted = rest.data[0] == '/';
        const struct text segment = take_until(&rest, rooted, "/");
        const struct text name = text_after(segment, rooted);
        const bool up = text_equal(name, TEXT(".."));
        if (!up && !text_equal(name, TEXT("."))) {
            memmove(out->data + end, segment.data, segment.size);
            end += segment.size;
        } else if (!rooted) {
            rest = text_after(rest, rest.size > 0);
        } else {
            while (up && end > start && out->data[--end] != '/') {
            }
            if (rest.size == 0) {
                out->data[end++] = '/';
            }
        }
    }
    out->size = end;
}

void iri_resolve(struct text base, struct text reference, struct buffer *out)
{
    if (base.size == 0 || iri_is_absolute(reference)) {
        buffer_text(out, reference);
        return;
    }
    const struct iri_parts outer = split(base);
    struct iri_parts own = split(reference.size ? reference : TEXT(""));
    buffer_text(out, outer.scheme);
    buffer_text(out, own.authority.size ? own.authority : outer.authority);
    const size_t start = out->size;
    if (own.authority.size == 0 && own.path.size == 0) {
        buffer_text(out, outer.path);
        own.query = own.query.size ? own.query : outer.query;
    } else {
        if (own.authority.size == 0 && own.path.data[0] != '/') {
            struct text folder = outer.authority.size && !outer.path.size ? TEXT("/") : outer.path;
            while (folder.size && folder.data[folder.size - 1] != '/') {
                folder.size--;
            }
            buffer_text(out, folder);
        }
        buffer_text(out, own.path);
        remove_dots(out, start);
    }
    buffer_text(out, own.query);
    buffer_text(out, own.fragment);
}

static bool stays_in_path(struct text rest)
{
    return is_alphanumeric(rest.data[0]) || strchr("/-._~!$&'()*+,;=:@", rest.data[0]);
}

void iri_of_path(const char *path, struct buffer *out)
{
    buffer_string(out, "file://");
    const size_t start = out->size;
    char folder[PATH_MAX];
    if (path[0] != '/' && getcwd(folder, sizeof folder)) {
        percent_encode(text_of(folder), stays_in_path, out);
        buffer_string(out, folder[1] ? "/" : "");
    }
    percent_encode(text_of(path), stays_in_path, out);
    remove_dots(out, start);
}

bool iri_to_path(struct text iri, struct buffer *out)
{
    static const char *const starts[] = {"file:///", "file://localhost/", "file:/"};
    size_t start = 0;
    for (size_t i = 0; i < COUNT_OF(starts) && !start; i++) {
        const size_t size = strlen(starts[i]);
        start = text_equal_folded((struct text){iri.data, MIN(iri.size, size)}, text_of(starts[i]))
                    ? size
                    : 0;
    }
    if (!start || text_starts(text_after(iri, start), TEXT("/"))) {
        return false;
    }
    for (size_t i = start - 1; i < iri.size && iri.data[i] != '#'; i++) {
        const int high = iri.data[i] == '%' && i + 2 < iri.size ? hex_value(iri.data[i + 1]) : -1;
        const int low = high < 0 ? -1 : hex_value(iri.data[i + 2]);
        const char byte = (char)(low < 0 ? iri.data[i] : 16 * high + low);
        if (byte == 0) {
            return false;
        }
        buffer_char(out, byte);
        i += low < 0 ? 0 : 2;
    }
    return true;
}
