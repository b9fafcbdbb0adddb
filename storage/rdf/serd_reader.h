/* Reading through serd. */
#ifndef HENCE_SERD_READER_H
#define HENCE_SERD_READER_H
#include "storage/rdf/batch.h"

struct line_error {
    size_t column;
    char message[160];
};

/* Adds one line's statement to the batch, or gives HENCE_SYNTAX and fills in `error`. */
MUST_USE hence_status serd_read_line(struct text line, bool quads, struct batch *batch,
                                     struct line_error *error);
#endif
