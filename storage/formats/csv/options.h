/* A source's options, and what they say about its file and its table's columns. */
#ifndef HENCE_CSV_OPTIONS_H
#define HENCE_CSV_OPTIONS_H
#include "storage/formats/csv/spellings.h"
#include "storage/formats/terms/prefixes.h"
#include "storage/tuples/row.h"

/* A stretch of a template. */
struct template_part {
    enum {
        TEMPLATE_TEXT,
        TEMPLATE_NUMBERED, /* {3} */
        TEMPLATE_NAMED,    /* {salary} */
        TEMPLATE_ROW       /* {row#} */
    } kind;
    struct text text; /* Or the name. */
    size_t field;     /* Counted from 0; for a name, set once the header is known. */
};

enum if_empty {
    IF_EMPTY_DEFAULT,
    IF_EMPTY_ABSENT,
    IF_EMPTY_LEAVE
};

struct column {
    struct template_part *parts;
    size_t part_count;
    term_id datatype;     /* Of a literal; ID_NONE while the cells are to decide. */
    struct text fallback; /* `data` is null if no default was given. */
    enum term_kind kind;
    enum if_empty if_empty;
    bool invalid_as_string;
    unsigned decimal_mark; /* Each is a convention. */
    unsigned date_order;
};

/* All zeros is empty. */
struct csv_options {
    struct textmap keys;
    VECTOR(struct text) values; /* Each is followed by a NUL. */
    struct arena arena;

    /* Set by csv_options_settle(). */
    hence_input input;
    char delimiter; /* 0 if the file is to tell. */
    char quote;
    bool header;
    bool uses_names;
    size_t skipped_rows;
    unsigned column_count; /* 0 for the file's width. */
    struct column columns[MAX_ARITY];
};

void csv_options_free(struct csv_options *csv);

/* Adds or replaces an option. Copies both texts. */
MUST_USE hence_status csv_options_set(struct csv_options *csv, struct text key, struct text value);
/* Null if it is not set. */
const char *csv_options_get(const struct csv_options *csv, const char *key);

/* The stored form is each key and value in turn, with its length in front. */
void csv_options_encode(const struct csv_options *csv, struct buffer *out);
MUST_USE hence_status csv_options_decode(struct csv_options *csv, struct text data);

/* Interprets the options, and refuses any that is wrong. Datatypes become full IRIs. */
MUST_USE hence_status csv_options_settle(struct csv_options *csv, struct prefixes *prefixes);
#endif
