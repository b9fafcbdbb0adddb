/* Backup, restore and compaction. */
#include "reasoner/api/handles.h"
#include "reasoner/evaluate/expr/registry.h"
#include "storage/transaction/snapshot_copy.h"
#include "wal/backup/backup.h"
#include "wal/backup/restore.h"

#include <unistd.h>

hence_status hence_backup(hence_store *store, const char *directory,
                          const hence_backup_options *options, const hence_txn_options *limits,
                          hence_backup_report *report)
{
    hence_backup_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(limits_check(limits));
    hence_backup_report full = {0};
    struct control control;
    control_init(&control, limits, NULL);
    int lock = -1;
    hence_txn *txn = NULL;
    API_TRY(backup_lock(directory, &control, &lock));
    hence_status status = hence_begin(store, HENCE_READ, limits, &txn);
    status = status == HENCE_OK ? backup_store(&txn->txn, directory, settled.full, &full) : status;
    hence_rollback(txn);
    close(lock);
    sized_write(report, &full, sizeof full);
    return api_status(status);
}

hence_status hence_backup_list(const char *directory,
                               void (*visit)(void *context, const hence_backup_part *part),
                               void *context)
{
    struct manifest manifest;
    const hence_status status = manifest_read(&manifest, directory);
    for (size_t i = 0; status == HENCE_OK && i < manifest.parts.count; i++) {
        const struct backup_part *part = &manifest.parts.items[i];
        const struct part_file_name name = part_file_name(i, part->full);
        visit(context, &(hence_backup_part){sizeof(hence_backup_part), name.text, part->full,
                                            part->first_version, part->end.lineage.version,
                                            part->time, part->size});
    }
    manifest_free(&manifest);
    return api_status(status);
}

hence_status hence_backup_verify(const char *directory, const hence_txn_options *limits)
{
    API_TRY(limits_check(limits));
    struct manifest manifest;
    struct control control;
    control_init(&control, limits, NULL);
    hence_status status = manifest_read(&manifest, directory);
    for (size_t i = 0; status == HENCE_OK && i < manifest.parts.count; i++) {
        status = backup_verify_part(&manifest, i, &control);
    }
    manifest_free(&manifest);
    return api_status(status);
}

static hence_status bring_up_to_date(struct restore *restore, const hence_restore_options *options,
                                     const hence_txn_options *limits)
{
    const struct file_path path = restore_staged_store(restore);
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    hence_status status = hence_open(path.text, &store);
    if (status == HENCE_OK && options->prepare) {
        const hence_status prepared = options->prepare(options->context, store);
        status = prepared == HENCE_OK ? prepared : callback_failure(prepared);
    }
    status = status == HENCE_OK ? handle_begin(store, HENCE_WRITE, limits, &txn) : status;
    status = status == HENCE_OK ? restore_replay(restore, &txn->txn, &txn->remat) : status;
    status = status == HENCE_OK ? handle_commit_replayed(txn) : status;
    hence_rollback(txn);
    hence_close(store);
    return status;
}

static hence_status verify_staged(const struct restore *restore, const hence_txn_options *limits,
                                  hence_summary *summary)
{
    const struct file_path path = restore_staged_store(restore);
    hence_store *store = NULL;
    TRY(hence_open(path.text, &store));
    const hence_check_options options = {.size = sizeof options, .summary = summary};
    const hence_status status = hence_check(store, &options, limits);
    hence_close(store);
    return status;
}

hence_status hence_restore(const char *directory, const char *path,
                           const hence_restore_options *options, const hence_txn_options *limits,
                           hence_summary *summary)
{
    hence_restore_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(limits_check(limits));
    struct control control;
    control_init(&control, limits, NULL);
    struct restore restore;
    hence_status status = restore_begin(&restore, directory, path, &settled, &control);
    status = status == HENCE_OK ? bring_up_to_date(&restore, &settled, limits) : status;
    status = status == HENCE_OK ? verify_staged(&restore, limits, summary) : status;
    status = status == HENCE_OK ? control_check(&control) : status;
    status = status == HENCE_OK ? restore_publish(&restore) : status;
    restore_end(&restore);
    return api_status(status);
}

hence_status hence_compact(hence_store *store, const hence_txn_options *limits,
                           hence_summary *before, hence_summary *after)
{
    hence_txn *txn = NULL;
    hence_status status = hence_begin(store, HENCE_WRITE, limits, &txn);
    status = status == HENCE_OK ? hence_summarise(txn, before) : status;
    status = status == HENCE_OK ? store_compact(&txn->txn) : status;
    hence_rollback(txn);
    API_TRY(status);
    /* This also lets go of the old file, whose space comes back when nobody has it open. */
    API_TRY(hence_begin(store, HENCE_READ, NULL, &txn));
    status = hence_summarise(txn, after);
    hence_rollback(txn);
    return api_status(status);
}
