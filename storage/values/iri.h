/* IRI references, by RFC 3986. */
#ifndef HENCE_VALUES_IRI_H
#define HENCE_VALUES_IRI_H
#include "storage/base/text.h"

bool iri_is_absolute(struct text iri);

/* Whether an IRI may hold this byte without an escape. */
static inline bool iri_allows(char byte)
{
    const unsigned char value = (unsigned char)byte;
    return value > ' ' && value != '<' && value != '>' && value != '"' && value != '{' &&
           value != '}' && value != '|' && value != '^' && value != '`' && value != '\\';
}

/* Whether it is absolute, and has no byte that needs an escape. */
static inline bool iri_is_well_formed(struct text iri)
{
    bool allowed = true;
    for (size_t i = 0; i < iri.size; i++) {
        allowed &= iri_allows(iri.data[i]);
    }
    return allowed && iri_is_absolute(iri);
}

/* Appends `reference` resolved against `base`. An absolute one is kept as it is. */
void iri_resolve(struct text base, struct text reference, struct buffer *out);

/* Appends the file: IRI of a path. */
void iri_of_path(const char *path, struct buffer *out);
/* The reverse. False, perhaps after appending something, if the IRI names no local file. */
bool iri_to_path(struct text iri, struct buffer *out);
#endif
