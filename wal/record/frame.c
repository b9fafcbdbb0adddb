#include "wal/record/frame.h"

#include "storage/base/varint.h"

#include <inttypes.h>
#include <xxhash.h>
#include <zstd.h>

_Static_assert(XXH_VERSION_NUMBER >= 800, "XXH3 gave other values before xxHash 0.8");

#define LARGEST_FRAME ((size_t)3 << 30)

enum {
    LENGTH_SIZE = 4,
    /* What is packed has been delta-coded, and higher levels gain little on it. */
    LEVEL = 1,
    READ_SIZE = 1 << 18
};

hence_status packer_finish_frame(struct packer *packer, struct buffer *out)
{
    const struct text contents = buffer_view(&packer->contents);
    TRY(buffer_status(&packer->contents));
    if (contents.size == 0) {
        return HENCE_OK;
    }
    if (contents.size > LARGEST_FRAME) {
        return FAIL(HENCE_LIMIT, "a rule or a term is too long for the log");
    }
    const size_t room = ZSTD_compressBound(contents.size);
    packer->zstd = packer->zstd ? packer->zstd : ZSTD_createCCtx();
    if (!packer->zstd || !buffer_reserve(out, LENGTH_SIZE + room)) {
        return FAIL_MEMORY();
    }
    uint8_t *frame = (uint8_t *)out->data + out->size;
    const size_t size = ZSTD_compressCCtx(packer->zstd, frame + LENGTH_SIZE, room, contents.data,
                                          contents.size, LEVEL);
    if (ZSTD_isError(size)) {
        return FAIL_MEMORY();
    }
    big_endian_put(frame, size, LENGTH_SIZE);
    out->size += LENGTH_SIZE + size;
    packer->contents.size = 0;
    return HENCE_OK;
}

void packer_free(struct packer *packer)
{
    ZSTD_freeCCtx(packer->zstd);
    buffer_free(&packer->contents);
    *packer = (struct packer){0};
}

hence_status checksum_add(struct checksum *checksum, struct text bytes)
{
    if (!checksum->state) {
        if (!(checksum->state = XXH3_createState())) {
            return FAIL_MEMORY();
        }
        XXH3_64bits_reset(checksum->state);
    }
    XXH3_64bits_update(checksum->state, bytes.data, bytes.size);
    checksum->size += bytes.size;
    return HENCE_OK;
}

uint64_t checksum_value(const struct checksum *checksum)
{
    return checksum->state ? XXH3_64bits_digest(checksum->state) : XXH3_64bits("", 0);
}

void checksum_free(struct checksum *checksum)
{
    XXH3_freeState(checksum->state);
    *checksum = (struct checksum){0};
}

/* Moves the extent's first `size` bytes to `into`. */
static hence_status take(struct extent *extent, size_t size, struct buffer *into)
{
    into->size = 0;
    if (size > extent->size) {
        return FAIL(HENCE_CORRUPT, "%s is damaged: a frame is cut short", extent->file->path.text);
    }
    TRY(buffer_reserve(into, size) ? HENCE_OK : FAIL_MEMORY());
    TRY(file_read(extent->file, extent->offset, into->data, size));
    into->size = size;
    extent->offset += size;
    extent->size -= size;
    return HENCE_OK;
}

hence_status extent_verify(struct extent extent, uint64_t checksum, const struct control *control,
                           bytes_visitor *visit, void *context)
{
    const uint64_t start = extent.offset;
    struct checksum found = {0};
    struct buffer bytes = {0};
    hence_status status = HENCE_OK;
    while (extent.size && status == HENCE_OK) {
        status = take(&extent, MIN(extent.size, READ_SIZE), &bytes);
        if (status == HENCE_OK) {
            status = checksum_add(&found, buffer_view(&bytes));
        }
        if (status == HENCE_OK && visit) {
            status = visit(context, buffer_view(&bytes));
        }
        if (status == HENCE_OK) {
            status = control_check(control);
        }
    }
    if (status == HENCE_OK && checksum_value(&found) != checksum) {
        status = FAIL(HENCE_CORRUPT,
                      "%s is damaged: bytes %" PRIu64 " to %" PRIu64 " fail their checksum",
                      extent.file->path.text, start, extent.offset);
    }
    checksum_free(&found);
    buffer_free(&bytes);
    return status;
}

hence_status unpacker_next(struct unpacker *unpacker, struct text *contents)
{
    struct buffer *packed = &unpacker->packed;
    if (unpacker->rest.size == 0) {
        return HENCE_END;
    }
    TRY(take(&unpacker->rest, LENGTH_SIZE, packed));
    TRY(take(&unpacker->rest, big_endian_get((const uint8_t *)packed->data, LENGTH_SIZE), packed));
    const unsigned long long size = ZSTD_getFrameContentSize(packed->data, packed->size);
    if (size <= LARGEST_FRAME) {
        unpacker->zstd = unpacker->zstd ? unpacker->zstd : ZSTD_createDCtx();
        if (!unpacker->zstd || !buffer_reserve(&unpacker->contents, size)) {
            return FAIL_MEMORY();
        }
        *contents = (struct text){unpacker->contents.data, size};
        if (ZSTD_decompressDCtx(unpacker->zstd, unpacker->contents.data, size, packed->data,
                                packed->size) == size) {
            return HENCE_OK;
        }
    }
    return FAIL(HENCE_CORRUPT, "%s is damaged: a frame is malformed",
                unpacker->rest.file->path.text);
}

void unpacker_free(struct unpacker *unpacker)
{
    ZSTD_freeDCtx(unpacker->zstd);
    buffer_free(&unpacker->packed);
    buffer_free(&unpacker->contents);
    *unpacker = (struct unpacker){0};
}
