/* What the closure algorithms need to serve B/F≈. They never withdraw a fact here: they say which
 * pairs are in doubt, and spare the search the instances of transitive rules where they can. */
#ifndef HENCE_EQUALITY_CLOSING_H
#define HENCE_EQUALITY_CLOSING_H
#include "reasoner/derive/equality/search.h"
#include "reasoner/derive/equality/shrink.h"

struct closing {
    struct search *served;
    struct search judge; /* One of its own, which uses no transitive rules. */
    struct removal removal;
};

/* Gives the search its shrinker, if the program has transitive rules. `closing` starts as zeros and
 * must stay in place. Call closing_free() after a failure too. */
MUST_USE hence_status closing_init(struct closing *closing, struct search *served);
void closing_free(struct closing *closing);
#endif
