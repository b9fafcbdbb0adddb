/* A transaction: a snapshot of the store, and changes on top of it that live in memory (or in
 * spill files) until txn_flush() writes them. Because nothing is written before then, all threads
 * can read the same snapshot, and the stored facts are always the state before the change. */
#ifndef HENCE_TRANSACTION_TXN_H
#define HENCE_TRANSACTION_TXN_H
#include "storage/index/dictionary.h"
#include "storage/index/reader.h"
#include "storage/transaction/entries.h"
#include "storage/transaction/store.h"
#include "storage/tuples/tupleset.h"

struct change_counts {
    uint64_t explicit_added;
    uint64_t explicit_removed;
    uint64_t derived_added;
    uint64_t derived_removed;
};

/* What a user of the transaction lays over its facts for a while. */
struct overlay {
    struct tupleset
        facts;      /* Scans see them as LAYER_FRESH. They are in no set of the transaction. */
    bool as_stored; /* Under equality, scans give the normal facts and not every name's. */
};

/* What a transaction may do next, and what its reads go through.
 *
 *     txn_begin()          -> READING or CHANGING
 *     txn_begin_trial()    READING -> CHANGING, for a check that never flushes
 *     txn_rebuild()        CHANGING -> REBUILDING, FLUSHED -> REBUILDING_FLUSHED
 *     txn_flush()          any of those four -> FLUSHED
 *     txn_commit()         CHANGING or FLUSHED -> COMMITTED
 *     txn_begin_scratch()  READING, CHANGING or FLUSHED -> SCRATCH, until txn_end_scratch() */
enum txn_state {
    TXN_READING,            /* The snapshot alone; the sets are empty. */
    TXN_SCRATCH,            /* A query derives facts of its own into the sets, on one thread. */
    TXN_CHANGING,           /* The sets hold changes to a snapshot that all threads can read. */
    TXN_REBUILDING,         /* The sets hold every fact, and the flush rewrites each table. */
    TXN_FLUSHED,            /* The sets hold changes to LMDB's write transaction; one thread. */
    TXN_REBUILDING_FLUSHED, /* Both of the last two. */
    TXN_COMMITTED           /* Only txn_end() may follow. */
};

struct txn {
    struct store *store;
    struct environment *environment;
    struct control control;
    enum txn_state state;
    int lock;
    bool changed; /* Deserves a new version. */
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
    /* Facts that are stored as derived, stay so, and get the stamps that they have here. They are
     * in no other set. Scans ignore them, and they count as no change. */
    struct tupleset reranked;
    uint32_t rank_offset; /* The highest in any stamp of this step. The reasoner raises it. */
    VECTOR(uint64_t) listed_ranks; /* For the stamps that have STAMP_LISTED. */
    struct overlay *overlay;       /* Borrowed; null while there is none. */

    struct change_counts counts; /* Of what has been flushed. */
};

/* `txn` must stay in place. Call txn_end() after a failure too. */
MUST_USE hence_status txn_begin(struct txn *txn, struct store *store, bool writable,
                                const hence_txn_options *options);
/* Drops whatever was not committed. */
void txn_end(struct txn *txn);

/* Lets a read transaction take changes that it never flushes. */
MUST_USE hence_status txn_begin_trial(struct txn *txn);

/* The sets must be empty. Returns the state that txn_end_scratch() is to restore. */
enum txn_state txn_begin_scratch(struct txn *txn);
/* Drops what was derived meanwhile. */
void txn_end_scratch(struct txn *txn, enum txn_state earlier);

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

static inline struct store_view txn_view(struct txn *txn)
{
    return (struct store_view){txn_kv(txn), &txn->control, &txn->catalog.header};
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

static inline bool txn_is_writable(const struct txn *txn)
{
    return txn->state != TXN_READING && txn->state != TXN_SCRATCH;
}

/* Whether reads go through LMDB's write transaction, and so see what is not committed. */
static inline bool txn_has_flushed(const struct txn *txn)
{
    return txn->state == TXN_FLUSHED || txn->state == TXN_REBUILDING_FLUSHED;
}

static inline bool txn_is_rebuilding(const struct txn *txn)
{
    return txn->state == TXN_REBUILDING || txn->state == TXN_REBUILDING_FLUSHED;
}

/* Whether the sets may hold anything. */
static inline bool txn_has_sets(const struct txn *txn)
{
    return txn->state != TXN_READING;
}

/* Whether workers other than 0 may have readers. */
static inline bool txn_reads_in_parallel(const struct txn *txn)
{
    return txn->state == TXN_CHANGING || txn->state == TXN_REBUILDING;
}

MUST_USE hence_status txn_reader(struct txn *txn, unsigned worker, struct reader **reader);
/* The sum of all readers' `work`, and setting it to 0. No other thread may be reading. */
uint64_t txn_read_work(const struct txn *txn);
void txn_reset_read_work(struct txn *txn);
/* Ends the snapshot and begins LMDB's write transaction, if that has not happened. */
MUST_USE hence_status txn_start_writing(struct txn *txn);
/* Closes the cursors and empties the caches that writing would spoil. */
void txn_forget_reads(struct txn *txn);

/* A blank node that the store has never had. */
term_id dictionary_new_blank(struct txn *txn);
/* dictionary_preload_threshold() of the transaction's dictionary. */
size_t dictionary_lookup_limit(const struct txn *txn);
/* While no other thread uses the dictionary: preloads it on all threads, if so many look-ups are
 * due that this is the cheaper way. */
MUST_USE hence_status dictionary_expect(struct txn *txn, uint64_t lookups);
/* concurrent_lookup_begin() on the transaction's dictionary. */
struct concurrent_lookup;
void dictionary_begin_lookup(struct concurrent_lookup *lookup, struct txn *txn);

/* Opens `fact_cursor` on the table's first index, unless it is open there. */
MUST_USE hence_status reader_open_facts(struct reader *reader, table_id table);
/* How the snapshot has the tuple: MARK_REMOVED if not at all. Cheapest in a part's order. */
MUST_USE hence_status reader_stored_mark(struct reader *reader, table_id table,
                                         const term_id *tuple, enum row_mark *mark);
/* The same, with the rank and the flag. */
MUST_USE hence_status reader_stored_full_mark(struct reader *reader, table_id table,
                                              const term_id *tuple, term_id *mark);
/* How the transaction has it, the overlay aside. */
MUST_USE hence_status reader_mark(struct reader *reader, table_id table, const term_id *tuple,
                                  enum row_mark *mark);
#endif
