/* Write-ahead logging of a transaction's explicit changes. A commit takes these steps, under the
 * writer's lock:
 *
 *   1. Write the record's body past the log's committed end. A large one is written as it is made.
 *   2. Write its head, which has a checksum of itself, one of the body and that of the
 *      previous head.
 *   3. Sync the file, and the directories too if the file is new.
 *   4. Commit LMDB's transaction, whose header has the new version and the record's end.
 *   5. Delete the files that the new header no longer counts on.
 *
 * Invariant: the log is durable up to the end that the stored header names. Past that end lies at
 * most one record, whole or torn, and its commit has not been acknowledged.
 *
 * This holds after a crash at any point. Until step 3 is done, any part of the record may have
 * reached the disk, in any order. If a byte is missing a checksum fails, and recovery.c cuts the
 * record off; the data file has nothing of it that a catalog names. If the record is whole, as it
 * always is between steps 3 and 4, recovery replays it. Either outcome is right, since the caller
 * was told nothing. Step 4 is atomic, and follows the sync so that no header names bytes that could
 * be lost. Step 5 follows step 4 so that no header names a deleted file; what a crash leaves of
 * those files is below `log_start`, and goes at the next pruning.
 *
 * The record of a large first load leaves out its facts. Recovery cuts it off even if it is whole,
 * so such a commit takes effect at step 4 alone.
 *
 * A commit that fails without a crash cuts its record off durably before it reports the failure, or
 * recovery would later complete it. If that fails too, the message says so. */
#include "wal/log/log_writer.h"

#include "storage/transaction/settings.h"
#include "wal/log/derived.h"
#include "wal/log/log_files.h"
#include "wal/record/encode.h"

#include <stdio.h>
#include <sys/stat.h>

enum {
    /* A first load is logged while that costs next to nothing. */
    LARGEST_LOGGED_FIRST_LOAD = 1 << 17,
    HELD_SIZE = 1 << 18,
    FILES_RETAINED = 64,
    LARGEST_FILE = 1 << 26
};

struct log_writer {
    struct txn *txn;
    uint64_t version;
    uint64_t flags;
    struct checksum body;
    struct buffer held; /* The end of the body, not yet written. */
    struct derived_change derived;
    struct file file;   /* Open while the log has something of this record that is not committed. */
    uint64_t retention; /* Read beforehand, because the encoder's threads may not read settings. */
    uint64_t file_id;
    uint64_t start; /* Of the record in the file. */
    bool must_prune;
};

static hence_status make_writer(struct log_writer **writer, struct txn *txn)
{
    if (!*writer) {
        TRY(ALLOCATE(*writer, 1));
        (*writer)->txn = txn;
        (*writer)->version = txn->catalog.header.version + 1;
        derived_change_init(&(*writer)->derived, &txn->control);
    }
    return HENCE_OK;
}

static uint64_t file_size_limit(uint64_t retention)
{
    return MIN(retention / FILES_RETAINED, LARGEST_FILE);
}

static hence_status open_log_file(struct log_writer *writer)
{
    struct txn *txn = writer->txn;
    const struct header *header = &txn->catalog.header;
    const bool continues = header->log_file && header->log_end < file_size_limit(writer->retention);
    writer->file_id = continues ? header->log_file : writer->version;
    writer->start = continues ? header->log_end : 0;
    const struct file_path path = log_file_path(txn->store, writer->file_id);
    if (continues) {
        return file_open(&writer->file, &path, O_WRONLY);
    }
    return log_create_file(txn->store, writer->file_id, &writer->file);
}

static hence_status write_held(struct log_writer *writer)
{
    if (!writer->file.is_open) {
        TRY(open_log_file(writer));
    }
    const struct text held = buffer_view(&writer->held);
    ASSERT(held.size <= writer->body.size);
    writer->held.size = 0;
    return file_write(&writer->file,
                      writer->start + RECORD_HEAD_SIZE + writer->body.size - held.size, held.data,
                      held.size);
}

static hence_status take_frames(void *context, struct text frames)
{
    struct log_writer *writer = context;
    TRY(checksum_add(&writer->body, frames));
    buffer_text(&writer->held, frames);
    TRY(buffer_status(&writer->held));
    if (writer->held.size < HELD_SIZE) {
        return HENCE_OK;
    }
    return write_held(writer);
}

static hence_status add_step(struct log_writer *writer, struct step step)
{
    TRY(setting_get(writer->txn, &log_retention_setting, &writer->retention));
    return step_encode(writer->txn, step, take_frames, writer);
}

static hence_status take_back(struct log_writer *writer)
{
    const bool written = writer->file.is_open;
    file_close(&writer->file);
    if (!written) {
        return HENCE_OK;
    }
    return log_truncate_file(writer->txn->store, writer->file_id, writer->start);
}

static bool is_large_first_load(const struct txn *txn)
{
    uint64_t explicit_count = 0;
    uint64_t total = 0;
    catalog_count(&txn->catalog, &explicit_count, &total);
    return explicit_count == 0 && txn->asserted.count > LARGEST_LOGGED_FIRST_LOAD &&
           !txn->catalog.header.log_derived;
}

