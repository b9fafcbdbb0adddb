#include "storage/store/store.h"

#include "storage/store/catalog.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    FIRST_PAUSE_NANOSECONDS = 100000,
    LONGEST_PAUSE_NANOSECONDS = 10000000
};

static const char *const own_files[] = {DATA_FILE, READER_FILE};

hence_status sync_directory(const char *path)
{
    const int directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const bool synced = directory >= 0 && fsync(directory) == 0;
    const hence_status status = synced ? HENCE_OK : FAIL_ERRNO("cannot sync %s", path);
    if (directory >= 0) {
        close(directory);
    }
    return status;
}

/* Polls, because a blocking flock() could not be cancelled. */
static hence_status wait_for_lock(const struct store *store, struct control *control, int lock)
{
    struct timespec pause = {.tv_nsec = FIRST_PAUSE_NANOSECONDS};
    for (bool first = true; flock(lock, LOCK_EX | LOCK_NB) != 0; first = false) {
        if (errno != EWOULDBLOCK && errno != EINTR) {
            return FAIL_ERRNO("cannot lock %s", store->path);
        }
        if (first) {
            control_warn(control, "waiting for another writer of %s to finish", store->path);
        }
        TRY(control_check(control));
        nanosleep(&pause, NULL);
        pause.tv_nsec = MIN(pause.tv_nsec * 2, LONGEST_PAUSE_NANOSECONDS);
    }
    return HENCE_OK;
}

hence_status store_lock(const struct store *store, struct control *control, int *lock)
{
    /* The lock is on the directory, which outlasts every file in it. Each open has its own lock,
     * so it holds between threads as it does between processes. */
    *lock = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock < 0) {
        return FAIL_ERRNO("cannot open %s", store->path);
    }
    const hence_status status = wait_for_lock(store, control, *lock);
    if (status != HENCE_OK) {
        close(*lock);
        *lock = -1;
    }
    return status;
}

static bool is_own_file(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(own_files); i++) {
        if (strcmp(name, own_files[i]) == 0) {
            return true;
        }
    }
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || strcmp(name, "lost+found") == 0;
}

static bool has_other_files(const char *path)
{
    DIR *directory = opendir(path);
    bool found = false;
    for (const struct dirent *file; directory && !found && (file = readdir(directory));) {
        found = !is_own_file(file->d_name);
    }
    if (directory) {
        closedir(directory);
    }
    return found;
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

/* HENCE_END if a crash kept the store from being finished. */
static hence_status check_catalog(const struct store *store)
{
    struct kv kv;
    struct catalog catalog;
    TRY(kv_begin(store->environment, false, &kv));
    const hence_status status = catalog_read(&catalog, &kv);
    catalog_free(&catalog);
    kv_abort(&kv);
    return status;
}

static hence_status open_located(const char *path, struct store *store)
{
    hence_status status = environment_open(store->path, false, &store->environment);
    status = status == HENCE_OK ? check_catalog(store) : status;
    if (status == HENCE_END || status == HENCE_NOT_FOUND) {
        return has_other_files(store->path)
                   ? FAIL(HENCE_INVALID, "%s is not a store, and holds other files", path)
                   : FAIL(HENCE_NOT_FOUND, "there is no store at %s", path);
    }
    return status == HENCE_VERSION ? FAIL(status, "%s: %s", path, hence_error()) : status;
}

hence_status store_open(const char *path, struct store *store)
{
    *store = (struct store){0};
    TRY(locate(path, store));
    return open_located(path, store);
}

static hence_status write_first_catalog(const struct store *store,
                                        const hence_create_options *options)
{
    struct kv kv;
    struct catalog catalog;
    TRY(kv_begin(store->environment, true, &kv));
    hence_status status = catalog_create(&catalog, options);
    status = status == HENCE_OK ? catalog_write(&catalog, &kv) : status;
    status = status == HENCE_OK ? kv_commit(&kv) : status;
    kv_abort(&kv);
    catalog_free(&catalog);
    return status;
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
    environment_release(store->environment);
    TRY(environment_open(store->path, true, &store->environment));
    TRY(write_first_catalog(store, options));
    char parent[PATH_MAX];
    (void)snprintf(parent, sizeof parent, "%s/..", store->path);
    TRY(sync_directory(store->path));
    return store->made_directory ? sync_directory(parent) : HENCE_OK;
}

hence_status store_create(const char *path, const hence_create_options *options,
                          struct store *store)
{
    hence_create_options settled;
    sized_read(&settled, sizeof settled, options);
    *store = (struct store){0};
    if (settled.equality > HENCE_EQUALITY_UNA) {
        return FAIL(HENCE_INVALID, "unknown equality mode");
    }
    store->made_directory = mkdir(path, 0777) == 0;
    if (!store->made_directory && errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", path);
    }
    TRY(locate(path, store));
    struct control control;
    control_init(&control, NULL, NULL);
    int lock = -1;
    TRY(store_lock(store, &control, &lock));
    const hence_status status = create_locked(path, &settled, store);
    close(lock);
    return status;
}

void store_close(struct store *store)
{
    environment_release(store->environment);
    free(store->path);
    *store = (struct store){0};
}

hence_status store_delete(const struct store *store)
{
    for (size_t i = 0; i < COUNT_OF(own_files); i++) {
        char path[PATH_MAX];
        (void)snprintf(path, sizeof path, "%s/%s", store->path, own_files[i]);
        if (unlink(path) != 0 && errno != ENOENT) {
            return FAIL_ERRNO("cannot delete %s", path);
        }
    }
    if (store->made_directory && rmdir(store->path) != 0) {
        return FAIL_ERRNO("cannot delete %s", store->path);
    }
    return HENCE_OK;
}
