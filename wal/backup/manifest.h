/* A backup's manifest: the list of its parts. A file that it does not name is no part of the
 * backup, and it is replaced in one step, after the parts are durable. docs/internals/formats.md
 * gives the bytes. */
#ifndef HENCE_BACKUP_MANIFEST_H
#define HENCE_BACKUP_MANIFEST_H
#include "wal/log/log_reader.h"

#define MANIFEST_FILE "manifest"
#define UNFINISHED_MANIFEST_FILE "manifest.unfinished"

struct backup_part {
    bool full;               /* A copy of one version; otherwise the records of several. */
    uint64_t first_version;  /* The first that it restores. */
    struct log_position end; /* The last, and where the store's log went on from it. */
    uint64_t time;           /* Of that last commit. */
    uint64_t size;
    uint64_t checksum;
};

/* The first part is full, and a part of the log continues the part before it. */
struct manifest {
    const char *directory;
    /* The highest format of any part, so that an older version can restore all that it could have
     * written itself. */
    uint64_t format;
    VECTOR(struct backup_part) parts;
};

struct part_file_name {
    char text[32];
};

struct part_file_name part_file_name(size_t number, bool full);

/* Keeps `directory`. HENCE_NOT_FOUND if there is no manifest. Call manifest_free() in any case. */
MUST_USE hence_status manifest_read(struct manifest *manifest, const char *directory);
MUST_USE hence_status manifest_write(const struct manifest *manifest);
void manifest_free(struct manifest *manifest);

/* Opens a part's file, and checks its size. The caller closes it, after a failure too. */
MUST_USE hence_status manifest_open_part(const struct manifest *manifest, size_t number,
                                         struct file *file);
/* The same, and checks its checksum. */
MUST_USE hence_status manifest_verify_part(const struct manifest *manifest, size_t number,
                                           const struct control *control, struct file *file);
#endif
