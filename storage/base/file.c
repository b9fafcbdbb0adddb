#include "storage/base/file.h"

#include "storage/base/descriptor.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct file_path file_in(const char *directory, const char *name)
{
    struct file_path path;
    if (snprintf(path.text, sizeof path.text, "%s%s%s", directory, *name ? "/" : "", name) < 0) {
        path.text[0] = '\0';
    }
    return path;
}

bool file_exists(const struct file_path *path)
{
    return access(path->text, F_OK) == 0 || errno != ENOENT;
}

hence_status file_delete(const struct file_path *path)
{
    return remove(path->text) == 0 || errno == ENOENT ? HENCE_OK
                                                      : FAIL_ERRNO("cannot delete %s", path->text);
}

hence_status file_rename(const struct file_path *from, const struct file_path *to)
{
    return rename(from->text, to->text) == 0
               ? HENCE_OK
               : FAIL_ERRNO("cannot rename %s to %s", from->text, to->text);
}

void file_copy_permissions(const struct file_path *model, const struct file_path *path)
{
    struct stat about;
    if (stat(model->text, &about) == 0) {
        /* Neither follows a link that the directory's owner may have put there. */
        (void)!lchown(path->text, geteuid() == 0 ? about.st_uid : (uid_t)-1, about.st_gid);
        (void)fchmodat(AT_FDCWD, path->text, about.st_mode & ALLPERMS, AT_SYMLINK_NOFOLLOW);
    }
}

hence_status sync_directory(const char *path)
{
    const int directory = descriptor_open(path, O_RDONLY | O_DIRECTORY, 0);
    const bool synced = directory >= 0 && fsync(directory) == 0;
    const hence_status status = synced ? HENCE_OK : FAIL_ERRNO("cannot sync %s", path);
    if (directory >= 0) {
        close(directory);
    }
    return status;
}

static hence_status cannot_open(const char *path)
{
    const hence_status status = errno == ENOENT ? HENCE_NOT_FOUND : HENCE_IO;
    status_describe_errno("cannot open %s", path);
    return status;
}

hence_status directory_each(const char *path, name_visitor *visit, void *context)
{
    DIR *directory = opendir(path);
    if (!directory) {
        return cannot_open(path);
    }
    hence_status status = HENCE_OK;
    while (status == HENCE_OK) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (!entry) {
            status = errno ? FAIL_ERRNO("cannot read %s", path) : HENCE_END;
        } else if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
                   strcmp(entry->d_name, "lost+found") != 0) {
            status = visit(context, entry->d_name);
        }
    }
    closedir(directory);
    return status_finished(status);
}

hence_status file_open(struct file *file, const struct file_path *path, int flags)
{
    file->path = *path;
    file->descriptor = descriptor_open(path->text, flags, 0666);
    file->is_open = file->descriptor >= 0;
    return file->is_open ? HENCE_OK : cannot_open(path->text);
}

void file_close(struct file *file)
{
    if (file->is_open) {
        close(file->descriptor);
        file->is_open = false;
    }
}

hence_status file_size(const struct file *file, uint64_t *size)
{
    struct stat about;
    if (fstat(file->descriptor, &about) != 0) {
        return FAIL_ERRNO("cannot read %s", file->path.text);
    }
    *size = (uint64_t)about.st_size;
    return HENCE_OK;
}

hence_status file_read(const struct file *file, uint64_t offset, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got =
            pread(file->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got == 0) {
            return FAIL(HENCE_CORRUPT, "%s is damaged: it is truncated", file->path.text);
        }
        if (got < 0 && errno != EINTR) {
            return FAIL_ERRNO("cannot read %s", file->path.text);
        }
        done += got < 0 ? 0 : (size_t)got;
    }
    return HENCE_OK;
}

hence_status file_write(const struct file *file, uint64_t offset, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t put = pwrite(file->descriptor, (const char *)bytes + done, size - done,
                                   (off_t)(offset + done));
        if (put < 0 && errno != EINTR) {
            return FAIL_ERRNO("cannot write %s", file->path.text);
        }
        done += put < 0 ? 0 : (size_t)put;
    }
    return HENCE_OK;
}

hence_status file_truncate(const struct file *file, uint64_t size)
{
    return ftruncate(file->descriptor, (off_t)size) == 0
               ? HENCE_OK
               : FAIL_ERRNO("cannot truncate %s", file->path.text);
}

hence_status file_sync(const struct file *file)
{
    return fdatasync(file->descriptor) == 0 ? HENCE_OK
                                            : FAIL_ERRNO("cannot sync %s", file->path.text);
}
