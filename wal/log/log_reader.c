#include "wal/log/log_reader.h"

#include "wal/log/log_files.h"

#include <inttypes.h>

struct log_position log_end_of(const struct header *header)
{
    return (struct log_position){lineage_of(header), header->log_file, header->log_end};
}

void log_reader_close(struct log_reader *reader)
{
    file_close(&reader->file);
}

/* STATUS_ABSENT if there is no record there. */
static hence_status read_in(const struct store *store, uint64_t file_id, uint64_t offset,
                            struct file *file, struct record *record)
{
    if (!file->is_open) {
        const struct file_path path = log_file_path(store, file_id);
        const hence_status status = file_open(file, &path, O_RDONLY);
        TRY(status == HENCE_NOT_FOUND ? STATUS_ABSENT : status);
    }
    return record_read(file, offset, record);
}

/* The next record follows in the same file, or else starts the file that is named by its version.
 */
static hence_status read_next(struct log_reader *reader, struct record *record)
{
    struct log_position *position = &reader->position;
    const uint64_t version = position->lineage.version + 1;
    if (position->file_id) {
        const hence_status status =
            read_in(reader->store, position->file_id, position->offset, &reader->file, record);
        if (status != STATUS_ABSENT) {
            return status;
        }
    }
    const struct file_path next = log_file_path(reader->store, version);
    if (position->file_id && !file_exists(&next)) {
        return STATUS_ABSENT;
    }
    file_close(&reader->file);
    position->file_id = version;
    position->offset = 0;
    return read_in(reader->store, version, 0, &reader->file, record);
}

hence_status log_reader_try(struct log_reader *reader, struct record *record)
{
    TRY(read_next(reader, record));
    TRY(record_follows(record, &reader->position.lineage));
    reader->position.lineage = record->lineage;
    reader->position.offset = record_end(record);
    return HENCE_OK;
}

/* Says why a committed version is not to be found: it may have been pruned a moment ago. */
static hence_status explain_absence(struct store *store, uint64_t version)
{
    struct buffer damage = {0};
    struct header header;
    buffer_string(&damage, hence_error());
    hence_status status = store_read_header(store, &header);
    if (status == HENCE_OK) {
        const struct file_path directory = log_directory(store);
        const uint64_t first =
            header.log_file && file_exists(&directory) ? header.log_start : header.version + 1;
        status = version < first
                     ? FAIL(HENCE_NOT_FOUND,
                            "the log no longer has version %" PRIu64
                            "; it has only the commits after version %" PRIu64,
                            version, first - 1)
                     : FAIL(HENCE_CORRUPT, "cannot read version %" PRIu64 " from the log: %s",
                            version, buffer_terminated(&damage));
    }
    buffer_free(&damage);
    return status;
}

hence_status log_reader_next(struct log_reader *reader, struct record *record)
{
    const hence_status status = log_reader_try(reader, record);
    if (status != STATUS_ABSENT) {
        return status;
    }
    return explain_absence(reader->store, reader->position.lineage.version + 1);
}

/* The last file that counts and does not start above `version`, or 0. */
static hence_status find_file(const struct store *store, const struct header *header,
                              uint64_t version, uint64_t *file_id)
{
    log_file_list list;
    const hence_status status = log_list_files(store, &list);
    *file_id = 0;
    for (size_t i = 0; header->log_file && i < list.count && list.items[i] <= version; i++) {
        *file_id = list.items[i] >= header->log_start ? list.items[i] : 0;
    }
    free(list.items);
    return status;
}

hence_status log_reader_seek(struct log_reader *reader, const struct header *header,
                             uint64_t version)
{
    struct log_position *position = &reader->position;
    file_close(&reader->file);
    *position = log_end_of(header);
    if (version == header->version) {
        return HENCE_OK;
    }
    TRY(find_file(reader->store, header, version + 1, &position->file_id));
    struct record record;
    hence_status status;
    if (position->file_id) {
        status = read_in(reader->store, position->file_id, 0, &reader->file, &record);
    } else {
        status = FAIL(STATUS_ABSENT, "a segment is missing");
    }
    if (status == STATUS_ABSENT) {
        return explain_absence(reader->store, version + 1);
    }
    TRY(status);
    position->offset = 0;
    position->lineage.version = position->file_id - 1;
    position->lineage.chain = record.previous_chain;
    while (position->lineage.version < version) {
        TRY(log_reader_next(reader, &record));
    }
    return HENCE_OK;
}

static hence_status check_records(struct txn *txn, struct log_reader *reader)
{
    const struct header *header = &txn->catalog.header;
    TRY(log_reader_seek(reader, header, header->log_start - 1));
    while (reader->position.lineage.version < header->version) {
        struct record record;
        TRY(log_reader_next(reader, &record));
        TRY(record_verify(&record, &txn->control));
    }
    return reader->position.lineage.chain == header->log_chain
               ? HENCE_OK
               : FAIL(HENCE_CORRUPT, "it belongs to another history than the data file");
}

hence_status log_check(struct txn *txn)
{
    struct log_reader reader = {.store = txn->store};
    hence_status status = HENCE_OK;
    if (txn->catalog.header.log_file) {
        status = check_records(txn, &reader);
    }
    log_reader_close(&reader);
    /* It was pruned meanwhile, or has been thrown away on purpose. */
    return status == HENCE_NOT_FOUND ? HENCE_OK : status;
}
