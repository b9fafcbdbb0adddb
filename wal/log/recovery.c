/* Redo recovery. The stored header says where the committed log ends, and log_writer.c keeps the
 * log durable up to there. A log that stops short of that end is therefore damaged. What lies past
 * it, the tail, is the work of a commit that was interrupted:
 *
 *   - A whole record that follows the header's chain is replayed, and committed without a new
 *     record.
 *   - Anything else is torn and is cut off, unless a later record comes after it. A writer starts a
 *     record only once the previous one is in the data file, so a later record shows that the data
 *     file is an old copy and that acknowledged commits would be lost. Recovery then refuses to go
 *     on.
 *
 * Invariant: recovery never changes the log before the header's end, nor moves that end over bytes
 * that are not durable. It can thus be interrupted at any point and run again. A replay syncs the
 * record first and then takes effect in one LMDB commit. A cut is synced before the writer goes on,
 * so that no bytes of the torn record can return behind the next one. */
#include "wal/log/recovery.h"

#include "wal/log/log_files.h"
#include "wal/log/log_reader.h"
#include "wal/record/decode.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>

enum {
    SEARCH_SIZE = 1 << 14
};

static bool log_was_discarded(const struct txn *txn)
{
    const struct file_path directory = log_directory(txn->store);
    return txn->catalog.header.log_file && !file_exists(&directory);
}

static hence_status advise(const struct txn *txn, hence_status status)
{
    return status == HENCE_CORRUPT
               ? FAIL(status,
                      "%s; to go on from version %" PRIu64
                      " without the log, move %s/" LOG_DIRECTORY " away",
                      hence_error(), txn->catalog.header.version, txn->store->path)
               : status;
}

hence_status log_has_tail(const struct txn *txn, bool *has_tail)
{
    const struct header *header = &txn->catalog.header;
    const struct file_path next = log_file_path(txn->store, header->version + 1);
    *has_tail = file_exists(&next);
    if (header->log_file == 0) {
        return HENCE_OK;
    }
    const struct file_path path = log_file_path(txn->store, header->log_file);
    struct stat about;
    if (stat(path.text, &about) != 0) {
        if (errno != ENOENT) {
            return FAIL_ERRNO("%s", path.text);
        }
        if (log_was_discarded(txn)) {
            return HENCE_OK;
        }
        return advise(txn, FAIL(HENCE_CORRUPT, "%s is missing", path.text));
    }
    *has_tail |= (uint64_t)about.st_size > header->log_end;
    if ((uint64_t)about.st_size >= header->log_end) {
        return HENCE_OK;
    }
    return advise(txn, FAIL(HENCE_CORRUPT, "%s is damaged: it is truncated", path.text));
}

/* Whether a file has a sound head of a later version than `version`, anywhere past `offset`. */
static hence_status search_file(const struct txn *txn, const struct file *file, uint64_t offset,
                                uint64_t version, bool *found)
{
    uint8_t bytes[SEARCH_SIZE + RECORD_HEAD_SIZE];
    uint64_t size = 0;
    TRY(file_size(file, &size));
    for (; offset + RECORD_HEAD_SIZE <= size && !*found; offset += SEARCH_SIZE) {
        const size_t count = MIN(size - offset, sizeof bytes);
        TRY(control_check(&txn->control));
        TRY(file_read(file, offset, bytes, count));
        for (size_t at = 0; at + RECORD_HEAD_SIZE <= count; at++) {
            struct record record;
            uint64_t format = 0;
            *found |=
                record_decode_head(bytes + at, &record, &format) &&
                record.lineage.version > version &&
                memcmp(record.lineage.identity, txn->catalog.header.identity, IDENTITY_SIZE) == 0;
        }
    }
    return HENCE_OK;
}

static hence_status search_tail(const struct txn *txn, const struct log_position *end,
                                uint64_t file_id, bool *found)
{
    const struct file_path path = log_file_path(txn->store, file_id);
    struct file file;
    TRY(file_open(&file, &path, O_RDONLY));
    const hence_status status = search_file(txn, &file, file_id == end->file_id ? end->offset : 0,
                                            end->lineage.version + 1, found);
    file_close(&file);
    return status;
}

/* A crash tears the last record alone. If any comes after the one at `end`, that commit was
 * acknowledged. */
static hence_status find_later(const struct txn *txn, const struct log_position *end, bool *found)
{
    const uint64_t next = end->lineage.version + 1;
    log_file_list file_ids = {0};
    hence_status status = log_list_files(txn->store, &file_ids);
    for (size_t i = 0; status == HENCE_OK && i < file_ids.count; i++) {
        const uint64_t file_id = file_ids.items[i];
        *found |= file_id > next;
        if (file_id == end->file_id || file_id == next) {
            status = search_tail(txn, end, file_id, found);
        }
    }
    free(file_ids.items);
    return status;
}

static hence_status refuse_gap(const struct log_position *end)
{
    return FAIL(HENCE_CORRUPT,
                "the log has later commits than the data file, and version %" PRIu64
                " cannot be replayed from it",
                end->lineage.version + 1);
}

