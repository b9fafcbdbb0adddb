#include "storage/transaction/store.h"

#include "storage/base/descriptor.h"
#include "storage/transaction/settings.h"
#include "storage/transaction/snapshot_copy.h"

#include <errno.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    FIRST_PAUSE_NANOSECONDS = 100000,
    LONGEST_PAUSE_NANOSECONDS = 10000000
};

/* In the order of their deletion: no crash may leave a data file without its table of readers. */
static const char *const own_files[] = {UNFINISHED_FILE, REPLACEMENT_FILE, DATA_FILE, READER_FILE};

/* Polls, because a blocking flock() could not be cancelled. */
static hence_status wait_for_lock(const char *path, struct control *control, int lock)
{
    struct timespec pause = {.tv_nsec = FIRST_PAUSE_NANOSECONDS};
    for (bool first = true; flock(lock, LOCK_EX | LOCK_NB) != 0; first = false) {
        if (errno != EWOULDBLOCK && errno != EINTR) {
            return FAIL_ERRNO("cannot lock %s", path);
        }
        if (first) {
            control_warn(control, "waiting for another writer of %s to finish", path);
        }
        TRY(control_check(control));
        nanosleep(&pause, NULL);
        pause.tv_nsec = MIN(pause.tv_nsec * 2, LONGEST_PAUSE_NANOSECONDS);
    }
    return HENCE_OK;
}

hence_status directory_lock(const char *path, struct control *control, int *lock)
{
    /* The lock is on the directory, which outlasts every file in it. Each open has its own lock,
     * so it holds between threads as it does between processes. */
    *lock = descriptor_open(path, O_RDONLY | O_DIRECTORY, 0);
    if (*lock < 0) {
        return FAIL_ERRNO("cannot open %s", path);
    }
    const hence_status status = wait_for_lock(path, control, *lock);
    if (status != HENCE_OK) {
        close(*lock);
        *lock = -1;
    }
    return status;
}

static hence_status refuse_other_file(void *context, const char *name)
{
    const char *path = context;
    for (size_t i = 0; i < COUNT_OF(own_files); i++) {
        if (strcmp(name, own_files[i]) == 0) {
            return HENCE_OK;
        }
    }
    return FAIL(HENCE_INVALID, "%s is not a store, and holds other files", path);
}

static hence_status locate(const char *path, struct store *store)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        return errno == ENOENT ? FAIL(HENCE_NOT_FOUND, "there is no store at %s", path)
                               : FAIL_ERRNO("%s", path);
    }
    if (!S_ISDIR(file.st_mode)) {
        return FAIL(HENCE_INVALID,
                    "%s is a file, and a store is a directory; the store comes "
                    "first, as in: hence load STORE FILE",
                    path);
    }
    store->path = realpath(path, NULL);
    return store->path ? HENCE_OK : FAIL_ERRNO("%s", path);
}

static hence_status read_header(struct environment *environment, struct header *header)
{
    struct kv kv;
    TRY(kv_begin(environment, false, &kv));
    const hence_status status = header_read(header, &kv);
    kv_abort(&kv);
    return status;
}

static hence_status open_located(const char *path, struct store *store)
{
    struct header header;
    hence_status status = environment_open(store->path, &store->environment);
    if (status == HENCE_NOT_FOUND) {
        const struct file_path data = file_in(store->path, DATA_FILE);
        status = directory_each(path, refuse_other_file, (void *)path);
        if (!file_exists(&data)) {
            return status == HENCE_OK ? FAIL(HENCE_NOT_FOUND, "there is no store at %s", path)
                                      : status;
        }
        /* Another process has just made it. */
        status = environment_open(store->path, &store->environment);
    }
    if (status == HENCE_OK) {
        status = read_header(store->environment, &header);
    }
    TRY(status == HENCE_NEWER_FORMAT ? FAIL(status, "%s: %s", path, hence_error()) : status);
    memcpy(store->identity, header.identity, IDENTITY_SIZE);
    return HENCE_OK;
}

/* Moves to the file that compaction has put in place of the open one. */
static hence_status follow_replacement(struct store *store)
{
    struct environment *newer = NULL;
    struct header header;
    hence_status status = environment_open(store->path, &newer);
    if (status == HENCE_OK) {
        status = read_header(newer, &header);
    }
    if (status == HENCE_NOT_FOUND ||
        (status == HENCE_OK && memcmp(header.identity, store->identity, IDENTITY_SIZE) != 0)) {
        status = FAIL(HENCE_NOT_FOUND, "the store at %s was deleted or replaced", store->path);
    }
    environment_release(status == HENCE_OK ? store->environment : newer);
    store->environment = status == HENCE_OK ? newer : store->environment;
    return status;
}

hence_status store_environment(struct store *store, struct environment **environment)
{
    pthread_mutex_lock(&store->lock);
    hence_status status = HENCE_OK;
    if (!environment_is_current(store->environment)) {
        status = follow_replacement(store);
    }
    *environment = status == HENCE_OK ? store->environment : NULL;
    if (*environment) {
        environment_retain(*environment);
    }
    pthread_mutex_unlock(&store->lock);
    return status;
}

