#include "storage/tuples/row_list.h"

enum {
    FIRST_BYTES = 512,
    CHECK_INTERVAL = 1 << 16
};

hence_status row_list_reserve(struct row_list *list, size_t count)
{
    const size_t row_size = list->width * sizeof(uint64_t);
    return region_reserve(list->control, &list->region, list->count * row_size,
                          MAX((count + 1) * row_size, (size_t)FIRST_BYTES));
}

void row_list_free(struct row_list *list)
{
    region_free(list->control, &list->region);
    list->count = 0;
}

static hence_status distribute(const struct row_list *list, const uint64_t *places, size_t stride,
                               uint64_t *starts, size_t limit, struct row_list *arranged)
{
    for (size_t i = 0; i < list->count; i++) {
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(list->control));
        }
        ASSERT(places[i * stride] < limit);
        starts[places[i * stride] + 1]++;
    }
    for (size_t i = 1; i < limit; i++) {
        starts[i] += starts[i - 1];
    }
    for (size_t i = 0; i < list->count; i++) {
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(list->control));
        }
        row_copy(row_list_at(arranged, starts[places[i * stride]]++), row_list_at(list, i),
                 (unsigned)list->width);
    }
    return HENCE_OK;
}

hence_status row_list_arrange(struct row_list *list, const uint64_t *places, size_t stride,
                              size_t limit)
{
    struct row_list arranged = {.control = list->control, .width = list->width};
    struct region starts;
    TRY(region_zeroed(list->control, (limit + 1) * sizeof(uint64_t), &starts));
    hence_status status = row_list_reserve(&arranged, list->count);
    if (status == HENCE_OK) {
        status = distribute(list, places, stride, starts.data, limit, &arranged);
    }
    if (status == HENCE_OK) {
        const struct region unsorted = list->region;
        list->region = arranged.region;
        arranged.region = unsorted;
    }
    row_list_free(&arranged);
    region_free(list->control, &starts);
    return status;
}
