#include "wal/backup/restore.h"

#include "storage/base/descriptor.h"
#include "storage/transaction/snapshot_copy.h"
#include "wal/record/decode.h"
#include "wal/record/time_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STAGING_NAME ".hence-restoring"
#define STAGED_STORE "store"

static hence_status visit_frame(const struct file *file, struct text contents,
                                record_visitor *visit, void *context)
{
    for (struct decoder in = {.rest = contents}; in.rest.size;) {
        const uint64_t database = decoder_varint(&in);
        const struct text key = decoder_sized(&in);
        const struct text value = decoder_sized(&in);
        if (in.failed || database >= DB_COUNT) {
            return FAIL(HENCE_CORRUPT, "%s is damaged: a record is malformed", file->path.text);
        }
        if (visit) {
            TRY(visit(context, (enum database)database, key, value));
        }
    }
    return HENCE_OK;
}

/* `visit` may be null. */
static hence_status read_snapshot_copy(const struct manifest *manifest, size_t number,
                                       const struct control *control, record_visitor *visit,
                                       void *context)
{
    struct file file;
    struct unpacker frames = {.rest = {&file, 0, manifest->parts.items[number].size}};
    struct text contents;
    hence_status status = manifest_verify_part(manifest, number, control, &file);
    while (status == HENCE_OK && (status = unpacker_next(&frames, &contents)) == HENCE_OK) {
        status = visit_frame(&file, contents, visit, context);
        if (status == HENCE_OK) {
            status = control_check(control);
        }
    }
    unpacker_free(&frames);
    file_close(&file);
    return status_finished(status);
}

/* May stop the reading with HENCE_END, which is not passed on. */
typedef hence_status commit_visitor(void *context, const struct record *record);

static hence_status visit_commits(const struct manifest *manifest, size_t number,
                                  const struct file *file, commit_visitor *visit, void *context)
{
    const struct backup_part *part = &manifest->parts.items[number];
    struct lineage lineage = part[-1].end.lineage;
    for (uint64_t offset = 0; offset < part->size;) {
        struct record record;
        const hence_status status = record_read(file, offset, &record);
        TRY(status == STATUS_ABSENT ? HENCE_CORRUPT : status);
        TRY(record_follows(&record, &lineage));
        if (visit) {
            TRY(visit(context, &record));
        }
        lineage = record.lineage;
        offset = record_end(&record);
    }
    return lineage.version == part->end.lineage.version && lineage.chain == part->end.lineage.chain
               ? HENCE_OK
               : FAIL(HENCE_CORRUPT, "%s does not hold the commits that the manifest lists",
                      file->path.text);
}

static hence_status read_commits(const struct manifest *manifest, size_t number,
                                 const struct control *control, commit_visitor *visit,
                                 void *context)
{
    struct file file;
    hence_status status = manifest_verify_part(manifest, number, control, &file);
    if (status == HENCE_OK) {
        status = visit_commits(manifest, number, &file, visit, context);
    }
    file_close(&file);
    return status_finished(status);
}

hence_status backup_verify_part(const struct manifest *manifest, size_t number,
                                const struct control *control)
{
    if (manifest->parts.items[number].full) {
        return read_snapshot_copy(manifest, number, control, NULL, NULL);
    }
    return read_commits(manifest, number, control, NULL, NULL);
}

struct time_search {
    uint64_t time;
    uint64_t version;
};

static hence_status note_if_earlier(void *context, const struct record *record)
{
    struct time_search *search = context;
    if (record->time > search->time) {
        return HENCE_END;
    }
    search->version = record->lineage.version;
    return HENCE_OK;
}

static hence_status find_version_at(struct restore *restore, uint64_t time)
{
    const struct manifest *manifest = &restore->manifest;
    const struct backup_part *parts = manifest->parts.items;
    size_t later = 0;
    while (later < manifest->parts.count && parts[later].time <= time) {
        later++;
    }
    if (later == 0) {
        return FAIL(HENCE_NOT_FOUND, "the backup begins later, with a commit at %s",
                    time_text(parts[0].time).text);
    }
    const struct backup_part *last = &parts[later - 1];
    struct time_search search = {time, last->end.lineage.version};
    if (later < manifest->parts.count && !parts[later].full) {
        TRY(read_commits(manifest, later, restore->control, note_if_earlier, &search));
    } else if (later < manifest->parts.count && time > last->time &&
               parts[later].first_version > search.version + 1) {
        return FAIL(HENCE_NOT_FOUND,
                    "the backup lacks the commits between version %" PRIu64
                    " at %s and version %" PRIu64 " at %s",
                    search.version, time_text(last->time).text, parts[later].first_version,
                    time_text(parts[later].time).text);
    }
    restore->version = search.version;
    return HENCE_OK;
}

