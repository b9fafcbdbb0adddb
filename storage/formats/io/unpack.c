/* Each format goes through its own library, because libarchive skips gzip's checksum and takes a
 * damaged header of a later stream for the end of the data. */
#include "storage/formats/io/unpack.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

enum {
    MAGIC_SIZE = 10,
    GZIP_ONLY = 16, /* Added to zlib's window bits. */
    LARGEST_STEP = 1 << 20,
    XZ_MEMORY_LIMIT = 1 << 30
};

struct unpacker {
    struct source source;
    const struct codec *codec;
    bool inside; /* A stream has begun and not ended. */
    union {
        z_stream gzip;
        bz_stream bzip2;
        lzma_stream xz;
        ZSTD_DStream *zstd;
    } state;
};

/* A step takes from `in` and gives to `out`, and leaves in both what is still unused. */
struct step {
    struct text in;
    char *out;
    size_t room;
    bool finished;      /* The stream has ended. */
    const char *damage; /* Null if there is none. */
};

struct codec {
    const char *name;
    bool padded; /* Zeros may follow a stream. */
    bool (*begin)(struct unpacker *self);
    void (*step)(struct unpacker *self, struct step *step);
    void (*end)(struct unpacker *self);
};

static void leave(struct step *step, size_t in, size_t room)
{
    step->in = text_after(step->in, step->in.size - in);
    step->room = room;
}

static bool gzip_begin(struct unpacker *self)
{
    return inflateInit2(&self->state.gzip, MAX_WBITS + GZIP_ONLY) == Z_OK;
}

static void gzip_step(struct unpacker *self, struct step *step)
{
    z_stream *state = &self->state.gzip;
    state->next_in = (const Bytef *)step->in.data;
    state->avail_in = (uInt)step->in.size;
    state->next_out = (Bytef *)step->out;
    state->avail_out = (uInt)step->room;
    const int result = inflate(state, Z_NO_FLUSH);
    leave(step, state->avail_in, state->avail_out);
    step->finished = result == Z_STREAM_END;
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
        step->damage = state->msg ? state->msg : zError(result);
    }
}

static void gzip_end(struct unpacker *self)
{
    inflateEnd(&self->state.gzip);
}

static bool bzip2_begin(struct unpacker *self)
{
    return BZ2_bzDecompressInit(&self->state.bzip2, 0, 0) == BZ_OK;
}

static void bzip2_step(struct unpacker *self, struct step *step)
{
    bz_stream *state = &self->state.bzip2;
    state->next_in = (char *)step->in.data;
    state->avail_in = (unsigned)step->in.size;
    state->next_out = step->out;
    state->avail_out = (unsigned)step->room;
    const int result = BZ2_bzDecompress(state);
    leave(step, state->avail_in, state->avail_out);
    step->finished = result == BZ_STREAM_END;
    if (result < 0) {
        step->damage = result == BZ_MEM_ERROR ? "out of memory" : "a check failed";
    }
}

static void bzip2_end(struct unpacker *self)
{
    BZ2_bzDecompressEnd(&self->state.bzip2);
}

static bool xz_begin(struct unpacker *self)
{
    return lzma_stream_decoder(&self->state.xz, XZ_MEMORY_LIMIT, 0) == LZMA_OK;
}

static void xz_step(struct unpacker *self, struct step *step)
{
    lzma_stream *state = &self->state.xz;
    state->next_in = (const uint8_t *)step->in.data;
    state->avail_in = step->in.size;
    state->next_out = (uint8_t *)step->out;
    state->avail_out = step->room;
    const lzma_ret result = lzma_code(state, LZMA_RUN);
    leave(step, state->avail_in, state->avail_out);
    step->finished = result == LZMA_STREAM_END;
    if (result == LZMA_MEM_ERROR || result == LZMA_MEMLIMIT_ERROR) {
        step->damage = "it needs too much memory";
    } else if (result != LZMA_OK && result != LZMA_STREAM_END && result != LZMA_BUF_ERROR) {
        step->damage = "a check failed";
    }
}

static void xz_end(struct unpacker *self)
{
    lzma_end(&self->state.xz);
}

static bool zstd_begin(struct unpacker *self)
{
    return (self->state.zstd = ZSTD_createDStream()) != NULL;
}

static void zstd_step(struct unpacker *self, struct step *step)
{
    ZSTD_inBuffer in = {step->in.data, step->in.size, 0};
    ZSTD_outBuffer out = {step->out, step->room, 0};
    const size_t hint = ZSTD_decompressStream(self->state.zstd, &out, &in);
    leave(step, in.size - in.pos, out.size - out.pos);
    step->finished = hint == 0;
    step->damage = ZSTD_isError(hint) ? ZSTD_getErrorName(hint) : NULL;
}

