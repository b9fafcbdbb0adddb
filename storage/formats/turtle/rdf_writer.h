/* Writes statements of ids as N-Triples, N-Quads, Turtle or TriG, a piece at a time. */
#ifndef HENCE_TURTLE_RDF_WRITER_H
#define HENCE_TURTLE_RDF_WRITER_H
#include "storage/formats/terms/spell.h"
#include "storage/formats/terms/syntax.h"

struct rdf_writer {
    enum rdf_syntax syntax;
    uint64_t left_out; /* Statements that RDF forbids. */
    struct prefixes prefixes;
    struct speller speller;
    struct spelling *spellings; /* Of recent terms. */
    bool begun;
    term_id subject; /* Of the open statement, if there is one. */
    term_id predicate;
    size_t objects; /* In the open statement. */
    term_id graph;  /* Of the open block, if there is one. */
};

/* Turtle and TriG use the store's prefixes. The writer must stay in place. Call rdf_writer_free()
 * after a failure too. */
MUST_USE hence_status rdf_writer_start(struct rdf_writer *writer, struct reader *reader,
                                       enum rdf_syntax syntax);
void rdf_writer_free(struct rdf_writer *writer);

/* Appends a statement to `out`, which the caller may empty between calls. `graph` is ID_NONE for
 * the default graph, and a triple format ignores it. Any order is right; one by graph, subject and
 * predicate is shortest. A statement that no reader would take back (a literal as subject, a
 * relative IRI, ID_NONE) is counted in `left_out` instead. */
MUST_USE hence_status rdf_writer_add(struct rdf_writer *writer, const term_id triple[static 3],
                                     term_id graph, struct buffer *out);
/* Appends the end of the document. */
MUST_USE hence_status rdf_writer_finish(struct rdf_writer *writer, struct buffer *out);
#endif