static hence_status refuse_version(const struct restore *restore)
{
    const struct backup_part *parts = restore->manifest.parts.items;
    const size_t count = restore->manifest.parts.count;
    status_describe("the backup does not have version %" PRIu64 "; it has", restore->version);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && parts[end].first_version <= parts[end - 1].end.lineage.version + 1) {
            end++;
        }
        status_describe("%s%s %" PRIu64, hence_error(), first ? "," : "",
                        parts[first].first_version);
        if (parts[end - 1].end.lineage.version > parts[first].first_version) {
            status_describe("%s to %" PRIu64, hence_error(), parts[end - 1].end.lineage.version);
        }
    }
    return HENCE_NOT_FOUND;
}

static hence_status choose_parts(struct restore *restore, const hence_restore_options *options)
{
    const struct backup_part *parts = restore->manifest.parts.items;
    const size_t count = restore->manifest.parts.count;
    restore->version =
        options->to == HENCE_TO_VERSION ? options->version : parts[count - 1].end.lineage.version;
    if (options->to == HENCE_TO_TIME) {
        TRY(find_version_at(restore, options->time));
    }
    bool found = false;
    for (size_t i = 0; i < count && parts[i].first_version <= restore->version; i++) {
        restore->full_part = parts[i].full ? i : restore->full_part;
        found = parts[i].end.lineage.version >= restore->version;
    }
    if (found) {
        return HENCE_OK;
    }
    return refuse_version(restore);
}

static hence_status refuse_contents(void *context, const char *name)
{
    const struct restore *restore = context;
    return strcmp(name, STAGING_NAME) == 0
               ? HENCE_OK
               : FAIL(HENCE_EXISTS, "%s is not empty; a backup is restored only into a new store",
                      restore->target.text);
}

/* A directory that is there already may be a mount point, which cannot be renamed over. */
static hence_status locate_staging(struct restore *restore, const char *target)
{
    restore->target = file_in(target, "");
    char *text = restore->target.text;
    for (size_t size = strlen(text); size > 1 && text[size - 1] == '/';) {
        text[--size] = '\0';
    }
    const hence_status status = directory_each(text, refuse_contents, restore);
    restore->in_target = status == HENCE_OK;
    if (status != HENCE_NOT_FOUND || !*text) {
        restore->staging = file_in(text, STAGING_NAME);
        return status;
    }
    const char *slash = strrchr(text, '/');
    const int directory_size = slash ? (int)(slash + 1 - text) : 0;
    return snprintf(restore->staging.text, sizeof restore->staging.text, "%.*s.%s" STAGING_NAME,
                    directory_size, text, text + directory_size) < PATH_MAX
               ? HENCE_OK
               : FAIL(HENCE_LIMIT, "the path of the store is too long");
}

struct file_path restore_staged_store(const struct restore *restore)
{
    return file_in(restore->staging.text, STAGED_STORE);
}

static hence_status delete_staged_store(const struct restore *restore)
{
    struct file_path path = restore_staged_store(restore);
    return store_delete(&(struct store){.path = path.text, .made_directory = true});
}

