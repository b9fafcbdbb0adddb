/* One thread's way into a snapshot: its LMDB transaction, and the cursors and caches on top of it.
 */
#ifndef HENCE_INDEX_READER_H
#define HENCE_INDEX_READER_H
#include "storage/index/cursor.h"

struct reader {
    struct kv kv;
    struct dictionary *dictionary; /* Shared by all readers of the snapshot. */
    struct term_cache *term_cache;
    /* The rest belongs to the transaction that owns the reader. This folder never looks at it. */
    struct txn *txn;
    struct class_cache *class_cache;
    struct cursor fact_cursor; /* For reader_stored_mark(). */
    /* What scans and `fact_cursor` have spent on stored rows, in the unit of costs.h. */
    uint64_t work;
};
#endif
