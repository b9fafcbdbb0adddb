#include "storage/lmdb/kv.h"

#include "storage/base/descriptor.h"
#include "storage/base/file.h"
#include "storage/lmdb/pages.h"
#include "storage/tuples/block.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <lmdb.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

_Static_assert(MDB_VERSION_MAJOR == 0 && MDB_VERSION_MINOR == 9,
               "stores have the pages of LMDB 0.9, which other series do not read");

/* Address space is all that a map costs, so it is made too large ever to need growing. */
#define LARGEST_MAP ((size_t)1 << 43)
#define SMALLEST_MAP ((size_t)1 << 24)
#define NEARLY_FULL ((uint64_t)4 << 20)

enum {
    MOST_READERS = 2046,
    READER_FILE_SIZE = (MOST_READERS + 2) * 64,
    SNAPSHOT_ATTEMPTS = 1000
};

struct environment {
    struct environment *next;
    unsigned references;
    dev_t device;
    ino_t inode;
    char *directory; /* Null for a private file. */
    char *data_path;
    MDB_env *env;
    MDB_dbi databases[DB_COUNT];
    bool read_only;
};

static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static struct environment *registry;

/* LMDB reports a short write as EIO. */
static int cause_of_failed_write(const struct environment *environment)
{
    struct stat file;
    struct rlimit limit;
    if (stat(environment->data_path, &file) == 0 && getrlimit(RLIMIT_FSIZE, &limit) == 0 &&
        (rlim_t)file.st_size >= limit.rlim_cur) {
        return EFBIG;
    }
    struct statfs disk;
    const bool full = statfs(environment->data_path, &disk) == 0 &&
                      disk.f_bavail * (uint64_t)disk.f_bsize < NEARLY_FULL;
    return full ? ENOSPC : EIO;
}

static hence_status describe(const struct environment *environment, int code)
{
    const char *path = environment->data_path;
    switch (code) {
    case ENOMEM:
        return FAIL_MEMORY();
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
    case MDB_INVALID:
    case MDB_INCOMPATIBLE:
    case MDB_BAD_VALSIZE:
    case MDB_KEYEXIST:
    case MDB_BAD_DBI:
    case MDB_CURSOR_FULL:
    case MDB_PAGE_FULL:
        return FAIL(HENCE_CORRUPT, "%s is damaged: %s", path, mdb_strerror(code));
    case MDB_VERSION_MISMATCH:
        return FAIL(HENCE_NEWER_FORMAT, "%s was written by another version of LMDB", path);
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
        return FAIL(HENCE_LIMIT, "%s has outgrown the address space that this process may use",
                    path);
    case MDB_TXN_FULL:
        return FAIL(HENCE_LIMIT, "the change is too large for one transaction");
    case MDB_READERS_FULL:
        return FAIL(HENCE_LIMIT, "more than %d readers are using %s", MOST_READERS, path);
    default:
        return FAIL(HENCE_IO, "%s: %s", path,
                    mdb_strerror(code == EIO ? cause_of_failed_write(environment) : code));
    }
}

static inline hence_status outcome(const struct environment *environment, int code)
{
    if (code == MDB_SUCCESS || code == MDB_NOTFOUND) {
        return code == MDB_SUCCESS ? HENCE_OK : HENCE_END;
    }
    return describe(environment, code);
}

static hence_status name_file(const struct environment *environment, hence_status status)
{
    if (status != HENCE_CORRUPT && status != HENCE_IO) {
        return status;
    }
    return FAIL(status, "%s%s: %s", environment->data_path,
                status == HENCE_CORRUPT ? " is damaged" : "", hence_error());
}

static hence_status begin_checked(struct kv *kv, const struct control *control)
{
    int file = -1;
    mdb_env_get_fd(kv->environment->env, &file);
    hence_status status = STATUS_ABSENT;
    for (unsigned i = 0; i < SNAPSHOT_ATTEMPTS && status == STATUS_ABSENT; i++) {
        kv_abort(kv);
        TRY(kv_begin(kv->environment, false, kv));
        status = pages_check(file, kv_snapshot(kv), control);
    }
    return name_file(kv->environment, status == STATUS_ABSENT
                                          ? FAIL(HENCE_CORRUPT, "its newest root is lost")
                                          : status);
}

