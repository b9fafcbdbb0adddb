/* A rule printer writes what the store knows things by: digests for function terms, lists and
 * hidden tables. This puts in their place what a person can read. */
#ifndef HENCE_EXPLAIN_READABLE_H
#define HENCE_EXPLAIN_READABLE_H
#include "storage/formats/terms/spell.h"

/* Start with `speller` set, which must have prefixes, and the rest zero. */
struct readable {
    struct speller *speller;
    struct textmap helpers; /* The hidden tables met so far, in order. */
    struct arena arena;
};

void readable_free(struct readable *self);

/* Appends what it has printed: a term, an atom, a part of a body or a rule. */
MUST_USE hence_status readable_add(struct readable *self, struct text printed, struct buffer *out);
/* Appends the name of a hidden table with a number in place of its digest. STATUS_DECLINED for any
 * other name. */
MUST_USE hence_status readable_helper(struct readable *self, struct text name, struct buffer *out);

/* The length of the IRI in angle brackets that the text starts with, or 0. */
size_t bracketed_length(struct text text);
#endif
