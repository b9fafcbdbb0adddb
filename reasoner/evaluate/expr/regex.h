/* XPath's regular expressions, translated for PCRE2. */
#ifndef HENCE_EXPR_REGEX_H
#define HENCE_EXPR_REGEX_H
#include "reasoner/evaluate/expr/expr.h"

struct regex;
struct regex_cache;

void regex_cache_free(struct regex_cache *cache);

/* Null for a malformed pattern or flags. The evaluator owns it, until it is asked for another. */
MUST_USE hence_status regex_get(struct evaluator *evaluator, struct text pattern, struct text flags,
                                struct regex **regex);

/* The same for a pattern in the syntax that Perl, Java and Rust share. With `whole`, a match must
 * span the subject. */
MUST_USE hence_status regex_get_perl(struct evaluator *evaluator, struct text pattern, bool whole,
                                     struct regex **regex);

/* Looks from offset `start` on. STATUS_ABSENT if there is no match, HENCE_LIMIT if it costs too
 * much to tell. */
MUST_USE hence_status regex_match(struct regex *regex, struct text subject, size_t start);
/* The number of bracketed groups. */
size_t regex_group_count(const struct regex *regex);
/* Part of the last match's subject; group 0 is the whole match. Empty if it took no part. */
struct text regex_group(const struct regex *regex, size_t group);

/* Appends the PCRE2 pattern; false if the XPath one is malformed. */
bool regex_translate(struct text pattern, bool extended, bool dot_all, struct buffer *out);
#endif
