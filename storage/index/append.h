/* Fills databases in key order. All threads encode a wave of pieces, and then it is appended. While
 * nothing visible has been written, waves are committed, which is the only way to bound LMDB's
 * dirty pages; one more thread does that and waits for the disk, so that the others can go on. */
#ifndef HENCE_INDEX_APPEND_H
#define HENCE_INDEX_APPEND_H
#include "storage/base/parallel.h"
#include "storage/index/header.h"

/* Encodes one piece of some sequence as pairs of buffer_sized() key and value, in key order. */
typedef hence_status piece_encoder(void *context, size_t piece, struct buffer *pairs);

struct pieces {
    size_t count;
    piece_encoder *encode;
    void *context;
    bool serial; /* The encoder reads through LMDB's write transaction. */
};

struct appender {
    struct store_view view;
    /* Readers can reach nothing that `view.kv` has written, so it may be committed. */
    bool may_stage;
    bool away; /* `view.kv` has ended, since `committer` needs LMDB's one write transaction. */
    struct background committer;
    pthread_mutex_t lock; /* Over the rest. */
    struct wave *oldest;  /* Of the queue. */
    struct wave *newest;
    size_t queued; /* Bytes, with those that are being committed. */
    bool committing;
    pthread_cond_t shortened;
};

#define APPENDER_INIT(store, staging)                                               \
    {                                                                               \
        .view = (store), .may_stage = (staging), .lock = PTHREAD_MUTEX_INITIALIZER, \
        .shortened = PTHREAD_COND_INITIALIZER                                       \
    }

/* `view.kv` must have no open cursor, and must not be used after this until appender_return(). */
MUST_USE hence_status append_pieces(struct appender *appender, enum database database,
                                    struct pieces pieces);
/* Waits until all waves are committed, and begins `view.kv` anew if it has ended. */
MUST_USE hence_status appender_return(struct appender *appender);
void appender_free(struct appender *appender);
#endif
