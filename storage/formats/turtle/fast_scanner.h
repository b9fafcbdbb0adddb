/* A fast scanner for the statements that make up nearly all large files: no brackets, no long
 * strings, names in ASCII. It accepts nothing that the validator and serd refuse or read otherwise.
 */
#ifndef HENCE_TURTLE_FAST_SCANNER_H
#define HENCE_TURTLE_FAST_SCANNER_H
#include "storage/formats/io/search.h"
#include "storage/formats/loading/batch.h"
#include "storage/formats/terms/syntax.h"
#include "storage/formats/turtle/scope.h"

struct fast_scanner {
    enum rdf_syntax syntax;
    const struct search *search;
    struct scope *scope;
    struct batch *batch; /* Borrows from the text. */
    uint32_t graph;      /* For statements that name none. */
    const char *at;
    const char *end; /* An LF and SEARCH_PADDING zeros follow the text. */
    struct buffer scratch;
};

/* Adds such statements to the batch, and leaves `at` before the first other one. */
MUST_USE hence_status fast_scan(struct fast_scanner *scanner);
#endif
