/* Tells a format from the start of a text. */
#ifndef HENCE_RDF_SNIFF_H
#define HENCE_RDF_SNIFF_H
#include "storage/base/text.h"

struct sniffed {
    const char *format;  /* "nq", "trig", "rdf", "ofn" or "dlog"; null if it is none of them. */
    const char *foreign; /* Else the name of a format that is known and cannot be read, if any. */
};

/* N-Triples counts as N-Quads, and Turtle and an empty text as TriG, which contain them. */
struct sniffed sniff_format(struct text head, bool is_all);
#endif
