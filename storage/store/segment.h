/* Writes segments. The rows have `arity` ids and a row_mark. */
#ifndef HENCE_SEGMENT_H
#define HENCE_SEGMENT_H
#include "storage/store/txn.h"

/* Encodes one piece of some sequence as pairs of buffer_sized() key and value, in key order. */
typedef hence_status piece_encoder(void *context, size_t piece, struct buffer *pairs);

/* Encodes the pieces on all threads and appends them in order. While nothing visible has been
 * written it commits now and then, since that is the only way to bound LMDB's dirty pages. */
MUST_USE hence_status append_pieces(struct txn *txn, enum database database, size_t pieces,
                                    piece_encoder *encode, void *context);

/* Writes `rows` to an unused segment, which no reader knows of until the catalog names it. */
MUST_USE hence_status segment_write(struct txn *txn, segment_id replaced, const struct sorted *rows,
                                    segment_id *written);
MUST_USE hence_status segment_drop(struct txn *txn, segment_id segment);

/* Whether writing a segment anew beats patching it. */
bool segment_worth_rewriting(uint64_t stored, uint64_t changes);

/* Applies changes in place. Of two rows with the same ids, the one with the higher mark counts. */
MUST_USE hence_status segment_patch(struct txn *txn, segment_id segment,
                                    const struct sorted *changes);
#endif
