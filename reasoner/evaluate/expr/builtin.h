/* Built-in tables: relations that are computed, and may give any number of rows. They must depend
 * on nothing but their arguments. */
#ifndef HENCE_EXPR_BUILTIN_H
#define HENCE_EXPR_BUILTIN_H
#include "storage/transaction/txn.h"

typedef VECTOR(term_id) id_list;

struct builtin {
    const char *name; /* Stored rules hold it. */
    /* Must be true when all columns are known, and stay true as more become known. */
    bool (*can_run)(unsigned arity, column_set known);
    /* Appends whole rows. `values` has ID_NONE in the unknown columns. Rows that disagree with a
     * known value are dropped by the caller. */
    hence_status (*run)(struct reader *reader, const term_id *values, unsigned arity,
                        id_list *rows);
    /* In its place, for a table of the reasoner's own that no stored rule can name. It may also
     * depend on what the join's context holds for it. */
    hence_status (*run_on)(const void *state, struct reader *reader, const term_id *values,
                           id_list *rows);
};

/* SKOLEM(a1, ..., an, node) */
extern const struct builtin builtin_skolem;
/* COMPOUND(functor, a1, ..., an, term), for function terms and lists. */
extern const struct builtin builtin_compound;

/* These give null if none has the name. The list ends with a null, and may be null itself. */
const struct builtin *builtin_among(const struct builtin *const *builtins, struct text name);
/* Searches all those that the store's rules may use. */
const struct builtin *builtin_of_store(const struct store *store, struct text name);
#endif
