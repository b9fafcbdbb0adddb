/* The public functions on transactions, and the road of a commit. */
#include "reasoner/api/constraints.h"
#include "reasoner/api/functions.h"
#include "reasoner/api/handles.h"
#include "reasoner/api/input.h"
#include "reasoner/api/upgrade.h"
#include "reasoner/derive/driver/reason.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/program/executed.h"
#include "reasoner/program/rule_index.h"
#include "storage/transaction/changes.h"

#include <inttypes.h>

/* A handle that has made this many commits is likely to make more, and keeps the whole program. */
enum {
    MOST_PARTS_A_HANDLE = 8
};

static const struct host_hooks host_hooks = {.read_input = read_input,
                                             .reason = handle_start_read,
                                             .print_fact = languages_print_fact,
                                             .recognise = languages_recognise};

hence_status handle_begin(hence_store *store, hence_access access, const hence_txn_options *options,
                          hence_txn **txn)
{
    TRY(ALLOCATE(*txn, 1));
    (*txn)->owner = store;
    (*txn)->host = (struct host){
        .hooks = &host_hooks, .handle = *txn, .txn = &(*txn)->txn, .report = &(*txn)->report};
    const hence_status status =
        txn_begin(&(*txn)->txn, &store->store, access == HENCE_WRITE, options);
    if (status != HENCE_OK) {
        hence_rollback(*txn);
        *txn = NULL;
    }
    return status;
}

void hence_rollback(hence_txn *txn)
{
    if (txn) {
        log_writer_free(txn->log);
        txn_end(&txn->txn);
        program_release(txn->program);
        arena_free(&txn->label);
        free(txn);
    }
}

/* Only a program whose rules and their tables have all been committed may be shared. A store of an
 * earlier format lacks the helpers' tables, so whoever takes the program checks for those. */
static void share_program(hence_txn *txn)
{
    hence_store *store = txn->owner;
    pthread_mutex_lock(&store->lock);
    ASSERT(!txn->program->is_part);
    struct program *previous = store->program;
    store->program = program_retain(txn->program);
    pthread_mutex_unlock(&store->lock);
    program_release(previous);
}

static void take_shared_program(hence_txn *txn)
{
    hence_store *store = txn->owner;
    pthread_mutex_lock(&store->lock);
    if (!txn->program && store->program &&
        store->program->stamp == txn->txn.catalog.header.rule_stamp &&
        executed_program_fits(store->program, &txn->txn.catalog)) {
        txn->program = program_retain(store->program);
    }
    pthread_mutex_unlock(&store->lock);
}

hence_status handle_program(hence_txn *txn, const struct program **program)
{
    take_shared_program(txn);
    if (!txn->program) {
        TRY(program_load(&txn->txn, true, &txn->program));
        if (!txn_has_flushed(&txn->txn)) {
            share_program(txn);
        }
    }
    *program = txn->program;
    return HENCE_OK;
}

static hence_status check_unspoilt(const hence_txn *txn)
{
    return txn->spoilt ? FAIL(HENCE_INVALID, "a change has failed, so the transaction can only be "
                                             "rolled back")
                       : HENCE_OK;
}

hence_status handle_start_change(hence_txn *txn)
{
    TRY(check_unspoilt(txn));
    return txn_is_writable(&txn->txn) ? HENCE_OK
                                      : FAIL(HENCE_DENIED, "the transaction is for reading only");
}

hence_status handle_end_change(hence_txn *txn, hence_status status)
{
    txn->spoilt |= status != HENCE_OK;
    return status;
}

/* Adds the time since `*mark` to a figure of the report, and moves the mark. */
static void charge(double *seconds, double *mark)
{
    const double now = clock_seconds();
    *seconds += now - *mark;
    *mark = now;
}

/* The part of the program that the changes can reach, or null if the whole is at hand or needed. */
static hence_status load_part(hence_txn *txn, struct program **part)
{
    struct txn *own = &txn->txn;
    take_shared_program(txn);
    if (txn->program || txn->remat || txn->monitor || upgrade_is_due(own) ||
        reason_may_rebuild(own) || entries_changed(&own->entries, ENTRY_RULE, ENTRY_AXIOM) ||
        atomic_fetch_add(&txn->owner->parts_loaded, 1) >= MOST_PARTS_A_HANDLE) {
        return HENCE_OK;
    }
    return status_allow(rule_index_load_part(own, part), STATUS_DECLINED);
}

/* `part` may be null. `*changed` is null if the rules are as they were. */
static hence_status reason_and_flush(hence_txn *txn, const struct program *part,
                                     struct program **changed, double *mark)
{
    struct txn *own = &txn->txn;
    struct reason_request request = {.old = part, .remat = txn->remat, .monitor = txn->monitor};
    if (!part) {
        TRY(handle_program(txn, &request.old));
    }
    if (entries_changed(&own->entries, ENTRY_RULE, ENTRY_AXIOM)) {
        TRY(program_load(own, false, changed));
        if (!txn->host.never_commits) {
            TRY(rule_index_update(own, *changed));
        }
    }
    request.program = *changed ? *changed : request.old;
    TRY(check_functions(own->store, request.program));
    /* Maintenance evaluates the old rules too, which it cannot do if their functions are missing.
     */
    request.remat |= check_functions(own->store, request.old) != HENCE_OK;
    request.program = executed_program(request.program);
    request.old = executed_program(request.old);
    charge(&txn->report.reason_seconds, mark);
    if (!txn->replaying) {
        TRY(log_step(&txn->log, own, txn->remat));
    }
    charge(&txn->report.commit_seconds, mark);
    if (upgrade_is_due(own)) {
        TRY(upgrade_and_reason(txn, request));
    } else {
        TRY(reason(own, &request, &txn->report));
    }
    charge(&txn->report.reason_seconds, mark);
    TRY(log_step_derived(txn->log));
    TRY(txn_flush(own));
    charge(&txn->report.commit_seconds, mark);
    return HENCE_OK;
}

