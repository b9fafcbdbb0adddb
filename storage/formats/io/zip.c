/* An archive is read from its central directory, at its end: read as a stream, one that was cut
 * between two members would pass for whole. */
#include "storage/formats/io/zip.h"

#include "storage/base/lazy_library.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <unistd.h>

#define FUNCTIONS(X)              \
    X(archive_entry_filetype)     \
    X(archive_entry_is_encrypted) \
    X(archive_entry_pathname)     \
    X(archive_error_string)       \
    X(archive_read_data)          \
    X(archive_read_free)          \
    X(archive_read_new)           \
    X(archive_read_next_header)   \
    X(archive_read_open_fd)       \
    X(archive_read_open_memory)   \
    X(archive_read_support_format_zip_seekable)
LAZY_LIBRARY(libarchive, "libarchive.so.13", FUNCTIONS)

enum {
    END_RECORD_SIZE = 22,
    END_RECORD_COUNT = 10, /* The offset of the number of entries. */
    LONGEST_COMMENT = 0xFFFF,
    COUNT_ELSEWHERE = 0xFFFF
};

struct zip {
    struct source *source;
    int file;
    struct buffer contents; /* Where the source cannot seek. */
    struct archive *archive;
    locale_t utf8;
    size_t count;
    size_t entries; /* Of all kinds, passed so far. */
    struct buffer member_name;
};

struct member {
    struct source source;
    struct zip *zip;
};

static hence_status damaged(const struct zip *zip, const char *cause)
{
    cause = cause ? cause : "unreadable";
    return FAIL(HENCE_SYNTAX, "%s: damaged or cut zip archive: %.*s", zip->source->name,
                (int)strcspn(cause, "\n"), cause);
}

static hence_status rewind_archive(struct zip *zip)
{
    libarchive.archive_read_free(zip->archive);
    if (!(zip->archive = libarchive.archive_read_new())) {
        return FAIL_MEMORY();
    }
    libarchive.archive_read_support_format_zip_seekable(zip->archive);
    if (zip->file >= 0 && lseek(zip->file, 0, SEEK_SET) != 0) {
        return FAIL_ERRNO("cannot read %s", zip->source->name);
    }
    const int result = zip->file >= 0
                           ? libarchive.archive_read_open_fd(zip->archive, zip->file, SOURCE_WINDOW)
                           : libarchive.archive_read_open_memory(zip->archive, zip->contents.data,
                                                                 zip->contents.size);
    return result == ARCHIVE_OK ? HENCE_OK : damaged(zip, "its directory is missing");
}

static bool is_hidden(const char *path)
{
    const char *slash = strrchr(path, '/');
    return (slash ? slash[1] : path[0]) == '.' || strstr(path, "__MACOSX/");
}

static hence_status find_member(struct zip *zip)
{
    for (;;) {
        TRY(control_check(zip->source->control));
        struct archive_entry *entry = NULL;
        const int result = libarchive.archive_read_next_header(zip->archive, &entry);
        if (result == ARCHIVE_EOF) {
            return HENCE_END;
        }
        const char *path = result == ARCHIVE_OK ? libarchive.archive_entry_pathname(entry) : NULL;
        if (!path) {
            return damaged(zip, libarchive.archive_error_string(zip->archive));
        }
        zip->entries++;
        if (libarchive.archive_entry_is_encrypted(entry)) {
            return FAIL(HENCE_INVALID, "%s: the archive is encrypted; unpack it first",
                        zip->source->name);
        }
        if (libarchive.archive_entry_filetype(entry) == AE_IFREG && !is_hidden(path)) {
            zip->member_name.size = 0;
            buffer_format(&zip->member_name, "%s/%s", zip->source->name, path);
            return buffer_status(&zip->member_name);
        }
    }
}

/* libarchive converts names to the thread's locale, and loses those that do not fit it. */
static hence_status next_member(struct zip *zip)
{
    const locale_t previous = uselocale(zip->utf8);
    const hence_status status = find_member(zip);
    uselocale(previous);
    return status;
}

/* libarchive merges directory entries that damage has given one offset, so they are counted. */
static hence_status check_count(struct zip *zip)
{
    struct text tail = buffer_view(&zip->contents);
    if (zip->file >= 0) {
        const off_t end = lseek(zip->file, 0, SEEK_END);
        tail.size = MIN((size_t)end, END_RECORD_SIZE + LONGEST_COMMENT);
        if (!buffer_reserve(&zip->contents, tail.size)) {
            return FAIL_MEMORY();
        }
        tail.data = zip->contents.data;
        if (pread(zip->file, zip->contents.data, tail.size, end - (off_t)tail.size) < 0) {
            return FAIL_ERRNO("cannot read %s", zip->source->name);
        }
    }
    for (size_t end = tail.size; end >= END_RECORD_SIZE; end--) {
        const uint8_t *record = (const uint8_t *)tail.data + end - END_RECORD_SIZE;
        if (memcmp(record, "PK\5\6", 4) == 0) {
            const size_t count = record[END_RECORD_COUNT] | (size_t)record[END_RECORD_COUNT + 1]
                                                                << 8;
            return count == zip->entries || count == COUNT_ELSEWHERE
                       ? HENCE_OK
                       : damaged(zip, "its directory does not match its files");
        }
    }
    return damaged(zip, "its directory is missing");
}

hence_status zip_open(struct source *source, struct zip **zip)
{
    TRY(libarchive_load());
    TRY(ALLOCATE(*zip, 1));
    struct zip *self = *zip;
    self->source = source;
    self->file = source_seekable_file(source);
    self->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (self->file < 0) {
        TRY(source_read_all(source, &self->contents));
    }
    TRY(rewind_archive(self));
    hence_status status;
    while ((status = next_member(self)) == HENCE_OK) {
        self->count++;
    }
    TRY(status_finished(status));
    TRY(check_count(self));
    return rewind_archive(self);
}

void zip_close(struct zip *zip)
{
    if (zip) {
        libarchive.archive_read_free(zip->archive);
        if (zip->utf8) {
            freelocale(zip->utf8);
        }
        buffer_free(&zip->contents);
        buffer_free(&zip->member_name);
        free(zip);
    }
}

size_t zip_count(const struct zip *zip)
{
    return zip->count;
}

static hence_status produce_member(struct source *source, char *bytes, size_t size, size_t *got)
{
    const struct zip *zip = ((const struct member *)source)->zip;
    TRY(control_check(source->control));
    /* A wrong checksum is a mere warning, but that is negative too. */
    const la_ssize_t count = libarchive.archive_read_data(zip->archive, bytes, size);
    *got = count > 0 ? (size_t)count : 0;
    return count < 0 ? damaged(zip, libarchive.archive_error_string(zip->archive)) : HENCE_OK;
}

hence_status zip_next(struct zip *zip, struct source **member)
{
    TRY(next_member(zip));
    struct member *self = NULL;
    TRY(ALLOCATE(self, 1));
    *self = (struct member){{.produce = produce_member,
                             .control = zip->source->control,
                             .name = buffer_terminated(&zip->member_name),
                             .ahead = TEXT("")},
                            zip};
    *member = &self->source;
    return HENCE_OK;
}
