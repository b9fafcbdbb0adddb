/* The byte loops that reading spends its time in, for each instruction set. */
#ifndef HENCE_IO_SEARCH_H
#define HENCE_IO_SEARCH_H
#include "storage/base/text.h"

/* This many readable bytes must follow what `find` stops at. */
enum {
    SEARCH_PADDING = 64
};

struct search {
    const char *name;
    /* The first `wanted` byte or LF, of which there must be one. */
    const char *(*find)(const char *at, char wanted);
    /* The first byte that is not ASCII, or that Turtle does not let stand for itself in an IRI; and
     * likewise in a string. An LF is such a byte, and there must be one. */
    const char *(*skip_iri)(const char *at);
    const char *(*skip_string)(const char *at);
    /* The number of LFs, and of CRs that no LF follows. */
    size_t (*count_lines)(struct text text);
};

/* Those that this processor can run, from plain C to the fastest. */
const struct search *search_all(size_t *count);
const struct search *search_best(void);
#endif
