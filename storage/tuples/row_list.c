#include "storage/tuples/row_list.h"

#include "storage/base/hash.h"

enum {
    FIRST_BYTES = 512,
    FIRST_SLOTS = 32,
    CHECK_INTERVAL = 1 << 16
};

#define NUMBER_MASK ((uint64_t)UINT32_MAX)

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
        TRY((i + 1) % CHECK_INTERVAL ? HENCE_OK : control_check(list->control));
        starts[places[i * stride] + 1]++;
    }
    for (size_t i = 1; i < limit; i++) {
        starts[i] += starts[i - 1];
    }
    for (size_t i = 0; i < list->count; i++) {
        TRY((i + 1) % CHECK_INTERVAL ? HENCE_OK : control_check(list->control));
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

static size_t home_of(uint64_t hash, size_t slot_count)
{
    return (size_t)((hash >> 32) * slot_count >> 32);
}

/* The slot that has the key, or the empty one where it belongs. */
ALWAYS_INLINE uint64_t *find_slot(const struct row_set *set, const uint64_t *key, uint64_t hash)
{
    uint64_t *slots = set->slots.data;
    size_t at = home_of(hash, set->slot_count);
    while (slots[at] && ((slots[at] ^ hash) >> 32 ||
                         row_compare(row_list_at(&set->rows, (slots[at] & NUMBER_MASK) - 1), key,
                                     set->key_width) != 0)) {
        at = (at + 1) & (set->slot_count - 1);
    }
    return &slots[at];
}

size_t row_set_find(const struct row_set *set, const uint64_t *key)
{
    return set->rows.count
               ? (*find_slot(set, key, hash_words(key, set->key_width)) & NUMBER_MASK) - 1
               : ROW_ABSENT;
}

static hence_status grow(struct row_set *set)
{
    struct control *control = set->rows.control;
    const size_t slot_count = MAX(set->slot_count * 2, (size_t)FIRST_SLOTS);
    if (slot_count > NUMBER_MASK + 1) {
        return FAIL(HENCE_LIMIT, "a query may keep about two billion different rows");
    }
    struct region grown;
    TRY(region_zeroed(control, slot_count * sizeof(uint64_t), &grown));
    const uint64_t *old = set->slots.data;
    uint64_t *slots = grown.data;
    for (size_t i = 0; i < set->slot_count; i++) {
        const hence_status status = (i + 1) % CHECK_INTERVAL ? HENCE_OK : control_check(control);
        if (status != HENCE_OK) {
            region_free(control, &grown);
            return status;
        }
        if (old[i]) {
            size_t at = home_of(old[i], slot_count);
            while (slots[at]) {
                at = (at + 1) & (slot_count - 1);
            }
            slots[at] = old[i];
        }
    }
    region_free(control, &set->slots);
    set->slots = grown;
    set->slot_count = slot_count;
    return HENCE_OK;
}

hence_status row_set_add(struct row_set *set, const uint64_t *key, size_t *number, bool *added)
{
    TRY(set->rows.count * 2 < set->slot_count ? HENCE_OK : grow(set));
    const uint64_t hash = hash_words(key, set->key_width);
    uint64_t *slot = find_slot(set, key, hash);
    *added = *slot == 0;
    if (*added) {
        uint64_t *row = NULL;
        TRY(row_list_add(&set->rows, &row));
        for (size_t i = 0; i < set->rows.width; i++) {
            row[i] = i < set->key_width ? key[i] : 0;
        }
        *slot = (hash & ~NUMBER_MASK) | set->rows.count;
    }
    if (number) {
        *number = (*slot & NUMBER_MASK) - 1;
    }
    return HENCE_OK;
}

void row_set_clear(struct row_set *set)
{
    if (set->slot_count > set->rows.count * 16 + FIRST_SLOTS) {
        row_set_free(set);
    } else if (set->rows.count) {
        memset(set->slots.data, 0, set->slot_count * sizeof(uint64_t));
        set->rows.count = 0;
    }
}

void row_set_free(struct row_set *set)
{
    row_list_free(&set->rows);
    region_free(set->rows.control, &set->slots);
    set->slot_count = 0;
}
