/* The Turtle family on all threads. Each takes a chunk of the text and parses it alone; the chunks
 * then pass through the dictionary in order, so ids do not depend on the thread count. */
#include "storage/base/parallel.h"
#include "storage/formats/turtle/chunk.h"
#include "storage/formats/turtle/read.h"

enum {
    CHUNK_SIZE = 1 << 19,
    BYTES_A_TERM = 300, /* Of text, for each distinct term; a cautious guess. */
    CHUNKS_A_THREAD = 12,
    MOST_CHUNKS = 256,
    BUDGET_A_CHUNK = 32 << 20
};

/* A chunk that waits for its turn. */
struct parsed {
    struct chunk *chunk;
    hence_status status;
    char *message; /* Of a failure. */
};

struct chunk_reader {
    struct stream *stream;
    struct read_settings settings;
    pthread_mutex_t stream_lock; /* Over the stream and the three fields that follow. */
    struct buffer carried;       /* What the last chunk left for the next. */
    bool ended;
    size_t chunks;

    /* A thread whose chunk must wait parses another, so the dictionary's pauses stop only one. */
    pthread_mutex_t lock; /* Over the rest, but the document. */
    pthread_cond_t changed;
    struct parsed waiting[MOST_CHUNKS]; /* By turn. */
    size_t turn;
    struct chunk *idle[MOST_CHUNKS];
    size_t idle_count;
    size_t chunks_left; /* That may yet be made. */
    bool stopped;       /* No more chunks are to be read. */
    bool failed;
    struct document document;
};

static bool ends_statement(struct text line)
{
    while (line.size && (uint8_t)line.data[line.size - 1] <= ' ' &&
           line.data[line.size - 1] != '\n') {
        line.size--;
    }
    return line.size && (line.data[line.size - 1] == '.' || line.data[line.size - 1] == '}');
}

/* Where a statement is likely to end. Any place is right, but a wrong guess wastes a chunk's work.
 */
static size_t choose_cut(struct text text, bool lines)
{
    for (const char *at = text.data + text.size;
         (at = memrchr(text.data, '\n', (size_t)(at - text.data)));) {
        if (lines || ends_statement((struct text){text.data, (size_t)(at - text.data)})) {
            return (size_t)(at + 1 - text.data);
        }
    }
    return text.size - (text.data[text.size - 1] == '\r');
}

static hence_status read_chunk(struct chunk_reader *reader, struct chunk *chunk)
{
    const size_t size = reader->settings.chunk_size;
    struct buffer *text = &chunk->text;
    text->size = 0;
    buffer_text(text, buffer_view(&reader->carried));
    if (!buffer_reserve(text, size + 1 + SEARCH_PADDING) || text->failed) {
        return FAIL_MEMORY();
    }
    size_t got = 0;
    TRY(stream_read(reader->stream, text->data + text->size, size, &got));
    text->size += got;
    chunk->last = got < size;
    const struct text whole = buffer_view(text);
    text->size =
        chunk->last ? whole.size : choose_cut(whole, syntax_is_lines(reader->settings.syntax));
    reader->carried.size = 0;
    buffer_text(&reader->carried, text_after(whole, text->size));
    return buffer_status(&reader->carried);
}

/* HENCE_END if there are no more. Otherwise the chunk has a turn, even after a failure. */
static hence_status take_chunk(struct chunk_reader *reader, struct chunk *chunk, size_t *turn)
{
    hence_status status = HENCE_END;
    pthread_mutex_lock(&reader->stream_lock);
    if (!reader->ended) {
        *turn = reader->chunks++;
        status = control_check(&reader->document.loader->txn->control);
        if (status == HENCE_OK) {
            status = read_chunk(reader, chunk);
        }
        reader->ended = status != HENCE_OK || chunk->last;
    }
    pthread_mutex_unlock(&reader->stream_lock);
    return status;
}

/* These steps begin and end with the lock held, and work without it. */
static void parse_next(struct chunk_reader *reader, struct chunk *chunk, unsigned worker)
{
    pthread_mutex_unlock(&reader->lock);
    size_t turn = 0;
    hence_status status = take_chunk(reader, chunk, &turn);
    if (status == HENCE_OK) {
        status = chunk_parse_ahead(chunk, reader->document.loader->txn);
    }
    if (status == HENCE_OK) {
        status = batch_seek(&chunk->batch, reader->document.loader, worker);
    }
    pthread_mutex_lock(&reader->lock);
    reader->stopped |= status != HENCE_OK || chunk->last;
    if (status == HENCE_END) {
        reader->idle[reader->idle_count++] = chunk;
    } else {
        ASSERT(!reader->waiting[turn % MOST_CHUNKS].chunk);
        reader->waiting[turn % MOST_CHUNKS] =
            (struct parsed){chunk, status, status == HENCE_OK ? NULL : strdup(hence_error())};
    }
}

