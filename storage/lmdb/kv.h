/* The store's LMDB environment, as ordered maps of bytes. No other file sees LMDB. */
#ifndef HENCE_LMDB_KV_H
#define HENCE_LMDB_KV_H
#include "storage/base/control.h"
#include "storage/base/text.h"

#define DATA_FILE "data.mdb"
#define READER_FILE "lock.mdb"

/* The segments that have a database to themselves; see storage/index/header.h. */
enum {
    OWN_SEGMENTS = 20
};

enum database {
    DB_META,
    DB_TERMS,
    DB_ENTRIES,
    DB_STATISTICS,
    DB_SHARED_SEGMENTS,
    DB_BACKLOGS,
    DB_OWN_SEGMENTS,
    DB_COUNT = DB_OWN_SEGMENTS + OWN_SEGMENTS
};

/* An open data file. LMDB forbids opening one twice in a process, so they are shared and counted.
 */
struct environment;
struct file_path;

/* HENCE_NOT_FOUND if there is no data file. */
MUST_USE hence_status environment_open(const char *directory, struct environment **environment);
/* Makes a data file at `path`, where there must be none. Nothing else may use it, and nothing in it
 * is durable until the caller has released it and synced the file. */
MUST_USE hence_status environment_create_private(const struct file_path *path,
                                                 struct environment **environment);
void environment_retain(struct environment *environment);
void environment_release(struct environment *environment);
/* False once the directory's data file is no longer the one that is open. */
bool environment_is_current(const struct environment *environment);
bool environment_is_read_only(const struct environment *environment);
uint64_t environment_file_size(const struct environment *environment);

/* Renames `replacement` to the directory's data file, and gives that a new table of readers. Those
 * who have the old file open go on reading it. The caller holds the writer's lock, and nobody may
 * write to the old file again, even if this fails. */
MUST_USE hence_status environment_replace(const char *directory,
                                          const struct file_path *replacement);

/* An LMDB transaction. What it returns is borrowed until it writes or ends. */
struct kv {
    struct environment *environment;
    struct MDB_txn *txn;
    size_t bytes_written;
    int guard; /* One more than the descriptor that keeps writers from a read-only reader, or 0. */
};

MUST_USE hence_status kv_begin(struct environment *environment, bool write, struct kv *kv);
/* Ends the transaction whatever the result. Its cursors must be closed. */
MUST_USE hence_status kv_commit(struct kv *kv);
/* Does nothing if it has ended. */
void kv_abort(struct kv *kv);

/* Moves a reader that has no cursor to the newest snapshot, and verifies all of its pages. */
MUST_USE hence_status kv_restart_checked(struct kv *kv, const struct control *control);
/* The same for two readers exactly when they see the same data. */
uint64_t kv_snapshot(const struct kv *kv);
MUST_USE hence_status kv_count(const struct kv *kv, enum database database, uint64_t *records);

/* STATUS_ABSENT if there is no such key. */
MUST_USE hence_status kv_get(const struct kv *kv, enum database database, struct text key,
                             struct text *value);
MUST_USE hence_status kv_put(struct kv *kv, enum database database, struct text key,
                             struct text value);
/* A missing key is no error. */
MUST_USE hence_status kv_delete(struct kv *kv, enum database database, struct text key);
/* Deletes the keys from `first` on that start with its first `shared` bytes. */
MUST_USE hence_status kv_delete_range(struct kv *kv, enum database database, struct text first,
                                      size_t shared);
MUST_USE hence_status kv_empty(struct kv *kv, enum database database);

/* For small records: the first four bytes of `value` are overwritten with a checksum. */
MUST_USE hence_status kv_put_sealed(struct kv *kv, enum database database, struct text key,
                                    struct buffer *value);
/* Checks the checksum and gives what follows it. */
MUST_USE hence_status kv_get_sealed(const struct kv *kv, enum database database, struct text key,
                                    struct text *body);
/* Empties `value` and leaves room for the checksum. */
void kv_start_sealed(struct buffer *value);

struct kv_cursor {
    struct kv *kv;
    struct MDB_cursor *cursor;
    struct text key;
    struct text value;
};

MUST_USE hence_status kv_cursor_open(struct kv *kv, enum database database,
                                     struct kv_cursor *cursor);
/* Does nothing to a cursor that is all zeros or closed. */
void kv_cursor_close(struct kv_cursor *cursor);
/* These give HENCE_END where there is no such entry. The first key not below `key`: */
MUST_USE hence_status kv_seek(struct kv_cursor *cursor, struct text key);
/* The last key below `key`: */
MUST_USE hence_status kv_seek_before(struct kv_cursor *cursor, struct text key);
MUST_USE hence_status kv_next(struct kv_cursor *cursor);
/* `key` must be above all others. Fills pages completely. */
MUST_USE hence_status kv_append(struct kv_cursor *cursor, struct text key, struct text value);
#endif
