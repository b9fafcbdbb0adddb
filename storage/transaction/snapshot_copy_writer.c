/* From a snapshot copy to a data file, and compaction. */
#include "storage/transaction/snapshot_copy.h"

#include <stdio.h>

enum {
    /* Committing bounds the pages that LMDB keeps in memory. */
    COMMITTED_SIZE = 16 << 20
};

hence_status snapshot_copy_writer_open(struct snapshot_copy_writer *writer,
                                       const struct file_path *path)
{
    *writer = (struct snapshot_copy_writer){.path = *path};
    TRY(environment_create_private(path, &writer->environment));
    return kv_begin(writer->environment, true, &writer->kv);
}

hence_status snapshot_copy_writer_add(void *context, enum database database, struct text key,
                                      struct text value)
{
    struct snapshot_copy_writer *writer = context;
    if (writer->kv.bytes_written >= COMMITTED_SIZE) {
        kv_cursor_close(&writer->cursor);
        TRY(kv_commit(&writer->kv));
        TRY(kv_begin(writer->environment, true, &writer->kv));
    }
    if (!writer->cursor.cursor || writer->database != database) {
        kv_cursor_close(&writer->cursor);
        writer->database = database;
        TRY(kv_cursor_open(&writer->kv, database, &writer->cursor));
    }
    return kv_append(&writer->cursor, key, value);
}

void snapshot_copy_writer_close(struct snapshot_copy_writer *writer)
{
    kv_cursor_close(&writer->cursor);
    kv_abort(&writer->kv);
    environment_release(writer->environment);
    writer->environment = NULL;
}

hence_status snapshot_copy_writer_finish(struct snapshot_copy_writer *writer)
{
    struct file file;
    kv_cursor_close(&writer->cursor);
    TRY(kv_commit(&writer->kv));
    TRY(file_open(&file, &writer->path, O_RDONLY));
    const hence_status status = file_sync(&file);
    file_close(&file);
    snapshot_copy_writer_close(writer);
    return status;
}

static hence_status write_replacement(struct txn *txn, struct snapshot_copy_writer *writer,
                                      const struct file_path *unfinished)
{
    const struct file_path data = file_in(txn->store->path, DATA_FILE);
    const struct file_path replacement = file_in(txn->store->path, REPLACEMENT_FILE);
    TRY(txn_restart_checked(txn));
    TRY(snapshot_copy_writer_open(writer, unfinished));
    file_copy_permissions(&data, unfinished);
    TRY(snapshot_copy_each(txn, snapshot_copy_writer_add, writer));
    TRY(snapshot_copy_writer_finish(writer));
    return file_rename(unfinished, &replacement);
}

hence_status store_compact(struct txn *txn)
{
    const struct file_path unfinished = file_in(txn->store->path, UNFINISHED_FILE);
    struct snapshot_copy_writer writer = {0};
    const hence_status status = write_replacement(txn, &writer, &unfinished);
    snapshot_copy_writer_close(&writer);
    if (status != HENCE_OK) {
        /* Failing that, the next writer deletes it. */
        (void)remove(unfinished.text);
        return status;
    }
    return store_finish_replacement(txn->store);
}
