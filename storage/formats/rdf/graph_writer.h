/* Writes statements of ids in any RDF syntax, a piece at a time. */
#ifndef HENCE_RDF_GRAPH_WRITER_H
#define HENCE_RDF_GRAPH_WRITER_H
#include "storage/formats/rdfxml/writer.h"
#include "storage/formats/turtle/rdf_writer.h"

/* The names of the syntaxes, for messages. */
#define GRAPH_FORMATS "nt, nq, ttl, trig or rdf"

struct graph_writer {
    const hence_format *format;
    bool groups; /* The text is shortest if statements come by graph, subject and predicate. */
    bool is_xml;
    struct rdf_writer turtle;
    struct rdfxml_writer xml;
};

/* The syntax that has this name, title or extension, in any case; else null. */
const hence_format *graph_format_named(struct text name);

/* HENCE_INVALID if `format` names no syntax. The writer must stay in place. Call
 * graph_writer_free() after a failure too. */
MUST_USE hence_status graph_writer_start(struct graph_writer *writer, struct reader *reader,
                                         const char *format);
void graph_writer_free(struct graph_writer *writer);

/* Appends a statement to `out`, which the caller may empty between calls. `graph` is ID_NONE for
 * the default graph, and a triple format ignores it. A statement that RDF forbids (a literal as
 * subject, a relative IRI, ID_NONE) is only counted. For one that RDF allows and this syntax cannot
 * express, it appends nothing and gives STATUS_UNTRANSLATABLE, with a message; more may follow. */
MUST_USE hence_status graph_writer_try_add(struct graph_writer *writer,
                                           const term_id triple[static 3], term_id graph,
                                           struct buffer *out);
/* The same, but such a statement is a failure: HENCE_INEXPRESSIBLE. */
MUST_USE hence_status graph_writer_add(struct graph_writer *writer, const term_id triple[static 3],
                                       term_id graph, struct buffer *out);
/* Appends the end of the document. */
MUST_USE hence_status graph_writer_finish(struct graph_writer *writer, struct buffer *out);

/* How many statements so far RDF has forbidden. */
static inline uint64_t graph_writer_left_out(const struct graph_writer *writer)
{
    return writer->turtle.left_out + writer->xml.left_out;
}
#endif
