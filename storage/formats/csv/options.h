/* A source's options, and what they say about its file and its table's columns. */
#ifndef HENCE_CSV_OPTIONS_H
#define HENCE_CSV_OPTIONS_H
#include "storage/formats/csv/spellings.h"
#include "storage/formats/terms/prefixes.h"
#include "storage/tuples/row.h"

/* A stretch of a template. */
struct piece {
    enum {
        PIECE_TEXT,
        PIECE_NUMBERED, /* {3} */
        PIECE_NAMED,    /* {salary} */
        PIECE_ROW       /* {row#} */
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
    struct piece *pieces;
    size_t piece_count;
    term_id datatype;     /* Of a literal; ID_NONE while the cells are to decide. */
    struct text fallback; /* `data` is null if no default was given. */
    enum term_kind kind;
    enum if_empty if_empty;
    bool invalid_as_string;
    unsigned decimal_mark; /* Each is a convention. */
    unsigned date_order;
};

/* All zeros is empty. */
struct recipe {
    struct textmap keys;
    VECTOR(struct text) values; /* Each is followed by a NUL. */
    struct arena arena;

    /* Set by recipe_settle(). */
    hence_input input;
    char delimiter; /* 0 if the file is to tell. */
    char quote;
    bool header;
    bool uses_names;
    size_t skipped_rows;
    unsigned column_count; /* 0 for the file's width. */
    struct column columns[MAX_ARITY];
};

void recipe_free(struct recipe *recipe);

/* Adds or replaces an option. Copies both texts. */
MUST_USE hence_status recipe_set(struct recipe *recipe, struct text key, struct text value);
/* Null if it is not set. */
const char *recipe_get(const struct recipe *recipe, const char *key);

/* The stored form is each key and value in turn, with its length in front. */
void recipe_encode(const struct recipe *recipe, struct buffer *out);
MUST_USE hence_status recipe_decode(struct recipe *recipe, struct text data);

/* Interprets the options, and refuses any that is wrong. Datatypes become full IRIs. */
MUST_USE hence_status recipe_settle(struct recipe *recipe, struct prefixes *prefixes);
#endif
