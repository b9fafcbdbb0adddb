/* Parses a document of the Turtle family in chunks, which threads can take side by side. A chunk is
 * first parsed ahead of its turn, on the guess that it starts between two statements and that the
 * prefixes are as its thread last saw them. That stops at whatever needs the document: a directive,
 * an error, an unfamiliar prefix. In its turn the guess is checked and the rest is parsed. */
#ifndef HENCE_TURTLE_CHUNK_H
#define HENCE_TURTLE_CHUNK_H
#include "storage/formats/io/position.h"
#include "storage/formats/turtle/fast_scanner.h"
#include "storage/formats/turtle/validator.h"

/* The state between chunks, for the one whose turn it is. */
struct document {
    struct loader *loader;
    uint64_t version; /* Grows when the base or a known prefix changes. */
    struct position position;
    bool in_block;
    term_id graph;      /* As in a batch's `inherited`. */
    struct buffer rest; /* The start of a statement that the earlier chunks did not finish. */
    size_t tried_size;  /* How long that was when it was last parsed. */
};

/* One thread's parser. It must stay in place. */
struct chunk {
    struct buffer text;
    bool last;
    struct batch batch;
    struct scope scope;
    struct fast_scanner scanner;
    struct validator validator;
    struct document *document; /* Null ahead of the turn. */
    size_t at;
    enum block_state guessed; /* How the chunk must start for what was parsed to hold. */
    size_t counted;           /* The offset that `position` is of. */
    struct position position;
};

/* Without a search, every statement goes through serd. */
void chunk_init(struct chunk *chunk, enum rdf_syntax syntax, const struct search *search);
void chunk_free(struct chunk *chunk);

/* To be called once `text` and `last` are set. The text must not end between a CR and its LF. */
MUST_USE hence_status chunk_parse_ahead(struct chunk *chunk, struct txn *txn);
/* Leaves the batch resolved, for batch_deliver(). */
MUST_USE hence_status chunk_take_turn(struct chunk *chunk, struct document *document);
#endif