static hence_status print_written_rule(struct speller *speller, const struct rule *rule,
                                       struct buffer *out)
{
    return languages_printer()->rule(speller, rule_as_written(rule), out);
}

static hence_status print_written_literal(struct speller *speller, const struct literal *literal,
                                          const struct text *names, struct buffer *out)
{
    return languages_printer()->literal(speller, literal_as_written(literal), names, out);
}

/* A monitor watches the executed program, and is to show the user's. */
static const struct rule_printer monitor_printer = {.rule = print_written_rule,
                                                    .literal = print_written_literal};

/* One step of a transaction: settles its explicit changes, reasons, and hands all to LMDB. */
static hence_status apply_changes(hence_txn *txn)
{
    struct txn *own = &txn->txn;
    double mark = clock_seconds();
    TRY(txn_settle(own));
    TRY(languages_review_changes(own));
    charge(&txn->report.parse_seconds, &mark);
    if (!txn->remat && !txn_has_changes(own)) {
        return HENCE_OK;
    }
    if (txn->host.open_results) {
        return FAIL(HENCE_INVALID, "the transaction's query results must be freed before it can "
                                   "apply further changes");
    }
    if (!txn->replaying) {
        TRY(languages_before_reasoning(own));
    }
    struct program *part = NULL;
    struct program *changed = NULL;
    hence_status status = monitor_start(own, &txn->report, &monitor_printer, &txn->monitor);
    status = status == HENCE_OK ? load_part(txn, &part) : status;
    status = status == HENCE_OK ? reason_and_flush(txn, part, &changed, &mark) : status;
    status = monitor_finish(txn->monitor, status);
    txn->monitor = NULL;
    program_release(part);
    txn->remat = false;
    if (changed) {
        changed->stamp = own->catalog.header.rule_stamp;
        program_release(txn->program);
        txn->program = changed;
    }
    return status;
}

hence_status hence_reason(hence_txn *txn)
{
    API_TRY(handle_start_change(txn));
    return api_status(handle_end_change(txn, apply_changes(txn)));
}

hence_status handle_start_read(hence_txn *txn)
{
    if (!txn_is_writable(&txn->txn)) {
        return HENCE_OK;
    }
    return hence_reason(txn);
}

hence_status hence_remat(hence_txn *txn)
{
    API_TRY(handle_start_change(txn));
    txn->remat = true;
    return HENCE_OK;
}

static hence_status change_by_input(hence_txn *txn, const hence_input *input, bool removal)
{
    hence_input settled;
    TRY(handle_start_change(txn));
    TRY(handle_end_change(txn, options_read(&settled, sizeof settled, input)));
    double mark = clock_seconds();
    const hence_status status = read_input(txn, &settled, removal);
    charge(&txn->report.parse_seconds, &mark);
    return handle_end_change(txn, status);
}

hence_status hence_load(hence_txn *txn, const hence_input *input)
{
    return api_status(change_by_input(txn, input, false));
}

hence_status hence_remove(hence_txn *txn, const hence_input *input)
{
    return api_status(change_by_input(txn, input, true));
}

static hence_status commit_changes(hence_txn *txn)
{
    struct txn *own = &txn->txn;
    TRY(hence_reason(txn));
    double mark = clock_seconds();
    if (txn_has_flushed(own)) {
        TRY(check_constraints(own));
    }
    if (own->absent_removals) {
        control_warn(&own->control,
                     "%" PRIu64 " of the facts to remove %s derived or absent; only "
                     "explicit facts can be removed",
                     own->absent_removals, own->absent_removals == 1 ? "is" : "are");
    }
    TRY(control_check(&own->control));
    TRY(log_commit(&txn->log, own));
    charge(&txn->report.commit_seconds, &mark);
    if (txn->program) {
        share_program(txn);
    }
    return HENCE_OK;
}

hence_status hence_commit(hence_txn *txn, hence_report *report)
{
    const hence_status status = txn_is_writable(&txn->txn) ? commit_changes(txn) : HENCE_OK;
    if (status == HENCE_OK) {
        const struct txn *own = &txn->txn;
        hence_report *full = &txn->report;
        full->version = own->catalog.header.version;
        full->rules = own->catalog.header.rule_count;
        catalog_count(&own->catalog, &full->explicit_facts, &full->total_facts);
        full->explicit_added = own->counts.explicit_added;
        full->explicit_removed = own->counts.explicit_removed;
        full->derived_added = own->counts.derived_added;
        full->derived_removed = own->counts.derived_removed;
        sized_write(report, full, sizeof *full);
    }
    hence_rollback(txn);
    return api_status(status);
}
