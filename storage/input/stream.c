#include "storage/input/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>
#include <zstd.h>

enum {
    RAW_SIZE = 1 << 17,
    POLL_MILLISECONDS = 100
};

struct stream {
    struct control *control;
    const char *name;
    int file;
    bool owns_file;
    char *space;
    struct text raw; /* Read, and not yet used. */
    ZSTD_DStream *zstd;
    bool inside_frame;
};

const char *input_name(const hence_input *input)
{
    if (!input->path) {
        return "<text>";
    }
    return strcmp(input->path, "-") == 0 ? "<stdin>" : input->path;
}

static hence_status read_file(struct stream *stream, char *bytes, size_t size, size_t *got)
{
    for (*got = 0; stream->file >= 0 && *got < size;) {
        TRY(control_check(stream->control));
        struct pollfd waiting = {.fd = stream->file, .events = POLLIN};
        if (poll(&waiting, 1, POLL_MILLISECONDS) <= 0) {
            continue;
        }
        const ssize_t count = read(stream->file, bytes + *got, size - *got);
        if (count == 0) {
            break;
        }
        if (count < 0 && errno != EINTR && errno != EAGAIN) {
            return FAIL_ERRNO("cannot read %s", stream->name);
        }
        *got += count > 0 ? (size_t)count : 0;
    }
    return HENCE_OK;
}

static hence_status refill(struct stream *stream)
{
    stream->raw.data = stream->space;
    return read_file(stream, stream->space, RAW_SIZE, &stream->raw.size);
}

hence_status stream_open(struct control *control, const hence_input *input, struct stream **stream)
{
    TRY(ALLOCATE(*stream, 1));
    struct stream *self = *stream;
    *self = (struct stream){.control = control, .name = input_name(input), .file = -1};
    if (input->text) {
        self->raw = (struct text){input->text, input->text_size};
    } else {
        self->owns_file = strcmp(input->path, "-") != 0;
        self->file = self->owns_file ? open(input->path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
        if (self->file < 0) {
            return errno == ENOENT ? FAIL(HENCE_NOT_FOUND, "%s: no such file", input->path)
                                   : FAIL_ERRNO("cannot open %s", input->path);
        }
        TRY(ALLOCATE(self->space, RAW_SIZE));
        TRY(refill(self));
    }
    if (text_starts(self->raw, TEXT("\x28\xB5\x2F\xFD")) && !(self->zstd = ZSTD_createDStream())) {
        return FAIL_MEMORY();
    }
    return HENCE_OK;
}

void stream_close(struct stream *stream)
{
    if (stream) {
        if (stream->owns_file && stream->file >= 0) {
            close(stream->file);
        }
        ZSTD_freeDStream(stream->zstd);
        free(stream->space);
        free(stream);
    }
}

static hence_status read_packed(struct stream *stream, ZSTD_outBuffer *out)
{
    while (out->pos < out->size) {
        TRY(stream->raw.size ? HENCE_OK : refill(stream));
        ZSTD_inBuffer in = {stream->raw.data, stream->raw.size, 0};
        const size_t before = out->pos;
        const size_t hint = ZSTD_decompressStream(stream->zstd, out, &in);
        if (ZSTD_isError(hint)) {
            return FAIL(HENCE_SYNTAX, "%s: damaged zstd data: %s", stream->name,
                        ZSTD_getErrorName(hint));
        }
        if (in.pos == 0 && out->pos == before) {
            return stream->inside_frame
                       ? FAIL(HENCE_SYNTAX, "%s: the zstd data is cut short", stream->name)
                       : HENCE_OK;
        }
        stream->inside_frame = hint != 0;
        stream->raw = in.pos ? text_after(stream->raw, in.pos) : stream->raw;
    }
    return HENCE_OK;
}

hence_status stream_read(struct stream *stream, char *bytes, size_t size, size_t *got)
{
    if (stream->zstd) {
        ZSTD_outBuffer out = {bytes, size, 0};
        const hence_status status = read_packed(stream, &out);
        *got = out.pos;
        return status;
    }
    const size_t held = MIN(stream->raw.size, size);
    if (held) {
        memcpy(bytes, stream->raw.data, held);
        stream->raw = text_after(stream->raw, held);
    }
    TRY(read_file(stream, bytes + held, size - held, got));
    *got += held;
    return HENCE_OK;
}

hence_status stream_read_all(struct stream *stream, struct buffer *text)
{
    for (size_t got = RAW_SIZE; got == RAW_SIZE; text->size += got) {
        if (!buffer_reserve(text, RAW_SIZE)) {
            return FAIL_MEMORY();
        }
        TRY(stream_read(stream, text->data + text->size, RAW_SIZE, &got));
    }
    return HENCE_OK;
}
