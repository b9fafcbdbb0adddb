/* A fast scanner for the statements that make up nearly all large files: no brackets, no long
 * strings, names in ASCII. It accepts nothing that the guard and serd refuse or read otherwise. */
#ifndef HENCE_PLAIN_H
#define HENCE_PLAIN_H
#include "storage/input/search.h"
#include "storage/rdf/batch.h"
#include "storage/rdf/scope.h"
#include "storage/rdf/syntax.h"

struct plain_scanner {
    enum rdf_syntax syntax;
    const struct search *search;
    struct scope *scope;
    struct batch *batch; /* Borrows from the text. */
    uint32_t graph;      /* For statements that name none. */
    const char *at;
    const char *end; /* An LF and SEARCH_PADDING zeros follow the text. */
    struct buffer scratch;
};

/* Adds plain statements to the batch, and leaves `at` before the first other one. */
MUST_USE hence_status plain_scan(struct plain_scanner *scanner);
#endif
