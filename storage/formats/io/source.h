/* Sources of bytes. Each layer of an input (file, unpacking, decoding) reads from the one below. */
#ifndef HENCE_IO_SOURCE_H
#define HENCE_IO_SOURCE_H
#include "storage/base/control.h"
#include "storage/base/text.h"

enum {
    SOURCE_WINDOW = 1 << 16
};

/* The first member of each layer's own struct. All zeros but for the functions is fresh. */
struct source {
    /* Gives at least one byte, unless there are no more. */
    hence_status (*produce)(struct source *source, char *bytes, size_t size, size_t *got);
    /* Releases what the layer holds besides its struct. May be null. */
    void (*release)(struct source *source);
    struct control *control;
    const char *name;
    struct source *below; /* Owned. */
    char *window;
    struct text ahead; /* Produced, and not yet read. */
    bool ended;        /* Nothing follows `ahead`. */
};

/* A path, "-" or a text. Close `*source` after a failure too, here and for the other layers. */
MUST_USE hence_status source_open(struct control *control, const hence_input *input,
                                  const char *name, struct source **source);
/* Closes the layers below too. `source` may be null. */
void source_close(struct source *source);

/* Puts a layer on top of `*source`. `layer` is from the heap, and has its functions set. */
void source_stack(struct source **source, struct source *layer);

/* Makes `ahead` at least `size` long, which is at most SOURCE_WINDOW, unless the bytes end first.
 */
MUST_USE hence_status source_look(struct source *source, size_t size);

static inline void source_skip(struct source *source, size_t size)
{
    source->ahead = text_after(source->ahead, size);
}

/* Fills `bytes` unless the source ends first. */
MUST_USE hence_status source_read(struct source *source, char *bytes, size_t size, size_t *got);
/* Appends all that is left, if that fits the memory budget. */
MUST_USE hence_status source_read_all(struct source *source, struct buffer *text);

/* The descriptor of a source that is a regular file, or -1. */
int source_seekable_file(const struct source *source);
#endif
