/* Ymris, the rule language in SPARQL's style. docs/reference/ymris.md has the grammar. */
#ifndef HENCE_YMRIS_YMRIS_H
#define HENCE_YMRIS_YMRIS_H
#include "reasoner/languages/common/host.h"

#define YMRIS_FORMAT "ymris"

/* Adds or removes the rules of a text, and of the rule sets that it runs. */
MUST_USE hence_status ymris_read(const struct host *host, struct loader *loader,
                                 struct text source);
#endif
