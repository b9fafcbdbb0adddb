/* A cache-sized batch of statements over terms that are numbered locally. A thread fills one
 * without touching anything shared; only its distinct terms then go through the dictionary. */
#ifndef HENCE_LOADING_BATCH_H
#define HENCE_LOADING_BATCH_H
#include "storage/formats/loading/loader.h"
#include "storage/index/concurrent_lookup.h"

/* In a batch, a blank node is this mark, a colon and its label, and a typed literal has its
 * datatype's local number in place of an id. */
enum {
    MARK_BLANK = '_',
    MARK_ANONYMOUS = '[' /* Alone: a blank node without a label. */
};

/* In place of a term's number: the input's own graph, and the batch's `inherited`. */
#define OWN_GRAPH UINT32_MAX
#define INHERITED_GRAPH (UINT32_MAX - 1)

struct batch_statement {
    uint32_t terms[4];
};

/* All zeros is empty. */
struct batch {
    VECTOR(struct sought_term) terms;
    VECTOR(struct batch_statement) statements;
    VECTOR(term_id) ids;
    size_t sought;     /* The first terms, whose stored ids batch_seek() has put in `ids`. */
    term_id inherited; /* The graph that was open where the batch began; see batch_graph(). */
    VECTOR(uint32_t) ill_typed; /* The numbers of such literals, ascending. */
    uint32_t *slots;            /* Term numbers plus one. */
    size_t slot_count;
    struct concurrent_lookup lookup;
    size_t looked_up;        /* The first terms, which a look-up has started on. */
    VECTOR(uint32_t) missed; /* The numbers of the terms that it did not find. */
    struct arena copies;
    struct buffer scratch;
};

/* The number of an encoded term, which is new if it equals the earlier count. Unless `copy`, the
 * bytes must last until the batch is cleared. */
MUST_USE hence_status batch_term(struct batch *batch, struct text encoded, bool copy,
                                 uint32_t *number);

/* A new number, for a term that the batch is unlikely to have. The bytes are not copied. */
MUST_USE hence_status batch_rare_term(struct batch *batch, struct text encoded, uint32_t *number);

struct batch_mark {
    size_t terms;
    size_t statements;
};

static inline struct batch_mark batch_mark(const struct batch *batch)
{
    return (struct batch_mark){batch->terms.count, batch->statements.count};
}

/* Takes back what was added since the mark. */
void batch_rewind(struct batch *batch, struct batch_mark mark);

MUST_USE hence_status batch_anonymous(struct batch *batch, uint32_t *number);
/* These copy. The IRI is given in two parts. */
MUST_USE hence_status batch_iri(struct batch *batch, struct text start, struct text end,
                                uint32_t *number);
MUST_USE hence_status batch_blank(struct batch *batch, struct text label, uint32_t *number);
/* With an empty language, a plain string. */
MUST_USE hence_status batch_string(struct batch *batch, struct text text, struct text language,
                                   uint32_t *number);
MUST_USE hence_status batch_typed(struct batch *batch, struct text lexical, uint32_t datatype,
                                  uint32_t *number);

/* Terms that are added between these calls are looked up in memory as they come, which workers may
 * do side by side. What dictionary_begin_lookup() forbids holds meanwhile. */
void batch_begin_lookup(struct batch *batch, struct txn *txn);
void batch_end_lookup(struct batch *batch);
/* Where that pays, looks the terms so far up on disk, which workers may do side by side. The batch
 * may then grow, but not be rewound past them. */
MUST_USE hence_status batch_seek(struct batch *batch, struct loader *loader, unsigned worker);
/* Gives the terms their ids. One thread at a time, in the order of the input. */
MUST_USE hence_status batch_resolve(struct batch *batch, struct loader *loader);
/* Then the id of a statement's graph: ID_NONE for the input's own, and in a removal ID_UNDEF for
 * one that the store does not know. */
static inline term_id batch_graph(const struct batch *batch, uint32_t number)
{
    if (number >= INHERITED_GRAPH) {
        return number == OWN_GRAPH ? ID_NONE : batch->inherited;
    }
    return batch->ids.items[number] ? batch->ids.items[number] : ID_UNDEF;
}

/* Then hands the statements to the transaction. Workers may do so side by side. */
MUST_USE hence_status batch_deliver(struct batch *batch, struct loader *loader, unsigned worker);

void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);
#endif
