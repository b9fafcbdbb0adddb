#include "tools/server/routes/upload.h"

#include "tools/server/exchange/transactions.h"
#include "tools/server/http/media.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FORM_BUFFER = 64 << 10
};

struct upload {
    struct exchange *exchange;
    hence_input input;
    bool takes_quads;
    struct string part;
    char *part_type;
    const struct medium *part_medium;
    size_t parts;
};

bool upload_has_quads(const struct exchange *exchange)
{
    return medium_of_type(dataset_media, header(exchange, "Content-Type")) != NULL;
}

/* Lists the main type of each format, those that can name graphs last. */
static bool refuse_type(struct exchange *exchange)
{
    char list[512] = "";
    const char *last = NULL;
    for (int quads = 0; quads < 2; quads++) {
        for (const struct medium *medium = graph_media; medium->type; medium++) {
            const bool has_quads = medium_of_format(dataset_media, medium->format) != NULL;
            if (has_quads != quads || medium != medium_of_format(graph_media, medium->format)) {
                continue;
            }
            if (last) {
                const size_t used = strlen(list);
                (void)snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "", last);
            }
            last = medium->type;
        }
    }
    return refuse(exchange, 415, "Content-Type must be %s or %s", list, last ? last : "");
}

static bool load_document(struct upload *upload, const struct medium *medium, const char *type,
                          const struct string *text)
{
    if (!medium) {
        return refuse_type(upload->exchange);
    }
    if (!upload->takes_quads && medium_of_format(dataset_media, medium->format)) {
        return refuse(upload->exchange, 415,
                      "%s can name other graphs; send it to /store without naming one",
                      medium->type);
    }
    upload->input.format = medium->format;
    upload->input.text = text->data;
    upload->input.text_size = text->size;
    return change_by_text(upload->exchange, upload->input, type, false);
}

static bool finish_part(struct upload *upload)
{
    const bool loaded = !upload->part.size || load_document(upload, upload->part_medium,
                                                            upload->part_type, &upload->part);
    upload->parts += upload->part.size != 0;
    upload->part.size = 0;
    free(upload->part_type);
    upload->part_type = NULL;
    return loaded;
}

/* Browsers and curl know no type for most RDF files, so the extension comes second. */
static const struct medium *medium_of_part(const char *type, const char *file)
{
    const struct medium *medium = medium_of_type(graph_media, type);
    const char *dot = file ? strrchr(file, '.') : NULL;
    const struct medium *named = dot ? medium_of_format(graph_media, dot + 1) : NULL;
    return named && (!medium || media_is(type, "text/plain")) ? named : medium;
}

static enum MHD_Result take_part(void *context, enum MHD_ValueKind kind, const char *field,
                                 const char *file, const char *type, const char *encoding,
                                 const char *bytes, uint64_t offset, size_t size)
{
    (void)kind;
    (void)field;
    (void)encoding;
    struct upload *upload = context;
    if (offset == 0) {
        if (!finish_part(upload)) {
            return MHD_NO;
        }
        upload->part_type = strdup(type ? type : "");
        upload->part_medium = medium_of_part(type, file);
    }
    const bool taken = upload->part_type && string_add(&upload->part, bytes, size);
    return has_memory(upload->exchange, taken) ? MHD_YES : MHD_NO;
}

static bool load_form(struct upload *upload)
{
    struct exchange *exchange = upload->exchange;
    struct MHD_PostProcessor *form =
        mhd.create_post_processor(exchange->connection, FORM_BUFFER, take_part, upload);
    bool whole =
        form && mhd.post_process(form, exchange->body.data, exchange->body.size) == MHD_YES;
    /* The last boundary need not be followed by a line end. */
    whole = whole &&
            (exchange->body.size == 0 || exchange->body.data[exchange->body.size - 1] == '\n' ||
             mhd.post_process(form, "\r\n", 2) == MHD_YES);
    whole = form && mhd.destroy_post_processor(form) == MHD_YES && whole;
    const bool loaded =
        (whole || refuse(exchange, 400, "the multipart body is malformed or cut short")) &&
        finish_part(upload) && (upload->parts || refuse(exchange, 400, "the form holds no file"));
    free(upload->part.data);
    free(upload->part_type);
    return loaded;
}

bool load_upload(struct exchange *exchange, const char *graph, bool takes_quads)
{
    const char *type = header(exchange, "Content-Type");
    char *url = own_url(exchange, "/store");
    struct upload upload = {
        .exchange = exchange,
        .input = {.size = sizeof(hence_input), .graph = graph, .base = graph ? graph : url},
        .takes_quads = takes_quads};
    const bool loaded =
        has_memory(exchange, url != NULL) &&
        (media_is(type, "multipart/form-data")
             ? load_form(&upload)
             : load_document(&upload, medium_of_type(graph_media, type), type, &exchange->body));
    free(url);
    return loaded;
}
