/* Growing arrays in regions, which count against the memory budget and spill past it. */
#ifndef HENCE_BASE_ARRAY_H
#define HENCE_BASE_ARRAY_H
#include "storage/base/region.h"

_Static_assert(offsetof(struct region, data) == 0, "an array's items are its region's data");

/* All zeros is empty. Release it with ARRAY_FREE(). */
#define ARRAY(type)                  \
    struct {                         \
        union {                      \
            struct region region;    \
            __typeof__(type) *items; \
        };                           \
        size_t count;                \
    }

/* These give a status. Makes room for `more` further elements: */
#define ARRAY_RESERVE(control, array, more)                                           \
    region_reserve((control), &(array).region, (array).count * sizeof *(array).items, \
                   ((array).count + (more)) * sizeof *(array).items)

/* Appends one: */
#define ARRAY_PUSH(control, array, ...)                    \
    array_push((control), &(array).region, &(array).count, \
               (const __typeof__(*(array).items)[]){__VA_ARGS__}, sizeof *(array).items)

/* Makes an array that has never had any hold `length` zeroed ones: */
#define ARRAY_ZEROED(control, array, length) \
    region_zeroed((control), ((array).count = (length)) * sizeof *(array).items, &(array).region)

#define ARRAY_FREE(control, array) (region_free((control), &(array).region), (array).count = 0)

enum {
    ARRAY_FIRST_CAPACITY = 16
};

ALWAYS_INLINE MUST_USE hence_status array_push(struct control *control, struct region *region,
                                               size_t *count, const void *element, size_t size)
{
    const size_t used = *count * size;
    if (!region->data || used + size > region->size) {
        TRY(region_reserve(control, region, used, used + size * ARRAY_FIRST_CAPACITY));
    }
    memcpy((char *)region->data + used, element, size);
    ++*count;
    return HENCE_OK;
}

typedef ARRAY(uint32_t) number_array;
#endif
