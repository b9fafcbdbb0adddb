#include "storage/rdf/syntax.h"

#include "storage/rdf/names.h"

static const char *const names[][3] = {[RDF_NTRIPLES] = {"N-Triples", "nt", "ntriples"},
                                       [RDF_NQUADS] = {"N-Quads", "nq", "nquads"},
                                       [RDF_TURTLE] = {"Turtle", "ttl", "turtle"},
                                       [RDF_TRIG] = {"TriG", "trig", "trig"}};

bool syntax_named(struct text name, enum rdf_syntax *syntax)
{
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        for (size_t j = 0; j < COUNT_OF(names[i]); j++) {
            if (text_equal_folded(name, text_of(names[i][j]))) {
                *syntax = (enum rdf_syntax)i;
                return true;
            }
        }
    }
    return false;
}

const char *syntax_title(enum rdf_syntax syntax)
{
    return names[syntax][0];
}

/* The loop has no early exit, so that the compiler can vectorise it. */
bool is_clean_iri(struct text iri)
{
    uint8_t odd = 0;
    uint8_t all = 0;
    for (size_t i = 0; i < iri.size; i++) {
        const uint8_t byte = (uint8_t)iri.data[i];
        odd |= (uint8_t)((byte <= ' ') | ((byte | 2) == '>') | (byte == '"') | (byte == '`') |
                         ((byte | 2) == '^') | ((uint8_t)(byte - '{') <= '}' - '{'));
        all |= byte;
    }
    return !odd && (all < 0x80 || utf8_valid_prefix(iri) == iri.size);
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
