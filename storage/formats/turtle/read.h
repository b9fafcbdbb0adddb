/* The RDF readers. */
#ifndef HENCE_TURTLE_READ_H
#define HENCE_TURTLE_READ_H
#include "storage/formats/io/search.h"
#include "storage/formats/loading/loader.h"
#include "storage/formats/terms/syntax.h"

/* These read the whole stream into the loader. */
MUST_USE hence_status read_ntriples(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_nquads(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_turtle(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_trig(struct loader *loader, struct stream *stream);
/* HENCE_INVALID in a build without it. */
MUST_USE hence_status read_rdfxml(struct loader *loader, struct stream *stream);

/* How the first four do their work. No choice but the syntax changes the result. */
struct read_settings {
    enum rdf_syntax syntax;
    size_t chunk_size;
    const struct search *search; /* For the fast scanner; null to send everything through serd. */
};

MUST_USE hence_status read_with(struct loader *loader, struct stream *stream,
                                struct read_settings settings);
#endif
