/* Imports from other servers. */
#include "reasoner/languages/nemo/importer.h"
#include "storage/formats/terms/spell.h"

struct fetching {
    struct buffer url;
    struct buffer accept;
    struct buffer form;
    struct buffer query;
    VECTOR(const char *) headers;
};

static void add_fields(const struct nemo_pairs *pairs, struct buffer *out)
{
    for (size_t i = 0; i < pairs->count; i++) {
        buffer_string(out, i ? "&" : "");
        http_encode(pairs->items[i].name, out);
        buffer_char(out, '=');
        http_encode(pairs->items[i].value, out);
    }
}

static hence_status add_header(struct fetching *self, struct arena *arena, struct nemo_pair header)
{
    char *line = NULL;
    if (header.name.size == 0 || strpbrk(header.name.data, ": \t\r\n") ||
        strpbrk(header.value.data, "\r\n")) {
        return FAIL(HENCE_INVALID, "'%.*s' cannot be sent as an HTTP header",
                    TEXT_SHOWN(header.name));
    }
    TRY(ARENA_NEW(arena, line, header.name.size + header.value.size + sizeof ": "));
    (void)stpcpy(stpcpy(stpcpy(line, header.name.data), ": "), header.value.data);
    if (text_equal_folded(header.name, TEXT("Accept"))) {
        self->accept.size = 0;
        buffer_string(&self->accept, line);
        return HENCE_OK;
    }
    return VECTOR_PUSH(self->headers, line);
}

/* The query may use the program's prefixes. */
static hence_status write_query(struct nemo_program *program, const struct nemo_transfer *transfer,
                                struct buffer *out)
{
    const struct speller speller = {0};
    if (transfer->base.size) {
        buffer_string(out, "BASE ");
        spell_iri(&speller, transfer->base, out);
    }
    for (size_t i = 0; i < program->prefix_names.entries.count; i++) {
        const struct text name = program->prefix_names.entries.items[i].key;
        struct text iri;
        TRY(prefixes_find(program->parser.prefixes, name, &iri));
        buffer_format(out, " PREFIX %s: ", name.data);
        spell_iri(&speller, iri, out);
    }
    buffer_char(out, '\n');
    buffer_text(out, transfer->query);
    return buffer_status(out);
}

static hence_status send_request(struct fetching *self, struct nemo_program *program,
                                 const struct nemo_transfer *transfer,
                                 struct http_response *response)
{
    const struct text resource = {transfer->resource.data, strcspn(transfer->resource.data, "#")};
    buffer_text(&self->url, resource);
    if (transfer->get_parameters.count) {
        buffer_char(&self->url, memchr(resource.data, '?', resource.size) ? '&' : '?');
        add_fields(&transfer->get_parameters, &self->url);
    }
    add_fields(&transfer->post_parameters, &self->form);
    buffer_format(&self->accept, "Accept: %s", transfer->format->file->media_types[0]);
    for (size_t i = 0; i < transfer->headers.count; i++) {
        TRY(add_header(self, &program->kept, transfer->headers.items[i]));
    }
    if (transfer->query.data) {
        TRY(write_query(program, transfer, &self->query));
    }
    const struct http_request request = {.url = buffer_terminated(&self->url),
                                         .accept = buffer_terminated(&self->accept),
                                         .query = buffer_view(&self->query),
                                         .form = buffer_view(&self->form),
                                         .headers = self->headers.items,
                                         .header_count = self->headers.count};
    TRY(self->url.failed || self->accept.failed ? FAIL_MEMORY() : buffer_status(&self->form));
    return http_fetch(&program->txn->control, &request, response);
}

hence_status nemo_fetch(struct nemo_program *program, const struct nemo_transfer *transfer,
                        struct http_response *response)
{
    struct fetching fetching = {0};
    const hence_status status = send_request(&fetching, program, transfer, response);
    buffer_free(&fetching.url);
    buffer_free(&fetching.accept);
    buffer_free(&fetching.form);
    buffer_free(&fetching.query);
    free(fetching.headers.items);
    return status;
}
