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
    return txn->catalog.header.log_segment && !file_exists(&directory);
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
    const struct file_path next = log_segment_path(txn->store, header->version + 1);
    *has_tail = file_exists(&next);
    if (header->log_segment == 0) {
        return HENCE_OK;
    }
    const struct file_path path = log_segment_path(txn->store, header->log_segment);
    struct stat about;
    if (stat(path.text, &about) != 0) {
        TRY(errno == ENOENT ? HENCE_OK : FAIL_ERRNO("%s", path.text));
        return log_was_discarded(txn)
                   ? HENCE_OK
                   : advise(txn, FAIL(HENCE_CORRUPT, "%s is missing", path.text));
    }
    *has_tail |= (uint64_t)about.st_size > header->log_end;
    return (uint64_t)about.st_size < header->log_end
               ? advise(txn, FAIL(HENCE_CORRUPT, "%s is damaged: it is truncated", path.text))
               : HENCE_OK;
}

/* Whether a segment has a sound head of a later version than `version`, anywhere past `offset`. */
static hence_status search_segment(const struct txn *txn, const struct file *file, uint64_t offset,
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
                                uint64_t segment, bool *found)
{
    const struct file_path path = log_segment_path(txn->store, segment);
    struct file file;
    TRY(file_open(&file, &path, O_RDONLY));
    const hence_status status = search_segment(
        txn, &file, segment == end->segment ? end->offset : 0, end->lineage.version + 1, found);
    file_close(&file);
    return status;
}

/* A crash tears the last record alone. If any comes after the one at `end`, that commit was
 * acknowledged. */
static hence_status find_later(const struct txn *txn, const struct log_position *end, bool *found)
{
    const uint64_t next = end->lineage.version + 1;
    segment_list segments = {0};
    hence_status status = log_list_segments(txn->store, &segments);
    for (size_t i = 0; status == HENCE_OK && i < segments.count; i++) {
        const uint64_t segment = segments.items[i];
        *found |= segment > next;
        if (segment == end->segment || segment == next) {
            status = search_tail(txn, end, segment, found);
        }
    }
    free(segments.items);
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
    TRY(has_later ? refuse_gap(&end) : HENCE_OK);
    const struct file_path next = log_segment_path(txn->store, header->version + 1);
    TRY(file_exists(&next) ? log_cut_segment(txn->store, header->version + 1, 0) : HENCE_OK);
    return header->log_segment ? log_cut_segment(txn->store, header->log_segment, header->log_end)
                               : HENCE_OK;
}

/* HENCE_END if what comes next is no whole record. */
static hence_status read_whole(const struct txn *txn, struct log_reader *reader,
                               struct record *record)
{
    TRY(log_reader_try(reader, record));
    const hence_status status =
        record->flags & RECORD_OMITTED ? HENCE_END : record_verify(record, &txn->control);
    return status == HENCE_CORRUPT ? HENCE_END : status;
}

static hence_status replay_next(struct txn *txn, struct log_reader *reader, bool *remat)
{
    struct header *header = &txn->catalog.header;
    struct record record;
    TRY(read_whole(txn, reader, &record));
    /* Its writer may have been stopped before it could sync. */
    TRY(file_sync(&reader->file));
    TRY(log_sync_names(txn->store));
    control_warn(&txn->control, "completing version %" PRIu64 " of %s, which was interrupted",
                 record.lineage.version, txn->store->path);
    header->log_start = header->log_segment ? header->log_start : reader->position.segment;
    header->log_segment = reader->position.segment;
    header->log_end = reader->position.offset;
    *remat = record.flags & RECORD_REMAT;
    return record_replay(&record, txn);
}

hence_status log_reconcile(struct txn *txn, bool *remat)
{
    struct header *header = &txn->catalog.header;
    *remat = false;
    if (log_was_discarded(txn)) {
        control_warn(&txn->control, "the log of %s is gone, and a new one begins here",
                     txn->store->path);
        header->log_start = header->log_segment = header->log_end = 0;
        return HENCE_OK;
    }
    bool has_tail = false;
    TRY(log_has_tail(txn, &has_tail));
    if (!has_tail) {
        return HENCE_END;
    }
    struct log_reader reader = {.store = txn->store, .position = log_end_of(header)};
    hence_status status = replay_next(txn, &reader, remat);
    log_reader_close(&reader);
    if (status == HENCE_END) {
        status = drop_tail(txn);
        status = status == HENCE_OK ? HENCE_END : status;
    }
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
    TRY(status_finished(status));
    bool has_later = false;
    status = find_later(txn, end, &has_later);
    /* A writer may have cut a torn tail off meanwhile. */
    TRY(status == HENCE_CORRUPT || status == HENCE_NOT_FOUND ? HENCE_OK : status);
    return has_later ? refuse_gap(end) : HENCE_OK;
}

hence_status log_check_tail(struct txn *txn)
{
    const struct header *header = &txn->catalog.header;
    bool has_tail = false;
    hence_status status = log_has_tail(txn, &has_tail);
    struct log_position end = log_end_of(header);
    status = status == HENCE_OK && has_tail ? follow_tail(txn, &end) : status;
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
    return has_tail ? advise(txn, status) : status;
}
