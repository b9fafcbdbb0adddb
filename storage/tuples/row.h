/* Tuples and rows. A tuple has its table's columns in their own order: subject, predicate, object
 * and graph for the graphs. A row is a tuple's ids in the order of some index. */
#ifndef HENCE_TUPLES_ROW_H
#define HENCE_TUPLES_ROW_H
#include "storage/base/status.h"
#include "storage/values/id.h"

/* Compiles a function both for AVX2 and without, and picks one when the program starts. Sanitizers
 * start too late for that, so the tests also cover the plain form. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

typedef uint32_t table_id;

enum {
    TABLE_TRIPLES = 0, /* The default graph. */
    TABLE_QUADS = 1    /* All named graphs. */
};

enum {
    COLUMN_S,
    COLUMN_P,
    COLUMN_O,
    COLUMN_G
};

/* So that the widest row fits an LMDB key. */
enum {
    MAX_ARITY = 56
};

/* A set of columns, one bit each. */
typedef uint64_t column_set;

static inline column_set column_bit(unsigned column)
{
    return (column_set)1 << column;
}

static inline column_set all_columns(unsigned arity)
{
    return column_bit(arity) - 1;
}

static inline bool table_is_graph(table_id table)
{
    return table <= TABLE_QUADS;
}

ALWAYS_INLINE int row_compare(const term_id *a, const term_id *b, unsigned width)
{
    for (unsigned i = 0; i < width; i++) {
        if (a[i] != b[i]) {
            return a[i] < b[i] ? -1 : 1;
        }
    }
    return 0;
}

ALWAYS_INLINE void row_copy(term_id *to, const term_id *from, unsigned width)
{
    for (unsigned i = 0; i < width; i++) {
        to[i] = from[i];
    }
}

/* For assertions: whether the rows rise strictly in their first `length` ids. */
static inline bool rows_are_ascending(const term_id *rows, size_t count, unsigned width,
                                      unsigned length)
{
    for (size_t i = 1; i < count; i++) {
        if (row_compare(rows + (i - 1) * width, rows + i * width, length) >= 0) {
            return false;
        }
    }
    return true;
}

/* The first of the sorted rows [low, high) whose first `length` ids are not below `key`, or, if
 * `past`, are above it. */
ALWAYS_INLINE size_t rows_bisect(const term_id *rows, unsigned width, size_t low, size_t high,
                                 const term_id *key, unsigned length, bool past)
{
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (row_compare(rows + middle * width, key, length) < (int)past) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The same, at a cost that follows the distance from `low`. */
ALWAYS_INLINE size_t rows_gallop(const term_id *rows, unsigned width, size_t low, size_t high,
                                 const term_id *key, unsigned length, bool past)
{
    size_t probe = low;
    for (size_t step = 1; probe < high; probe += step, step *= 2) {
        if (row_compare(rows + probe * width, key, length) >= (int)past) {
            high = probe;
            break;
        }
        low = probe + 1;
    }
    return rows_bisect(rows, width, low, high, key, length, past);
}

/* In memory a graph is split by predicate, the key of each part, and a part's rows are object,
 * subject and graph. Any other table is one part with key 0, whose rows are its tuples. */
struct part_name {
    table_id table;
    unsigned width; /* Of a row. */
    term_id key;
};

static inline struct part_name part_of_tuple(table_id table, unsigned arity, const term_id *tuple)
{
    return table_is_graph(table) ? (struct part_name){table, arity - 1, tuple[COLUMN_P]}
                                 : (struct part_name){table, arity, ID_NONE};
}

static inline unsigned part_arity(struct part_name name)
{
    return name.width + table_is_graph(name.table);
}

/* The tuple's column that stands at `position` in a part's rows. */
static inline unsigned part_column(table_id table, unsigned position)
{
    static const unsigned graph_columns[] = {COLUMN_O, COLUMN_S, COLUMN_G};
    return table_is_graph(table) && position < COUNT_OF(graph_columns) ? graph_columns[position]
                                                                       : position;
}

static inline void row_of_tuple(struct part_name name, const term_id *tuple, term_id *row)
{
    for (unsigned i = 0; i < name.width; i++) {
        row[i] = tuple[part_column(name.table, i)];
    }
}

static inline void tuple_of_row(struct part_name name, const term_id *row, term_id *tuple)
{
    if (table_is_graph(name.table)) {
        tuple[COLUMN_P] = name.key;
    }
    for (unsigned i = 0; i < name.width; i++) {
        tuple[part_column(name.table, i)] = row[i];
    }
}
#endif
