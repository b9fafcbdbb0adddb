#include "storage/formats/io/output_file.h"

#include "storage/base/descriptor.h"
#include "storage/formats/io/unpack.h"
#include "storage/transaction/catalog.h"

#define ZLIB_CONST
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum {
    PACKED_SIZE = 1 << 17,
    GZIP_ONLY = 16, /* Added to zlib's window bits. */
    GZIP_MEMORY_LEVEL = 8
};

struct output_file {
    const char *path;
    char *target;            /* The path with its links followed; null if written in place. */
    struct buffer temporary; /* A name beside the target. */
    bool named;              /* The file has that name. */
    int file;
    int error; /* The errno of a failed write. */
    ZSTD_CStream *zstd;
    bool gzipped;
    z_stream gzip;
    char packed[PACKED_SIZE];
};

static hence_status choose_packing(struct output_file *self)
{
    const struct text path = text_of(self->path);
    const struct text extension = text_after(path, name_without_packing(path).size);
    if (text_equal_folded(extension, TEXT(".zst")) || text_equal_folded(extension, TEXT(".zstd"))) {
        self->zstd = ZSTD_createCStream();
        return self->zstd &&
                       !ZSTD_isError(ZSTD_CCtx_setParameter(self->zstd, ZSTD_c_checksumFlag, 1))
                   ? HENCE_OK
                   : FAIL_MEMORY();
    }
    if (text_equal_folded(extension, TEXT(".gz"))) {
        self->gzipped =
            deflateInit2(&self->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + GZIP_ONLY,
                         GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK;
        return self->gzipped ? HENCE_OK : FAIL_MEMORY();
    }
    return extension.size
               ? FAIL(HENCE_INVALID, "%s: output can be compressed as .zst or .gz only", self->path)
               : HENCE_OK;
}

static int open_folder(const char *path, int flags)
{
    const char *slash = strrchr(path, '/');
    char *folder = slash ? strndup(path, (size_t)(slash + 1 - path)) : strdup(".");
    const int file = folder ? descriptor_open(folder, flags, DEFFILEMODE) : -1;
    free(folder);
    return file;
}

/* Where the file system allows, the file has no name yet, so that not even a kill leaves it. */
static hence_status open_beside(struct output_file *self, const struct stat *existing)
{
    self->target = existing ? realpath(self->path, NULL) : strdup(self->path);
    if (!self->target || (existing && access(self->target, W_OK) != 0)) {
        return FAIL_ERRNO("cannot write %s", self->path);
    }
    uint64_t unique = 0;
    TRY(random_bytes(&unique, sizeof unique));
    const char *slash = strrchr(self->target, '/');
    buffer_add(&self->temporary, self->target, slash ? (size_t)(slash + 1 - self->target) : 0);
    buffer_format(&self->temporary, ".hence-%016" PRIx64, unique);
    const char *temporary = buffer_terminated(&self->temporary);
    TRY(buffer_status(&self->temporary));
    if (access("/proc/self/fd", X_OK) == 0) {
        self->file = open_folder(self->target, O_TMPFILE | O_WRONLY);
    }
    if (self->file < 0) {
        self->file = descriptor_open(temporary, O_WRONLY | O_CREAT | O_EXCL, DEFFILEMODE);
        self->named = self->file >= 0;
    }
    return self->file < 0 || (existing && fchmod(self->file, existing->st_mode & ACCESSPERMS) != 0)
               ? FAIL_ERRNO("cannot write %s", self->path)
               : HENCE_OK;
}

hence_status output_open(const char *path, struct output_file **file)
{
    TRY(ALLOCATE(*file, 1));
    struct output_file *self = *file;
    self->path = path;
    self->file = -1;
    TRY(choose_packing(self));
    struct stat about;
    const bool exists = stat(path, &about) == 0;
    const bool is_descriptor =
        strcmp(path, "/dev/stdout") == 0 || strncmp(path, "/dev/fd/", 8) == 0;
    if (!exists || (S_ISREG(about.st_mode) && !is_descriptor)) {
        return open_beside(self, exists ? &about : NULL);
    }
    self->file = descriptor_open(path, O_WRONLY | O_APPEND, 0);
    return self->file < 0 ? FAIL_ERRNO("cannot write %s", path) : HENCE_OK;
}

static bool write_all(struct output_file *self, struct text bytes)
{
    while (bytes.size && !self->error) {
        const ssize_t count = write(self->file, bytes.data, bytes.size);
        self->error = count < 0 && errno != EINTR ? errno : 0;
        bytes = text_after(bytes, count > 0 ? (size_t)count : 0);
    }
    return !self->error;
}

static bool write_zstd(struct output_file *self, struct text bytes, bool last)
{
    ZSTD_inBuffer in = {bytes.data, bytes.size, 0};
    for (size_t left = 1; !self->error && (last ? left > 0 : in.pos < in.size);) {
        ZSTD_outBuffer out = {self->packed, sizeof self->packed, 0};
        left = ZSTD_compressStream2(self->zstd, &out, &in, last ? ZSTD_e_end : ZSTD_e_continue);
        self->error = ZSTD_isError(left) ? ENOMEM : 0;
        write_all(self, (struct text){self->packed, out.pos});
    }
    return !self->error;
}

static bool write_gzip(struct output_file *self, struct text bytes, bool last)
{
    z_stream *state = &self->gzip;
    for (int result = Z_OK; !self->error && (last ? result != Z_STREAM_END : bytes.size > 0);) {
        const size_t offered = MIN(bytes.size, PACKED_SIZE);
        state->next_in = (const Bytef *)bytes.data;
        state->avail_in = (uInt)offered;
        state->next_out = (Bytef *)self->packed;
        state->avail_out = sizeof self->packed;
        result = deflate(state, last ? Z_FINISH : Z_NO_FLUSH);
        bytes = text_after(bytes, offered - state->avail_in);
        self->error = result < 0 ? EIO : 0;
        write_all(self, (struct text){self->packed, sizeof self->packed - state->avail_out});
    }
    return !self->error;
}

static bool write_piece(struct output_file *self, struct text bytes, bool last)
{
    if (self->zstd) {
        return write_zstd(self, bytes, last);
    }
    return self->gzipped ? write_gzip(self, bytes, last) : write_all(self, bytes);
}

static bool take_bytes(void *context, const char *bytes, size_t size)
{
    return write_piece(context, (struct text){bytes, size}, false);
}

hence_sink output_sink(struct output_file *file)
{
    return (hence_sink){take_bytes, file};
}

static bool publish(struct output_file *self)
{
    const char *temporary = buffer_terminated(&self->temporary);
    if (fsync(self->file) != 0) {
        return false;
    }
    if (!self->named) {
        char own[32];
        (void)snprintf(own, sizeof own, "/proc/self/fd/%d", self->file);
        self->named = linkat(AT_FDCWD, own, AT_FDCWD, temporary, AT_SYMLINK_FOLLOW) == 0;
    }
    if (!self->named || rename(temporary, self->target) != 0) {
        return false;
    }
    self->named = false;
    const int folder = open_folder(self->target, O_RDONLY | O_DIRECTORY);
    if (folder >= 0) {
        (void)fsync(folder);
        close(folder);
    }
    return true;
}

hence_status output_close(struct output_file *file, hence_status status)
{
    if (!file) {
        return status;
    }
    if (status == HENCE_OK && write_piece(file, TEXT(""), true) && file->target && !publish(file)) {
        file->error = errno;
    }
    if (file->error) {
        errno = file->error;
        status = FAIL_ERRNO("cannot write %s", file->path);
    }
    if (file->named) {
        unlink(buffer_terminated(&file->temporary));
    }
    if (file->file >= 0) {
        close(file->file);
    }
    if (file->gzipped) {
        deflateEnd(&file->gzip);
    }
    ZSTD_freeCStream(file->zstd);
    buffer_free(&file->temporary);
    free(file->target);
    free(file);
    return status;
}
