/* Decides when to stop maintaining and derive again. An update may spend a share of what a rebuild
 * costs on work that could turn out wasted, so that with the rebuild it stays within one and a half
 * times that. All figures are in the unit of costs.h, for the time of one thread. */
#ifndef HENCE_DRIVER_FALLBACK_H
#define HENCE_DRIVER_FALLBACK_H
#include "reasoner/derive/rounds/reasoning.h"
#include "reasoner/derive/rounds/stratum_record.h"

/* Start with the first field. */
struct fallback {
    struct reasoning *reasoning;
    uint64_t rebuild; /* Or less, while not all records have been read; 0 before any has. */
    bool is_complete;
    uint64_t spent; /* On reading the changes, on removals and on recomputations. */
};

/* What the removal from a stratum may cost; UINT64_MAX for anything. */
MUST_USE hence_status fallback_budget(struct fallback *fallback, struct stratum_record record,
                                      uint64_t *budget);
/* After that has not been enough: HENCE_OK to recompute the stratum, or STATUS_REBUILD. */
MUST_USE hence_status fallback_choose(struct fallback *fallback, struct stratum_record record);
/* What may be spent on work after which only a rebuild can take over. */
uint64_t fallback_last_budget(const struct fallback *fallback);

/* Whether the settled changes are so many that no maintenance is worth starting. */
bool fallback_is_certain(const struct txn *txn);
uint64_t count_stored(const struct txn *txn);
#endif
