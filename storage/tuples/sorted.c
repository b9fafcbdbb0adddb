#include "storage/tuples/sorted.h"

#include "storage/base/parallel.h"
#include "storage/tuples/radix.h"

enum {
    PIECE_ROWS = 1 << 13,
    PARALLEL_ROWS = 1 << 15,
    PACKING_ROWS = 24
};

const uint8_t sort_same_columns[MAX_ARITY + 1] = {
    0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15, 16, 17, 18,
    19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37,
    38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56};

/* A slice of cache size, and where its rows go. */
struct piece {
    struct slice slice;
    size_t first;
};

struct bounds {
    term_id least;
    term_id most;
    uint64_t payloads; /* All of them, or-ed. */
};

#define EMPTY_BOUNDS ((struct bounds){UINT64_MAX, 0, 0})

struct sorter {
    const struct sort_input *input;
    struct sorted *sorted;
    VECTOR(struct piece) pieces;
    struct bounds *ranges; /* For each worker and column. */
};

static term_id slice_constant(const struct slice *slice, uint8_t source)
{
    return source == FROM_KEY ? slice->key : slice->mark;
}

static inline struct bounds range_with(struct bounds range, term_id id)
{
    return (struct bounds){MIN(range.least, id), MAX(range.most, id), range.payloads | id};
}

static hence_status measure_piece(void *context, size_t task, unsigned worker)
{
    const struct sorter *sorter = context;
    const struct sort_input *input = sorter->input;
    const struct slice slice = sorter->pieces.items[task].slice;
    const size_t width = input->width;
    for (unsigned column = 0; column < input->columns; column++) {
        struct bounds range = sorter->ranges[worker * input->columns + column];
        const uint8_t source = input->sources[column];
        if (source >= FROM_KEY) {
            range = range_with(range, slice_constant(&slice, source));
        } else {
            for (size_t i = 0; i < slice.count; i++) {
                range = range_with(range, slice.rows[i * width + source]);
            }
        }
        sorter->ranges[worker * input->columns + column] = range;
    }
    return control_check(sorter->sorted->control);
}

static int compare_ids(const void *a, const void *b)
{
    return row_compare(a, b, 1);
}

static hence_status rank_keys(const struct sort_input *input, struct sorted *sorted)
{
    TRY(ALLOCATE(sorted->keys, input->slice_count));
    for (size_t i = 0; i < input->slice_count; i++) {
        sorted->keys[i] = input->slices[i].key;
    }
    qsort(sorted->keys, input->slice_count, sizeof *sorted->keys, compare_ids);
    for (size_t i = 0; i < input->slice_count; i++) {
        if (i == 0 || sorted->keys[i] != sorted->keys[sorted->key_count - 1]) {
            sorted->keys[sorted->key_count++] = sorted->keys[i];
        }
    }
    return HENCE_OK;
}

static struct field field_for(struct bounds range)
{
    if (id_tag(range.least) == id_tag(range.most)) {
        const uint8_t bits = (uint8_t)bit_width(range.most - range.least);
        return (struct field){.base = range.least, .payload_bits = bits, .bits = bits};
    }
    const uint8_t bits = (uint8_t)bit_width(id_payload(range.payloads));
    return (struct field){.payload_bits = bits,
                          .bits = (uint8_t)(bits + bit_width(range.most >> TAG_SHIFT))};
}

static hence_status choose_fields(struct sorter *sorter, size_t total)
{
    const struct sort_input *input = sorter->input;
    struct sorted *sorted = sorter->sorted;
    const size_t range_count = (size_t)sorted->control->options.threads * input->columns;
    TRY(ALLOCATE(sorter->ranges, range_count));
    for (size_t i = 0; i < range_count; i++) {
        sorter->ranges[i] = EMPTY_BOUNDS;
    }
    TRY(parallel_run_if(total >= PARALLEL_ROWS, sorted->control, sorter->pieces.count,
                        measure_piece, sorter));
    unsigned bits = 0;
    for (unsigned column = input->columns; column-- > 0;) {
        struct bounds range = EMPTY_BOUNDS;
        for (size_t i = column; i < range_count; i += input->columns) {
            const struct bounds part = sorter->ranges[i];
            range = (struct bounds){MIN(range.least, part.least), MAX(range.most, part.most),
                                    range.payloads | part.payloads};
        }
        const bool ranked = input->sources[column] == FROM_KEY && !sorted->keys;
        if (ranked) {
            TRY(rank_keys(input, sorted));
            range = (struct bounds){0, sorted->key_count - 1, 0};
        }
        struct field *field = &sorted->fields[column];
        *field = field_for(range);
        field->ranked = ranked;
        field->shift = (uint8_t)(field->bits ? bits : 0);
        bits += field->bits;
    }
    sorted->packed = bits <= 64;
    return HENCE_OK;
}

