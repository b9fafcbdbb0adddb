/* What the planner knows about the data: exact counts for each table, predicate and class, and
 * sketches of the distinct values in each column. */
#ifndef HENCE_INDEX_STATISTICS_H
#define HENCE_INDEX_STATISTICS_H
#include "storage/transaction/txn.h"

struct estimate {
    double rows; /* Zero only if nothing can match. */
    double distinct[MAX_ARITY];
};

/* Estimates the matches of `pattern`, in which ID_NONE matches anything, at a cost that does not
 * depend on their number. `distinct` is filled in only if asked for. */
MUST_USE hence_status estimate_pattern(struct reader *reader, table_id table, unsigned layers,
                                       hence_facts facts, const term_id *pattern,
                                       bool with_distinct, struct estimate *estimate);

/* The stored count of a graph's facts with this predicate and, unless ID_NONE, this class. */
MUST_USE hence_status statistics_count(struct reader *reader, table_id table, term_id predicate,
                                       term_id class, uint64_t *count);

/* Does ahead the part of statistics_flush() that needs no LMDB. */
MUST_USE hence_status statistics_prepare(struct txn *txn);
/* Applies the transaction's sets to the stored statistics. */
MUST_USE hence_status statistics_flush(struct txn *txn);
#endif
