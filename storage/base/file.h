/* Files by offset, with failures that name them. */
#ifndef HENCE_BASE_FILE_H
#define HENCE_BASE_FILE_H
#include "storage/base/status.h"

#include <fcntl.h>
#include <limits.h>

/* One byte longer than the system allows, so that a path which was cut short names nothing. */
struct file_path {
    char text[PATH_MAX + 1];
};

struct file_path file_in(const char *directory, const char *name);
bool file_exists(const struct file_path *path);
/* A missing file is no error. */
MUST_USE hence_status file_delete(const struct file_path *path);
MUST_USE hence_status file_rename(const struct file_path *from, const struct file_path *to);

/* Gives a new file the owner and mode of `model`, as far as this process may, so that what the
 * superuser does to a store does not lock its owner out. */
void file_copy_permissions(const struct file_path *model, const struct file_path *path);

/* Makes a directory's entries durable. */
MUST_USE hence_status sync_directory(const char *path);

typedef hence_status name_visitor(void *context, const char *name);
/* Leaves out ".", ".." and "lost+found". HENCE_NOT_FOUND if there is no such directory. */
MUST_USE hence_status directory_each(const char *path, name_visitor *visit, void *context);

/* All zeros is closed. */
struct file {
    bool is_open;
    int descriptor;
    struct file_path path;
};

/* `flags` are those of open(). HENCE_NOT_FOUND if there is no such file. */
MUST_USE hence_status file_open(struct file *file, const struct file_path *path, int flags);
void file_close(struct file *file);

MUST_USE hence_status file_size(const struct file *file, uint64_t *size);
/* HENCE_CORRUPT if the file ends too soon. */
MUST_USE hence_status file_read(const struct file *file, uint64_t offset, void *bytes, size_t size);
MUST_USE hence_status file_write(const struct file *file, uint64_t offset, const void *bytes,
                                 size_t size);
MUST_USE hence_status file_truncate(const struct file *file, uint64_t size);
MUST_USE hence_status file_sync(const struct file *file);
#endif