hence_status store_read_header(struct store *store, struct header *header)
{
    struct environment *environment = NULL;
    TRY(store_environment(store, &environment));
    const hence_status status = read_header(environment, header);
    environment_release(environment);
    return status;
}

hence_status store_finish_replacement(const struct store *store)
{
    const struct file_path replacement = file_in(store->path, REPLACEMENT_FILE);
    if (!file_exists(&replacement)) {
        return HENCE_OK;
    }
    /* First, so that no power cut can bring back the old file alone once the new has commits. */
    TRY(sync_directory(store->path));
    return environment_replace(store->path, &replacement);
}

hence_status store_begin_writing(struct store *store, struct control *control, int *lock,
                                 struct environment **environment)
{
    TRY(store_environment(store, environment));
    const bool read_only = environment_is_read_only(*environment);
    environment_release(*environment);
    *environment = NULL;
    if (read_only) {
        return FAIL(HENCE_IO, "cannot write to %s: it is read-only", store->path);
    }
    TRY(directory_lock(store->path, control, lock));
    const struct file_path unfinished = file_in(store->path, UNFINISHED_FILE);
    if (file_exists(&unfinished)) {
        TRY(file_delete(&unfinished));
    }
    TRY(store_finish_replacement(store));
    TRY(store_environment(store, environment));
    /* A writer that was killed may have committed without telling the readers. LMDB tells them when
     * the next one begins, and that must come before the snapshot on which the changes are based.
     */
    struct kv kv;
    TRY(kv_begin(*environment, true, &kv));
    kv_abort(&kv);
    return HENCE_OK;
}

hence_status store_open(const char *path, struct store *store)
{
    *store = (struct store){.lock = PTHREAD_MUTEX_INITIALIZER};
    TRY(locate(path, store));
    return open_located(path, store);
}

static hence_status write_first_file(const struct file_path *path,
                                     const hence_create_options *options)
{
    struct snapshot_copy_writer writer = {0};
    struct catalog catalog;
    hence_status status = catalog_create(&catalog, options);
    if (status == HENCE_OK) {
        status = snapshot_copy_writer_open(&writer, path);
    }
    if (status == HENCE_OK) {
        status = catalog_write(&catalog, &writer.kv);
    }
    if (status == HENCE_OK) {
        status = settings_write(&writer.kv, options->settings, options->setting_count);
    }
    if (status == HENCE_OK) {
        status = snapshot_copy_writer_finish(&writer);
    }
    snapshot_copy_writer_close(&writer);
    catalog_free(&catalog);
    return status;
}

static hence_status delete_own_files(const struct store *store)
{
    for (size_t i = 0; i < COUNT_OF(own_files); i++) {
        const struct file_path path = file_in(store->path, own_files[i]);
        TRY(file_delete(&path));
    }
    return HENCE_OK;
}

/* The data file takes its name when it is whole, so one that is not whole is always damaged. */
static hence_status make_store(const char *path, const hence_create_options *options,
                               struct store *store)
{
    const struct file_path unfinished = file_in(store->path, UNFINISHED_FILE);
    const struct file_path data = file_in(store->path, DATA_FILE);
    const struct file_path parent = file_in(store->path, "..");
    TRY(delete_own_files(store));
    TRY(write_first_file(&unfinished, options));
    /* Whoever made the directory may have been stopped before making it durable. */
    if (store->made_directory || access(parent.text, R_OK) == 0) {
        TRY(sync_directory(parent.text));
    }
    TRY(file_rename(&unfinished, &data));
    TRY(sync_directory(store->path));
    return open_located(path, store);
}

static hence_status create_locked(const char *path, const hence_create_options *options,
                                  struct store *store)
{
    const hence_status status = open_located(path, store);
    if (status == HENCE_OK || status == HENCE_INVALID) {
        return FAIL(HENCE_EXISTS,
                    status == HENCE_OK ? "there is a store at %s already" : "%s is not empty",
                    path);
    }
    if (status != HENCE_NOT_FOUND) {
        return status;
    }
    return make_store(path, options, store);
}

hence_status store_create(const char *path, const hence_create_options *options,
                          struct store *store)
{
    hence_create_options settled;
    sized_read(&settled, sizeof settled, options);
    *store = (struct store){.lock = PTHREAD_MUTEX_INITIALIZER};
    if (settled.equality > HENCE_EQUALITY_UNA) {
        return FAIL(HENCE_INVALID, "unknown equality mode");
    }
    TRY(settings_check(settled.settings, settled.setting_count));
    store->made_directory = mkdir(path, 0777) == 0;
    if (!store->made_directory && errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", path);
    }
    TRY(locate(path, store));
    struct control control;
    control_init(&control, NULL, NULL);
    int lock = -1;
    TRY(directory_lock(store->path, &control, &lock));
    const hence_status status = create_locked(path, &settled, store);
    close(lock);
    return status;
}

void store_close(struct store *store)
{
    environment_release(store->environment);
    free(store->path);
    *store = (struct store){.lock = PTHREAD_MUTEX_INITIALIZER};
}

hence_status store_delete(const struct store *store)
{
    TRY(delete_own_files(store));
    const struct file_path directory = file_in(store->path, "");
    if (!store->made_directory) {
        return HENCE_OK;
    }
    return file_delete(&directory);
}
