#include "storage/tuples/radix.h"

#include "storage/base/parallel.h"
#include "storage/tuples/sorted.h"

enum {
    FEW_ROWS = 32,
    DIGIT_BITS = 11,
    DIGITS = 1 << DIGIT_BITS,
    WIDE_DIGIT_BITS = 8,
    TASK_ROWS = 1 << 22 /* No task takes more, so that cancelling is quick. */
};

ALWAYS_INLINE void insertion_sort(uint64_t *rows, size_t count, unsigned width)
{
    uint64_t held[MAX_ARITY + 1];
    for (size_t i = 1; i < count; i++) {
        uint64_t *at = rows + i * width;
        if (row_compare(at - width, at, width) <= 0) {
            continue;
        }
        row_copy(held, at, width);
        do {
            row_copy(at, at - width, width);
            at -= width;
        } while (at > rows && row_compare(at - width, held, width) > 0);
        row_copy(at, held, width);
    }
}

ALWAYS_INLINE void put_in_order(uint64_t *low, uint64_t *high)
{
    const uint64_t least = MIN(*low, *high);
    *high = MAX(*low, *high);
    *low = least;
}

/* An insertion sort that moves a word up to four places without a branch. */
ALWAYS_INLINE void sort_nearly_sorted(uint64_t *words, size_t count)
{
    enum {
        HELD = 4
    };
    insertion_sort(words, MIN(count, HELD), 1);
    if (count <= HELD) {
        return;
    }
    uint64_t held[HELD + 1] = {words[0], words[1], words[2], words[3]};
    uint64_t last = 0;
    for (size_t i = HELD; i < count; i++) {
        held[HELD] = words[i];
        for (unsigned at = HELD; at > 0; at--) {
            put_in_order(&held[at - 1], &held[at]);
        }
        uint64_t *place = words + i - HELD;
        if (held[0] >= last) {
            last = held[0];
        } else {
            for (; place > words && place[-1] > held[0]; place--) {
                *place = place[-1];
            }
        }
        *place = held[0];
        for (unsigned at = 0; at < HELD; at++) {
            held[at] = held[at + 1];
        }
    }
    for (unsigned at = 0; at < HELD; at++) {
        words[count - HELD + at] = held[at];
    }
}

/* The digit that divides the values from `least` to `most` into at most 2^bits buckets. */
struct digit {
    uint64_t least;
    unsigned shift;
    size_t buckets;
};

static struct digit choose_digit(uint64_t least, uint64_t most, unsigned bits)
{
    const unsigned span = bit_width(most - least);
    const unsigned shift = span > bits ? span - bits : 0;
    return (struct digit){least, shift, ((most - least) >> shift) + 1};
}

static inline size_t digit_of(struct digit digit, uint64_t value)
{
    return (value - digit.least) >> digit.shift;
}

/* Each level of recursion settles at least five bits of the word. */
VECTORISED static void sort_words(uint64_t *words, uint64_t *spare, size_t count)
{
    if (count <= FEW_ROWS) {
        insertion_sort(words, count, 1);
        return;
    }
    uint64_t least = words[0];
    uint64_t most = words[0];
    bool ordered = true;
    for (size_t i = 1; i < count; i++) {
        least = MIN(least, words[i]);
        most = MAX(most, words[i]);
        ordered &= words[i - 1] <= words[i];
    }
    if (ordered) {
        return;
    }
    const struct digit digit = choose_digit(least, most, MIN(bit_width(count), DIGIT_BITS));
    uint32_t ends[DIGITS + 1];
    memset(ends, 0, (digit.buckets + 1) * sizeof *ends);
    for (size_t i = 0; i < count; i++) {
        ends[digit_of(digit, words[i]) + 1]++;
    }
    uint32_t largest = 0;
    for (size_t i = 1; i <= digit.buckets; i++) {
        largest = MAX(largest, ends[i]);
        ends[i] += ends[i - 1];
    }
    for (size_t i = 0; i < count; i++) {
        spare[ends[digit_of(digit, words[i])]++] = words[i];
    }
    memcpy(words, spare, count * sizeof *words);
    if (digit.shift == 0) {
        return;
    }
    size_t unsorted = 0;
    for (size_t i = 0, start = 0; largest > FEW_ROWS && i < digit.buckets; start = ends[i++]) {
        if (ends[i] - start > FEW_ROWS) {
            sort_nearly_sorted(words + unsorted, start - unsorted);
            sort_words(words + start, spare, ends[i] - start);
            unsorted = ends[i];
        }
    }
    sort_nearly_sorted(words + unsorted, count - unsorted);
}

