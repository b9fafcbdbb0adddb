/* A set of tuples of any tables. Each part is a few disjoint runs whose sizes fall off
 * geometrically, so that adding a batch costs in proportion to the batch. Any number of threads
 * may read a set while none changes it. */
#ifndef HENCE_TUPLES_TUPLESET_H
#define HENCE_TUPLES_TUPLESET_H
#include "storage/tuples/bag.h"
#include "storage/tuples/run_filter.h"

struct part {
    struct part_name name;
    VECTOR(struct run *) runs;
    size_t count;
};

struct tupleset {
    struct control *control;
    struct keymap numbers; /* Of the parts, by table and key. */
    VECTOR(struct part) parts;
    size_t count;
    uint64_t version; /* Grows with every change. */
    /* Each graph once more, unsplit, for readers that know a subject or an object but no
     * predicate. Made on demand. */
    struct part wholes[TABLE_QUADS + 1];
    bool has_whole[TABLE_QUADS + 1];
    pthread_mutex_t whole_lock;
};

void tupleset_init(struct tupleset *set, struct control *control);
/* Empties the set, which stays usable. */
void tupleset_clear(struct tupleset *set);
void tupleset_free(struct tupleset *set);

/* Null if the set has no such tuples. */
const struct part *tupleset_part(const struct tupleset *set, table_id table, term_id key);
/* A graph as one part whose rows are tuples. */
MUST_USE hence_status tupleset_whole(struct tupleset *set, table_id table,
                                     const struct part **whole);
bool part_contains(const struct part *part, const term_id *row);
bool tupleset_contains(const struct tupleset *set, table_id table, unsigned arity,
                       const term_id *tuple);
/* The same, and gives the tuple's stamp, or 0 if it is not there. */
bool tupleset_find(const struct tupleset *set, table_id table, unsigned arity, const term_id *tuple,
                   uint32_t *stamp);
/* Stamps every row that has no stamp yet. All that follows keeps each row's stamp. */
void tupleset_stamp(struct tupleset *set, uint32_t stamp);

/* For assertions. Searches the larger set for each tuple of the smaller. */
bool tupleset_is_disjoint(const struct tupleset *a, const struct tupleset *b);

/* Adds the tuples of `count` bags, and empties them. */
MUST_USE hence_status tupleset_add_bags(struct tupleset *set, struct bag *bags, size_t count);
/* Adds a run in the part's layout that shares no row with the set. Takes it over, on failure too.
 */
MUST_USE hence_status tupleset_add_run(struct tupleset *set, struct part_name name,
                                       struct run *run);
/* Moves in all of `other`, which must share no tuple with the set. */
MUST_USE hence_status tupleset_absorb(struct tupleset *set, struct tupleset *other);
/* The same, where they may share some. Those keep their stamps in `set`. */
MUST_USE hence_status tupleset_unite(struct tupleset *set, struct tupleset *other);
/* Adds copies of the tuples of `other`, which must share none with the set. */
MUST_USE hence_status tupleset_add_copy(struct tupleset *set, const struct tupleset *other);
MUST_USE hence_status tupleset_subtract(struct tupleset *set, const struct tupleset *other);
/* Adds the tuples that `a` and `b` share, with their stamps in `a`. The set must have none of them.
 */
MUST_USE hence_status tupleset_add_shared(struct tupleset *set, const struct tupleset *a,
                                          const struct tupleset *b);
/* Takes the tuples that they share out of both sets. */
MUST_USE hence_status tupleset_cancel(struct tupleset *a, struct tupleset *b);

MUST_USE hence_status tupleset_filter(struct tupleset *set, struct row_filter filter);

typedef hence_status row_test(void *context, struct part_name name, const term_id *row, bool *keep);
/* Keeps the rows that pass. They come run by run, in order. */
MUST_USE hence_status tupleset_retain(struct tupleset *set, row_test *test, void *context);

typedef hence_status tuple_visitor(void *context, table_id table, unsigned arity,
                                   const term_id *tuple);
MUST_USE hence_status tupleset_each(const struct tupleset *set, tuple_visitor *visit,
                                    void *context);
#endif
