#include "storage/formats/terms/syntax.h"

#include "storage/values/iri.h"
#include "storage/values/names.h"

const char *syntax_title(enum rdf_syntax syntax)
{
    return standard_formats[syntax].title;
}

typedef uint8_t lanes __attribute__((vector_size(16)));

/* All ones where a byte is forbidden. */
static lanes forbidden_in_iri(lanes bytes)
{
    return (lanes)((bytes <= ' ') | ((bytes | 2) == '>') | (bytes == '"') | (bytes == '`') |
                   ((bytes | 2) == '^') | (bytes - '{' <= '}' - '{'));
}

bool is_clean_iri(struct text iri)
{
    lanes bytes;
    memset(&bytes, 'a', sizeof bytes);
    if (iri.size && iri.size < sizeof bytes) {
        memcpy(&bytes, iri.data, iri.size);
    }
    lanes odd = forbidden_in_iri(bytes);
    lanes all = bytes;
    for (size_t at = 0; iri.size >= sizeof bytes && at < iri.size; at += sizeof bytes) {
        /* The last step overlaps the one before it. */
        memcpy(&bytes, iri.data + MIN(at, iri.size - sizeof bytes), sizeof bytes);
        odd |= forbidden_in_iri(bytes);
        all |= bytes;
    }
    uint64_t halves[2][2];
    memcpy(halves, (const lanes[]){odd, all & 0x80}, sizeof halves);
    return !(halves[0][0] | halves[0][1]) &&
           (!(halves[1][0] | halves[1][1]) || utf8_valid_prefix(iri) == iri.size);
}

bool is_writable_iri(struct text iri)
{
    return iri_is_absolute(iri) && is_clean_iri(iri);
}

size_t language_tag_size(struct text text)
{
    size_t size = 0;
    bool in_subtag = false;
    for (size_t at = 0; at < text.size; at++) {
        const uint8_t byte = (uint8_t)text.data[at];
        if (byte == '-' && at > 0 && at == size) {
            in_subtag = true;
            continue;
        }
        if (!is_ascii_letter(byte) && !(is_digit(byte) && in_subtag)) {
            break;
        }
        size = at + 1;
    }
    return size;
}

bool is_prefix_name(struct text name)
{
    uint32_t code_point = 0;
    for (size_t at = 0, size = 0; at < name.size; at += size) {
        size = utf8_decode(text_after(name, at), &code_point);
        if (!size ||
            !(at ? is_name_character(code_point) || code_point == '.' : is_name_base(code_point))) {
            return false;
        }
    }
    return code_point != '.';
}
