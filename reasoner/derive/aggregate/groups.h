/* Applies contributions to the stored state, one group after another, and reads off the results. */
#ifndef HENCE_AGGREGATE_GROUPS_H
#define HENCE_AGGREGATE_GROUPS_H
#include "reasoner/derive/aggregate/contributions.h"
#include "reasoner/evaluate/join/join.h"

struct table_rows {
    table_id table;
    struct row_changes rows;
};

/* What is to change in each of an aggregate's tables. The results come first. */
struct state_changes {
    struct table_rows *tables;
    size_t count;
};

/* Lists the tables, with no changes. Call state_changes_free() after a failure too. */
MUST_USE hence_status state_changes_init(struct state_changes *changes, struct txn *txn,
                                         const struct aggregation *aggregation);
void state_changes_free(struct state_changes *changes);

/* Uses up the contributions of `count` threads. Without `stored` the tables count as empty. The
 * work is added to the context's operations. */
MUST_USE hence_status update_groups(struct join_context *context,
                                    const struct aggregation *aggregation,
                                    struct contributions *gathered, size_t count, bool stored,
                                    struct state_changes *changes);
#endif
