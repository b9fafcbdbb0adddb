#include "storage/tuples/bag.h"

/* Chunks grow fourfold, since a load may have one predicate or a hundred thousand. */
enum {
    FIRST_CHUNK_ROWS = 8,
    LARGEST_CHUNK_BYTES = 4 << 20
};

void bag_init(struct bag *bag, struct control *control)
{
    *bag = (struct bag){.control = control, .numbers = {.control = control, .key_words = 2}};
}

size_t bag_chunk_count(const struct bag_part *part, const struct bag_chunk *chunk)
{
    if (chunk != part->chunk) {
        return chunk->count;
    }
    return (size_t)(part->next - (const term_id *)chunk->rows.data) / part->name.width;
}

void bag_release(struct bag *bag, struct bag_part *part)
{
    for (struct bag_chunk *chunk = part->chunk; chunk;) {
        struct bag_chunk *previous = chunk->previous;
        region_free(bag->control, &chunk->rows);
        free(chunk);
        chunk = previous;
    }
    *part = (struct bag_part){.name = part->name};
}

void bag_clear(struct bag *bag)
{
    for (size_t i = 0; i < bag->parts.count; i++) {
        bag_release(bag, &bag->parts.items[i]);
    }
    keymap_clear(&bag->numbers);
    bag->parts.count = 0;
    bag->count = 0;
}

void bag_free(struct bag *bag)
{
    bag_clear(bag);
    keymap_free(&bag->numbers);
    free(bag->parts.items);
    bag_init(bag, bag->control);
}

hence_status bag_part(struct bag *bag, struct part_name name, struct bag_part **part)
{
    const uint64_t key[] = {name.table, name.key};
    size_t number = keymap_find(&bag->numbers, key);
    if (number == KEYMAP_ABSENT) {
        TRY(VECTOR_RESERVE(bag->parts, 1));
        TRY(keymap_add(&bag->numbers, key, &number));
        bag->parts.items[bag->parts.count++] = (struct bag_part){.name = name};
    }
    *part = &bag->parts.items[number];
    return HENCE_OK;
}

hence_status bag_extend(struct bag *bag, struct bag_part *part)
{
    const size_t row_size = part->name.width * sizeof(term_id);
    size_t rows = FIRST_CHUNK_ROWS;
    if (part->chunk) {
        part->chunk->count = bag_chunk_count(part, part->chunk);
        rows = MIN(part->chunk->count * 4, LARGEST_CHUNK_BYTES / row_size);
    }
    struct bag_chunk *chunk = NULL;
    TRY(ALLOCATE(chunk, 1));
    const hence_status status = region_new(bag->control, rows * row_size, &chunk->rows);
    if (status != HENCE_OK) {
        free(chunk);
        return status;
    }
    chunk->previous = part->chunk;
    part->chunk = chunk;
    part->next = chunk->rows.data;
    part->end = part->next + rows * part->name.width;
    return HENCE_OK;
}

hence_status bag_add(struct bag *bag, table_id table, unsigned arity, const term_id *tuple)
{
    const struct part_name name = part_of_tuple(table, arity, tuple);
    struct bag_part *part = NULL;
    TRY(bag_part(bag, name, &part));
    term_id row[MAX_ARITY];
    row_of_tuple(name, tuple, row);
    return bag_push(bag, part, row, name.width);
}
