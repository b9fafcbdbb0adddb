/* Lists of rows. They live in regions, so they spill past the memory budget. */
#ifndef HENCE_TUPLES_ROW_LIST_H
#define HENCE_TUPLES_ROW_LIST_H
#include "storage/base/keymap.h"
#include "storage/tuples/row.h"

/* Start as (struct row_list){.control = control, .width = width}. Adding a row moves them all. */
struct row_list {
    struct control *control;
    size_t width;
    size_t count;
    struct region region;
};

static inline uint64_t *row_list_at(const struct row_list *list, size_t number)
{
    return (uint64_t *)list->region.data + number * list->width;
}

/* Makes room for `count` rows in all. */
MUST_USE hence_status row_list_reserve(struct row_list *list, size_t count);

/* The new row's contents are undefined. */
static inline MUST_USE hence_status row_list_add(struct row_list *list, uint64_t **row)
{
    if ((list->count + 1) * list->width * sizeof(uint64_t) >= list->region.size) {
        TRY(row_list_reserve(list, list->count + 1));
    }
    *row = row_list_at(list, list->count++);
    return HENCE_OK;
}

/* Leaves the list empty and usable. */
void row_list_free(struct row_list *list);

/* Sorts the rows, stably, by every `stride`th word of `places`. Those are below `limit`. */
MUST_USE hence_status row_list_arrange(struct row_list *list, const uint64_t *places, size_t stride,
                                       size_t limit);
#endif
