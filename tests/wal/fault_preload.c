/* Loaded with LD_PRELOAD, this numbers a process's changes to the files under FAULT_ROOT, or its
 * allocations, and spoils the one numbered FAULT_AT as FAULT_MODE says:
 *   kill    the process is killed before the call
 *   tear    likewise, but after half of a write
 *   error   the call fails with EIO
 *   full    this and all later calls that need space fail with ENOSPC
 *   memory  the allocation fails
 * It lists the changes in the file FAULT_TRACE, and ends that with the number it counted. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are reserved.
 */
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static struct {
    const char *root;
    const char *mode;
    long at;
    long trace;
    bool spoils_memory;
    atomic_long count;
} fault = {.trace = -1};

__attribute__((constructor)) static void start(void)
{
    const char *at = getenv("FAULT_AT");
    const char *trace = getenv("FAULT_TRACE");
    const char *mode = getenv("FAULT_MODE");
    fault.root = getenv("FAULT_ROOT");
    fault.mode = mode ? mode : "";
    fault.at = at ? strtol(at, NULL, 10) : LONG_MAX;
    if (trace) {
        fault.trace = syscall(SYS_openat, AT_FDCWD, trace, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    }
    fault.spoils_memory = strcmp(fault.mode, "memory") == 0;
}

__attribute__((format(printf, 1, 2))) static void trace(const char *format, ...)
{
    char line[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (fault.trace >= 0) {
        syscall(SYS_write, fault.trace, line, size);
    }
}

__attribute__((destructor)) static void finish(void)
{
    fault.spoils_memory = false;
    trace("count %ld\n", fault.count);
}

static bool is_watched(const char *path)
{
    return fault.root && !fault.spoils_memory &&
           (path[0] != '/' || strncmp(path, fault.root, strlen(fault.root)) == 0);
}

/* The file's inode, or 0 if it is not watched. */
static unsigned long watched_inode(int file)
{
    char link[32];
    char path[PATH_MAX] = "";
    struct stat about;
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    const bool named = readlink(link, path, sizeof path - 1) > 0 && path[0] == '/';
    return named && is_watched(path) && fstat(file, &about) == 0 ? about.st_ino : 0;
}

static bool is_mode(const char *mode)
{
    return strcmp(fault.mode, mode) == 0;
}

/* Counts a change. True, with errno set, if it is to fail. */
static bool spoil(bool needs_space)
{
    const long number = ++fault.count;
    if (number == fault.at && (is_mode("kill") || is_mode("tear"))) {
        kill(getpid(), SIGKILL);
    }
    const bool full = is_mode("full") && needs_space && number >= fault.at;
    if (full || (is_mode("error") && number == fault.at)) {
        errno = full ? ENOSPC : EIO;
        return true;
    }
    return false;
}

EXPORTED ssize_t pwrite(int file, const void *bytes, size_t size, off_t offset)
{
    const unsigned long inode = watched_inode(file);
    if (inode && is_mode("tear") && fault.count + 1 == fault.at) {
        /* No disk tears a sector, and LMDB relies on that for its root. */
        const bool is_root = fcntl(file, F_GETFL) & O_DSYNC;
        syscall(SYS_pwrite64, file, bytes, is_root ? size : size / 2, offset);
    }
    if (inode && spoil(true)) {
        return -1;
    }
    const ssize_t written = syscall(SYS_pwrite64, file, bytes, size, offset);
    if (inode && written > 0 && fault.trace >= 0) {
        trace("%s %lu %ld %zd\n", fcntl(file, F_GETFL) & O_DSYNC ? "synced-write" : "write", inode,
              offset, written);
        syscall(SYS_write, fault.trace, bytes, written);
    }
    return written;
}

EXPORTED ssize_t write(int file, const void *bytes, size_t size)
{
    if (!watched_inode(file)) {
        return syscall(SYS_write, file, bytes, size);
    }
    const ssize_t written = pwrite(file, bytes, size, lseek(file, 0, SEEK_CUR));
    if (written > 0) {
        lseek(file, written, SEEK_CUR);
    }
    return written;
}

EXPORTED ssize_t writev(int file, const struct iovec *pieces, int count)
{
    ssize_t total = 0;
    for (int i = 0; i < count; i++) {
        const ssize_t written = write(file, pieces[i].iov_base, pieces[i].iov_len);
        if (written != (ssize_t)pieces[i].iov_len) {
            return written < 0 ? -1 : total + written;
        }
        total += written;
    }
    return total;
}

EXPORTED int fsync(int file)
{
    const unsigned long inode = watched_inode(file);
    if (inode && spoil(true)) {
        return -1;
    }
    /* The tests work out from the trace what a disk would keep, so none need wait for one. */
    if (inode) {
        trace("sync %lu\n", inode);
    }
    return 0;
}

EXPORTED int fdatasync(int file)
{
    return fsync(file);
}

EXPORTED int ftruncate(int file, off_t size)
{
    const unsigned long inode = watched_inode(file);
    if (inode && spoil(false)) {
        return -1;
    }
    const int result = (int)syscall(SYS_ftruncate, file, size);
    if (inode && result == 0) {
        trace("truncate %lu %ld\n", inode, size);
    }
    return result;
}

static void trace_creation(const char *kind, const char *path)
{
    struct stat about;
    if (stat(path, &about) == 0) {
        trace("%s %lu %s\n", kind, about.st_ino, path);
    }
}

EXPORTED int open(const char *path, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    const bool has_mode = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    const mode_t mode = has_mode ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    const bool creates = (flags & O_CREAT) && is_watched(path) && access(path, F_OK) != 0;
    if (creates && spoil(true)) {
        return -1;
    }
    const int file = (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
    if (file >= 0 && creates) {
        trace_creation("create", path);
    } else if (file >= 0 && (flags & O_TRUNC) && is_watched(path)) {
        trace("truncate %lu 0\n", watched_inode(file));
    }
    return file;
}

EXPORTED int mkdir(const char *path, mode_t mode)
{
    const bool creates = is_watched(path) && access(path, F_OK) != 0;
    if (creates && spoil(true)) {
        return -1;
    }
    const int result = (int)syscall(SYS_mkdirat, AT_FDCWD, path, mode);
    if (creates && result == 0) {
        trace_creation("mkdir", path);
    }
    return result;
}

EXPORTED int rename(const char *from, const char *to)
{
    if (is_watched(from) && spoil(false)) {
        return -1;
    }
    const int result = (int)syscall(SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, 0);
    if (is_watched(from) && result == 0) {
        trace("rename %s %s\n", from, to);
    }
    return result;
}

EXPORTED int remove(const char *path)
{
    struct stat about;
    if (lstat(path, &about) != 0 || (is_watched(path) && spoil(false))) {
        return -1;
    }
    const int result =
        (int)syscall(SYS_unlinkat, AT_FDCWD, path, S_ISDIR(about.st_mode) ? AT_REMOVEDIR : 0);
    if (is_watched(path) && result == 0) {
        trace("remove %s\n", path);
    }
    return result;
}

static bool spoil_allocation(void)
{
    const bool fails = fault.spoils_memory && ++fault.count == fault.at;
    errno = fails ? ENOMEM : errno;
    return fails;
}

#define ALLOCATOR(name, parameters, ...)                      \
    EXPORTED void *name parameters                            \
    {                                                         \
        static __typeof__(name) *next;                        \
        if (!next) {                                          \
            *(void **)&next = dlsym(RTLD_NEXT, #name);        \
        }                                                     \
        return spoil_allocation() ? NULL : next(__VA_ARGS__); \
    }

ALLOCATOR(malloc, (size_t size), size)
ALLOCATOR(calloc, (size_t count, size_t size), count, size)
ALLOCATOR(realloc, (void *old, size_t size), old, size)
ALLOCATOR(aligned_alloc, (size_t alignment, size_t size), alignment, size)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
