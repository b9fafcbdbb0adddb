/* What the store records about its data: exact counts for each table, predicate and class, and
 * sketches of the distinct values in each column. */
#ifndef HENCE_INDEX_STATISTICS_H
#define HENCE_INDEX_STATISTICS_H
#include "storage/lmdb/kv.h"
#include "storage/tuples/tupleset.h"

/* For a table (predicate and class are ID_NONE), a predicate, or a class, which has no sketches. */
struct statistics_key {
    table_id table;
    term_id predicate;
    term_id class;
};

struct statistics_record {
    uint64_t count;
    struct sketch sketches[MAX_ARITY]; /* By the table's columns. */
};

/* `arity` is the table's. A record that is not there reads as empty. */
MUST_USE hence_status statistics_read(const struct kv *kv, struct statistics_key name,
                                      unsigned arity, struct statistics_record *record);
/* Deletes a record whose count is zero. */
MUST_USE hence_status statistics_write(struct kv *kv, struct statistics_key name, unsigned arity,
                                       const struct statistics_record *record,
                                       struct buffer *scratch);
MUST_USE hence_status statistics_drop_table(struct kv *kv, table_id table);

/* Adds the part's values to the record's sketches, and leaves its count alone. */
MUST_USE hence_status statistics_add_sketches(struct control *control, const struct part *part,
                                              struct statistics_record *record);
#endif
