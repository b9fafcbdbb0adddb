/* Tells from the start of a delimited file how it is divided. */
#ifndef HENCE_CSV_LAYOUT_H
#define HENCE_CSV_LAYOUT_H
#include "storage/formats/csv/delimited.h"

struct sample {
    struct text head;
    char quote;
    size_t skipped_rows;
};

/* What the start of the file looks like with one delimiter. */
struct layout {
    size_t rows;
    size_t width;    /* The commonest. */
    size_t agreeing; /* Rows of that width. */
    size_t filled;   /* The greatest filled width. */
    size_t spaced;   /* Cells after a delimiter that start with a space, */
    size_t unspaced; /* and that start with other text. */
};

struct layout layout_of(struct sample sample, char delimiter);

/* The delimiter that gives the most rows of one width; a comma needs no evidence. Sets `rival` if
 * another does as well as the comma. */
char guess_delimiter(struct sample sample, char *rival);

/* Excel's first line "sep=;". Gives its length, or 0, and sets a delimiter that is still 0. */
size_t read_sep_line(struct text head, char *delimiter);

/* Whether the row is such a line again, as where files were joined. */
bool repeats_sep_line(const struct delimited *reader);

/* The row's width without the empty cells at its end. */
size_t delimited_filled_width(const struct delimited *reader);
#endif