static hence_status take_turn(struct chunk_reader *reader, unsigned worker)
{
    const struct parsed parsed = reader->waiting[reader->turn % MOST_CHUNKS];
    reader->waiting[reader->turn % MOST_CHUNKS] = (struct parsed){0};
    pthread_mutex_unlock(&reader->lock);
    hence_status status = parsed.status == HENCE_OK
                              ? chunk_take_turn(parsed.chunk, &reader->document)
                          : parsed.message ? FAIL(parsed.status, "%s", parsed.message)
                                           : FAIL_MEMORY();
    free(parsed.message);
    if (status == HENCE_OK) {
        pthread_mutex_lock(&reader->lock);
        reader->turn++;
        pthread_cond_broadcast(&reader->changed);
        pthread_mutex_unlock(&reader->lock);
        status = batch_deliver(&parsed.chunk->batch, reader->document.loader, worker);
    }
    pthread_mutex_lock(&reader->lock);
    reader->idle[reader->idle_count++] = parsed.chunk;
    return status;
}

static hence_status add_chunk(struct chunk_reader *reader)
{
    struct chunk *chunk = NULL;
    TRY(ALLOCATE(chunk, 1));
    chunk_init(chunk, reader->settings.syntax, reader->settings.search);
    reader->idle[reader->idle_count++] = chunk;
    reader->chunks_left--;
    return HENCE_OK;
}

/* A thread may leave while chunks wait, since whoever ends a turn looks for the next. */
static hence_status read_chunks(void *context, size_t task, unsigned worker)
{
    (void)task;
    struct chunk_reader *reader = context;
    hence_status status = HENCE_OK;
    pthread_mutex_lock(&reader->lock);
    while (status == HENCE_OK && !reader->failed) {
        if (reader->waiting[reader->turn % MOST_CHUNKS].chunk) {
            status = take_turn(reader, worker);
        } else if (reader->stopped) {
            break;
        } else if (reader->idle_count) {
            parse_next(reader, reader->idle[--reader->idle_count], worker);
        } else if (reader->chunks_left) {
            status = add_chunk(reader);
        } else {
            pthread_cond_wait(&reader->changed, &reader->lock);
        }
    }
    reader->failed |= status != HENCE_OK;
    pthread_cond_broadcast(&reader->changed);
    pthread_mutex_unlock(&reader->lock);
    return status;
}

static void chunk_reader_free(struct chunk_reader *reader)
{
    for (size_t i = 0; i < MOST_CHUNKS; i++) {
        free(reader->waiting[i].message);
        if (reader->waiting[i].chunk) {
            reader->idle[reader->idle_count++] = reader->waiting[i].chunk;
        }
    }
    for (size_t i = 0; i < reader->idle_count; i++) {
        chunk_free(reader->idle[i]);
        free(reader->idle[i]);
    }
    buffer_free(&reader->carried);
    buffer_free(&reader->document.rest);
}

hence_status read_with(struct loader *loader, struct stream *stream, struct read_settings settings)
{
    struct control *control = &loader->txn->control;
    const size_t threads = control->options.threads;
    const size_t affordable = MIN(control->options.memory / BUDGET_A_CHUNK, MOST_CHUNKS);
    struct chunk_reader reader = {.stream = stream,
                                  .settings = settings,
                                  .stream_lock = PTHREAD_MUTEX_INITIALIZER,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .changed = PTHREAD_COND_INITIALIZER,
                                  .chunks_left =
                                      MAX(MIN(threads * CHUNKS_A_THREAD, affordable), threads),
                                  .document = {.loader = loader, .version = 1}};
    struct text head;
    bool is_all = false;
    TRY(stream_peek(stream, &head, &is_all));
    TRY(dictionary_expect(loader->txn, stream_least_size(stream) / BYTES_A_TERM));
    const bool one_chunk = is_all && head.size < settings.chunk_size;
    reader.settings.chunk_size = one_chunk ? head.size + 1 : settings.chunk_size;
    const hence_status status =
        parallel_run(control, one_chunk ? 1 : threads, read_chunks, &reader);
    chunk_reader_free(&reader);
    return status;
}

static hence_status read_syntax(struct loader *loader, struct stream *stream,
                                enum rdf_syntax syntax)
{
    return read_with(loader, stream, (struct read_settings){syntax, CHUNK_SIZE, search_best()});
}

hence_status read_ntriples(struct loader *loader, struct stream *stream)
{
    return read_syntax(loader, stream, RDF_NTRIPLES);
}

hence_status read_nquads(struct loader *loader, struct stream *stream)
{
    return read_syntax(loader, stream, RDF_NQUADS);
}

hence_status read_turtle(struct loader *loader, struct stream *stream)
{
    return read_syntax(loader, stream, RDF_TURTLE);
}

hence_status read_trig(struct loader *loader, struct stream *stream)
{
    return read_syntax(loader, stream, RDF_TRIG);
}
