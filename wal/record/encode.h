/* From a transaction's changes to the frames of a record's body. */
#ifndef HENCE_RECORD_ENCODE_H
#define HENCE_RECORD_ENCODE_H
#include "storage/transaction/txn.h"
#include "wal/record/record.h"

struct step {
    const struct tupleset *added;
    const struct tupleset *removed;
    bool derived;     /* Otherwise they are explicit, and the changed entries go with them. */
    bool omits_added; /* Only their number is written. */
};

/* Packs on all threads, and hands the frames over in order, one call at a time. */
MUST_USE hence_status step_encode(struct txn *txn, struct step step, bytes_visitor *take,
                                  void *context);
#endif
