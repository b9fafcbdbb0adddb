/* Rows of a delimited file, by RFC 4180 with any delimiter and quote. */
#ifndef HENCE_CSV_DELIMITED_H
#define HENCE_CSV_DELIMITED_H
#include "storage/formats/io/position.h"
#include "storage/formats/io/stream.h"

enum {
    MOST_ROW_BYTES = 1 << 28,
    MOST_ROW_CELLS = 1 << 16
};

struct cell {
    struct text text; /* Valid UTF-8, without its quotes. */
    struct position position;
    bool quoted;
};

/* Start it with the fields above `cells` set, and the rest zero. */
struct delimited {
    struct control *control;
    const char *name;      /* In messages. */
    struct stream *stream; /* Read after `rest`; may be null. */
    struct text rest;
    char delimiter;
    char quote; /* 0 for none. Inside a cell that does not start with one it is ordinary text. */
    /* Text after a closing quote joins the cell, and a quote after spaces opens nothing. */
    bool lenient;
    bool spaced; /* One space after a delimiter belongs to it. */

    VECTOR(struct cell) cells; /* The current row's, which last until the next. */
    bool is_blank;             /* It is an empty line, as opposed to a pair of quotes. */
    struct position position;
    struct buffer row;
    struct buffer chunk;
};

/* Reads a row, or gives HENCE_END. An empty line is a row of one empty cell. */
MUST_USE hence_status delimited_next(struct delimited *reader);
/* Leaves the stream open. */
void delimited_free(struct delimited *reader);
#endif
