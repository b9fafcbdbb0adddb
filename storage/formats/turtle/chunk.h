/* Parses a document of the Turtle family in pieces, which threads can take side by side. A piece is
 * first parsed ahead of its turn, on the guess that it starts between two statements and that the
 * prefixes are as its thread last saw them. That stops at whatever needs the document: a directive,
 * an error, an unfamiliar prefix. In its turn the guess is checked and the rest is parsed. */
#ifndef HENCE_TURTLE_CHUNK_H
#define HENCE_TURTLE_CHUNK_H
#include "storage/formats/io/position.h"
#include "storage/formats/turtle/fast_scanner.h"
#include "storage/formats/turtle/validator.h"

/* The state between pieces, for the one whose turn it is. */
struct document {
    struct loader *loader;
    uint64_t version; /* Grows when the base or a known prefix changes. */
    struct position position;
    bool in_block;
    term_id graph;      /* As in a batch's `inherited`. */
    struct buffer rest; /* The start of a statement that the earlier pieces did not finish. */
    size_t tried_size;  /* How long that was when it was last parsed. */
};

/* One thread's parser. It must stay in place. */
struct piece {
    struct buffer text;
    bool last;
    struct batch batch;
    struct scope scope;
    struct plain_scanner scanner;
    struct guard guard;
    struct document *document; /* Null ahead of the turn. */
    size_t at;
    enum block_state guessed; /* How the piece must start for what was parsed to hold. */
    size_t counted;           /* The offset that `position` is of. */
    struct position position;
};

/* Without a search, every statement goes through serd. */
void piece_init(struct piece *piece, enum rdf_syntax syntax, const struct search *search);
void piece_free(struct piece *piece);

/* To be called once `text` and `last` are set. The text must not end between a CR and its LF. */
MUST_USE hence_status piece_parse_ahead(struct piece *piece, struct txn *txn);
/* Leaves the batch resolved, for batch_deliver(). */
MUST_USE hence_status piece_take_turn(struct piece *piece, struct document *document);
#endif
