/* What log records and full backups are made of: zstd frames, each after its length, under one
 * checksum. docs/internals/formats.md gives the bytes. */
#ifndef HENCE_RECORD_FRAME_H
#define HENCE_RECORD_FRAME_H
#include "storage/base/control.h"
#include "storage/base/file.h"
#include "storage/base/text.h"

enum {
    FULL_FRAME_SIZE = 1 << 20 /* Of its contents. One item may take it further. */
};

/* All zeros is ready. */
struct packer {
    struct ZSTD_CCtx_s *zstd;
    struct buffer contents;
};

/* Appends the contents, if any, as a frame, and empties them. */
MUST_USE hence_status packer_finish_frame(struct packer *packer, struct buffer *out);
void packer_free(struct packer *packer);

/* A checksum of bytes that come in pieces. All zeros has seen none. */
struct checksum {
    struct XXH3_state_s *state;
    uint64_t size;
};

MUST_USE hence_status checksum_add(struct checksum *checksum, struct text bytes);
uint64_t checksum_value(const struct checksum *checksum);
void checksum_free(struct checksum *checksum);

/* Some of a file's bytes. */
struct extent {
    const struct file *file;
    uint64_t offset;
    uint64_t size;
};

typedef hence_status bytes_visitor(void *context, struct text bytes);
/* HENCE_CORRUPT unless they have this checksum. `visit`, which may be null, sees them first. */
MUST_USE hence_status extent_verify(struct extent extent, uint64_t checksum,
                                    const struct control *control, bytes_visitor *visit,
                                    void *context);

/* Start as (struct unpacker){.rest = extent}. */
struct unpacker {
    struct extent rest;
    struct ZSTD_DCtx_s *zstd;
    struct buffer packed;
    struct buffer contents;
};

/* Gives the next frame's contents, which last until the next call, or HENCE_END. */
MUST_USE hence_status unpacker_next(struct unpacker *unpacker, struct text *contents);
void unpacker_free(struct unpacker *unpacker);
#endif
