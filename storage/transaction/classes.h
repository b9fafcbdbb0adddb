/* What a store with equality keeps beside its facts; see docs/internals/equality.md.
 *
 * Equal terms form a class, whose least id is its representative. A fact is normal if it has only
 * representatives, and only normal facts are stored, marked explicit if they were given in just
 * that form. An explicit fact that is not normal is a row of its table's given table, under its
 * normal form. These functions read the snapshot, not the transaction's sets. */
#ifndef HENCE_TRANSACTION_CLASSES_H
#define HENCE_TRANSACTION_CLASSES_H
#include "storage/transaction/txn.h"

/* Whether any two terms are equal. */
static inline bool txn_has_classes(const struct txn *txn)
{
    return txn->catalog.classes && txn_has_stored(txn, txn->catalog.classes);
}

MUST_USE hence_status class_representative(struct reader *reader, term_id name,
                                           term_id *representative);
/* A representative and then its other names, borrowed until the reader's next such call. */
MUST_USE hence_status class_names(struct reader *reader, term_id representative,
                                  const term_id **names, size_t *count);
/* Leaves ID_NONE as it is, so it serves for patterns too. */
MUST_USE hence_status class_normalise(struct reader *reader, const term_id *tuple, unsigned arity,
                                      term_id *normal);

/* Finds or makes a table's given table. */
MUST_USE hence_status given_table(struct txn *txn, table_id table, table_id *given);
/* The row of the given table for an explicit fact. It ends with the fact. Returns its width. */
unsigned given_row(const struct table *table, const term_id *normal, const term_id *tuple,
                   term_id *row);

/* The other explicit facts that a normal one stands for, one after another, borrowed until the
 * reader's next such call. */
MUST_USE hence_status given_behind(struct reader *reader, table_id table, const term_id *normal,
                                   const term_id **tuples, size_t *count);
/* Whether the fact was given in just this form. */
MUST_USE hence_status given_contains(struct reader *reader, table_id table, const term_id *tuple,
                                     bool *given);

/* The same for a set, with the index read in order: adds those that were to `given`. */
MUST_USE hence_status given_select(struct reader *reader, const struct tupleset *facts,
                                   struct tupleset *given);

struct class_cache;
void class_cache_free(struct class_cache *cache);
#endif
