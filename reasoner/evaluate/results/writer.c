#include "reasoner/evaluate/results/writer.h"

#include <inttypes.h>

enum {
    PIECE_SIZE = 64 << 10,
    ROWS_BEFORE_CACHE = 1024,
    CACHE_BITS = 12,
    EARLY_ROWS = 8,
    CACHED_SIZE = 128,
    /* A piece ends early once the query has done this much for it, so that slow answers show. */
    MOST_WORK = 1 << 18
};

/* Answers tend to repeat terms. A spelling is kept from its second use, so that the many terms that
 * come once cost little. */
struct spelling_cache {
    term_id ids[1 << CACHE_BITS];
    uint8_t sizes[1 << CACHE_BITS]; /* Zero until the spelling is kept. */
    char spellings[1 << CACHE_BITS][CACHED_SIZE];
};

static hence_status add_term(struct result_writer *writer, term_id id)
{
    struct spelling_cache *cache = writer->cache;
    struct buffer *out = &writer->out;
    const size_t at = hash_mix(0, id) >> (64 - CACHE_BITS);
    if (cache && cache->ids[at] == id && cache->sizes[at]) {
        buffer_add(out, cache->spellings[at], cache->sizes[at]);
        return HENCE_OK;
    }
    const size_t start = out->size;
    TRY(writer->format->term(writer, id, out));
    if (cache && cache->ids[at] != id) {
        cache->ids[at] = id;
        cache->sizes[at] = 0;
    } else if (cache && out->size > start && out->size - start <= CACHED_SIZE) {
        cache->sizes[at] = (uint8_t)(out->size - start);
        memmove(cache->spellings[at], out->data + start, out->size - start);
    }
    return HENCE_OK;
}

static hence_status add_cells(struct result_writer *writer)
{
    const struct result_format *format = writer->format;
    const struct result_source *source = &writer->source;
    const size_t *starts = writer->label_starts;
    struct buffer *out = &writer->out;
    if (source->count == ROWS_BEFORE_CACHE) {
        TRY(ALLOCATE(writer->cache, 1));
    }
    buffer_string(out, source->count > 1 ? format->between_rows : "");
    buffer_string(out, format->row_start);
    for (size_t i = 0, written = 0; i < source->width; i++) {
        if (source->row[i] || !format->label) {
            buffer_string(out, written++ ? format->separator : "");
            buffer_add(out, buffer_view(&writer->labels).data + starts[i],
                       starts[i + 1] - starts[i]);
            if (source->row[i]) {
                TRY(add_term(writer, source->row[i]));
            }
        }
    }
    buffer_string(out, format->row_end);
    return HENCE_OK;
}

static hence_status add_row(struct result_writer *writer)
{
    if (!writer->format) {
        return graph_writer_add(&writer->graph, writer->source.row, ID_NONE, &writer->out);
    }
    return writer->aligner ? aligner_add(writer->aligner, &writer->speller, &writer->out)
                           : add_cells(writer);
}

static hence_status add_tail(struct result_writer *writer)
{
    writer->finished = true;
    if (writer->aligner) {
        aligner_flush(writer->aligner, true, &writer->out);
    } else if (writer->format) {
        buffer_string(&writer->out, writer->format->tail);
    } else if (graph_writer_left_out(&writer->graph)) {
        control_warn(writer->source.execution->control,
                     "left out %" PRIu64 " triples that RDF forbids",
                     graph_writer_left_out(&writer->graph));
    }
    return writer->format ? HENCE_OK : graph_writer_finish(&writer->graph, &writer->out);
}

static hence_status start_rows(struct result_writer *writer)
{
    struct result_source *source = &writer->source;
    const struct result_format *format = writer->format;
    if (!format->term) {
        TRY(prefixes_load_all(source->prefixes));
        writer->speller.prefixes = source->prefixes;
        return aligner_new(source, &writer->aligner);
    }
    TRY(ALLOCATE(writer->label_starts, source->width + 1));
    for (size_t i = 0; format->label && i < source->width; i++) {
        format->label(source->names[i], &writer->labels);
        writer->label_starts[i + 1] = writer->labels.size;
    }
    format->head(source, &writer->out);
    return buffer_status(&writer->labels);
}

hence_status result_writer_open(struct result_writer *writer, struct result_source source,
                                void *answers, const char *format)
{
    struct reader *reader = source.execution->joins.reader;
    const bool is_graph = source.kind == HENCE_RESULT_GRAPH;
    *writer = (struct result_writer){
        .source = source, .answers = answers, .speller = {.reader = reader, .bare_literals = true}};
    for (const struct result_format *known = result_formats; known->name; known++) {
        if (text_equal_folded(text_of(format), text_of(known->name))) {
            writer->format = known;
            return source.kind == HENCE_RESULT_BOOLEAN ? HENCE_OK : start_rows(writer);
        }
    }
    if (is_graph && graph_format_named(text_of(format))) {
        return graph_writer_start(&writer->graph, reader, format);
    }
    return FAIL(HENCE_INVALID,
                "'%.*s' is no format for this query; use %stsv, csv, json, xml or table",
                TEXT_SHOWN(text_of(format)), is_graph ? "nt, nq, ttl, trig, rdf, " : "");
}

/* A costly query may take long over its next row, so its first few go out as they come. */
static bool is_early_row(const struct result_source *source)
{
    return source->execution->expected_work > MOST_WORK && source->count <= EARLY_ROWS;
}

static hence_status fill(struct result_writer *writer)
{
    struct result_source *source = &writer->source;
    const uint64_t work = source->execution->joins.operations;
    while (!writer->finished && writer->out.size < PIECE_SIZE) {
        const hence_status status = source->next(writer->answers);
        TRY(status_finished(status));
        source->count += status == HENCE_OK;
        if (source->kind == HENCE_RESULT_BOOLEAN) {
            buffer_string(&writer->out, writer->format->booleans[status == HENCE_OK]);
            writer->finished = true;
            break;
        }
        TRY(status == HENCE_OK ? add_row(writer) : add_tail(writer));
        TRY(buffer_status(&writer->out));
        const bool is_slow = source->execution->joins.operations - work > MOST_WORK;
        if (is_slow && writer->aligner && !writer->finished) {
            aligner_flush(writer->aligner, false, &writer->out);
        }
        if (writer->out.size && (is_slow || is_early_row(source))) {
            break;
        }
    }
    return buffer_status(&writer->out);
}

hence_status result_writer_next(struct result_writer *writer, struct text *piece)
{
    if (!writer->finished) {
        TRY(control_check(writer->source.execution->control));
    }
    TRY(fill(writer));
    *piece = buffer_view(&writer->out);
    writer->out.size = 0;
    return piece->size ? HENCE_OK : HENCE_END;
}

void result_writer_free(struct result_writer *writer)
{
    graph_writer_free(&writer->graph);
    speller_free(&writer->speller);
    buffer_free(&writer->out);
    buffer_free(&writer->labels);
    free(writer->label_starts);
    free(writer->cache);
    aligner_free(writer->aligner);
    *writer = (struct result_writer){0};
}
