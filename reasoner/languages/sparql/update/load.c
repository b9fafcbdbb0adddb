#include "reasoner/api/formats.h"
#include "reasoner/api/handles.h"
#include "reasoner/languages/sparql/update/update.h"
#include "storage/formats/io/http.h"
#include "storage/formats/io/unpack.h"
#include "storage/formats/rdf/sniff.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"

/* LOAD adds facts, so it never takes a document for rules. */
static const struct {
    const char *format;
    const char *media_type;
} rdf_formats[] = {{"ttl", "text/turtle"},
                   {"nt", "application/n-triples"},
                   {"nq", "application/n-quads"},
                   {"trig", "application/trig"},
                   {"rdf", "application/rdf+xml"}};

static const char *format_called(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(rdf_formats); i++) {
        if (text_equal_folded(name, text_of(rdf_formats[i].format)) ||
            text_equal_folded(name, text_of(rdf_formats[i].media_type))) {
            return rdf_formats[i].format;
        }
    }
    return NULL;
}

static hence_status tell_format(struct control *control, hence_input *input)
{
    const struct text name = name_without_packing(text_of(input->path));
    const char *dot = memrchr(name.data, '.', name.size);
    input->format = dot ? format_called(text_after(name, (size_t)(dot + 1 - name.data))) : NULL;
    /* People use .rdf for RDF in any syntax. */
    if (input->format && strcmp(input->format, "rdf") != 0) {
        return HENCE_OK;
    }
    struct stream *stream = NULL;
    struct text head;
    bool is_all = false;
    hence_status status = stream_open(control, input, &stream);
    status = status == HENCE_OK ? stream_peek(stream, &head, &is_all) : status;
    if (status == HENCE_OK) {
        const char *sniffed = format_called(text_of(sniff_format(head, is_all).format));
        input->format = sniffed ? sniffed : input->format;
    }
    stream_close(stream);
    TRY(status);
    return input->format
               ? HENCE_OK
               : FAIL(HENCE_INVALID, "%s: LOAD reads Turtle, TriG, N-Triples, N-Quads and RDF/XML",
                      input->path);
}

static hence_status read_document(struct txn *txn, hence_input *input)
{
    TRY(input->format ? HENCE_OK : tell_format(&txn->control, input));
    return read_input(txn, input, false);
}

static hence_status load_file(struct txn *txn, struct text iri, hence_input *input)
{
    if (txn->control.options.deny_files) {
        return FAIL(HENCE_DENIED, "LOAD may not read local files here");
    }
    struct buffer path = {0};
    const bool is_local = iri_to_path(iri, &path);
    input->path = buffer_terminated(&path);
    hence_status status = buffer_status(&path);
    if (status == HENCE_OK) {
        status = is_local ? read_document(txn, input)
                          : FAIL(HENCE_INVALID, "<%.*s> names no local file", TEXT_SHOWN(iri));
    }
    buffer_free(&path);
    return status;
}

static hence_status load_url(struct txn *txn, struct text iri, hence_input *input)
{
    const struct http_request request = {
        .url = iri.data,
        .accept = "Accept: text/turtle, application/n-triples, application/trig, "
                  "application/n-quads, application/rdf+xml;q=0.8, */*;q=0.1"};
    struct http_response response;
    hence_status status = http_fetch(&txn->control, &request, &response);
    if (status == HENCE_OK) {
        input->path = iri.data;
        input->text = response.body.data;
        input->text_size = response.body.size;
        input->base = buffer_terminated(&response.url);
        input->format = format_called(buffer_view(&response.media_type));
        status = read_document(txn, input);
    }
    http_response_free(&response);
    return status;
}

hence_status update_load(hence_txn *txn, const struct operation *operation)
{
    struct txn *own = &txn->txn;
    const struct text iri = operation->document;
    const bool is_file =
        text_equal_folded((struct text){iri.data, MIN(iri.size, 5)}, TEXT("file:"));
    HENCE_INIT(hence_input, input);
    input.graph = operation->graph.data;
    /* After this, all that is pending comes from the document. */
    TRY(operation->silent ? txn_settle(own) : HENCE_OK);
    const double start = clock_seconds();
    const hence_status status = is_file ? load_file(own, iri, &input) : load_url(own, iri, &input);
    txn->report.parse_seconds += clock_seconds() - start;
    if (!operation->silent || !failure_can_be_silent(status)) {
        return status;
    }
    control_warn(&own->control, "LOAD SILENT: %s", hence_error());
    for (unsigned worker = 0; worker < own->control.options.threads; worker++) {
        bag_clear(&own->pending[worker]);
    }
    return HENCE_OK;
}
