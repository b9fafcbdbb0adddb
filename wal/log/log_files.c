#include "wal/log/log_files.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#define SEGMENT_SUFFIX ".log"

enum {
    NAME_DIGITS = 20
};

struct file_path log_directory(const struct store *store)
{
    return file_in(store->path, LOG_DIRECTORY);
}

struct file_path log_segment_path(const struct store *store, uint64_t segment)
{
    char name[sizeof LOG_DIRECTORY + NAME_DIGITS + sizeof SEGMENT_SUFFIX];
    (void)snprintf(name, sizeof name, LOG_DIRECTORY "/%020" PRIu64 SEGMENT_SUFFIX, segment);
    return file_in(store->path, name);
}

static hence_status add_segment(void *context, const char *name)
{
    segment_list *list = context;
    const bool is_segment = strspn(name, "0123456789") == NAME_DIGITS &&
                            strcmp(name + NAME_DIGITS, SEGMENT_SUFFIX) == 0;
    return is_segment ? VECTOR_PUSH(*list, strtoull(name, NULL, 10)) : HENCE_OK;
}

static int compare_segments(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

hence_status log_list_segments(const struct store *store, segment_list *list)
{
    *list = (segment_list){0};
    const struct file_path directory = log_directory(store);
    const hence_status status = directory_each(directory.text, add_segment, list);
    if (list->count) {
        qsort(list->items, list->count, sizeof *list->items, compare_segments);
    }
    return status == HENCE_NOT_FOUND ? HENCE_OK : status;
}

hence_status log_create_segment(const struct store *store, uint64_t segment, struct file *file)
{
    const struct file_path directory = log_directory(store);
    const struct file_path home = file_in(store->path, "");
    if (mkdir(directory.text, 0777) == 0) {
        file_copy_permissions(&home, &directory);
    } else if (errno != EEXIST) {
        return FAIL_ERRNO("cannot create %s", directory.text);
    }
    const struct file_path path = log_segment_path(store, segment);
    const struct file_path data = file_in(store->path, DATA_FILE);
    TRY(file_open(file, &path, O_WRONLY | O_CREAT | O_EXCL));
    file_copy_permissions(&data, &path);
    return HENCE_OK;
}

hence_status log_cut_segment(const struct store *store, uint64_t segment, uint64_t size)
{
    const struct file_path path = log_segment_path(store, segment);
    struct file file;
    TRY(file_open(&file, &path, O_WRONLY));
    hence_status status = file_truncate(&file, size);
    status = status == HENCE_OK ? file_sync(&file) : status;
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

hence_status log_delete_before(const struct store *store, uint64_t segment)
{
    segment_list list;
    hence_status status = log_list_segments(store, &list);
    for (size_t i = 0; status == HENCE_OK && i < list.count && list.items[i] < segment; i++) {
        const struct file_path path = log_segment_path(store, list.items[i]);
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
