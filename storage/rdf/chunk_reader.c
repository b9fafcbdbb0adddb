/* The Turtle family on all threads. Each takes a chunk of the text and parses it alone; the chunks
 * then pass through the dictionary in order, so ids do not depend on the thread count. */
#include "storage/base/parallel.h"
#include "storage/rdf/piece.h"
#include "storage/rdf/read.h"

enum {
    CHUNK_SIZE = 1 << 19
};

struct chunk_reader {
    struct stream *stream;
    struct read_settings settings;
    pthread_mutex_t lock;  /* Over the stream and the three fields that follow. */
    struct buffer carried; /* What the last chunk left for the next. */
    bool ended;
    size_t chunks;
    struct turns turns;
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

static hence_status read_chunk(struct chunk_reader *reader, struct piece *piece)
{
    const size_t size = reader->settings.chunk_size;
    struct buffer *text = &piece->text;
    text->size = 0;
    buffer_text(text, buffer_view(&reader->carried));
    if (!buffer_reserve(text, size + 1 + SEARCH_PADDING) || text->failed) {
        return FAIL_MEMORY();
    }
    size_t got = 0;
    TRY(stream_read(reader->stream, text->data + text->size, size, &got));
    text->size += got;
    piece->last = got < size;
    const struct text whole = buffer_view(text);
    text->size =
        piece->last ? whole.size : choose_cut(whole, syntax_is_lines(reader->settings.syntax));
    reader->carried.size = 0;
    buffer_text(&reader->carried, text_after(whole, text->size));
    return buffer_status(&reader->carried);
}

/* HENCE_END if there are no more. Otherwise the chunk has a turn, even after a failure. */
static hence_status take_chunk(struct chunk_reader *reader, struct piece *piece, size_t *turn)
{
    hence_status status = HENCE_END;
    pthread_mutex_lock(&reader->lock);
    if (!reader->ended) {
        *turn = reader->chunks++;
        status = control_check(&reader->document.loader->txn->control);
        status = status == HENCE_OK ? read_chunk(reader, piece) : status;
        reader->ended = status != HENCE_OK || piece->last;
    }
    pthread_mutex_unlock(&reader->lock);
    return status;
}

static hence_status read_chunks(void *context, size_t task, unsigned worker)
{
    (void)task;
    struct chunk_reader *reader = context;
    struct loader *loader = reader->document.loader;
    struct piece piece;
    piece_init(&piece, reader->settings.syntax, reader->settings.search);
    size_t turn = 0;
    hence_status status = HENCE_OK;
    while (status == HENCE_OK && (status = take_chunk(reader, &piece, &turn)) != HENCE_END) {
        status = status == HENCE_OK ? piece_parse_ahead(&piece) : status;
        status = status == HENCE_OK ? batch_seek(&piece.batch, loader, worker) : status;
        if (!turns_wait(&reader->turns, turn)) {
            status = HENCE_END;
            break;
        }
        status = status == HENCE_OK ? piece_take_turn(&piece, &reader->document) : status;
        status = turns_pass(&reader->turns, status);
        if (status == HENCE_OK) {
            status = batch_deliver(&piece.batch, loader, worker);
        }
    }
    piece_free(&piece);
    return status_finished(status);
}

hence_status read_with(struct loader *loader, struct stream *stream, struct read_settings settings)
{
    struct chunk_reader reader = {.stream = stream,
                                  .settings = settings,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .turns = TURNS_INIT,
                                  .document = {.loader = loader, .version = 1}};
    struct control *control = &loader->txn->control;
    struct text head;
    bool is_all = false;
    TRY(stream_peek(stream, &head, &is_all));
    const bool one_chunk = is_all && head.size < settings.chunk_size;
    reader.settings.chunk_size = one_chunk ? head.size + 1 : settings.chunk_size;
    const hence_status status = parallel_run_if(
        !one_chunk, control, one_chunk ? 1 : control->options.threads, read_chunks, &reader);
    buffer_free(&reader.carried);
    buffer_free(&reader.document.rest);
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
