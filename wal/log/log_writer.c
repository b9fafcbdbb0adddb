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
    SEGMENTS_RETAINED = 64,
    LARGEST_SEGMENT = 1 << 26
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
    uint64_t segment;
    uint64_t start; /* Of the record in the segment. */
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

static uint64_t segment_limit(uint64_t retention)
{
    return MIN(retention / SEGMENTS_RETAINED, LARGEST_SEGMENT);
}

static hence_status open_segment(struct log_writer *writer)
{
    struct txn *txn = writer->txn;
    const struct header *header = &txn->catalog.header;
    const bool continues =
        header->log_segment && header->log_end < segment_limit(writer->retention);
    writer->segment = continues ? header->log_segment : writer->version;
    writer->start = continues ? header->log_end : 0;
    const struct file_path path = log_segment_path(txn->store, writer->segment);
    return continues ? file_open(&writer->file, &path, O_WRONLY)
                     : log_create_segment(txn->store, writer->segment, &writer->file);
}

static hence_status write_held(struct log_writer *writer)
{
    TRY(writer->file.is_open ? HENCE_OK : open_segment(writer));
    const struct text held = buffer_view(&writer->held);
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
    return writer->held.size >= HELD_SIZE ? write_held(writer) : HENCE_OK;
}

static hence_status add_step(struct log_writer *writer, struct step step)
{
    TRY(setting_get(writer->txn, SETTING_LOG_RETENTION, &writer->retention));
    return step_encode(writer->txn, step, take_frames, writer);
}

static hence_status take_back(struct log_writer *writer)
{
    const bool written = writer->file.is_open;
    file_close(&writer->file);
    return written ? log_cut_segment(writer->txn->store, writer->segment, writer->start) : HENCE_OK;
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
    return writer && writer->txn->catalog.header.log_derived
               ? derived_change_add_step(&writer->derived, writer->txn)
               : HENCE_OK;
}

/* Moves the header's start of the log past the segments that no longer fit. */
static hence_status choose_start(struct log_writer *writer, segment_list *segments)
{
    struct txn *txn = writer->txn;
    struct header *header = &txn->catalog.header;
    const uint64_t retention = writer->retention;
    writer->must_prune |= header->log_end >= segment_limit(retention);
    TRY(writer->must_prune ? log_list_segments(txn->store, segments) : HENCE_OK);
    /* The newest segment counts as full, since it will fill before this is asked again. */
    uint64_t size = MAX(header->log_end, segment_limit(retention));
    uint64_t start = header->log_segment;
    for (size_t i = segments->count; i-- > 0 && segments->items[i] >= header->log_start;) {
        const struct file_path path = log_segment_path(txn->store, segments->items[i]);
        struct stat about;
        if (segments->items[i] < header->log_segment) {
            TRY(stat(path.text, &about) == 0 ? HENCE_OK : FAIL_ERRNO("%s", path.text));
            size += (uint64_t)about.st_size;
            start = size <= retention ? segments->items[i] : start;
        }
    }
    header->log_start = writer->must_prune ? start : header->log_start;
    return HENCE_OK;
}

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
    TRY(setting_get(txn, SETTING_LOG_RETENTION, &writer->retention));
    TRY(write_held(writer));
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
    header->log_start = header->log_segment ? header->log_start : writer->segment;
    header->log_segment = writer->segment;
    header->log_end = record_end(&record);
    header->log_chain = record.lineage.chain;
    writer->must_prune |= writer->start == 0;
    segment_list segments = {0};
    const hence_status status = choose_start(writer, &segments);
    free(segments.items);
    TRY(status);
    TRY(file_write(&writer->file, writer->start, head, sizeof head));
    TRY(file_sync(&writer->file));
    return writer->start == 0 ? log_sync_names(txn->store) : HENCE_OK;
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
    status = status == HENCE_OK ? txn_commit(txn) : status;
    if (status != HENCE_OK) {
        abandon(own, true);
        return status;
    }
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
