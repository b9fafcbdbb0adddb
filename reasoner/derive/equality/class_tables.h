/* Built-in tables about the classes of a partition, which is the join context's `builtin_state`.
 * Only rewritten rules have them. */
#ifndef HENCE_EQUALITY_CLASS_TABLES_H
#define HENCE_EQUALITY_CLASS_TABLES_H
#include "reasoner/evaluate/expr/builtin.h"

/* NAME(representative, name), from either side. */
extern const struct builtin builtin_name;
/* DEFINED(term): it is not an empty cell of a data source. */
extern const struct builtin builtin_defined;

/* PLURAL(representative): it has another name. */
extern const struct builtin builtin_plural;

/* Unless their argument is known, these two go through the partition's own classes only. */
/* CLASH(representative): it has two literals or, under the unique name assumption, two IRIs. */
extern const struct builtin builtin_clash;
/* RENAMED(representative): it is owl:sameAs, and has another name. */
extern const struct builtin builtin_renamed;
#endif
