/* Finds the stored rows that the transaction has retracted or withdrawn, for a scan to pass over.
 */
#ifndef HENCE_TRANSACTION_HIDING_H
#define HENCE_TRANSACTION_HIDING_H
#include "storage/transaction/txn.h"

struct gone_run {
    struct run *run;
    uint64_t serial;
    const term_id *rows; /* In the index's order; null until they are needed. */
    size_t finger;       /* Where the last search among those ended. */
    size_t next;         /* In the stretch at hand, the next row that this run has. */
};

struct hiding {
    struct reader *reader;
    table_id table;
    const struct index *index;
    unsigned arity;
    /* Whether the rows of a stretch all belong to one part. Only then are `runs` kept. */
    bool one_part;
    unsigned key_place; /* Of the predicate in a stored row; `arity` if there is none. */
    term_id key;
    uint64_t version; /* The sum of the sets' versions when `runs` were found, plus one. */
    VECTOR(struct gone_run) runs;
    bool placed;  /* Their `next` are of the stretch at hand. */
    size_t ahead; /* How many rows of it to look up next, where they are not merged. */
};

/* For stretches of `index` whose rows share their first `shared` ids. */
void hiding_init(struct hiding *hiding, struct reader *reader, table_id table,
                 const struct index *index, unsigned shared);
void hiding_free(struct hiding *hiding);

/* Catches up with the sets, for rows of the part `key`. `*changed` is false if the gone rows of
 * that part are known to be as they were at the previous call. */
MUST_USE hence_status hiding_update(struct hiding *hiding, term_id key, bool *changed);

static inline void hiding_start_stretch(struct hiding *hiding)
{
    hiding->placed = false;
    hiding->ahead = 1;
}

/* Of the cursor's rows from `first` on and before `*last`, keeps some that are all visible, by
 * lowering `*last`. It keeps none only if the row at `first` is gone. Within a stretch, `first`
 * must rise from call to call, and `*last` must start the same. */
MUST_USE hence_status hiding_narrow(struct hiding *hiding, const struct cursor *cursor,
                                    size_t first, size_t *last);
#endif
