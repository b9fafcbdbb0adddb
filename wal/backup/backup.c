#include "wal/backup/backup.h"

#include "storage/transaction/snapshot_copy.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

struct backup {
    struct txn *txn;
    struct manifest manifest;
    /* The part being written. */
    struct file file;
    struct checksum checksum;
    struct buffer held;
    struct packer packer;
};

hence_status backup_lock(const char *directory, struct control *control, int *lock)
{
    *lock = -1;
    if (mkdir(directory, 0777) != 0 && errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", directory);
    }
    const struct file_path data = file_in(directory, DATA_FILE);
    if (access(data.text, F_OK) == 0) {
        return FAIL(HENCE_EXISTS, "%s is a store; the store comes first, and then the backup",
                    directory);
    }
    return directory_lock(directory, control, lock);
}

static hence_status write_held(struct backup *backup)
{
    const struct text held = buffer_view(&backup->held);
    TRY(buffer_status(&backup->held));
    TRY(file_write(&backup->file, backup->checksum.size, held.data, held.size));
    backup->held.size = 0;
    return checksum_add(&backup->checksum, held);
}

static hence_status add_bytes(void *context, struct text bytes)
{
    struct backup *backup = context;
    buffer_text(&backup->held, bytes);
    if (backup->held.size < FULL_FRAME_SIZE) {
        return HENCE_OK;
    }
    return write_held(backup);
}

/* What an interrupted backup left under this number goes, whichever kind it was. */
static hence_status start_part(struct backup *backup, bool full)
{
    ASSERT(!backup->file.is_open);
    const struct manifest *manifest = &backup->manifest;
    const struct file_path other =
        file_in(manifest->directory, part_file_name(manifest->parts.count, !full).text);
    const struct file_path path =
        file_in(manifest->directory, part_file_name(manifest->parts.count, full).text);
    if (file_exists(&other)) {
        TRY(file_delete(&other));
    }
    checksum_free(&backup->checksum);
    backup->held.size = 0;
    return file_open(&backup->file, &path, O_WRONLY | O_CREAT | O_TRUNC);
}

static hence_status finish_part(struct backup *backup, struct backup_part part)
{
    ASSERT(backup->file.is_open);
    /* A part of the log carries on from the part before it. */
    ASSERT(part.full ||
           part.first_version ==
               backup->manifest.parts.items[backup->manifest.parts.count - 1].end.lineage.version +
                   1);
    TRY(write_held(backup));
    TRY(file_sync(&backup->file));
    part.size = backup->checksum.size;
    part.checksum = checksum_value(&backup->checksum);
    TRY(VECTOR_PUSH(backup->manifest.parts, part));
    file_close(&backup->file);
    return HENCE_OK;
}

static void drop_part(struct backup *backup)
{
    if (backup->file.is_open) {
        file_close(&backup->file);
        (void)remove(backup->file.path.text);
    }
}

static hence_status add_snapshot_record(void *context, enum database database, struct text key,
                                        struct text value)
{
    struct backup *backup = context;
    struct buffer *contents = &backup->packer.contents;
    buffer_varint(contents, database);
    buffer_sized(contents, key);
    buffer_sized(contents, value);
    if (contents->size < FULL_FRAME_SIZE) {
        return buffer_status(contents);
    }
    TRY(packer_finish_frame(&backup->packer, &backup->held));
    return write_held(backup);
}

static hence_status copy_snapshot(struct backup *backup)
{
    const struct header *header = &backup->txn->catalog.header;
    backup->manifest.format = MAX(backup->manifest.format, header->format);
    TRY(start_part(backup, true));
    TRY(snapshot_copy_each(backup->txn, add_snapshot_record, backup));
    TRY(packer_finish_frame(&backup->packer, &backup->held));
    return finish_part(backup, (struct backup_part){.full = true,
                                                    .first_version = header->version,
                                                    .end = log_end_of(header),
                                                    .time = header->commit_time});
}

static hence_status diverged(const struct backup *backup)
{
    return FAIL(HENCE_INVALID,
                "%s holds commits that %s never made, so one of them comes from a copy of the "
                "store; back up to another directory",
                backup->manifest.directory, backup->txn->store->path);
}

static hence_status copy_records(struct backup *backup, struct log_reader *reader,
                                 struct backup_part *part)
{
    struct txn *txn = backup->txn;
    while (part->end.lineage.version < txn->catalog.header.version) {
        struct record record;
        uint8_t head[RECORD_HEAD_SIZE];
        TRY(log_reader_next(reader, &record));
        if (record.flags & RECORD_OMITTED) {
            return FAIL(HENCE_NOT_FOUND,
                        "version %" PRIu64 " is a large first load, which the log leaves out",
                        record.lineage.version);
        }
        record_encode_head(&record, head);
        if (!backup->file.is_open) {
            TRY(start_part(backup, false));
        }
        TRY(add_bytes(backup, (struct text){(const char *)head, sizeof head}));
        TRY(extent_verify(record.body, record.body_checksum, &txn->control, add_bytes, backup));
        part->end = reader->position;
        part->time = record.time;
    }
    if (part->end.lineage.chain == txn->catalog.header.log_chain) {
        return HENCE_OK;
    }
    return diverged(backup);
}