hence_status log_step(struct log_writer **writer, struct txn *txn, bool remat)
{
    TRY(make_writer(writer, txn));
    struct log_writer *own = *writer;
    own->flags |= remat ? RECORD_REMAT : 0;
    own->must_prune |= entries_changed(&txn->entries, ENTRY_SETTING, ENTRY_SETTING);
    const bool omits = is_large_first_load(txn);
    own->flags |= omits ? RECORD_OMITTED : 0;
    return add_step(
        own,
        (struct step){.added = &txn->asserted, .removed = &txn->retracted, .omits_added = omits});
}

hence_status log_step_derived(struct log_writer *writer)
{
    if (writer && writer->txn->catalog.header.log_derived) {
        return derived_change_add_step(&writer->derived, writer->txn);
    }
    return HENCE_OK;
}

/* Moves the header's start of the log past the files that no longer fit. */
static hence_status choose_start(struct log_writer *writer, log_file_list *file_ids)
{
    struct txn *txn = writer->txn;
    struct header *header = &txn->catalog.header;
    const uint64_t retention = writer->retention;
    writer->must_prune |= header->log_end >= file_size_limit(retention);
    if (writer->must_prune) {
        TRY(log_list_files(txn->store, file_ids));
    }
    /* The newest file counts as full, since it will fill before this is asked again. */
    uint64_t size = MAX(header->log_end, file_size_limit(retention));
    uint64_t start = header->log_file;
    for (size_t i = file_ids->count; i-- > 0 && file_ids->items[i] >= header->log_start;) {
        const struct file_path path = log_file_path(txn->store, file_ids->items[i]);
        struct stat about;
        if (file_ids->items[i] < header->log_file) {
            if (stat(path.text, &about) != 0) {
                return FAIL_ERRNO("%s", path.text);
            }
            size += (uint64_t)about.st_size;
            start = size <= retention ? file_ids->items[i] : start;
        }
    }
    header->log_start = writer->must_prune ? start : header->log_start;
    return HENCE_OK;
}

/* Steps 1 to 3. The header changes only in memory here; step 4 stores it. */
static hence_status append_record(struct log_writer *writer)
{
    struct txn *txn = writer->txn;
    struct header *header = &txn->catalog.header;
    if (writer->derived.added.count || writer->derived.removed.count) {
        writer->flags |= RECORD_HAS_DERIVED;
        TRY(add_step(writer, (struct step){.added = &writer->derived.added,
                                           .removed = &writer->derived.removed,
                                           .derived = true}));
    }
    TRY(setting_get(txn, &log_retention_setting, &writer->retention));
    TRY(write_held(writer));
    ASSERT(header->version == writer->version);
    ASSERT(writer->start == 0 ||
           (writer->file_id == header->log_file && writer->start == header->log_end));
    struct record record = {.lineage = lineage_of(header),
                            .flags = writer->flags,
                            .time = header->commit_time,
                            .next_blank = header->next_blank,
                            .previous_chain = header->log_chain,
                            .body_checksum = checksum_value(&writer->body),
                            .label_tag = (uint32_t)header->label_tag,
                            .equality = (uint32_t)header->equality,
                            .body = {NULL, writer->start + RECORD_HEAD_SIZE, writer->body.size}};
    uint8_t head[RECORD_HEAD_SIZE];
    record_encode_head(&record, head);
    header->log_start = header->log_file ? header->log_start : writer->file_id;
    header->log_file = writer->file_id;
    header->log_end = record_end(&record);
    header->log_chain = record.lineage.chain;
    writer->must_prune |= writer->start == 0;
    log_file_list file_ids = {0};
    const hence_status status = choose_start(writer, &file_ids);
    free(file_ids.items);
    TRY(status);
    /* The head makes the record whole, so it follows all that can fail for other reasons. */
    TRY(file_write(&writer->file, writer->start, head, sizeof head));
    TRY(file_sync(&writer->file));
    if (writer->start != 0) {
        return HENCE_OK;
    }
    return log_sync_names(txn->store);
}

/* Keeps the message of the failure that makes this necessary. */
static void abandon(struct log_writer *writer, bool may_be_whole)
{
    char cause[STATUS_MESSAGE_SIZE];
    (void)snprintf(cause, sizeof cause, "%s", hence_error());
    if (take_back(writer) != HENCE_OK && may_be_whole) {
        status_describe("%s; the commit may yet take effect, because it could not be taken out of "
                        "the log: %s",
                        cause, hence_error());
    } else {
        status_describe("%s", cause);
    }
}

hence_status log_commit(struct log_writer **writer, struct txn *txn)
{
    if (!txn->changed) {
        return txn_commit(txn);
    }
    TRY(make_writer(writer, txn));
    struct log_writer *own = *writer;
    txn_stamp(txn);
    hence_status status = append_record(own);
    if (status == HENCE_OK) {
        status = txn_commit(txn);
    }
    if (status != HENCE_OK) {
        abandon(own, true);
        return status;
    }
    /* From here on the record is committed, and log_writer_free() must not take it back. */
    ASSERT(txn->state == TXN_COMMITTED);
    file_close(&own->file);
    if (own->must_prune &&
        log_delete_before(txn->store, txn->catalog.header.log_start) != HENCE_OK) {
        control_warn(&txn->control, "the log could not be pruned: %s", hence_error());
    }
    return HENCE_OK;
}

void log_writer_free(struct log_writer *writer)
{
    if (writer) {
        if (writer->file.is_open) {
            abandon(writer, false);
        }
        checksum_free(&writer->body);
        buffer_free(&writer->held);
        derived_change_free(&writer->derived);
        free(writer);
    }
}