/* Finds the first column from `*column` on in which the rows differ; false if there is none. */
static bool find_digit(const uint64_t *rows, size_t count, unsigned width, unsigned *column,
                       unsigned bits, struct digit *digit)
{
    for (; *column < width; ++*column) {
        uint64_t least = UINT64_MAX;
        uint64_t most = 0;
        for (size_t i = 0; i < count; i++) {
            const uint64_t value = rows[i * width + *column];
            least = MIN(least, value);
            most = MAX(most, value);
        }
        if (least < most) {
            *digit = choose_digit(least, most, bits);
            return true;
        }
    }
    return false;
}

static void sort_rows(uint64_t *rows, uint64_t *spare, size_t count, unsigned width,
                      unsigned column)
{
    struct digit digit;
    if (count <= FEW_ROWS / 2) {
        insertion_sort(rows, count, width);
        return;
    }
    if (!find_digit(rows, count, width, &column, WIDE_DIGIT_BITS, &digit)) {
        return;
    }
    uint32_t ends[(1 << WIDE_DIGIT_BITS) + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        ends[digit_of(digit, rows[i * width + column]) + 1]++;
    }
    for (size_t i = 1; i <= digit.buckets; i++) {
        ends[i] += ends[i - 1];
    }
    for (const uint64_t *row = rows; row < rows + count * width; row += width) {
        row_copy(spare + (size_t)ends[digit_of(digit, row[column])]++ * width, row, width);
    }
    memcpy(rows, spare, count * width * sizeof *rows);
    for (size_t i = 0, start = 0; i < digit.buckets; start = ends[i++]) {
        sort_rows(rows + start * width, spare, ends[i] - start, width, column);
    }
}

static void sort_range(uint64_t *rows, uint64_t *spare, size_t count, unsigned width)
{
    if (width == 1) {
        sort_words(rows, spare, count);
    } else {
        sort_rows(rows, spare, count, width, 0);
    }
}

/* One pass that deals rows into buckets, in pieces that can run side by side. */
struct split {
    struct control *control;
    uint64_t *from;
    uint64_t *to;
    size_t count;
    unsigned width;
    unsigned column;
    struct digit digit;
    size_t pieces;
    size_t (*positions)[DIGITS]; /* For each piece and bucket, where its next row goes. */
    size_t starts[DIGITS + 1];
    size_t task_rows;
};

static const uint64_t *piece_start(const struct split *split, size_t piece)
{
    return split->from + split->count * piece / split->pieces * split->width;
}

static hence_status count_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct split *split = context;
    const struct digit digit = split->digit;
    const unsigned width = split->width;
    const unsigned column = split->column;
    size_t *counts = split->positions[piece];
    const uint64_t *end = piece_start(split, piece + 1);
    for (const uint64_t *row = piece_start(split, piece); row < end; row += width) {
        counts[digit_of(digit, row[column])]++;
    }
    return control_check(split->control);
}

ALWAYS_INLINE void deal_rows(const struct split *split, size_t piece, unsigned width,
                             unsigned column)
{
    const struct digit digit = split->digit;
    size_t *positions = split->positions[piece];
    uint64_t *to = split->to;
    const uint64_t *end = piece_start(split, piece + 1);
    for (const uint64_t *row = piece_start(split, piece); row < end; row += width) {
        row_copy(to + positions[digit_of(digit, row[column])]++ * width, row, width);
    }
}

static hence_status deal_piece(void *context, size_t piece, unsigned worker)
{
    (void)worker;
    const struct split *split = context;
    if (split->width == 1) {
        deal_rows(split, piece, 1, 0);
    } else {
        deal_rows(split, piece, split->width, split->column);
    }
    return control_check(split->control);
}