/* Tells a log that went another way after the backup's last version from one that is damaged. */
static hence_status explain_damage(struct backup *backup, struct log_reader *reader,
                                   const struct lineage *lineage)
{
    char damage[STATUS_MESSAGE_SIZE];
    (void)snprintf(damage, sizeof damage, "%s", hence_error());
    if (log_reader_seek(reader, &backup->txn->catalog.header, lineage->version) == HENCE_OK &&
        reader->position.lineage.chain != lineage->chain) {
        return diverged(backup);
    }
    return FAIL(HENCE_CORRUPT, "%s; a full backup does not need the log", damage);
}

/* Copies as much as the log still has. HENCE_NOT_FOUND if that is not all. */
static hence_status copy_log(struct backup *backup)
{
    const struct backup_part last = backup->manifest.parts.items[backup->manifest.parts.count - 1];
    struct backup_part part = {.first_version = last.end.lineage.version + 1, .end = last.end};
    struct log_reader reader = {.store = backup->txn->store, .position = last.end};
    hence_status status = copy_records(backup, &reader, &part);
    if (status == HENCE_CORRUPT) {
        status = explain_damage(backup, &reader, &last.end.lineage);
    }
    log_reader_close(&reader);
    if (backup->file.is_open && (status == HENCE_OK || status == HENCE_NOT_FOUND)) {
        TRY(finish_part(backup, part));
    }
    drop_part(backup);
    return status;
}

/* What is new is of no use without the parts that it builds on. */
static hence_status check_foundation(const struct manifest *manifest)
{
    for (size_t i = manifest->parts.count; i-- > 0;) {
        struct file file;
        const hence_status status = manifest_open_part(manifest, i, &file);
        file_close(&file);
        TRY(status == HENCE_CORRUPT ? FAIL(status, "%s; take a full backup", hence_error())
                                    : status);
        if (manifest->parts.items[i].full) {
            break;
        }
    }
    return HENCE_OK;
}

static hence_status extend(struct backup *backup, bool *full)
{
    struct txn *txn = backup->txn;
    const struct manifest *manifest = &backup->manifest;
    const struct lineage *last = &manifest->parts.items[manifest->parts.count - 1].end.lineage;
    if (memcmp(last->identity, txn->catalog.header.identity, IDENTITY_SIZE) != 0) {
        return FAIL(HENCE_INVALID,
                    "%s holds backups of another store, or of this one before it was restored; "
                    "back up to another directory",
                    manifest->directory);
    }
    if (last->version > txn->catalog.header.version) {
        TRY(diverged(backup));
    }
    hence_status status = check_foundation(manifest);
    if (status == HENCE_OK) {
        status = copy_log(backup);
    }
    if (status == HENCE_NOT_FOUND) {
        control_warn(&txn->control, "taking a new full copy, because %s", hence_error());
        *full = true;
        return HENCE_OK;
    }
    if (status == HENCE_CORRUPT && *full) {
        control_warn(&txn->control, "the versions since the last backup cannot be kept: %s",
                     hence_error());
        return HENCE_OK;
    }
    return status;
}

static hence_status refuse_other_file(void *context, const char *name)
{
    const struct manifest *manifest = context;
    if (strcmp(name, UNFINISHED_MANIFEST_FILE) == 0 ||
        strcmp(name, part_file_name(0, true).text) == 0) {
        return HENCE_OK;
    }
    return FAIL(HENCE_EXISTS, "%s is not a backup, and holds other files", manifest->directory);
}

static hence_status run(struct backup *backup, const char *directory, bool full,
                        hence_backup_report *report)
{
    struct manifest *manifest = &backup->manifest;
    const bool forced = full;
    /* Before the log is copied, since this may move to a later version. */
    if (forced) {
        TRY(txn_restart_checked(backup->txn));
    }
    const hence_status status = manifest_read(manifest, directory);
    const size_t earlier = manifest->parts.count;
    if (status == HENCE_NOT_FOUND) {
        const struct file_path parent = file_in(directory, "..");
        TRY(directory_each(directory, refuse_other_file, manifest));
        TRY(sync_directory(parent.text));
        full = true;
    } else {
        TRY(status);
        TRY(extend(backup, &full));
    }
    if (full) {
        if (!forced) {
            TRY(txn_restart_checked(backup->txn));
        }
        TRY(copy_snapshot(backup));
    }
    report->version = backup->txn->catalog.header.version;
    report->full = full;
    for (size_t i = earlier; i < manifest->parts.count; i++) {
        report->bytes += manifest->parts.items[i].size;
    }
    ASSERT(!backup->file.is_open); /* The manifest names only parts that are durable. */
    /* An earlier backup may have been stopped just before it made its manifest durable. */
    return manifest->parts.count > earlier ? manifest_write(manifest) : sync_directory(directory);
}

hence_status backup_store(struct txn *txn, const char *directory, bool full,
                          hence_backup_report *report)
{
    struct backup backup = {.txn = txn};
    const hence_status status = run(&backup, directory, full, report);
    drop_part(&backup);
    checksum_free(&backup.checksum);
    buffer_free(&backup.held);
    packer_free(&backup.packer);
    manifest_free(&backup.manifest);
    return status;
}
