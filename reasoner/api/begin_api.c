/* hence_begin(), which first lets the store catch up with its log after a crash. */
#include "reasoner/api/handles.h"
#include "wal/log/recovery.h"

#include <float.h>

hence_status handle_commit_replayed(hence_txn *txn)
{
    txn->replaying = true;
    TRY(hence_reason(txn));
    TRY(txn_start_writing(&txn->txn));
    return txn_commit(&txn->txn);
}

/* STATUS_DECLINED if there was nothing to commit, and the transaction is untouched. */
static hence_status catch_up(hence_txn *txn)
{
    /* The limits were meant for the caller's own work. */
    struct control *control = &txn->txn.control;
    const hence_txn_options options = control->options;
    const double deadline = control->deadline;
    control->deadline = 0;
    control->options.max_facts = 0;
    const hence_status status = log_reconcile(&txn->txn, &txn->remat);
    if (status == STATUS_DECLINED) {
        control->options = options;
        control->deadline = deadline;
    }
    TRY(status);
    return handle_commit_replayed(txn);
}

/* Unless `waits`, gives HENCE_TIMEOUT at once if there is another writer. */
static hence_status begin_writing(hence_store *store, const hence_txn_options *options, bool waits,
                                  hence_txn **txn)
{
    hence_txn_options settled;
    sized_read(&settled, sizeof settled, options);
    hence_txn_options locking = settled;
    locking.size = sizeof locking;
    locking.timeout = waits ? settled.timeout : DBL_MIN;
    locking.on_warning = waits ? settled.on_warning : NULL;
    for (;;) {
        TRY(handle_begin(store, HENCE_WRITE, &locking, txn));
        (*txn)->txn.control.options.on_warning = settled.on_warning;
        const hence_status status = catch_up(*txn);
        if (status == STATUS_DECLINED) {
            return HENCE_OK;
        }
        hence_rollback(*txn);
        *txn = NULL;
        TRY(status);
    }
}

/* What the log has beyond the store was never acknowledged, so a reader that cannot complete it, or
 * finds a writer at work on it, goes on without. */
static hence_status begin_first_reader(hence_store *store, const hence_txn_options *options,
                                       hence_txn **txn)
{
    TRY(handle_begin(store, HENCE_READ, options, txn));
    bool has_tail = false;
    hence_status status = log_has_tail(&(*txn)->txn, &has_tail);
    if (status == HENCE_OK && has_tail && !environment_is_read_only((*txn)->txn.environment)) {
        hence_rollback(*txn);
        status = begin_writing(store, options, false, txn);
        hence_rollback(*txn);
        TRY(handle_begin(store, HENCE_READ, options, txn));
    }
    if (status != HENCE_OK && status != HENCE_TIMEOUT && status != HENCE_CANCELLED) {
        control_warn(&(*txn)->txn.control, "%s", hence_error());
    }
    return HENCE_OK;
}

hence_status hence_begin(hence_store *store, hence_access access, const hence_txn_options *options,
                         hence_txn **txn)
{
    *txn = NULL;
    API_TRY(limits_check(options));
    if ((unsigned)access > HENCE_WRITE) {
        return FAIL(HENCE_INVALID, "there is no such kind of access");
    }
    const bool first = !atomic_exchange(&store->has_begun, true);
    if (access == HENCE_WRITE) {
        return api_status(begin_writing(store, options, true, txn));
    }
    return api_status(first ? begin_first_reader(store, options, txn)
                            : handle_begin(store, HENCE_READ, options, txn));
}
