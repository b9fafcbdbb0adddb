/* What an aggregate's matches add to the state of their groups, or take from it. */
#ifndef HENCE_AGGREGATE_CONTRIBUTIONS_H
#define HENCE_AGGREGATE_CONTRIBUTIONS_H
#include "reasoner/evaluate/expr/sum.h"
#include "reasoner/program/aggregation.h"
#include "storage/tuples/sorted.h"

/* Each function has a block of counters. Most are zero for most groups, and those are not stored.
 * These numbers are. */
enum counter {
    COUNTER_ROWS,    /* Of the group; only in the first block. */
    COUNTER_GAPS,    /* Rows that give the function no value. */
    COUNTER_REPEATS, /* Rows that DISTINCT leaves out. */
    COUNTER_SUM,     /* The first of those in sum.h. */
    COUNTERS_A_FUNCTION = 64
};

_Static_assert(COUNTER_SUM + SUM_COUNTERS <= COUNTERS_A_FUNCTION, "a word tells which are in use");

/* Writes the columns that follow the group in a counter's row. */
void counter_encode(size_t counter, wide amount, term_id columns[static COUNTER_COLUMNS]);
wide counter_amount(const term_id columns[static COUNTER_COLUMNS]);

/* What one thread has gathered. */
struct contributions {
    _Alignas(64) const struct aggregation *aggregation;
    struct evaluator *evaluator;
    /* Recent counters by hash, so that a large group makes few rows: a group, the counter's number
     * plus one or 0 if the place is free, and an amount. */
    struct row_list cache;
    struct row_list counters;
    struct row_list *items; /* For each of the kept values: the lost ones, then the gained ones. */
};

/* Call contributions_free() after a failure too. */
MUST_USE hence_status contributions_init(struct contributions *self,
                                         const struct aggregation *aggregation,
                                         struct evaluator *evaluator);
/* Also takes one that is all zeros. */
void contributions_free(struct contributions *self);

/* `sign` is 1 for a match that is gained, and -1 for one that is lost. */
MUST_USE hence_status contributions_add(struct contributions *self, const term_id *slots, int sign);

/* These take the rows out of all threads' contributions, and sort them with their repeats. Release
 * the result after a failure too. Rows as the table of counters has them: */
MUST_USE hence_status contributions_sort_counters(struct control *control,
                                                  struct contributions *all, size_t count,
                                                  struct sorted *sorted);
/* Rows of a group, a hash, an item, and 1 for a gain or 0 for a loss: */
MUST_USE hence_status contributions_sort_items(struct control *control, struct contributions *all,
                                               size_t count, const struct aggregation *aggregation,
                                               size_t values, struct sorted *sorted);
#endif
