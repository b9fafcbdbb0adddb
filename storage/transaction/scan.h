/* Finds the facts that match a pattern, in the snapshot and in the transaction's sets. A scan is
 * made once and opened many times, and adapts to its use: it keeps its place, so sorted probes
 * merge; it builds a directory over rows that it probes often; and it copies stored facts to memory
 * once probing the disk has cost about what that would. */
#ifndef HENCE_TRANSACTION_SCAN_H
#define HENCE_TRANSACTION_SCAN_H
#include "storage/transaction/estimate.h"
#include "storage/transaction/txn.h"

enum layer {
    LAYER_STORED = 1,
    LAYER_HIDE_GONE = 2, /* With LAYER_STORED: less what is retracted or withdrawn. */
    LAYER_ADDED = 4,     /* Asserted and derived. */
    LAYER_GONE = 8,      /* Retracted and withdrawn. */
    LAYER_FRESH = 16,
    /* With LAYERS_NEW: under equality, the normal facts and not every name's (expansion.h). */
    LAYER_AS_STORED = 32,
    LAYERS_OLD = LAYER_STORED,
    LAYERS_KEPT = LAYER_STORED | LAYER_HIDE_GONE,
    LAYERS_NEW = LAYERS_KEPT | LAYER_ADDED
};

enum {
    MAX_LAYER_SETS = 5
};

/* The transaction's sets that hold these layers' facts. Returns their number. */
size_t layer_sets(struct txn *txn, unsigned layers, hence_facts facts,
                  struct tupleset *sets[static MAX_LAYER_SETS]);

/* The index that starts with the most of `known`, and how many of its columns those are. */
const struct index *best_index(const struct table *table, column_set known, unsigned *length);

struct scan_spec {
    table_id table;
    unsigned layers;
    hence_facts facts;
    const uint32_t *slots; /* For each column, where its value is read from or written to. */
    column_set bound;      /* The columns whose slots have values when the scan is opened. */
    column_set constant;   /* Those of them whose values never change. */
};

struct scan_move {
    uint32_t slot;
    uint32_t offset; /* In a row. */
};

/* How rows of one shape answer the pattern. */
struct scan_layout {
    unsigned width;  /* From one row to the next. */
    unsigned fixed;  /* Leading columns that are constant. */
    unsigned probed; /* Columns after those that are searched for. */
    unsigned output_count;
    unsigned check_count;
    uint32_t *key_slots;
    uint8_t *sources; /* In memory: the order to ask of a run. */
    struct scan_move *outputs;
    struct scan_move *checks;
};

struct scan {
    const term_id *at;
    const term_id *end;
    const struct scan_layout *layout; /* Of the rows from `at` to `end`. */
    term_id *slots;
    bool finished; /* No rows follow those. */
    struct scan_state *state;
};

/* Keeps `slots` and `spec->slots`. Release with scan_free(), after a failure too. */
MUST_USE hence_status scan_init(struct scan *scan, struct reader *reader,
                                const struct scan_spec *spec, term_id *slots);
void scan_free(struct scan *scan);

/* Starts on the values now in the bound slots. The sets must not change until it is opened again.
 */
MUST_USE hence_status scan_open(struct scan *scan);
/* From the next open on, yields only one of `shares` disjoint parts of the matches. */
void scan_share(struct scan *scan, size_t share, size_t shares);
/* Sorts now whatever opening would, so that all threads can help. Needs only the constants. */
MUST_USE hence_status scan_prepare(struct scan *scan);
MUST_USE hence_status scan_refill(struct scan *scan);

/* Writes the next match to the slots of the unbound columns, or gives HENCE_END. */
ALWAYS_INLINE MUST_USE hence_status scan_next(struct scan *scan)
{
    for (;;) {
        if (scan->at == scan->end) {
            if (scan->finished) {
                return HENCE_END;
            }
            TRY(scan_refill(scan));
        }
        const struct scan_layout *layout = scan->layout;
        const term_id *row = scan->at;
        term_id *slots = scan->slots;
        scan->at += layout->width;
        for (unsigned i = 0; i < layout->output_count; i++) {
            slots[layout->outputs[i].slot] = row[layout->outputs[i].offset];
        }
        unsigned passed = 0;
        while (passed < layout->check_count &&
               slots[layout->checks[passed].slot] == row[layout->checks[passed].offset]) {
            passed++;
        }
        if (passed == layout->check_count) {
            return HENCE_OK;
        }
    }
}

/* Visits the tuples that match `pattern`, in which ID_NONE matches anything; null matches all.
 * The visitor may stop the scan with HENCE_END, which is not passed on. */
MUST_USE hence_status scan_each(struct reader *reader, table_id table, unsigned layers,
                                hence_facts facts, const term_id *pattern, tuple_visitor *visit,
                                void *context);
/* The same, into a bag. */
MUST_USE hence_status scan_collect(struct reader *reader, table_id table, unsigned layers,
                                   hence_facts facts, const term_id *pattern, struct bag *bag);
/* The same for a whole table, on all threads, into one bag for each. */
MUST_USE hence_status scan_collect_table(struct txn *txn, table_id table, unsigned layers,
                                         hence_facts facts, struct bag *bags);
#endif
