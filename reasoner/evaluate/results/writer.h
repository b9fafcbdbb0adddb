/* Answers as text, a piece at a time. */
#ifndef HENCE_RESULTS_WRITER_H
#define HENCE_RESULTS_WRITER_H
#include "reasoner/evaluate/operators/operator.h"
#include "storage/formats/rdf/graph_writer.h"

struct result_writer;

/* What a writer needs to know of a running query. */
struct result_source {
    struct execution *execution;
    struct prefixes *prefixes; /* The query's, for the aligned table. */
    hence_result_kind kind;
    const struct text *names; /* Of the columns. */
    size_t width;
    const term_id *row;
    hence_status (*next)(void *answers); /* Fills in `row`, or gives HENCE_END. */
    uint64_t count;                      /* Of the rows so far; the writer keeps it. */
};

/* A row is `row_start`, its cells parted by `separator`, and `row_end`. A cell is what `label`
 * appends and then what `term` does. */
struct result_format {
    const char *name;
    void (*head)(const struct result_source *source, struct buffer *out);
    void (*label)(struct text name, struct buffer *out); /* If null, unbound cells are empty. */
    hence_status (*term)(struct result_writer *writer, term_id id, struct buffer *out);
    const char *row_start;
    const char *separator;
    const char *row_end;
    const char *between_rows;
    const char *tail;
    const char *booleans[2]; /* The whole answer to an ASK. */
};

extern const struct result_format result_formats[];

struct result_writer {
    struct result_source source;
    void *answers;                      /* What `source.next` is called on. */
    const struct result_format *format; /* Null for a graph. */
    struct graph_writer graph;
    struct speller speller;
    struct buffer out;
    struct buffer labels;
    size_t *label_starts;
    struct spelling_cache *cache;
    struct aligner *aligner; /* Only for "table". */
    bool finished;
};

/* The writer must stay in place. Call result_writer_free() after a failure too. */
MUST_USE hence_status result_writer_open(struct result_writer *writer, struct result_source source,
                                         void *answers, const char *format);
/* Gives a piece that is not empty and lasts until the next call, or HENCE_END. */
MUST_USE hence_status result_writer_next(struct result_writer *writer, struct text *piece);
void result_writer_free(struct result_writer *writer);

/* The aligned table, which holds rows back until it has seen enough to choose widths. */
MUST_USE hence_status aligner_new(const struct result_source *source, struct aligner **aligner);
MUST_USE hence_status aligner_add(struct aligner *aligner, struct speller *speller,
                                  struct buffer *out);
/* Appends the rows that are held and, if `last`, the number of all. */
void aligner_flush(struct aligner *aligner, bool last, struct buffer *out);
void aligner_free(struct aligner *aligner);
#endif