/* The staging directory is locked, and the store inside it has a lock of its own. */
static hence_status start_staging(struct restore *restore)
{
    const char *staging = restore->staging.text;
    if (mkdir(staging, 0777) != 0 && errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", restore->target.text);
    }
    restore->lock = descriptor_open(staging, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
    if (restore->lock < 0) {
        return FAIL_ERRNO("cannot open %s", staging);
    }
    if (flock(restore->lock, LOCK_EX | LOCK_NB) != 0) {
        return FAIL(HENCE_EXISTS, "another restore is making %s", restore->target.text);
    }
    restore->is_staged = true;
    TRY(delete_staged_store(restore));
    const struct file_path store = restore_staged_store(restore);
    return mkdir(store.text, 0777) == 0 ? HENCE_OK : FAIL_ERRNO("cannot create %s", store.text);
}

hence_status restore_begin(struct restore *restore, const char *directory, const char *target,
                           const hence_restore_options *options, struct control *control)
{
    *restore = (struct restore){.control = control, .lock = -1};
    if (options->to > HENCE_TO_TIME) {
        return FAIL(HENCE_INVALID, "unknown kind of point to restore to");
    }
    TRY(manifest_read(&restore->manifest, directory));
    TRY(choose_parts(restore, options));
    TRY(locate_staging(restore, target));
    TRY(start_staging(restore));
    const struct file_path store = restore_staged_store(restore);
    const struct file_path data = file_in(store.text, DATA_FILE);
    struct snapshot_copy_writer writer;
    hence_status status = snapshot_copy_writer_open(&writer, &data);
    if (status == HENCE_OK) {
        status = read_snapshot_copy(&restore->manifest, restore->full_part, control,
                                    snapshot_copy_writer_add, &writer);
    }
    if (status == HENCE_OK) {
        status = snapshot_copy_writer_finish(&writer);
    }
    snapshot_copy_writer_close(&writer);
    return status;
}

struct replay {
    struct txn *txn;
    uint64_t version;
    bool remat;
};

static hence_status replay_commit(void *context, const struct record *record)
{
    struct replay *replay = context;
    if (record->lineage.version > replay->version) {
        return HENCE_END;
    }
    replay->remat |= (record->flags & RECORD_REMAT) != 0;
    return record_replay(record, replay->txn);
}

hence_status restore_replay(struct restore *restore, struct txn *txn, bool *remat)
{
    const struct manifest *manifest = &restore->manifest;
    const struct lineage *copied = &manifest->parts.items[restore->full_part].end.lineage;
    struct header *header = &txn->catalog.header;
    if (header->version != copied->version ||
        memcmp(header->identity, copied->identity, IDENTITY_SIZE) != 0) {
        return FAIL(HENCE_CORRUPT, "the full copy is not the one that the manifest lists");
    }
    struct replay replay = {txn, restore->version, false};
    for (size_t i = restore->full_part + 1; header->version < restore->version; i++) {
        TRY(read_commits(manifest, i, &txn->control, replay_commit, &replay));
    }
    *remat = replay.remat;
    header->log_start = header->log_file = header->log_end = header->log_chain = 0;
    return random_bytes(header->identity, IDENTITY_SIZE);
}

/* As a writer, so that nobody makes a store there at the same time. */
static hence_status move_into_target(struct restore *restore, const struct file_path *store)
{
    const struct file_path staged = file_in(store->text, DATA_FILE);
    const struct file_path data = file_in(restore->target.text, DATA_FILE);
    int lock = -1;
    TRY(directory_lock(restore->target.text, restore->control, &lock));
    hence_status status = directory_each(restore->target.text, refuse_contents, restore);
    if (status == HENCE_OK) {
        status = file_rename(&staged, &data);
    }
    if (status == HENCE_OK) {
        status = sync_directory(restore->target.text);
    }
    close(lock);
    return status;
}

hence_status restore_publish(struct restore *restore)
{
    const struct file_path store = restore_staged_store(restore);
    if (restore->in_target) {
        return move_into_target(restore, &store);
    }
    const struct file_path parent = file_in(restore->target.text, "..");
    TRY(sync_directory(store.text));
    TRY(file_rename(&store, &restore->target));
    return sync_directory(parent.text);
}

void restore_end(struct restore *restore)
{
    if (restore->is_staged) {
        char cause[STATUS_MESSAGE_SIZE];
        (void)snprintf(cause, sizeof cause, "%s", hence_error());
        if (delete_staged_store(restore) != HENCE_OK ||
            file_delete(&restore->staging) != HENCE_OK) {
            control_warn(restore->control, "%s", hence_error());
        }
        status_describe("%s", cause);
    }
    if (restore->lock >= 0) {
        close(restore->lock);
    }
    manifest_free(&restore->manifest);
}
