/* Tuples of any tables as they arrive: unsorted, perhaps repeated, split into parts. */
#ifndef HENCE_TUPLES_BAG_H
#define HENCE_TUPLES_BAG_H
#include "storage/base/keymap.h"
#include "storage/base/region.h"
#include "storage/tuples/row.h"

struct bag_chunk {
    struct bag_chunk *previous;
    struct region rows;
    size_t count; /* Set once a later chunk takes over. */
};

struct bag_part {
    struct part_name name;
    term_id *next;
    term_id *end;
    struct bag_chunk *chunk;
};

struct bag {
    struct control *control;
    struct keymap numbers; /* Of the parts, by table and key. */
    VECTOR(struct bag_part) parts;
    size_t count;
};

void bag_init(struct bag *bag, struct control *control);
/* Empties the bag, which stays usable. */
void bag_clear(struct bag *bag);
void bag_free(struct bag *bag);

/* Finds or makes a part. The pointer lasts until another part is made or the bag is cleared. */
MUST_USE hence_status bag_part(struct bag *bag, struct part_name name, struct bag_part **part);
MUST_USE hence_status bag_extend(struct bag *bag, struct bag_part *part);
MUST_USE hence_status bag_add(struct bag *bag, table_id table, unsigned arity,
                              const term_id *tuple);

/* Appends a row in the part's own layout. */
ALWAYS_INLINE MUST_USE hence_status bag_push(struct bag *bag, struct bag_part *part,
                                             const term_id *row, unsigned width)
{
    if (part->next == part->end) {
        TRY(bag_extend(bag, part));
    }
    row_copy(part->next, row, width);
    part->next += width;
    bag->count++;
    return HENCE_OK;
}

/* The number of rows in one of the part's chunks. */
size_t bag_chunk_count(const struct bag_part *part, const struct bag_chunk *chunk);
/* Frees the part's rows. */
void bag_release(struct bag *bag, struct bag_part *part);
#endif