static inline uint64_t pack(struct field field, term_id id)
{
    const uint64_t value = id - field.base;
    return ((value >> TAG_SHIFT) << field.payload_bits | id_payload(value)) << field.shift;
}

static hence_status pack_piece(void *context, size_t task, unsigned worker)
{
    (void)worker;
    const struct sorter *sorter = context;
    const struct sort_input *input = sorter->input;
    const struct sorted *sorted = sorter->sorted;
    const struct slice slice = sorter->pieces.items[task].slice;
    uint64_t *restrict words = (uint64_t *)sorted->data.data + sorter->pieces.items[task].first;
    const size_t width = input->width;
    uint64_t shared = 0;
    for (unsigned column = 0; column < input->columns; column++) {
        if (input->sources[column] >= FROM_KEY) {
            term_id id = slice_constant(&slice, input->sources[column]);
            if (sorted->fields[column].ranked) {
                id = rows_bisect(sorted->keys, 1, 0, sorted->key_count, &id, 1, false);
            }
            shared |= pack(sorted->fields[column], id);
        }
    }
    for (size_t i = 0; i < slice.count; i++) {
        words[i] = shared;
    }
    for (unsigned column = 0; column < input->columns; column++) {
        const struct field field = sorted->fields[column];
        const uint8_t source = input->sources[column];
        for (size_t i = 0; source < FROM_KEY && field.bits && i < slice.count; i++) {
            words[i] |= pack(field, slice.rows[i * width + source]);
        }
    }
    return control_check(sorted->control);
}

static void spread_slice(const struct sort_input *input, const struct slice *slice, term_id *out)
{
    for (size_t i = 0; i < slice->count; i++) {
        for (unsigned column = 0; column < input->columns; column++) {
            const uint8_t source = input->sources[column];
            *out++ = source >= FROM_KEY ? slice_constant(slice, source)
                                        : slice->rows[i * input->width + source];
        }
    }
}

static hence_status spread_piece(void *context, size_t task, unsigned worker)
{
    (void)worker;
    const struct sorter *sorter = context;
    const struct piece *piece = &sorter->pieces.items[task];
    term_id *rows = sorter->sorted->data.data;
    spread_slice(sorter->input, &piece->slice, rows + piece->first * sorter->input->columns);
    return control_check(sorter->sorted->control);
}

ALWAYS_INLINE size_t drop_duplicates(uint64_t *rows, size_t count, unsigned width)
{
    size_t kept = MIN(count, 1);
    while (kept < count && row_compare(rows + (kept - 1) * width, rows + kept * width, width)) {
        kept++;
    }
    for (size_t i = kept + 1; i < count; i++) {
        const bool differs = row_compare(rows + (kept - 1) * width, rows + i * width, width) != 0;
        row_copy(rows + kept * width, rows + i * width, width);
        kept += differs;
    }
    return kept;
}

static hence_status gather_many(struct sorter *sorter, size_t total)
{
    const struct sort_input *input = sorter->input;
    struct sorted *sorted = sorter->sorted;
    size_t first = 0;
    for (size_t i = 0; i < input->slice_count; i++) {
        for (struct slice rest = input->slices[i]; rest.count > 0;) {
            struct piece piece = {rest, first};
            piece.slice.count = MIN(rest.count, PIECE_ROWS);
            TRY(VECTOR_PUSH(sorter->pieces, piece));
            first += piece.slice.count;
            rest.rows += piece.slice.count * input->width;
            rest.count -= piece.slice.count;
        }
    }
    TRY(choose_fields(sorter, total));
    const size_t words = total * (sorted->packed ? 1 : input->columns);
    TRY(region_new(sorted->control, words * sizeof(uint64_t), &sorted->data));
    return parallel_run_if(total >= PARALLEL_ROWS, sorted->control, sorter->pieces.count,
                           sorted->packed ? pack_piece : spread_piece, sorter);
}

