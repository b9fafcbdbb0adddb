/* SPARQL 1.1 lets \u and \U stand for a character anywhere, even in a keyword or a name. */
#ifndef HENCE_SPARQL_SYNTAX_ESCAPES_H
#define HENCE_SPARQL_SYNTAX_ESCAPES_H
#include "storage/base/text.h"

/* Replaces those that lie outside strings, IRIs and comments, which the lexer deals with. A changed
 * text goes in `arena`. */
MUST_USE hence_status escapes_resolve(struct arena *arena, struct text *source);
#endif