static hence_status sort_bucket(void *context, size_t bucket, unsigned worker)
{
    (void)worker;
    const struct split *split = context;
    const size_t start = split->starts[bucket] * split->width;
    const size_t count = split->starts[bucket + 1] - split->starts[bucket];
    if (count < 2 || count > split->task_rows) {
        return HENCE_OK;
    }
    sort_range(split->to + start, split->from + start, count, split->width);
    return control_check(split->control);
}

static void place_buckets(struct split *split)
{
    size_t position = 0;
    for (size_t bucket = 0; bucket < split->digit.buckets; bucket++) {
        split->starts[bucket] = position;
        for (size_t piece = 0; piece < split->pieces; piece++) {
            const size_t count = split->positions[piece][bucket];
            split->positions[piece][bucket] = position;
            position += count;
        }
    }
    split->starts[split->digit.buckets] = position;
}

static hence_status sort_into(struct control *control, uint64_t *from, uint64_t *to, size_t count,
                              unsigned width, size_t task_rows, uint64_t most);

static hence_status run_split(struct split *split)
{
    struct control *control = split->control;
    TRY(parallel_run(control, split->pieces, count_piece, split));
    place_buckets(split);
    TRY(parallel_run(control, split->pieces, deal_piece, split));
    TRY(parallel_run(control, split->digit.buckets, sort_bucket, split));
    for (size_t bucket = 0; bucket < split->digit.buckets; bucket++) {
        const size_t start = split->starts[bucket] * split->width;
        const size_t count = split->starts[bucket + 1] - split->starts[bucket];
        if (count > split->task_rows) {
            TRY(sort_into(control, split->to + start, split->from + start, count, split->width,
                          split->task_rows, 0));
            memcpy(split->to + start, split->from + start, count * split->width * sizeof(uint64_t));
        }
    }
    return HENCE_OK;
}

/* Leaves the sorted rows in `to`, and `from` spoilt. Buckets over `task_rows` are split again.
 * `most` bounds the first column, or is 0 if that is to be measured. */
static hence_status sort_into(struct control *control, uint64_t *from, uint64_t *to, size_t count,
                              unsigned width, size_t task_rows, uint64_t most)
{
    struct split *split = NULL;
    TRY(ALLOCATE(split, 1));
    *split = (struct split){.control = control,
                            .from = from,
                            .to = to,
                            .count = count,
                            .width = width,
                            .task_rows = task_rows};
    split->pieces = MAX((size_t)control->options.threads * 2, count / TASK_ROWS + 1);
    /* Buckets of a few thousand rows are sorted within the cache. */
    const unsigned bits = MIN(bit_width(count) - 10, DIGIT_BITS);
    hence_status status = HENCE_OK;
    split->digit = choose_digit(0, most, bits);
    if (!most && !find_digit(from, count, width, &split->column, bits, &split->digit)) {
        memcpy(to, from, count * width * sizeof *to);
    } else if ((status = ALLOCATE(split->positions, split->pieces)) == HENCE_OK) {
        status = run_split(split);
    }
    free(split->positions);
    free(split);
    return status;
}

static hence_status sort_region(struct control *control, struct region *rows, size_t count,
                                unsigned width, uint64_t most)
{
    if (count <= FEW_ROWS / 2) {
        insertion_sort(rows->data, count, width);
        return HENCE_OK;
    }
    struct region other;
    TRY(region_new(control, count * width * sizeof(uint64_t), &other));
    hence_status status = HENCE_OK;
    if (count < SORT_SPLIT_ROWS) {
        sort_range(rows->data, other.data, count, width);
    } else {
        const size_t share = count / ((size_t)control->options.threads * 4);
        status = sort_into(control, rows->data, other.data, count, width,
                           MIN(MAX(share, SORT_SPLIT_ROWS), TASK_ROWS), most);
        const struct region spoilt = *rows;
        *rows = other;
        other = spoilt;
    }
    region_free(control, &other);
    return status;
}

hence_status radix_sort(struct control *control, struct region *rows, size_t count, unsigned width)
{
    return sort_region(control, rows, count, width, 0);
}

hence_status radix_sort_words(struct control *control, struct region *words, size_t count,
                              unsigned bits)
{
    return sort_region(control, words, count, 1, bits ? UINT64_MAX >> (64 - bits) : 0);
}