static int open_map(struct environment *environment, size_t size)
{
    const bool private = !environment->directory;
    const unsigned flags = MDB_NOTLS | (environment->read_only ? MDB_RDONLY | MDB_NOLOCK : 0U) |
                           (private ? MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC : 0U);
    int code = mdb_env_create(&environment->env);
    if (code != MDB_SUCCESS) {
        return code;
    }
    mdb_env_set_maxdbs(environment->env, DB_COUNT);
    mdb_env_set_maxreaders(environment->env, MOST_READERS);
    mdb_env_set_mapsize(environment->env, size);
    if (standard_descriptors_hold()) {
        const char *path = private ? environment->data_path : environment->directory;
        code = mdb_env_open(environment->env, path, flags, 0666);
        standard_descriptors_release();
    } else {
        code = errno;
    }
    if (code != MDB_SUCCESS) {
        mdb_env_close(environment->env);
        environment->env = NULL;
    }
    return code;
}

static int open_largest_map(struct environment *environment)
{
    size_t size = LARGEST_MAP;
    struct rlimit limit;
    while (getrlimit(RLIMIT_AS, &limit) == 0 && size > limit.rlim_cur / 2 && size > SMALLEST_MAP) {
        size /= 2;
    }
    int code = open_map(environment, size);
    if (environment->directory && (code == EACCES || code == EROFS || code == EPERM)) {
        environment->read_only = true;
        code = open_map(environment, size);
    }
    while ((code == ENOMEM || code == EINVAL) && size > SMALLEST_MAP) {
        size /= 2;
        code = open_map(environment, size);
    }
    return code;
}

static int open_databases(struct environment *environment, MDB_txn *txn, bool create)
{
    static const char *const names[] = {"meta",       "terms",    "entries",
                                        "statistics", "segments", "backlogs"};
    int code = MDB_SUCCESS;
    for (unsigned i = 0; i < DB_COUNT && code == MDB_SUCCESS; i++) {
        char numbered[32];
        (void)snprintf(numbered, sizeof numbered, "segment%u", i - DB_OWN_SEGMENTS);
        code = mdb_dbi_open(txn, i < DB_OWN_SEGMENTS ? names[i] : numbered, create ? MDB_CREATE : 0,
                            &environment->databases[i]);
        /* A newer format may have other databases, and must get as far as being refused by name. */
        if (code == MDB_NOTFOUND && i > DB_META) {
            environment->databases[i] = UINT_MAX;
            code = MDB_SUCCESS;
        }
    }
    return code;
}

static bool is_remote(const char *directory)
{
    struct statfs disk;
    if (statfs(directory, &disk) != 0) {
        return false;
    }
    const uint32_t type = (uint32_t)disk.f_type;
    return type == NFS_SUPER_MAGIC || type == SMB_SUPER_MAGIC || type == CIFS_SUPER_MAGIC ||
           type == SMB2_SUPER_MAGIC || type == CEPH_SUPER_MAGIC || type == AFS_FS_MAGIC;
}

static hence_status start(struct environment *environment, struct file *existing)
{
    const bool create = !environment->directory;
    TRY(outcome(environment, open_largest_map(environment)));
    if (existing) {
        /* Before anything that may wait for a writer, who may be waiting for this lock. */
        file_close(existing);
    }
    mdb_reader_check(environment->env, NULL);
    struct kv kv = {.environment = environment};
    hence_status status = create ? kv_begin(environment, true, &kv) : begin_checked(&kv, NULL);
    if (status == HENCE_OK) {
        const int code = open_databases(environment, kv.txn, create);
        status = code == MDB_NOTFOUND ? STATUS_ABSENT : outcome(environment, code);
    }
    /* A reader commits too, to keep the databases open. */
    if (status == HENCE_OK) {
        status = kv_commit(&kv);
    }
    kv_abort(&kv);
    return status == STATUS_ABSENT
               ? name_file(environment, FAIL(HENCE_CORRUPT, "it has no catalog"))
               : status;
}

static void environment_free(struct environment *environment)
{
    mdb_env_close(environment->env);
    free(environment->directory);
    free(environment->data_path);
    free(environment);
}

