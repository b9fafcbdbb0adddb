/* The data rows of a source's file: its delimiter is found, and titles, headers and empty rows are
 * passed over. */
#ifndef HENCE_CSV_RECORDS_H
#define HENCE_CSV_RECORDS_H
#include "storage/formats/csv/delimited.h"
#include "storage/formats/csv/options.h"

struct records {
    struct delimited reader;
    struct csv_options *csv;
    bool quiet; /* Gives no warnings, as on a second reading. */
    bool has_sep_line;
    size_t width;       /* 0 for an empty file. */
    struct text *names; /* Of the fields; null without a header. */
    uint64_t row;       /* The current one's number, counted from 1. */
    uint64_t short_rows;
    size_t first_short_line;
    size_t total_line; /* Of the current row if it looks like a total, and else 0. */
    struct arena arena;
};

/* Reads past the header, and gives the templates' named fields their numbers. Keeps `name`. Call
 * records_close() after a failure too; it leaves the stream open. */
MUST_USE hence_status records_open(struct records *records, struct control *control,
                                   struct csv_options *csv, const char *name, struct stream *stream,
                                   bool quiet);

/* Whether two files have the same fields, in the same order. */
bool records_are_alike(const struct records *records, const struct records *other);
void records_close(struct records *records);

/* Moves to the next row, or gives HENCE_END. */
MUST_USE hence_status records_next(struct records *records);

/* A field that the row lacks is empty. */
static inline struct cell records_cell(const struct records *records, size_t field)
{
    const struct cell *cells = records->reader.cells.items;
    const size_t count = records->reader.cells.count;
    return field < count ? cells[field] : (struct cell){TEXT(""), cells[count - 1].position, false};
}
#endif
