#include "storage/tuples/sorted.h"

#include "storage/base/costs.h"
#include "storage/base/parallel.h"
#include "storage/tuples/radix.h"

enum {
    PIECE_ROWS = 1 << 13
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

/* Every id of a column lies between these, which are much cheaper to find than its extremes. */
struct bounds {
    term_id least; /* The bits that all have. */
    term_id most;  /* The bits that any has. */
};

#define EMPTY_BOUNDS ((struct bounds){UINT64_MAX, 0})

struct sorter {
    const struct sort_input *input;
    struct sorted *sorted;
    VECTOR(struct piece) pieces;
    unsigned bits;                      /* Of a packed word. */
    const struct field *pair_fields[2]; /* If the rows are pairs and each half is used once. */
    struct bounds *ranges;              /* For each worker and column. */
};

static term_id slice_constant(const struct slice *slice, uint8_t source)
{
    return source == FROM_KEY ? slice->key : slice->mark;
}

static inline term_id slice_mark(const struct slice *slice, size_t row)
{
    return slice->mark + stamp_code(slice->coding, slice->stamps[row]);
}

static bool mark_varies(const struct slice *slice, uint8_t source)
{
    return source == FROM_MARK && slice->stamps;
}

static inline struct bounds widen(struct bounds bounds, struct bounds other)
{
    return (struct bounds){bounds.least & other.least, bounds.most | other.most};
}

ALWAYS_INLINE void measure_rows(const term_id *rows, size_t count, unsigned width,
                                struct bounds *restrict found)
{
    term_id least[MAX_ARITY + 1];
    term_id most[MAX_ARITY + 1];
    for (unsigned at = 0; at < width; at++) {
        least[at] = most[at] = rows[at];
    }
    for (const term_id *row = rows; row < rows + count * width; row += width) {
        for (unsigned at = 0; at < width; at++) {
            least[at] &= row[at];
            most[at] |= row[at];
        }
    }
    for (unsigned at = 0; at < width; at++) {
        found[at] = (struct bounds){least[at], most[at]};
    }
}

VECTORISED static struct bounds measure_marks(struct slice slice)
{
    struct bounds bounds = EMPTY_BOUNDS;
    for (size_t i = 0; i < slice.count; i++) {
        const term_id mark = slice_mark(&slice, i);
        bounds = widen(bounds, (struct bounds){mark, mark});
    }
    return bounds;
}

static hence_status measure_piece(void *context, size_t task, unsigned worker)
{
    const struct sorter *sorter = context;
    const struct sort_input *input = sorter->input;
    const struct slice slice = sorter->pieces.items[task].slice;
    struct bounds found[MAX_ARITY + 1];
    if (input->width == 2) {
        measure_rows(slice.rows, slice.count, 2, found);
    } else {
        measure_rows(slice.rows, slice.count, input->width, found);
    }
    for (unsigned column = 0; column < input->columns; column++) {
        struct bounds *bounds = &sorter->ranges[worker * input->columns + column];
        const uint8_t source = input->sources[column];
        const term_id constant = slice_constant(&slice, source);
        if (mark_varies(&slice, source)) {
            *bounds = widen(*bounds, measure_marks(slice));
        } else {
            *bounds = widen(*bounds, source >= FROM_KEY ? (struct bounds){constant, constant}
                                                        : found[source]);
        }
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
    const uint8_t bits = (uint8_t)bit_width(id_payload(range.most));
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
    TRY(parallel_run_if(total >= FEWEST_ROWS_PACKED_IN_PARALLEL, sorted->control,
                        sorter->pieces.count, measure_piece, sorter));
    unsigned bits = 0;
    unsigned halves = 0;
    for (unsigned column = input->columns; column-- > 0;) {
        struct bounds range = EMPTY_BOUNDS;
        for (size_t i = column; i < range_count; i += input->columns) {
            range = widen(range, sorter->ranges[i]);
        }
        const bool ranked = input->sources[column] == FROM_KEY && !sorted->keys;
        if (ranked) {
            TRY(rank_keys(input, sorted));
            range = (struct bounds){0, sorted->key_count - 1};
        }
        struct field *field = &sorted->fields[column];
        *field = field_for(range);
        field->ranked = ranked;
        field->mask = field->bits ? UINT64_MAX >> (64 - field->bits) : 0;
        field->shift = (uint8_t)(field->bits ? bits : 0);
        bits += field->bits;
        if (input->width == 2 && input->sources[column] < 2) {
            sorter->pair_fields[input->sources[column]] = field;
            halves++;
        }
    }
    sorter->pair_fields[0] = halves == 2 ? sorter->pair_fields[0] : NULL;
    sorted->packed = bits <= 64;
    sorter->bits = bits;
    return HENCE_OK;
}

static inline uint64_t pack(struct field field, term_id id)
{
    const uint64_t value = id - field.base;
    return ((value >> TAG_SHIFT) << field.payload_bits | id_payload(value)) << field.shift;
}

VECTORISED static hence_status pack_piece(void *context, size_t task, unsigned worker)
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
        if (input->sources[column] >= FROM_KEY && !mark_varies(&slice, input->sources[column])) {
            term_id id = slice_constant(&slice, input->sources[column]);
            if (sorted->fields[column].ranked) {
                id = rows_bisect(sorted->keys, 1, 0, sorted->key_count, &id, 1, false);
            }
            shared |= pack(sorted->fields[column], id);
        }
    }
    const bool paired = width == 2 && sorter->pair_fields[0] && sorter->pair_fields[1];
    if (paired) {
        const struct field fields[] = {*sorter->pair_fields[0], *sorter->pair_fields[1]};
        for (size_t i = 0; i < slice.count; i++) {
            words[i] = shared | pack(fields[0], slice.rows[i * 2]) |
                       pack(fields[1], slice.rows[i * 2 + 1]);
        }
    } else {
        for (size_t i = 0; i < slice.count; i++) {
            words[i] = shared;
        }
    }
    for (unsigned column = 0; column < input->columns; column++) {
        const struct field field = sorted->fields[column];
        const uint8_t source = input->sources[column];
        if (field.bits && mark_varies(&slice, source)) {
            for (size_t i = 0; i < slice.count; i++) {
                words[i] |= pack(field, slice_mark(&slice, i));
            }
        } else if (field.bits && source < FROM_KEY && !paired) {
            for (size_t i = 0; i < slice.count; i++) {
                words[i] |= pack(field, slice.rows[i * width + source]);
            }
        }
    }
    return control_check(sorted->control);
}

