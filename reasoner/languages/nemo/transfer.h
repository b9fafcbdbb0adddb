/* @import, @export and @output. */
#ifndef HENCE_NEMO_TRANSFER_H
#define HENCE_NEMO_TRANSFER_H
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/nemo/program.h"

/* What a quad of the default graph has for a graph. */
#define NEMO_DEFAULT_GRAPH "tag:nemo:defaultgraph"

enum nemo_family {
    FAMILY_DELIMITED,
    FAMILY_RDF,
    FAMILY_JSON,
    FAMILY_SPARQL
};

struct nemo_format {
    const char *name;
    const hence_format *file; /* Its name is the extension. Null if the resource is to tell. */
    enum nemo_family family;
    unsigned width; /* Of a row; 0 for any. */
};

enum column_type {
    AS_ANY,
    AS_STRING,
    AS_INTEGER,
    AS_DOUBLE,
    AS_FLOAT,
    AS_SKIPPED
};

/* Each text is followed by a NUL. */
struct nemo_pair {
    struct text name;
    struct text value;
};

struct nemo_pairs {
    struct nemo_pair *items;
    size_t count;
};

/* A directive with its options worked out. Texts are followed by a NUL, and null if not given. */
struct nemo_transfer {
    bool is_import;
    size_t offset;
    struct text predicate;
    bool is_default_graph;
    const struct nemo_format *format;
    struct text resource; /* Or the endpoint. Empty for standard input or output. */
    struct text base;
    struct text query;
    struct text delimiter;
    bool delimiter_is_stated; /* The directive gave it, as opposed to the format. */

    bool gzip;
    bool ignore_headers;
    bool quoting;
    uint64_t limit;
    uint8_t *columns; /* Of enum column_type; null if all are AS_ANY. */
    unsigned width;   /* Of a row outside the store; 0 if not known yet. */
    struct nemo_pairs headers;
    struct nemo_pairs get_parameters;
    struct nemo_pairs post_parameters;
};

static inline enum column_type nemo_column_type(const struct nemo_transfer *transfer,
                                                unsigned column)
{
    return transfer->columns ? transfer->columns[column] : AS_ANY;
}

/* In the program's own memory. */
MUST_USE hence_status nemo_list_transfers(struct nemo_program *program,
                                          struct nemo_transfer **transfers, size_t *count);
/* The columns that are not skipped. */
unsigned nemo_kept_columns(const struct nemo_transfer *transfer);
/* The arity that the program gives a predicate or else, if there is just one, the store; else 0. */
unsigned nemo_arity_of(const struct nemo_program *program, struct text predicate);

MUST_USE hence_status nemo_import(struct nemo_program *program, struct nemo_transfer *transfer);
/* Takes away the rows that the same directive brought earlier, without reading its resource. */
MUST_USE hence_status nemo_forget_import(struct nemo_program *program,
                                         const struct nemo_transfer *transfer);

/* `nulls` numbers the blank nodes, alike in all of a program's exports. */
MUST_USE hence_status nemo_export(struct nemo_program *program,
                                  const struct nemo_transfer *transfer, struct runner *run,
                                  struct keymap *nulls);
#endif