static hence_status drop_tail(const struct txn *txn)
{
    const struct header *header = &txn->catalog.header;
    const struct log_position end = log_end_of(header);
    bool has_later = false;
    TRY(find_later(txn, &end, &has_later));
    if (has_later) {
        return refuse_gap(&end);
    }
    const struct file_path next = log_file_path(txn->store, header->version + 1);
    if (file_exists(&next)) {
        TRY(log_truncate_file(txn->store, header->version + 1, 0));
    }
    if (!header->log_file) {
        return HENCE_OK;
    }
    return log_truncate_file(txn->store, header->log_file, header->log_end);
}

/* STATUS_ABSENT if what comes next is no whole record that can be replayed. */
static hence_status read_whole(const struct txn *txn, struct log_reader *reader,
                               struct record *record)
{
    TRY(log_reader_try(reader, record));
    if (record->flags & RECORD_OMITTED) {
        return STATUS_ABSENT;
    }
    const hence_status status = record_verify(record, &txn->control);
    return status == HENCE_CORRUPT ? STATUS_ABSENT : status;
}

static hence_status replay(struct txn *txn, struct log_reader *reader, const struct record *record,
                           bool *remat)
{
    struct header *header = &txn->catalog.header;
    ASSERT(record->lineage.version == header->version + 1);
    /* Its writer may have been stopped before it could sync. */
    TRY(file_sync(&reader->file));
    TRY(log_sync_names(txn->store));
    control_warn(&txn->control, "completing version %" PRIu64 " of %s, which was interrupted",
                 record->lineage.version, txn->store->path);
    header->log_start = header->log_file ? header->log_start : reader->position.file_id;
    header->log_file = reader->position.file_id;
    header->log_end = reader->position.offset;
    *remat = record->flags & RECORD_REMAT;
    return record_replay(record, txn);
}

/* Replays the tail's first record, or else cuts the tail off and gives STATUS_DECLINED. */
static hence_status settle_tail(struct txn *txn, struct log_reader *reader, bool *remat)
{
    struct record record;
    const hence_status status = read_whole(txn, reader, &record);
    if (status == STATUS_ABSENT) {
        log_reader_close(reader);
        TRY(drop_tail(txn));
        return STATUS_DECLINED;
    }
    TRY(status);
    return replay(txn, reader, &record, remat);
}

hence_status log_reconcile(struct txn *txn, bool *remat)
{
    struct header *header = &txn->catalog.header;
    ASSERT(txn->state == TXN_CHANGING && !txn->changed);
    *remat = false;
    if (log_was_discarded(txn)) {
        control_warn(&txn->control, "the log of %s is gone, and a new one begins here",
                     txn->store->path);
        header->log_start = header->log_file = header->log_end = 0;
        return HENCE_OK;
    }
    bool has_tail = false;
    TRY(log_has_tail(txn, &has_tail));
    if (!has_tail) {
        return STATUS_DECLINED;
    }
    struct log_reader reader = {.store = txn->store, .position = log_end_of(header)};
    const hence_status status = settle_tail(txn, &reader, remat);
    log_reader_close(&reader);
    return advise(txn, status);
}

/* Moves `end` past the whole records that follow it. */
static hence_status follow_tail(const struct txn *txn, struct log_position *end)
{
    struct log_reader reader = {.store = txn->store, .position = *end};
    struct record record;
    hence_status status = HENCE_OK;
    while ((status = read_whole(txn, &reader, &record)) == HENCE_OK) {
        *end = reader.position;
    }
    log_reader_close(&reader);
    TRY(status_allow(status, STATUS_ABSENT));
    bool has_later = false;
    status = find_later(txn, end, &has_later);
    /* A writer may have cut a torn tail off meanwhile. */
    if (status != HENCE_CORRUPT && status != HENCE_NOT_FOUND) {
        TRY(status);
    }
    if (!has_later) {
        return HENCE_OK;
    }
    return refuse_gap(end);
}

hence_status log_check_tail(struct txn *txn)
{
    const struct header *header = &txn->catalog.header;
    bool has_tail = false;
    hence_status status = log_has_tail(txn, &has_tail);
    struct log_position end = log_end_of(header);
    if (status == HENCE_OK && has_tail) {
        status = follow_tail(txn, &end);
    }
    if (status == HENCE_OK && end.lineage.version == header->version) {
        return HENCE_OK;
    }
    /* Once a writer has moved the store on, the tail was its work, and may have been pruned. */
    struct header newest;
    TRY(store_read_header(txn->store, &newest));
    if (newest.version != header->version) {
        return HENCE_OK;
    }
    if (status == HENCE_OK) {
        control_warn(&txn->control,
                     "the log reaches version %" PRIu64 " and the data file only %" PRIu64
                     ", which is what was checked; unless a writer is at work on that, the next "
                     "command that may write to the store completes it",
                     end.lineage.version, header->version);
    }
    if (!has_tail) {
        return status;
    }
    return advise(txn, status);
}