/* `directory` and `existing` are null for a private file. */
static hence_status environment_new(const char *directory, const struct file_path *path,
                                    struct file *existing, struct environment **environment)
{
    struct environment *own = NULL;
    TRY(ALLOCATE(own, 1));
    own->references = 1;
    own->data_path = strdup(path->text);
    own->directory = directory ? strdup(directory) : NULL;
    hence_status status =
        own->data_path && (own->directory || !directory) ? HENCE_OK : FAIL_MEMORY();
    if (status == HENCE_OK && existing) {
        status = name_file(own, pages_check_start(existing->descriptor));
    }
    if (status == HENCE_OK) {
        status = start(own, existing);
    }
    if (status != HENCE_OK) {
        environment_free(own);
        return status;
    }
    *environment = own;
    return HENCE_OK;
}

hence_status environment_create_private(const struct file_path *path,
                                        struct environment **environment)
{
    return environment_new(NULL, path, NULL, environment);
}

static int lock_file(int file, int operation)
{
    int result = flock(file, operation);
    while (result != 0 && errno == EINTR) {
        result = flock(file, operation);
    }
    return result;
}

/* Opens the data file and locks it, against others who would open or replace it. So it is never
 * paired with another's table of readers, and nobody waits inside LMDB for a process that is
 * setting that table up: were that one killed, LMDB would go on with the table half made. */
static hence_status hold_data_file(const char *directory, struct file *file, struct stat *about)
{
    const struct file_path path = file_in(directory, DATA_FILE);
    for (;; file_close(file)) {
        struct stat named;
        TRY(file_open(file, &path, O_RDONLY));
        if (lock_file(file->descriptor, LOCK_EX) != 0 || fstat(file->descriptor, about) != 0) {
            return FAIL_ERRNO("cannot lock %s", path.text);
        }
        if (stat(path.text, &named) == 0 && named.st_ino == about->st_ino) {
            return HENCE_OK;
        }
    }
}

/* LMDB maps the table of readers without its blocks, so a full disk would raise SIGBUS. The table
 * must not be in use in this process, which would lose its locks on it. */
static hence_status reserve_reader_table(const char *directory)
{
    const struct file_path path = file_in(directory, READER_FILE);
    struct stat about;
    const bool exists = stat(path.text, &about) == 0;
    if (exists && about.st_blocks * S_BLKSIZE >= READER_FILE_SIZE) {
        return HENCE_OK;
    }
    const int file = descriptor_open(path.text, O_RDWR | O_CREAT, 0666);
    if (file < 0) {
        /* LMDB will fail likewise, and the store may still be read. */
        return errno == EACCES || errno == EROFS || errno == EPERM
                   ? HENCE_OK
                   : FAIL_ERRNO("cannot create %s", path.text);
    }
    if (!exists) {
        const struct file_path data = file_in(directory, DATA_FILE);
        file_copy_permissions(&data, &path);
    }
    errno = fallocate(file, 0, 0, READER_FILE_SIZE) == 0 ? 0 : errno;
    const hence_status status =
        errno == ENOSPC || errno == EDQUOT ? FAIL_ERRNO("cannot create %s", path.text) : HENCE_OK;
    close(file);
    return status;
}

static hence_status find_or_start(const char *directory, struct file *file,
                                  struct environment **found)
{
    if (is_remote(directory)) {
        return FAIL(HENCE_INVALID, "%s is on a network file system, where a store is not safe",
                    directory);
    }
    struct stat about;
    TRY(hold_data_file(directory, file, &about));
    for (*found = registry; *found; *found = (*found)->next) {
        if ((*found)->device == about.st_dev && (*found)->inode == about.st_ino) {
            (*found)->references++;
            return HENCE_OK;
        }
    }
    TRY(reserve_reader_table(directory));
    TRY(environment_new(directory, &file->path, file, found));
    (*found)->device = about.st_dev;
    (*found)->inode = about.st_ino;
    (*found)->next = registry;
    registry = *found;
    return HENCE_OK;
}

hence_status environment_open(const char *directory, struct environment **environment)
{
    struct file file = {0};
    *environment = NULL;
    pthread_mutex_lock(&registry_lock);
    const hence_status status = find_or_start(directory, &file, environment);
    file_close(&file);
    pthread_mutex_unlock(&registry_lock);
    return status;
}

hence_status environment_replace(const char *directory, const struct file_path *replacement)
{
    struct file file = {0};
    struct stat about;
    const struct file_path readers = file_in(directory, READER_FILE);
    hence_status status = hold_data_file(directory, &file, &about);
    if (status == HENCE_OK) {
        status = file_delete(&readers);
    }
    if (status == HENCE_OK) {
        status = file_rename(replacement, &file.path);
    }
    file_close(&file);
    return status == HENCE_OK ? sync_directory(directory) : status;
}