static void spread_slice(const struct sort_input *input, const struct slice *slice, term_id *out)
{
    for (size_t i = 0; i < slice->count; i++) {
        for (unsigned column = 0; column < input->columns; column++) {
            const uint8_t source = input->sources[column];
            if (source < FROM_KEY) {
                *out++ = slice->rows[i * input->width + source];
            } else {
                *out++ = mark_varies(slice, source) ? slice_mark(slice, i)
                                                    : slice_constant(slice, source);
            }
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
            rest.stamps = rest.stamps ? rest.stamps + piece.slice.count : NULL;
            rest.count -= piece.slice.count;
        }
    }
    TRY(choose_fields(sorter, total));
    const size_t words = total * (sorted->packed ? 1 : input->columns);
    TRY(region_new(sorted->control, words * sizeof(uint64_t), &sorted->data));
    return parallel_run_if(total >= FEWEST_ROWS_PACKED_IN_PARALLEL, sorted->control,
                           sorter->pieces.count, sorted->packed ? pack_piece : spread_piece,
                           sorter);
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

hence_status sorted_make_distinct(struct control *control, const struct sort_input *input,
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
        total < FEWEST_PACKED_ROWS ? gather_few(input, total, sorted) : gather_many(&sorter, total);
    free(sorter.pieces.items);
    free(sorter.ranges);
    TRY(status);
    sorted->count = total;
    return sorted->packed ? radix_sort_words(control, &sorted->data, total, sorter.bits)
                          : radix_sort(control, &sorted->data, total, input->columns);
}

hence_status sorted_make(struct control *control, const struct sort_input *input,
                         struct sorted *sorted)
{
    TRY(sorted_make_distinct(control, input, sorted));
    const size_t total = sorted->count;
    sorted->count = sorted->packed ? drop_duplicates(sorted->data.data, total, 1)
                                   : drop_duplicates(sorted->data.data, total, input->columns);
    return HENCE_OK;
}

static inline term_id unpack(struct field field, uint64_t word)
{
    const uint64_t value = word >> field.shift & field.mask;
    return ((value >> field.payload_bits) << TAG_SHIFT |
            (value & (((uint64_t)1 << field.payload_bits) - 1))) +
           field.base;
}

ALWAYS_INLINE void unpack_rows(const struct sorted *sorted, const uint64_t *words, size_t count,
                               unsigned columns, term_id *restrict out)
{
    struct field fields[MAX_ARITY + 1];
    memcpy(fields, sorted->fields, columns * sizeof *fields);
    for (size_t i = 0; i < count; i++) {
        for (unsigned column = 0; column < columns; column++) {
            out[i * columns + column] = unpack(fields[column], words[i]);
        }
    }
    for (unsigned column = 0; column < columns; column++) {
        for (size_t i = 0; fields[column].ranked && i < count; i++) {
            out[i * columns + column] = sorted->keys[out[i * columns + column]];
        }
    }
}

VECTORISED static void unpack_words(const struct sorted *sorted, const uint64_t *words,
                                    size_t count, term_id *out)
{
    if (sorted->columns == 2) {
        unpack_rows(sorted, words, count, 2, out);
    } else if (sorted->columns == 4) {
        unpack_rows(sorted, words, count, 4, out);
    } else {
        unpack_rows(sorted, words, count, sorted->columns, out);
    }
}

void sorted_read(const struct sorted *sorted, size_t first, size_t count, term_id *out)
{
    const size_t columns = sorted->columns;
    const uint64_t *words = sorted->data.data;
    if (!sorted->packed) {
        memcpy(out, words + first * columns, count * columns * sizeof *out);
        return;
    }
    unpack_words(sorted, words + first, count, out);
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
    return parallel_run_if(sorted->count >= FEWEST_ROWS_PACKED_IN_PARALLEL, sorted->control,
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
