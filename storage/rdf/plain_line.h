/* A fast scanner for the N-Triples and N-Quads lines that make up nearly all real data: single
 * spaces, no escapes, no comments. It accepts nothing that the full reader refuses. */
#ifndef HENCE_PLAIN_LINE_H
#define HENCE_PLAIN_LINE_H
#include "storage/rdf/batch.h"

/* The text must be followed by this many readable bytes. */
enum {
    PLAIN_LINE_PADDING = 32
};

/* Adds leading plain lines of `*text`, which ends with a newline, to the batch, which borrows from
 * it. Leaves the first other line at the front, and adds the lines taken to `*lines`. */
MUST_USE hence_status plain_lines_scan(struct text *text, bool quads, struct batch *batch,
                                       size_t *lines);
#endif
