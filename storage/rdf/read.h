/* The RDF readers. */
#ifndef HENCE_RDF_READ_H
#define HENCE_RDF_READ_H
#include "storage/rdf/loader.h"

/* These read the whole stream into the loader. */
MUST_USE hence_status read_ntriples(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_nquads(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_turtle(struct loader *loader, struct stream *stream);
MUST_USE hence_status read_trig(struct loader *loader, struct stream *stream);
#endif
