/* N-Triples and N-Quads on all threads. Each takes a chunk of whole lines and parses it alone; the
 * chunks then pass through the dictionary in order, so ids do not depend on the thread count. */
#include "storage/base/parallel.h"
#include "storage/rdf/plain_line.h"
#include "storage/rdf/read.h"
#include "storage/rdf/serd_reader.h"

enum {
    CHUNK_SIZE = 1 << 19
};

struct line_reader {
    struct loader *loader;
    struct stream *stream;
    bool quads;
    pthread_mutex_t lock;  /* Over the stream and what follows it here. */
    struct buffer carried; /* The start of a line that the last chunk cut. */
    bool ended;
    size_t chunks;
    struct turns turns;
    size_t lines; /* In the chunks that have had their turn. */
};

struct chunk {
    struct buffer text;
    size_t number;
    size_t lines;
    struct batch batch;
    struct line_error error;
};

static hence_status read_lines(struct line_reader *reader, struct buffer *text)
{
    text->size = 0;
    buffer_text(text, buffer_view(&reader->carried));
    reader->carried.size = 0;
    for (;;) {
        if (!buffer_reserve(text, CHUNK_SIZE + PLAIN_LINE_PADDING)) {
            return FAIL_MEMORY();
        }
        char *fresh = text->data + text->size;
        size_t got = 0;
        TRY(stream_read(reader->stream, fresh, CHUNK_SIZE, &got));
        text->size += got;
        memset(fresh + got, 0, PLAIN_LINE_PADDING);
        if (got < CHUNK_SIZE) {
            reader->ended = true;
            buffer_char(text, '\n');
            return HENCE_OK;
        }
        const char *newline = memrchr(fresh, '\n', got);
        if (newline) {
            text->size = (size_t)(newline + 1 - text->data);
            buffer_add(&reader->carried, newline + 1, (size_t)(fresh + got - newline - 1));
            return buffer_status(&reader->carried);
        }
    }
}

/* HENCE_END if there are no more. Otherwise the chunk has a turn, even after a failure. */
static hence_status take_chunk(struct line_reader *reader, struct chunk *chunk)
{
    hence_status status = HENCE_END;
    pthread_mutex_lock(&reader->lock);
    if (!reader->ended) {
        chunk->number = reader->chunks++;
        chunk->error.column = 0;
        status = read_lines(reader, &chunk->text);
        reader->ended |= status != HENCE_OK;
    }
    pthread_mutex_unlock(&reader->lock);
    return status;
}

static hence_status parse_chunk(const struct line_reader *reader, struct chunk *chunk)
{
    struct text rest = buffer_view(&chunk->text);
    chunk->lines = 0;
    batch_clear(&chunk->batch);
    for (;; chunk->lines++) {
        TRY(plain_lines_scan(&rest, reader->quads, &chunk->batch, &chunk->lines));
        if (rest.size == 0) {
            return control_check(&reader->loader->txn->control);
        }
        const char *newline = memchr(rest.data, '\n', rest.size);
        const struct text line = {rest.data, (size_t)(newline + 1 - rest.data)};
        TRY(serd_read_line(line, reader->quads, &chunk->batch, &chunk->error));
        rest = text_after(rest, line.size);
    }
}

static hence_status take_turn(struct line_reader *reader, struct chunk *chunk, hence_status status)
{
    reader->lines += chunk->lines;
    if (status == HENCE_SYNTAX && chunk->error.column) {
        return FAIL(status, "%s:%zu:%zu: %s", reader->loader->name, reader->lines + 1,
                    chunk->error.column, chunk->error.message);
    }
    return status == HENCE_OK ? batch_resolve(&chunk->batch, reader->loader) : status;
}

static hence_status read_chunks(void *context, size_t task, unsigned worker)
{
    (void)task;
    struct line_reader *reader = context;
    struct chunk chunk = {0};
    hence_status status = HENCE_OK;
    while (status == HENCE_OK && (status = take_chunk(reader, &chunk)) != HENCE_END) {
        status = status == HENCE_OK ? parse_chunk(reader, &chunk) : status;
        if (!turns_wait(&reader->turns, chunk.number)) {
            status = HENCE_END;
            break;
        }
        status = turns_pass(&reader->turns, take_turn(reader, &chunk, status));
        status = status == HENCE_OK ? batch_deliver(&chunk.batch, reader->loader, worker) : status;
    }
    buffer_free(&chunk.text);
    batch_free(&chunk.batch);
    return status_finished(status);
}

static hence_status read_line_format(struct loader *loader, struct stream *stream, bool quads)
{
    struct line_reader reader = {.loader = loader,
                                 .stream = stream,
                                 .quads = quads,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .turns = TURNS_INIT};
    struct control *control = &loader->txn->control;
    const bool small = loader->input->text && loader->input->text_size < CHUNK_SIZE;
    const hence_status status =
        parallel_run_if(!small, control, control->options.threads, read_chunks, &reader);
    buffer_free(&reader.carried);
    return status;
}

hence_status read_ntriples(struct loader *loader, struct stream *stream)
{
    return read_line_format(loader, stream, false);
}

hence_status read_nquads(struct loader *loader, struct stream *stream)
{
    return read_line_format(loader, stream, true);
}
