/* Brings a store of an earlier format up to this one, in the first step that changes it. */
#ifndef HENCE_API_UPGRADE_H
#define HENCE_API_UPGRADE_H
#include "reasoner/api/handles.h"
#include "reasoner/derive/driver/reason.h"

static inline bool upgrade_is_due(const struct txn *txn)
{
    return txn->catalog.header.format < STORE_FORMAT;
}

/* In place of reason(), while an upgrade is due. The request must have the whole program. */
MUST_USE hence_status upgrade_and_reason(hence_txn *txn, struct reason_request request);
#endif
