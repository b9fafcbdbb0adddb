/* Format 1 has no ranks and none of the reasoner's hidden state, and both can only come from
 * deriving everything again. All else that it stores is valid in format 2.
 *
 * The new format number is part of the header, so it becomes durable in the one LMDB commit that
 * also switches to the rebuilt tables. Until then the store is as it was. The log records the
 * step's own changes and nothing of the upgrade: whoever replays them into a store of format 1
 * upgrades that in turn. */
#include "reasoner/api/upgrade.h"

#include <inttypes.h>

/* The caller's limits were meant for its own change, so they are lifted. New rules might run for
 * ever, so with those the limits stay, and only the facts that were there already are allowed for.
 */
static hence_status rebuild(hence_txn *txn, const struct reason_request *request, uint64_t stored)
{
    struct control *control = &txn->txn.control;
    const uint64_t max_facts = control->options.max_facts;
    if (request->program == request->old) {
        control->deadline = 0;
        control->options.max_facts = 0;
    } else if (max_facts) {
        control->options.max_facts += MIN(stored, UINT64_MAX - max_facts);
    }
    const hence_status status = reason(&txn->txn, request, &txn->report);
    control->options.max_facts = max_facts;
    return status;
}

hence_status upgrade_and_reason(hence_txn *txn, struct reason_request request)
{
    struct txn *own = &txn->txn;
    struct header *header = &own->catalog.header;
    uint64_t explicit_count = 0;
    uint64_t stored = 0;
    catalog_count(&own->catalog, &explicit_count, &stored);
    const bool rebuilds = request.old->clauses.count > 0 || header->equality;
    ASSERT(!request.old->is_part);
    if (!txn->host.never_commits) {
        control_warn(&own->control,
                     "upgrading the store from format %" PRIu64 " to format %d%s; once this change "
                     "is committed, earlier versions of Hence cannot open it",
                     header->format, STORE_FORMAT,
                     rebuilds ? ", which derives its facts again" : "");
    }
    header->format = STORE_FORMAT;
    if (!rebuilds) {
        return reason(own, &request, &txn->report);
    }
    request.remat = true;
    return rebuild(txn, &request, stored);
}
