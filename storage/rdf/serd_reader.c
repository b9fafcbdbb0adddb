#include "storage/rdf/serd_reader.h"

#include "storage/rdf/iri.h"
#include "storage/rdf/read.h"

#include <serd/serd.h>

enum {
    BATCH_STATEMENTS = 8192,
    PAGE_SIZE = 4096
};

struct reading {
    struct loader *loader; /* Null for a single line. */
    struct stream *stream;
    struct text line;
    struct batch *batch;
    struct buffer iri;
    hence_status status;
    unsigned error_line;
    struct line_error error;
};

static struct text node_text(const SerdNode *node)
{
    return node ? (struct text){(const char *)node->buf, node->n_bytes} : TEXT("");
}

static hence_status expand(struct reading *reading, const SerdNode *node)
{
    const struct text text = node_text(node);
    reading->iri.size = 0;
    if (node->type == SERD_URI) {
        iri_resolve(reading->loader ? reading->loader->prefixes.base : TEXT(""), text,
                    &reading->iri);
        return buffer_status(&reading->iri);
    }
    const char *colon = memchr(text.data, ':', text.size);
    const struct text name = {text.data, colon ? (size_t)(colon - text.data) : 0};
    struct text start;
    if (!colon || !reading->loader ||
        prefixes_find(&reading->loader->prefixes, name, &start) != HENCE_OK) {
        (void)snprintf(reading->error.message, sizeof reading->error.message, "undeclared prefix");
        return HENCE_SYNTAX;
    }
    buffer_text(&reading->iri, start);
    buffer_text(&reading->iri, text_after(text, name.size + 1));
    return buffer_status(&reading->iri);
}

static hence_status add_node(struct reading *reading, const SerdNode *node, uint32_t *number)
{
    if (node->type == SERD_BLANK) {
        return batch_blank(reading->batch, node_text(node), number);
    }
    TRY(expand(reading, node));
    return batch_iri(reading->batch, buffer_view(&reading->iri), number);
}

static hence_status deliver(struct reading *reading)
{
    TRY(batch_resolve(reading->batch, reading->loader));
    TRY(batch_deliver(reading->batch, reading->loader, 0));
    batch_clear(reading->batch);
    return HENCE_OK;
}

static hence_status add_statement(struct reading *reading, const SerdNode *const nodes[static 4],
                                  const SerdNode *datatype, const SerdNode *language)
{
    struct batch_statement statement = {{0, 0, 0, NO_GRAPH}};
    for (size_t i = 0; i < 4; i++) {
        uint32_t *number = &statement.terms[i];
        if (nodes[i] && nodes[i]->type != SERD_LITERAL) {
            TRY(add_node(reading, nodes[i], number));
        } else if (nodes[i] && datatype) {
            TRY(add_node(reading, datatype, number));
            TRY(batch_typed(reading->batch, node_text(nodes[i]), *number, number));
        } else if (nodes[i]) {
            TRY(batch_string(reading->batch, node_text(nodes[i]), node_text(language), number));
        }
    }
    TRY(VECTOR_PUSH(reading->batch->statements, statement));
    return reading->loader && reading->batch->statements.count >= BATCH_STATEMENTS
               ? deliver(reading)
               : HENCE_OK;
}

/* serd drops some callbacks' failures, so the first one is kept here. */
static SerdStatus latch(struct reading *reading, hence_status status)
{
    reading->status = reading->status == HENCE_OK ? status : reading->status;
    return reading->status == HENCE_OK ? SERD_SUCCESS : SERD_ERR_UNKNOWN;
}

static SerdStatus on_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language)
{
    (void)flags;
    const SerdNode *const nodes[] = {subject, predicate, object, graph};
    return latch(handle, add_statement(handle, nodes, datatype, language));
}

static SerdStatus on_base(void *handle, const SerdNode *iri)
{
    struct reading *reading = handle;
    return latch(reading, reading->loader
                              ? prefixes_set_base(&reading->loader->prefixes, node_text(iri))
                              : HENCE_SYNTAX);
}

static SerdStatus on_prefix(void *handle, const SerdNode *name, const SerdNode *iri)
{
    struct reading *reading = handle;
    hence_status status = reading->loader ? expand(reading, iri) : HENCE_SYNTAX;
    if (status == HENCE_OK) {
        status = prefixes_declare(&reading->loader->prefixes, node_text(name),
                                  buffer_view(&reading->iri));
    }
    return latch(reading, status);
}

static SerdStatus on_error(void *handle, const SerdError *error)
{
    struct reading *reading = handle;
    if (reading->status == HENCE_OK) {
        reading->error_line = error->line;
        reading->error.column = error->col;
        (void)vsnprintf(reading->error.message, sizeof reading->error.message, error->fmt,
                        *error->args);
        reading->error.message[strcspn(reading->error.message, "\n")] = 0;
    }
    return latch(reading, HENCE_SYNTAX);
}

static size_t on_read(void *bytes, size_t size, size_t count, void *handle)
{
    struct reading *reading = handle;
    size_t got = MIN(size * count, reading->line.size);
    if (reading->stream) {
        latch(reading, stream_read(reading->stream, bytes, size * count, &got));
    } else {
        memcpy(bytes, reading->line.data, got);
        reading->line = text_after(reading->line, got);
    }
    return got;
}

static int on_read_error(void *handle)
{
    return ((const struct reading *)handle)->status != HENCE_OK;
}

static hence_status run_serd(struct reading *reading, SerdSyntax syntax)
{
    SerdReader *reader =
        serd_reader_new(syntax, reading, NULL, on_base, on_prefix, on_statement, NULL);
    serd_reader_set_error_sink(reader, on_error, reading);
    const SerdStatus status =
        serd_reader_read_source(reader, on_read, on_read_error, reading, NULL, PAGE_SIZE);
    serd_reader_free(reader);
    buffer_free(&reading->iri);
    latch(reading, status > SERD_FAILURE ? HENCE_SYNTAX : HENCE_OK);
    return reading->status;
}

hence_status serd_read_line(struct text line, bool quads, struct batch *batch,
                            struct line_error *error)
{
    struct reading reading = {.line = line, .batch = batch, .error = {1, "malformed statement"}};
    const hence_status status = run_serd(&reading, quads ? SERD_NQUADS : SERD_NTRIPLES);
    *error = reading.error;
    return status;
}

static hence_status read_document(struct loader *loader, struct stream *stream, SerdSyntax syntax)
{
    struct batch batch = {0};
    struct reading reading = {
        .loader = loader, .stream = stream, .batch = &batch, .error = {1, "malformed statement"}};
    hence_status status = run_serd(&reading, syntax);
    status = status == HENCE_OK ? deliver(&reading) : status;
    batch_free(&batch);
    return status == HENCE_SYNTAX ? FAIL(status, "%s:%u:%zu: %s", loader->name, reading.error_line,
                                         reading.error.column, reading.error.message)
                                  : status;
}

hence_status read_turtle(struct loader *loader, struct stream *stream)
{
    return read_document(loader, stream, SERD_TURTLE);
}

hence_status read_trig(struct loader *loader, struct stream *stream)
{
    return read_document(loader, stream, SERD_TRIG);
}
