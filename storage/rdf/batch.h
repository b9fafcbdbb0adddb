/* A cache-sized batch of statements over terms that are numbered locally. A thread fills one
 * without touching anything shared; only its distinct terms then go through the dictionary. */
#ifndef HENCE_BATCH_H
#define HENCE_BATCH_H
#include "storage/rdf/loader.h"

/* In a batch, a blank node is this mark, a colon and its label, and a typed literal has its
 * datatype's local number in place of an id. */
enum {
    MARK_BLANK = '_'
};

#define NO_GRAPH UINT32_MAX

struct batch_term {
    const char *data; /* Encoded. */
    uint32_t size;
    uint32_t hash;
};

struct batch_statement {
    uint32_t terms[4];
};

/* All zeros is empty. */
struct batch {
    VECTOR(struct batch_term) terms;
    VECTOR(struct batch_statement) statements;
    VECTOR(term_id) ids;
    uint32_t *slots; /* Term numbers plus one. */
    size_t slot_count;
    struct arena copies;
    struct buffer scratch;
};

/* The number of an encoded term, which is new if it equals the earlier count. Unless `copy`, the
 * bytes must last until the batch is cleared. */
MUST_USE hence_status batch_term(struct batch *batch, struct text encoded, bool copy,
                                 uint32_t *number);
/* Takes back the newest term. */
void batch_drop_last(struct batch *batch);

/* These copy. */
MUST_USE hence_status batch_iri(struct batch *batch, struct text iri, uint32_t *number);
MUST_USE hence_status batch_blank(struct batch *batch, struct text label, uint32_t *number);
/* With an empty language, a plain string. */
MUST_USE hence_status batch_string(struct batch *batch, struct text text, struct text language,
                                   uint32_t *number);
MUST_USE hence_status batch_typed(struct batch *batch, struct text lexical, uint32_t datatype,
                                  uint32_t *number);

/* Gives the terms their ids. One thread at a time, in the order of the input. */
MUST_USE hence_status batch_resolve(struct batch *batch, struct loader *loader);
/* Then hands the statements to the transaction. Workers may do so side by side. */
MUST_USE hence_status batch_deliver(struct batch *batch, struct loader *loader, unsigned worker);

void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);
#endif