void environment_retain(struct environment *environment)
{
    pthread_mutex_lock(&registry_lock);
    ASSERT(environment->references > 0);
    environment->references++;
    pthread_mutex_unlock(&registry_lock);
}

void environment_release(struct environment *environment)
{
    pthread_mutex_lock(&registry_lock);
    ASSERT(!environment || environment->references > 0);
    if (environment && --environment->references == 0) {
        struct environment **link = &registry;
        while (*link && *link != environment) {
            link = &(*link)->next;
        }
        *link = environment->next;
        environment_free(environment);
    }
    pthread_mutex_unlock(&registry_lock);
}

bool environment_is_current(const struct environment *environment)
{
    struct stat file;
    return stat(environment->data_path, &file) == 0 && file.st_dev == environment->device &&
           file.st_ino == environment->inode;
}

uint64_t environment_file_size(const struct environment *environment)
{
    int descriptor = -1;
    struct stat file;
    mdb_env_get_fd(environment->env, &descriptor);
    return fstat(descriptor, &file) == 0 ? (uint64_t)file.st_size : 0;
}

bool environment_is_read_only(const struct environment *environment)
{
    return environment->read_only;
}

/* A reader that cannot enter itself in the table of readers shares the writer's lock instead. */
static hence_status keep_writers_out(struct kv *kv)
{
    const char *directory = kv->environment->directory;
    const int guard = descriptor_open(directory, O_RDONLY | O_DIRECTORY, 0);
    kv->guard = guard + 1;
    return guard >= 0 && lock_file(guard, LOCK_SH) == 0 ? HENCE_OK
                                                        : FAIL_ERRNO("cannot lock %s", directory);
}

hence_status kv_begin(struct environment *environment, bool write, struct kv *kv)
{
    *kv = (struct kv){.environment = environment};
    if (write) {
        /* A reader that was killed would keep freed pages from being used again. */
        mdb_reader_check(environment->env, NULL);
    }
    hence_status status = environment->read_only ? keep_writers_out(kv) : HENCE_OK;
    if (status == HENCE_OK) {
        const unsigned flags = write ? 0 : MDB_RDONLY;
        int code = mdb_txn_begin(environment->env, NULL, flags, &kv->txn);
        if (code == MDB_READERS_FULL) {
            mdb_reader_check(environment->env, NULL);
            code = mdb_txn_begin(environment->env, NULL, flags, &kv->txn);
        }
        status = outcome(environment, code);
    }
    if (status != HENCE_OK) {
        kv_abort(kv);
    }
    return status;
}

hence_status kv_commit(struct kv *kv)
{
    const int code = mdb_txn_commit(kv->txn);
    kv->txn = NULL;
    kv_abort(kv);
    return outcome(kv->environment, code);
}

void kv_abort(struct kv *kv)
{
    if (kv->txn) {
        mdb_txn_abort(kv->txn);
        kv->txn = NULL;
    }
    if (kv->guard) {
        close(kv->guard - 1);
        kv->guard = 0;
    }
}

hence_status kv_restart_checked(struct kv *kv, const struct control *control)
{
    TRY(begin_checked(kv, control));
    for (unsigned i = 0; i < DB_COUNT; i++) {
        if (kv->environment->databases[i] == UINT_MAX) {
            return name_file(kv->environment, FAIL(HENCE_CORRUPT, "a database is missing"));
        }
    }
    return HENCE_OK;
}

uint64_t kv_snapshot(const struct kv *kv)
{
    return mdb_txn_id(kv->txn);
}

hence_status kv_count(const struct kv *kv, enum database database, uint64_t *records)
{
    MDB_stat about = {0};
    const int code = mdb_stat(kv->txn, kv->environment->databases[database], &about);
    *records = about.ms_entries;
    return outcome(kv->environment, code);
}

static MDB_val value_of(struct text text)
{
    return (MDB_val){text.size, (void *)text.data};
}

static struct text text_in(MDB_val value)
{
    return (struct text){value.mv_data, value.mv_size};
}

hence_status kv_get(const struct kv *kv, enum database database, struct text key,
                    struct text *value)
{
    MDB_val sought = value_of(key);
    MDB_val found = {0};
    const int code = mdb_get(kv->txn, kv->environment->databases[database], &sought, &found);
    *value = text_in(found);
    return code == MDB_NOTFOUND ? STATUS_ABSENT : outcome(kv->environment, code);
}

