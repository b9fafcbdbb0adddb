/* tupleset_add_bags(): sorts large parts one by one on all threads, and small ones side by side. */
#include "storage/base/parallel.h"
#include "storage/tuples/tupleset.h"

enum {
    PARALLEL_ROWS = 1 << 12,
    SHARES_A_THREAD = 3
};

struct sorted_part {
    struct part_name name;
    size_t count;
    struct run *run;
};

struct bag_sort {
    struct control *control;
    struct bag *bags;
    size_t bag_count;
    VECTOR(struct sorted_part) parts;
    struct sorted_part **queue; /* Those that are left, largest first. */
};

typedef VECTOR(struct slice) slice_list;

static struct bag_part *find_bag_part(struct bag *bag, struct part_name name)
{
    const size_t number = keymap_find(&bag->numbers, (const uint64_t[]){name.table, name.key});
    struct bag_part *part = number == KEYMAP_ABSENT ? NULL : &bag->parts.items[number];
    return part && part->chunk ? part : NULL;
}

/* Oldest first, because input that arrives in order sorts faster. */
static hence_status list_slices(const struct bag_sort *sort, struct part_name name,
                                slice_list *slices)
{
    for (size_t i = 0; i < sort->bag_count; i++) {
        const struct bag_part *part = find_bag_part(&sort->bags[i], name);
        for (struct bag_chunk *chunk = part ? part->chunk : NULL; chunk; chunk = chunk->previous) {
            const struct slice slice = {.rows = chunk->rows.data,
                                        .count = bag_chunk_count(part, chunk)};
            TRY(VECTOR_PUSH(*slices, slice));
        }
    }
    for (size_t i = 0; i < slices->count / 2; i++) {
        const struct slice held = slices->items[i];
        slices->items[i] = slices->items[slices->count - 1 - i];
        slices->items[slices->count - 1 - i] = held;
    }
    return HENCE_OK;
}

static hence_status sort_part(const struct bag_sort *sort, struct sorted_part *own)
{
    const struct part_name name = own->name;
    slice_list slices = {0};
    hence_status status = list_slices(sort, name, &slices);
    const struct sort_input input = {slices.items, slices.count, name.width, sort_same_columns,
                                     name.width};
    if (status == HENCE_OK) {
        status = run_sort(sort->control, &input, &own->run);
    }
    free(slices.items);
    for (size_t i = 0; i < sort->bag_count; i++) {
        struct bag_part *part = find_bag_part(&sort->bags[i], name);
        if (part) {
            bag_release(&sort->bags[i], part);
        }
    }
    return status;
}

static hence_status sort_queued(void *context, size_t task, unsigned worker)
{
    (void)worker;
    const struct bag_sort *sort = context;
    return sort_part(sort, sort->queue[task]);
}

/* Zero if an earlier bag has the part too. */
static size_t count_rows(const struct bag_sort *sort, size_t first_bag, struct part_name name)
{
    size_t count = 0;
    for (size_t i = 0; i < sort->bag_count; i++) {
        const struct bag_part *part = find_bag_part(&sort->bags[i], name);
        if (part && i < first_bag) {
            return 0;
        }
        for (struct bag_chunk *chunk = part ? part->chunk : NULL; chunk; chunk = chunk->previous) {
            count += bag_chunk_count(part, chunk);
        }
    }
    return count;
}

static int larger_first(const void *a, const void *b)
{
    const size_t left = (*(struct sorted_part *const *)a)->count;
    const size_t right = (*(struct sorted_part *const *)b)->count;
    return (left < right) - (left > right);
}

static hence_status sort_side_by_side(struct bag_sort *sort, size_t total)
{
    const size_t count = sort->parts.count;
    struct sorted_part **queue = memory_zeroed(count, sizeof(struct sorted_part *));
    if (!queue) {
        return HENCE_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        queue[i] = &sort->parts.items[i];
    }
    qsort(queue, count, sizeof(struct sorted_part *), larger_first);
    const size_t share = total / sort->control->options.threads / SHARES_A_THREAD;
    hence_status status = HENCE_OK;
    size_t done = 0;
    while (status == HENCE_OK && done < count && queue[done]->count > MAX(share, SORT_SPLIT_ROWS)) {
        status = sort_part(sort, queue[done++]);
    }
    sort->queue = queue + done;
    if (status == HENCE_OK) {
        status = parallel_run(sort->control, count - done, sort_queued, sort);
    }
    free(queue);
    return status;
}

static hence_status sort_parts(struct bag_sort *sort)
{
    size_t total = 0;
    for (size_t i = 0; i < sort->bag_count; i++) {
        for (size_t j = 0; j < sort->bags[i].parts.count; j++) {
            const struct part_name name = sort->bags[i].parts.items[j].name;
            const size_t count = count_rows(sort, i, name);
            if (count) {
                TRY(VECTOR_PUSH(sort->parts, (struct sorted_part){name, count, NULL}));
            }
            total += count;
        }
    }
    if (total >= PARALLEL_ROWS) {
        return sort_side_by_side(sort, total);
    }
    for (size_t i = 0; i < sort->parts.count; i++) {
        TRY(sort_part(sort, &sort->parts.items[i]));
    }
    return HENCE_OK;
}

static hence_status add_sorted(struct tupleset *set, struct bag *bags, size_t count)
{
    struct bag_sort sort = {.control = set->control, .bags = bags, .bag_count = count};
    hence_status status = sort_parts(&sort);
    for (size_t i = 0; i < sort.parts.count; i++) {
        const struct sorted_part *part = &sort.parts.items[i];
        if (status == HENCE_OK) {
            status = tupleset_add_run(set, part->name, part->run);
        } else {
            run_free(set->control, part->run);
        }
    }
    free(sort.parts.items);
    for (size_t i = 0; i < count; i++) {
        bag_clear(&bags[i]);
    }
    return status;
}

hence_status tupleset_add_bags(struct tupleset *set, struct bag *bags, size_t count)
{
    if (set->count == 0) {
        return add_sorted(set, bags, count);
    }
    struct tupleset batch;
    tupleset_init(&batch, set->control);
    hence_status status = add_sorted(&batch, bags, count);
    if (status == HENCE_OK) {
        status = tupleset_unite(set, &batch);
    }
    tupleset_free(&batch);
    return status;
}
