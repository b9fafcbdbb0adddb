/* What the planner knows about the data: the stored statistics, with the transaction's sets. */
#ifndef HENCE_TRANSACTION_ESTIMATE_H
#define HENCE_TRANSACTION_ESTIMATE_H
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
#endif
