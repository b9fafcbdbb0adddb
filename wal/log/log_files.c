#include "wal/log/log_files.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#define FILE_SUFFIX ".log"

enum {
    NAME_DIGITS = 20
};

struct file_path log_directory(const struct store *store)
{
    return file_in(store->path, LOG_DIRECTORY);
}

struct file_path log_file_path(const struct store *store, uint64_t file_id)
{
    char name[sizeof LOG_DIRECTORY + NAME_DIGITS + sizeof FILE_SUFFIX];
    (void)snprintf(name, sizeof name, LOG_DIRECTORY "/%020" PRIu64 FILE_SUFFIX, file_id);
    return file_in(store->path, name);
}

static hence_status add_file(void *context, const char *name)
{
    log_file_list *list = context;
    const bool is_log_file =
        strspn(name, "0123456789") == NAME_DIGITS && strcmp(name + NAME_DIGITS, FILE_SUFFIX) == 0;
    if (!is_log_file) {
        return HENCE_OK;
    }
    return VECTOR_PUSH(*list, strtoull(name, NULL, 10));
}

static int compare_file_ids(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

hence_status log_list_files(const struct store *store, log_file_list *list)
{
    *list = (log_file_list){0};
    const struct file_path directory = log_directory(store);
    const hence_status status = directory_each(directory.text, add_file, list);
    if (list->count) {
        qsort(list->items, list->count, sizeof *list->items, compare_file_ids);
    }
    return status == HENCE_NOT_FOUND ? HENCE_OK : status;
}

hence_status log_create_file(const struct store *store, uint64_t file_id, struct file *file)
{
    const struct file_path directory = log_directory(store);
    const struct file_path home = file_in(store->path, "");
    if (mkdir(directory.text, 0777) == 0) {
        file_copy_permissions(&home, &directory);
    } else if (errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", directory.text);
    }
    const struct file_path path = log_file_path(store, file_id);
    const struct file_path data = file_in(store->path, DATA_FILE);
    TRY(file_open(file, &path, O_WRONLY | O_CREAT | O_EXCL));
    file_copy_permissions(&data, &path);
    return HENCE_OK;
}

hence_status log_truncate_file(const struct store *store, uint64_t file_id, uint64_t size)
{
    const struct file_path path = log_file_path(store, file_id);
    struct file file;
    TRY(file_open(&file, &path, O_WRONLY));
    hence_status status = file_truncate(&file, size);
    if (status == HENCE_OK) {
        status = file_sync(&file);
    }
    file_close(&file);
    if (status != HENCE_OK || size > 0) {
        return status;
    }
    TRY(file_delete(&path));
    const struct file_path directory = log_directory(store);
    return sync_directory(directory.text);
}

hence_status log_sync_names(const struct store *store)
{
    const struct file_path directory = log_directory(store);
    TRY(sync_directory(directory.text));
    return sync_directory(store->path);
}

hence_status log_delete_before(const struct store *store, uint64_t file_id)
{
    log_file_list list;
    hence_status status = log_list_files(store, &list);
    for (size_t i = 0; status == HENCE_OK && i < list.count && list.items[i] < file_id; i++) {
        const struct file_path path = log_file_path(store, list.items[i]);
        status = file_delete(&path);
    }
    free(list.items);
    return status;
}

hence_status log_delete(const struct store *store)
{
    TRY(log_delete_before(store, UINT64_MAX));
    const struct file_path directory = log_directory(store);
    return file_delete(&directory);
}
