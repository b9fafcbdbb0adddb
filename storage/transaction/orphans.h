/* What a transaction that failed has committed in stages (storage/index/append.h). No catalog names
 * it. */
#ifndef HENCE_TRANSACTION_ORPHANS_H
#define HENCE_TRANSACTION_ORPHANS_H
#include "storage/transaction/catalog.h"

/* Must come before the first write, since it may commit `kv` and begin it anew. It empties all that
 * the transaction may append to, and frees the pages for it, which on a full disk it needs. */
MUST_USE hence_status orphans_clear(const struct catalog *catalog, struct kv *kv);
#endif
