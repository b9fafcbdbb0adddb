/* Fills a database in key order from all threads. */
#ifndef HENCE_APPEND_H
#define HENCE_APPEND_H
#include "storage/store/txn.h"

/* Encodes one piece of some sequence as pairs of buffer_sized() key and value, in key order. */
typedef hence_status piece_encoder(void *context, size_t piece, struct buffer *pairs);

struct pieces {
    size_t count;
    piece_encoder *encode;
    void *context;
    bool serial; /* The encoder reads through LMDB's write transaction. */
};

/* Encodes the pieces and appends them in order. While nothing visible has been written it commits
 * now and then, since that is the only way to bound LMDB's dirty pages. */
MUST_USE hence_status append_pieces(struct txn *txn, enum database database, struct pieces pieces);
#endif