hence_status kv_put(struct kv *kv, enum database database, struct text key, struct text value)
{
    MDB_val pair[] = {value_of(key), value_of(value)};
    kv->bytes_written += key.size + value.size;
    return outcome(kv->environment,
                   mdb_put(kv->txn, kv->environment->databases[database], &pair[0], &pair[1], 0));
}

hence_status kv_delete(struct kv *kv, enum database database, struct text key)
{
    MDB_val sought = value_of(key);
    const int code = mdb_del(kv->txn, kv->environment->databases[database], &sought, NULL);
    return outcome(kv->environment, code == MDB_NOTFOUND ? MDB_SUCCESS : code);
}

hence_status kv_delete_range(struct kv *kv, enum database database, struct text first,
                             size_t shared)
{
    ASSERT(shared <= first.size);
    struct kv_cursor cursor;
    TRY(kv_cursor_open(kv, database, &cursor));
    hence_status status = HENCE_OK;
    while (status == HENCE_OK && (status = kv_seek(&cursor, first)) == HENCE_OK &&
           text_starts(cursor.key, (struct text){first.data, shared})) {
        status = outcome(kv->environment, mdb_cursor_del(cursor.cursor, 0));
    }
    kv_cursor_close(&cursor);
    return status_finished(status);
}

hence_status kv_empty(struct kv *kv, enum database database)
{
    return outcome(kv->environment, mdb_drop(kv->txn, kv->environment->databases[database], 0));
}

void kv_start_sealed(struct buffer *value)
{
    value->size = 0;
    buffer_add(value, (const char[CHECKSUM_SIZE]){0}, CHECKSUM_SIZE);
}

hence_status kv_put_sealed(struct kv *kv, enum database database, struct text key,
                           struct buffer *value)
{
    TRY(buffer_status(value));
    ASSERT(value->size >= CHECKSUM_SIZE); /* It began with kv_start_sealed(). */
    checksum_seal((uint8_t *)value->data, value->size);
    return kv_put(kv, database, key, buffer_view(value));
}

hence_status kv_get_sealed(const struct kv *kv, enum database database, struct text key,
                           struct text *body)
{
    struct text value;
    TRY(kv_get(kv, database, key, &value));
    if (!checksum_open(value, body)) {
        return FAIL(HENCE_CORRUPT, "%s is damaged: a record fails its checksum",
                    kv->environment->data_path);
    }
    return HENCE_OK;
}

hence_status kv_cursor_open(struct kv *kv, enum database database, struct kv_cursor *cursor)
{
    *cursor = (struct kv_cursor){.kv = kv};
    return outcome(kv->environment,
                   mdb_cursor_open(kv->txn, kv->environment->databases[database], &cursor->cursor));
}

void kv_cursor_close(struct kv_cursor *cursor)
{
    if (cursor->cursor) {
        mdb_cursor_close(cursor->cursor);
        cursor->cursor = NULL;
    }
}

static hence_status move(struct kv_cursor *cursor, struct text sought, MDB_cursor_op operation)
{
    MDB_val key = value_of(sought);
    MDB_val value = {0};
    const int code = mdb_cursor_get(cursor->cursor, &key, &value, operation);
    cursor->key = text_in(key);
    cursor->value = text_in(value);
    return outcome(cursor->kv->environment, code);
}

hence_status kv_seek(struct kv_cursor *cursor, struct text key)
{
    return move(cursor, key, key.size ? MDB_SET_RANGE : MDB_FIRST);
}

hence_status kv_seek_before(struct kv_cursor *cursor, struct text key)
{
    const hence_status status = kv_seek(cursor, key);
    TRY(status_finished(status));
    return move(cursor, key, status == HENCE_END ? MDB_LAST : MDB_PREV);
}

hence_status kv_next(struct kv_cursor *cursor)
{
    return move(cursor, TEXT(""), MDB_NEXT);
}

hence_status kv_append(struct kv_cursor *cursor, struct text key, struct text value)
{
    MDB_val pair[] = {value_of(key), value_of(value)};
    cursor->kv->bytes_written += key.size + value.size;
    return outcome(cursor->kv->environment,
                   mdb_cursor_put(cursor->cursor, &pair[0], &pair[1], MDB_APPEND));
}
