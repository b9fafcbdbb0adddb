/* Applies sorted changes to sorted rows that arrive a stretch at a time. */
#ifndef HENCE_TUPLES_MERGER_H
#define HENCE_TUPLES_MERGER_H
#include "storage/base/memory.h"
#include "storage/tuples/block.h"

/* Sorted rows of ids and a change_code(). A fact that changes its mark has two: the removal of
 * the old kind, whatever its rank, and the addition of the whole new mark. */
struct change_list {
    const term_id *rows;
    size_t count;
};

static inline term_id change_code(term_id mark, bool removal)
{
    return mark << 1 | removal;
}

static inline term_id change_mark(term_id code)
{
    return code >> 1;
}

static inline bool change_is_removal(term_id code)
{
    return code & 1;
}

enum {
    /* So many rows stay in the cache between being made and being packed. */
    STRETCH_ROWS = 1024
};

struct merger {
    unsigned arity;
    struct change_list changes; /* Those that are left. */
    int64_t growth;
    VECTOR(term_id) merged; /* Each row is `arity` ids and a mark. The owner frees it. */
    /* Packs leading rows as one block, and says how many. */
    hence_status (*pack)(void *context, const term_id *rows, size_t count, size_t *packed);
    void *context;
};

/* Gives room for rows that no change touches. */
MUST_USE hence_status merger_extend(struct merger *merger, size_t count, term_id **room);
/* Takes the rows, with the changes up to the last of them. */
MUST_USE hence_status merger_add(struct merger *merger, const term_id *rows, size_t count);
/* Takes the changes that are left. */
MUST_USE hence_status merger_add_rest(struct merger *merger);
/* Packs all merged rows. */
MUST_USE hence_status merger_finish(struct merger *merger);
#endif
