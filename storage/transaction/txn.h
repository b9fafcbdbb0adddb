/* A transaction: a snapshot of the store, and changes on top of it that live in memory (or in
 * spill files) until txn_flush() writes them. Because nothing is written before then, all threads
 * can read the same snapshot, and the stored facts are always the state before the change. */
#ifndef HENCE_TRANSACTION_TXN_H
#define HENCE_TRANSACTION_TXN_H
#include "storage/index/cursor.h"
#include "storage/index/dictionary.h"
#include "storage/transaction/entries.h"
#include "storage/transaction/store.h"
#include "storage/tuples/tupleset.h"

/* One thread's way into the snapshot. */
struct reader {
    struct txn *txn;
    struct kv kv;
    struct term_cache *term_cache;
    struct class_cache *class_cache;
    struct cursor fact_cursor; /* For reader_stored_mark(). */
};

struct change_counts {
    uint64_t explicit_added;
    uint64_t explicit_removed;
    uint64_t derived_added;
    uint64_t derived_removed;
};

struct txn {
    struct store *store;
    struct environment *environment;
    struct control control;
    bool writable;
    /* A query is running rules of its own into `derived`, which it will empty again. */
    bool has_scratch;
    int lock;
    /* Once flushed, reading goes through LMDB's write transaction, which serves one thread. */
    bool flushed;
    bool only_staged; /* Nothing written so far is visible to others, even if committed. */
    bool changed;     /* Deserves a new version. */
    struct catalog catalog;
    struct dictionary dictionary;
    struct entries entries;
    struct reader reader; /* Of worker 0, the transaction's own thread. */
    struct reader *other_readers[MAX_THREADS];

    /* Explicit facts as they arrive, one bag a worker: all to add, or all to remove. */
    struct bag *pending;
    bool pending_removal;
    uint64_t absent_removals; /* Facts named for removal that were not explicit. */

    /* The facts are: stored - retracted - withdrawn + asserted + derived. The three positive terms
     * never overlap, so a fact that changes its mark is in a negative and a positive set. */
    struct tupleset asserted;  /* Explicit now, and not in the snapshot. */
    struct tupleset retracted; /* Explicit in the snapshot, and not now. */
    struct tupleset derived;   /* Only derived now. */
    struct tupleset withdrawn; /* Only derived in the snapshot. */
    struct tupleset fresh;     /* The reasoner's newest facts, which are in none of the above. */
    bool rebuilding;           /* See txn_rebuild(). */
    /* Which terms are equal, while the reasoner works on a store with equality. Otherwise null. */
    struct partition *partition;
    struct monitor *monitor; /* While the reasoner works and is being watched. Otherwise null. */

    struct change_counts counts; /* Of what has been flushed. */
};

/* `txn` must stay in place. Call txn_end() after a failure too. */
MUST_USE hence_status txn_begin(struct txn *txn, struct store *store, bool writable,
                                const hence_txn_options *options);
/* Drops whatever was not committed. */
void txn_end(struct txn *txn);

/* Writes the changes into LMDB's write transaction and empties the sets. No scan may be alive. */
MUST_USE hence_status txn_flush(struct txn *txn);
/* Gives the header its new version and time, if anything has changed. */
void txn_stamp(struct txn *txn);
/* Makes what was flushed durable. Only txn_end() may follow. */
MUST_USE hence_status txn_commit(struct txn *txn);

static inline struct kv *txn_kv(struct txn *txn)
{
    return &txn->reader.kv;
}

static inline struct table *txn_table(const struct txn *txn, table_id table)
{
    return &txn->catalog.tables.items[table];
}

/* Whether scans must look at the table's stored facts. */
static inline bool txn_has_stored(const struct txn *txn, table_id table)
{
    return txn_table(txn, table)->total > 0 && !txn_table(txn, table)->replaced;
}

/* Whether the sets may hold anything. */
static inline bool txn_has_sets(const struct txn *txn)
{
    return txn->writable || txn->has_scratch;
}

/* Whether workers other than 0 may have readers. */
static inline bool txn_reads_in_parallel(const struct txn *txn)
{
    return txn->writable && !txn->flushed && !txn->has_scratch;
}

MUST_USE hence_status txn_reader(struct txn *txn, unsigned worker, struct reader **reader);
/* Ends the snapshot and begins LMDB's write transaction, if that has not happened. */
MUST_USE hence_status txn_start_writing(struct txn *txn);
/* Closes the cursors and empties the caches that writing would spoil. */
void txn_forget_reads(struct txn *txn);

/* Opens `fact_cursor` on the table's first index, unless it is open there. */
MUST_USE hence_status reader_open_facts(struct reader *reader, table_id table);
/* How the snapshot has the tuple: MARK_REMOVED if not at all. Cheapest in a part's order. */
MUST_USE hence_status reader_stored_mark(struct reader *reader, table_id table,
                                         const term_id *tuple, enum row_mark *mark);
/* How the transaction has it, `fresh` aside. */
MUST_USE hence_status reader_mark(struct reader *reader, table_id table, const term_id *tuple,
                                  enum row_mark *mark);
#endif
