/* IRI references, by RFC 3986. */
#ifndef HENCE_IRI_H
#define HENCE_IRI_H
#include "storage/base/text.h"

bool iri_is_absolute(struct text iri);

/* Whether an IRI may hold this byte without an escape. */
static inline bool iri_allows(char byte)
{
    const unsigned char value = (unsigned char)byte;
    return value > ' ' && value != '<' && value != '>' && value != '"' && value != '{' &&
           value != '}' && value != '|' && value != '^' && value != '`' && value != '\\';
}

/* Appends `reference` resolved against `base`. An absolute one is kept as it is. */
void iri_resolve(struct text base, struct text reference, struct buffer *out);

/* Appends the file: IRI of a path. */
void iri_of_path(const char *path, struct buffer *out);
#endif
