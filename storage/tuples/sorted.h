/* Sorts rows into any order of their columns and drops duplicates. Where the ids' ranges allow, a
 * row is packed into one word meanwhile, which makes the sort several times cheaper. */
#ifndef HENCE_TUPLES_SORTED_H
#define HENCE_TUPLES_SORTED_H
#include "storage/base/region.h"
#include "storage/tuples/block.h"
#include "storage/tuples/row.h"

enum {
    STAMP_LISTED = 1 << 30
};

/* What the stamps of rows (run.h) add to a mark: for each that is not 0, the bits in `mask` of its
 * rank and flag, shifted left. */
struct stamp_coding {
    uint64_t last_round;
    const uint64_t *listed;
    term_id mask;
    unsigned shift;
};

static inline term_id stamp_code(struct stamp_coding coding, uint32_t stamp)
{
    const uint32_t offset = stamp >> 1;
    const uint64_t rank = offset & STAMP_LISTED ? coding.listed[offset - STAMP_LISTED]
                                                : round_rank(coding.last_round + offset);
    return stamp ? ((rank << 1 | (stamp & 1)) & coding.mask) << coding.shift : 0;
}

/* Rows, with two values that hold for all of them. */
struct slice {
    const term_id *rows;
    size_t count;
    term_id key;
    term_id mark;
    const uint32_t *stamps; /* If not null, one for each row, which adds to its mark. */
    struct stamp_coding coding;
};

/* In place of a position in the rows: take the slice's key, or its mark. */
enum {
    FROM_KEY = 254,
    FROM_MARK = 255
};

/* Fewer rows than this are sorted on one thread. */
enum {
    SORT_SPLIT_ROWS = 1 << 16
};

/* Sources that leave every column where it is. */
extern const uint8_t sort_same_columns[MAX_ARITY + 1];

struct sort_input {
    const struct slice *slices;
    size_t slice_count;
    unsigned width;         /* Of the slices' rows. */
    const uint8_t *sources; /* For each column of the result, where it comes from. */
    unsigned columns;       /* At most MAX_ARITY + 1. */
};

/* How a column lies in a packed word. */
struct field {
    term_id base;
    uint64_t mask;
    uint8_t payload_bits;
    uint8_t bits;
    uint8_t shift;
    bool ranked; /* Holds a position in `keys`, since keys are few but far apart. */
};

struct sorted {
    struct control *control;
    size_t count;
    unsigned columns;
    bool packed;
    struct region data;
    term_id *keys;
    size_t key_count;
    struct field fields[MAX_ARITY + 1];
};

/* Release `*sorted` with sorted_free(), after a failure too. */
MUST_USE hence_status sorted_make(struct control *control, const struct sort_input *input,
                                  struct sorted *sorted);
/* The same, for rows that are known to have no duplicates. */
MUST_USE hence_status sorted_make_distinct(struct control *control, const struct sort_input *input,
                                           struct sorted *sorted);
/* Writes `count` rows, starting with row `first`, to `out`. Safe from several threads. */
void sorted_read(const struct sorted *sorted, size_t first, size_t count, term_id *out);
void sorted_free(struct sorted *sorted);

/* Sorts, and gives all the rows in a new region. */
MUST_USE hence_status sorted_rows(struct control *control, const struct sort_input *input,
                                  struct region *rows, size_t *count);
#endif
