/* Writes triples of ids as RDF/XML: an rdf:Description for each run of triples with one subject,
 * and in it a property element for each triple. */
#ifndef HENCE_RDFXML_WRITER_H
#define HENCE_RDFXML_WRITER_H
#include "storage/base/keymap.h"
#include "storage/index/dictionary.h"

struct rdfxml_writer {
    struct reader *reader;
    uint64_t left_out; /* Triples that RDF forbids. */
    uint64_t dotted;   /* Triples written with an IRI that a reader may shorten. */
    bool subject_is_dotted;
    struct buffer root;          /* The start of the document. */
    struct textmap namespaces;   /* Those that the root declares. */
    struct textmap prefixes;     /* Theirs, with the same numbers. */
    struct property *properties; /* Of recent predicates. */
    struct arena arena;          /* For one triple's terms. */
    term_id subject;             /* Of the open description, if there is one. */
};

/* The root declares the store's prefixes. Call rdfxml_writer_free() after a failure too. */
MUST_USE hence_status rdfxml_writer_start(struct rdfxml_writer *writer, struct reader *reader);
void rdfxml_writer_free(struct rdfxml_writer *writer);

/* As graph_writer_try_add(). */
MUST_USE hence_status rdfxml_writer_add(struct rdfxml_writer *writer,
                                        const term_id triple[static 3], struct buffer *out);
/* Appends the end of the document, and warns of the dotted triples. */
MUST_USE hence_status rdfxml_writer_finish(struct rdfxml_writer *writer, struct buffer *out);
#endif
