#include "reasoner/languages/sparql/update/update.h"
#include "storage/formats/io/http.h"
#include "storage/formats/io/unpack.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"

#include <stdio.h>

/* LOAD adds facts, so it never takes a document for rules. It goes only by a format's name and its
 * registered media type, because the others, such as text/plain, say too little. */
static const hence_format *rdf_format_called(struct text name)
{
    for (size_t i = 0; i < STANDARD_FORMAT_COUNT; i++) {
        const hence_format *format = &standard_formats[i];
        if (format_has_traits(format, HENCE_FORMAT_DATA) &&
            (text_equal_folded(name, text_of(format->name)) ||
             text_equal_folded(name, text_of(format->media_types[0])))) {
            return format;
        }
    }
    return NULL;
}

/* Leaves `*format` alone unless the content is RDF. */
static hence_status sniff_rdf(const struct host *host, const hence_input *input,
                              const hence_format **format)
{
    struct stream *stream = NULL;
    struct text head;
    bool is_all = false;
    hence_status status = stream_open(&host->txn->control, input, &stream);
    if (status == HENCE_OK) {
        status = stream_peek(stream, &head, &is_all);
    }
    if (status == HENCE_OK) {
        const hence_format *sniffed = sniff_format(head, is_all, host->hooks->recognise).format;
        if (sniffed && format_has_traits(sniffed, HENCE_FORMAT_DATA)) {
            *format = sniffed;
        }
    }
    stream_close(stream);
    return status;
}

static hence_status tell_format(const struct host *host, const hence_input *input,
                                const hence_format **format)
{
    const struct text name = name_without_packing(text_of(input->path));
    const char *dot = memrchr(name.data, '.', name.size);
    *format = dot ? rdf_format_called(text_after(name, (size_t)(dot + 1 - name.data))) : NULL;
    /* People use .rdf for RDF in any syntax. */
    if (!*format || *format == &standard_formats[FORMAT_RDFXML]) {
        TRY(sniff_rdf(host, input, format));
    }
    if (!*format) {
        return FAIL(HENCE_INVALID, "%s: LOAD reads Turtle, TriG, N-Triples, N-Quads and RDF/XML",
                    input->path);
    }
    return HENCE_OK;
}

/* `format` is null if it is not known yet. */
static hence_status read_document(const struct host *host, const hence_format *format,
                                  hence_input *input)
{
    if (!format) {
        TRY(tell_format(host, input, &format));
    }
    input->format = format->name;
    return host->hooks->read_input(host->handle, input, false);
}

static hence_status load_file(const struct host *host, struct text iri, hence_input *input)
{
    if (host->txn->control.options.deny_files) {
        return FAIL(HENCE_DENIED, "LOAD may not read local files here");
    }
    struct buffer path = {0};
    const bool is_local = iri_to_path(iri, &path);
    input->path = buffer_terminated(&path);
    hence_status status = buffer_status(&path);
    if (status == HENCE_OK) {
        status = is_local ? read_document(host, NULL, input)
                          : FAIL(HENCE_INVALID, "<%.*s> names no local file", TEXT_SHOWN(iri));
    }
    buffer_free(&path);
    return status;
}

static const char *media_type_of(enum standard_format format)
{
    return standard_formats[format].media_types[0];
}

static hence_status load_url(const struct host *host, struct text iri, hence_input *input)
{
    char accept[256];
    (void)snprintf(accept, sizeof accept, "Accept: %s, %s, %s, %s, %s;q=0.8, */*;q=0.1",
                   media_type_of(FORMAT_TURTLE), media_type_of(FORMAT_NTRIPLES),
                   media_type_of(FORMAT_TRIG), media_type_of(FORMAT_NQUADS),
                   media_type_of(FORMAT_RDFXML));
    const struct http_request request = {.url = iri.data, .accept = accept};
    struct http_response response;
    hence_status status = http_fetch(&host->txn->control, &request, &response);
    if (status == HENCE_OK) {
        input->path = iri.data;
        input->text = response.body.data;
        input->text_size = response.body.size;
        input->base = buffer_terminated(&response.url);
        status = read_document(host, rdf_format_called(buffer_view(&response.media_type)), input);
    }
    http_response_free(&response);
    return status;
}

hence_status update_load(const struct host *host, const struct operation *operation)
{
    struct txn *own = host->txn;
    const struct text iri = operation->document;
    const bool is_file =
        text_equal_folded((struct text){iri.data, MIN(iri.size, 5)}, TEXT("file:"));
    HENCE_INIT(hence_input, input);
    input.graph = operation->graph.data;
    /* After this, all that is pending comes from the document. */
    if (operation->silent) {
        TRY(txn_settle(own));
    }
    const double start = clock_seconds();
    const hence_status status =
        is_file ? load_file(host, iri, &input) : load_url(host, iri, &input);
    host->report->parse_seconds += clock_seconds() - start;
    if (!operation->silent || !failure_can_be_silent(status)) {
        return status;
    }
    control_warn(&own->control, "LOAD SILENT: %s", hence_error());
    for (unsigned worker = 0; worker < own->control.options.threads; worker++) {
        bag_clear(&own->pending[worker]);
    }
    return HENCE_OK;
}
