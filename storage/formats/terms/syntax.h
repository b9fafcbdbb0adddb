/* Turtle and its relatives, and what they take for a term. */
#ifndef HENCE_TERMS_SYNTAX_H
#define HENCE_TERMS_SYNTAX_H
#include "storage/formats/io/format.h"

/* Each is its row in the table of formats. */
enum rdf_syntax {
    RDF_NTRIPLES = FORMAT_NTRIPLES,
    RDF_NQUADS = FORMAT_NQUADS,
    RDF_TURTLE = FORMAT_TURTLE,
    RDF_TRIG = FORMAT_TRIG
};

static inline bool syntax_has_graphs(enum rdf_syntax syntax)
{
    return syntax == RDF_NQUADS || syntax == RDF_TRIG;
}

static inline bool syntax_is_lines(enum rdf_syntax syntax)
{
    return syntax == RDF_NTRIPLES || syntax == RDF_NQUADS;
}

/* Such as "N-Triples". */
const char *syntax_title(enum rdf_syntax syntax);

/* Whether the IRI is UTF-8, with no character that angle brackets forbid. It may be relative. */
bool is_clean_iri(struct text iri);
/* Whether it is also absolute, so that any reader takes it back. */
bool is_writable_iri(struct text iri);
/* The length of the language tag that starts the text, or 0. */
size_t language_tag_size(struct text text);
/* Whether it may stand before the colon of a prefixed name. */
bool is_prefix_name(struct text name);
#endif