static hence_status gather_few(const struct sort_input *input, size_t total, struct sorted *sorted)
{
    TRY(region_new(sorted->control, total * input->columns * sizeof(term_id), &sorted->data));
    term_id *out = sorted->data.data;
    for (size_t i = 0; i < input->slice_count; i++) {
        spread_slice(input, &input->slices[i], out);
        out += input->slices[i].count * input->columns;
    }
    return HENCE_OK;
}

hence_status sorted_make(struct control *control, const struct sort_input *input,
                         struct sorted *sorted)
{
    memset(sorted, 0, offsetof(struct sorted, fields));
    sorted->control = control;
    sorted->columns = input->columns;
    size_t total = 0;
    for (size_t i = 0; i < input->slice_count; i++) {
        total += input->slices[i].count;
    }
    struct sorter sorter = {.input = input, .sorted = sorted};
    const hence_status status =
        total < PACKING_ROWS ? gather_few(input, total, sorted) : gather_many(&sorter, total);
    free(sorter.pieces.items);
    free(sorter.ranges);
    TRY(status);
    TRY(radix_sort(control, &sorted->data, total, sorted->packed ? 1 : input->columns));
    sorted->count = sorted->packed ? drop_duplicates(sorted->data.data, total, 1)
                                   : drop_duplicates(sorted->data.data, total, input->columns);
    return HENCE_OK;
}

void sorted_read(const struct sorted *sorted, size_t first, size_t count, term_id *restrict out)
{
    const size_t columns = sorted->columns;
    const uint64_t *words = sorted->data.data;
    if (!sorted->packed) {
        memcpy(out, words + first * columns, count * columns * sizeof *out);
        return;
    }
    words += first;
    for (size_t column = 0; column < columns; column++) {
        const struct field field = sorted->fields[column];
        const uint64_t mask = field.bits ? UINT64_MAX >> (64 - field.bits) : 0;
        const uint64_t payload_mask = ((uint64_t)1 << field.payload_bits) - 1;
        if (field.ranked) {
            for (size_t i = 0; i < count; i++) {
                out[i * columns + column] = sorted->keys[words[i] >> field.shift & mask];
            }
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            const uint64_t value = words[i] >> field.shift & mask;
            out[i * columns + column] =
                ((value >> field.payload_bits) << TAG_SHIFT | (value & payload_mask)) + field.base;
        }
    }
}

void sorted_free(struct sorted *sorted)
{
    region_free(sorted->control, &sorted->data);
    free(sorted->keys);
    sorted->keys = NULL;
}

struct unpacking {
    const struct sorted *sorted;
    term_id *rows;
};

static hence_status unpack_piece(void *context, size_t task, unsigned worker)
{
    (void)worker;
    const struct unpacking *unpacking = context;
    const struct sorted *sorted = unpacking->sorted;
    const size_t first = task * PIECE_ROWS;
    sorted_read(sorted, first, MIN(sorted->count - first, PIECE_ROWS),
                unpacking->rows + first * sorted->columns);
    return control_check(sorted->control);
}

static hence_status take_rows(struct sorted *sorted, struct region *rows)
{
    const size_t size = sorted->count * sorted->columns * sizeof(term_id);
    if (!sorted->packed) {
        *rows = sorted->data;
        sorted->data = (struct region){0};
        region_trim(sorted->control, rows, size);
        return HENCE_OK;
    }
    TRY(region_new(sorted->control, size, rows));
    struct unpacking unpacking = {sorted, rows->data};
    return parallel_run_if(sorted->count >= PARALLEL_ROWS, sorted->control,
                           (sorted->count + PIECE_ROWS - 1) / PIECE_ROWS, unpack_piece, &unpacking);
}

hence_status sorted_rows(struct control *control, const struct sort_input *input,
                         struct region *rows, size_t *count)
{
    struct sorted sorted;
    *rows = (struct region){0};
    hence_status status = sorted_make(control, input, &sorted);
    if (status == HENCE_OK) {
        status = take_rows(&sorted, rows);
    }
    if (status != HENCE_OK) {
        region_free(control, rows);
    }
    *count = status == HENCE_OK ? sorted.count : 0;
    sorted_free(&sorted);
    return status;
}