static void zstd_end(struct unpacker *self)
{
    ZSTD_freeDStream(self->state.zstd);
}

static const struct codec *codec_of(struct text head)
{
    static const struct codec gzip = {"gzip", true, gzip_begin, gzip_step, gzip_end};
    static const struct codec bzip2 = {"bzip2", false, bzip2_begin, bzip2_step, bzip2_end};
    static const struct codec xz = {"xz", true, xz_begin, xz_step, xz_end};
    static const struct codec zstd = {"zstd", false, zstd_begin, zstd_step, zstd_end};
    const bool skippable_frame = head.size > 3 && (head.data[0] & 0xF0) == 0x50 &&
                                 text_starts(text_after(head, 1), TEXT("\x2A\x4D\x18"));
    if (text_starts(head, TEXT("\x28\xB5\x2F\xFD")) || skippable_frame) {
        return &zstd;
    }
    if (text_starts(head, TEXT("\x1F\x8B"))) {
        return &gzip;
    }
    if (text_starts(head, TEXT("\3757zXZ"))) {
        return &xz;
    }
    const bool is_bzip2 = head.size > 4 && text_starts(head, TEXT("BZh")) &&
                          (text_starts(text_after(head, 4), TEXT("1AY")) || head.data[4] == 0x17);
    return is_bzip2 ? &bzip2 : NULL;
}

static void end_stream(struct source *source)
{
    struct unpacker *self = (struct unpacker *)source;
    if (self->inside) {
        self->codec->end(self);
    }
    self->inside = false;
}

/* STATUS_ABSENT if no stream follows. */
static hence_status begin_stream(struct unpacker *self)
{
    struct source *below = self->source.below;
    for (;; source_skip(below, 1)) {
        TRY(source_look(below, 1));
        if (below->ahead.size == 0) {
            return STATUS_ABSENT;
        }
        if (below->ahead.data[0] != 0 || !self->codec->padded) {
            break;
        }
    }
    memset(&self->state, 0, sizeof self->state);
    self->inside = self->codec->begin(self);
    return self->inside ? HENCE_OK : FAIL_MEMORY();
}

static hence_status produce_unpacked(struct source *source, char *bytes, size_t size, size_t *got)
{
    struct unpacker *self = (struct unpacker *)source;
    struct source *below = source->below;
    for (*got = 0; *got == 0;) {
        TRY(control_check(source->control));
        const hence_status begun = self->inside ? HENCE_OK : begin_stream(self);
        if (begun != HENCE_OK) {
            return status_allow(begun, STATUS_ABSENT);
        }
        TRY(source_look(below, 1));
        const struct text in = {below->ahead.data, MIN(below->ahead.size, LARGEST_STEP)};
        struct step step = {.in = in, .out = bytes, .room = MIN(size, LARGEST_STEP)};
        self->codec->step(self, &step);
        *got = MIN(size, LARGEST_STEP) - step.room;
        source_skip(below, in.size - step.in.size);
        if (step.damage) {
            return FAIL(HENCE_SYNTAX, "%s: damaged %s data: %s", source->name, self->codec->name,
                        step.damage);
        }
        if (step.finished) {
            end_stream(source);
        } else if (in.size == 0 && *got == 0) {
            return FAIL(HENCE_SYNTAX, "%s: the %s data is cut short", source->name,
                        self->codec->name);
        }
    }
    return HENCE_OK;
}

hence_status unpack_source(struct source **source)
{
    TRY(source_look(*source, MAGIC_SIZE));
    const struct codec *codec = codec_of((*source)->ahead);
    if (codec) {
        struct unpacker *self = NULL;
        TRY(ALLOCATE(self, 1));
        *self =
            (struct unpacker){{.produce = produce_unpacked, .release = end_stream}, .codec = codec};
        source_stack(source, &self->source);
    }
    return HENCE_OK;
}

struct text name_without_packing(struct text name)
{
    static const char *const extensions[] = {".gz",  ".gzip", ".bz2", ".xz",
                                             ".zst", ".zstd", ".zip"};
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        const struct text extension = text_of(extensions[i]);
        if (name.size >= extension.size &&
            text_equal_folded(text_after(name, name.size - extension.size), extension)) {
            return (struct text){name.data, name.size - extension.size};
        }
    }
    return name;
}

struct text extension_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    const struct text name = name_without_packing(text_of(slash ? slash + 1 : path));
    const char *dot = memrchr(name.data, '.', name.size);
    return text_after(name, dot ? (size_t)(dot + 1 - name.data) : name.size);
}
