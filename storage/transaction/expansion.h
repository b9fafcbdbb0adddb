/* Shows a store with equality as if that were axiomatised: each fact under every name of its terms,
 * each term of the default graph the same as itself, and the explicit facts as they were given.
 * Scans of LAYERS_NEW come here by themselves, except while the transaction reasons. */
#ifndef HENCE_TRANSACTION_EXPANSION_H
#define HENCE_TRANSACTION_EXPANSION_H
#include "storage/transaction/scan.h"

/* Whether the stored rows would not do for such a scan. `predicate` is a graph's constant one, or
 * ID_NONE. */
bool expansion_is_needed(const struct txn *txn, table_id table, unsigned layers, hence_facts facts,
                         term_id predicate);

struct expansion;

/* Release with expansion_free(), after a failure too. */
MUST_USE hence_status expansion_new(struct reader *reader, const struct scan_spec *spec,
                                    struct expansion **expansion);
/* `expansion` may be null. */
void expansion_free(struct expansion *expansion);

/* Starts on the values in the bound slots, and on one of `shares` parts of the matches. */
MUST_USE hence_status expansion_open(struct expansion *expansion, const term_id *slots,
                                     size_t share, size_t shares);
/* Gives at least one more match, as whole tuples that last until the next call, or HENCE_END. */
MUST_USE hence_status expansion_next(struct expansion *expansion, const term_id **tuples,
                                     size_t *count);
#endif
