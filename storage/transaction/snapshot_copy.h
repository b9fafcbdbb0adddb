/* A snapshot copy: the records of a snapshot, packed anew and without the terms that nothing uses.
 * Ids stay as they are, so a data file made from it needs no reasoning. */
#ifndef HENCE_TRANSACTION_SNAPSHOT_COPY_H
#define HENCE_TRANSACTION_SNAPSHOT_COPY_H
#include "storage/base/file.h"
#include "storage/transaction/txn.h"

/* Each database's keys come in rising order. */
typedef hence_status record_visitor(void *context, enum database database, struct text key,
                                    struct text value);

/* Moves a transaction that has done nothing to the newest snapshot, and verifies its pages. */
MUST_USE hence_status txn_restart_checked(struct txn *txn);

MUST_USE hence_status snapshot_copy_each(struct txn *txn, record_visitor *visit, void *context);

/* Makes a data file from a snapshot copy. All zeros is closed. */
struct snapshot_copy_writer {
    struct file_path path;
    struct environment *environment;
    struct kv kv;
    struct kv_cursor cursor;
    enum database database;
};

/* There must be no file at `path`. */
MUST_USE hence_status snapshot_copy_writer_open(struct snapshot_copy_writer *writer,
                                                const struct file_path *path);
/* A record_visitor. */
MUST_USE hence_status snapshot_copy_writer_add(void *context, enum database database,
                                               struct text key, struct text value);
/* Makes the file's contents durable, and closes it. */
MUST_USE hence_status snapshot_copy_writer_finish(struct snapshot_copy_writer *writer);
/* Leaves the file to the caller. */
void snapshot_copy_writer_close(struct snapshot_copy_writer *writer);

/* Replaces the store's data file by a snapshot copy of it. The write transaction must have done
 * nothing, and only txn_end() may follow. */
MUST_USE hence_status store_compact(struct txn *txn);
#endif
