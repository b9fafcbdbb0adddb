#include "storage/formats/io/source.h"

#include "storage/base/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    POLL_MILLISECONDS = 100,
    PIPE_SIZE = 1 << 20
};

struct file_source {
    struct source source;
    int file; /* -1 for a text, which is all in `ahead`. */
    bool owned;
    bool regular;
};

static hence_status produce_file(struct source *source, char *bytes, size_t size, size_t *got)
{
    const struct file_source *self = (const struct file_source *)source;
    for (;;) {
        TRY(control_check(source->control));
        struct pollfd waiting = {.fd = self->file, .events = POLLIN};
        if (!self->regular && poll(&waiting, 1, POLL_MILLISECONDS) <= 0) {
            continue;
        }
        const ssize_t count = read(self->file, bytes, size);
        if (count >= 0) {
            *got = (size_t)count;
            return HENCE_OK;
        }
        if (errno != EINTR && errno != EAGAIN) {
            return FAIL_ERRNO("cannot read %s", source->name);
        }
    }
}

static void release_file(struct source *source)
{
    const struct file_source *self = (const struct file_source *)source;
    if (self->owned && self->file >= 0) {
        close(self->file);
    }
}

hence_status source_open(struct control *control, const hence_input *input, const char *name,
                         struct source **source)
{
    struct file_source *self = NULL;
    TRY(ALLOCATE(self, 1));
    *source = &self->source;
    **source = (struct source){produce_file, release_file, control, name, .ahead = TEXT("")};
    self->file = -1;
    if (input->text) {
        self->source.ahead = (struct text){input->text, input->text_size};
        self->source.ended = true;
        return HENCE_OK;
    }
    self->owned = strcmp(input->path, "-") != 0;
    self->file =
        self->owned ? descriptor_open(input->path, O_RDONLY | O_NONBLOCK, 0) : STDIN_FILENO;
    struct stat about;
    if (self->file < 0 || fstat(self->file, &about) != 0) {
        return errno == ENOENT ? FAIL(HENCE_NOT_FOUND, "%s: no such file", name)
                               : FAIL_ERRNO("cannot open %s", name);
    }
    self->regular = S_ISREG(about.st_mode);
    if (S_ISFIFO(about.st_mode)) {
        (void)fcntl(self->file, F_SETPIPE_SZ, PIPE_SIZE);
    }
    return S_ISDIR(about.st_mode) ? FAIL(HENCE_INVALID, "%s is a directory, not a file", name)
                                  : HENCE_OK;
}

int source_seekable_file(const struct source *source)
{
    const struct file_source *self = (const struct file_source *)source;
    return source->produce == produce_file && self->regular && self->owned ? self->file : -1;
}

void source_close(struct source *source)
{
    while (source) {
        struct source *below = source->below;
        if (source->release) {
            source->release(source);
        }
        free(source->window);
        free(source);
        source = below;
    }
}

void source_stack(struct source **source, struct source *layer)
{
    layer->control = (*source)->control;
    layer->name = (*source)->name;
    layer->ahead = TEXT("");
    layer->below = *source;
    *source = layer;
}

hence_status source_look(struct source *source, size_t size)
{
    if (source->ahead.size >= size || source->ended) {
        return HENCE_OK;
    }
    if (!source->window && !(source->window = malloc(SOURCE_WINDOW))) {
        return FAIL_MEMORY();
    }
    memmove(source->window, source->ahead.data, source->ahead.size);
    source->ahead.data = source->window;
    while (source->ahead.size < size && !source->ended) {
        size_t got = 0;
        TRY(source->produce(source, source->window + source->ahead.size,
                            SOURCE_WINDOW - source->ahead.size, &got));
        source->ahead.size += got;
        source->ended = got == 0;
    }
    return HENCE_OK;
}

hence_status source_read(struct source *source, char *bytes, size_t size, size_t *got)
{
    *got = MIN(source->ahead.size, size);
    memcpy(bytes, source->ahead.data, *got);
    source_skip(source, *got);
    while (*got < size && !source->ended) {
        size_t more = 0;
        TRY(source->produce(source, bytes + *got, size - *got, &more));
        *got += more;
        source->ended = more == 0;
    }
    return HENCE_OK;
}

hence_status source_read_all(struct source *source, struct buffer *text)
{
    const uint64_t limit = source->control->options.memory / 2;
    for (size_t got = SOURCE_WINDOW; got == SOURCE_WINDOW; text->size += got) {
        if (text->size > limit) {
            return FAIL(HENCE_LIMIT,
                        "%s: a file of this kind is read whole, and this one passes the limit of "
                        "%" PRIu64 " MiB, which is half the memory budget",
                        source->name, limit >> 20);
        }
        if (!buffer_reserve(text, SOURCE_WINDOW)) {
            return FAIL_MEMORY();
        }
        TRY(source_read(source, text->data + text->size, SOURCE_WINDOW, &got));
    }
    return HENCE_OK;
}
