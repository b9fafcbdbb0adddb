#include "reasoner/api/formats.h"

#include "reasoner/datalog/datalog.h"
#include "storage/rdf/read.h"

#include <inttypes.h>

/* A format is read as a stream, or as one text in memory. */
struct format {
    const char *name;
    const char *extensions; /* Each between spaces. */
    hence_status (*read_stream)(struct loader *loader, struct stream *stream);
    hence_status (*read_text)(struct loader *loader, struct text source);
};

static const struct format formats[] = {
    {"nt", " nt ntriples ", read_ntriples, NULL},
    {"nq", " nq nquads ", read_nquads, NULL},
    {"ttl", " ttl turtle ", read_turtle, NULL},
    {"trig", " trig ", read_trig, NULL},
    {DATALOG_FORMAT, " dlog datalog ", NULL, datalog_read},
};

static const struct format *format_named(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        for (const char *at = formats[i].extensions + 1; *at; at = strchr(at, ' ') + 1) {
            if (text_equal_folded(name, (struct text){at, strcspn(at, " ")})) {
                return &formats[i];
            }
        }
    }
    return NULL;
}

/* The last extension that names a format, so that one for packing may follow it. */
static const struct format *format_of_path(const char *path)
{
    const char *slash = strrchr(path, '/');
    struct text name = text_of(slash ? slash + 1 : path);
    for (int tries = 0; tries < 2; tries++) {
        const char *dot = memrchr(name.data, '.', name.size);
        const size_t stem = dot ? (size_t)(dot - name.data) : 0;
        const struct format *format = dot ? format_named(text_after(name, stem + 1)) : NULL;
        if (format) {
            return format;
        }
        name.size = stem;
    }
    return NULL;
}

static hence_status choose_format(const hence_input *input, const struct format **format)
{
    *format = input->format ? format_named(text_of(input->format))
                            : format_of_path(input->path ? input->path : "");
    if (*format) {
        return HENCE_OK;
    }
    struct buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        buffer_format(&names, " %s", formats[i].name);
    }
    status_describe("%s: %s; --format takes:%s", input_name(input),
                    input->format ? "unknown format" : "cannot tell its format",
                    buffer_terminated(&names));
    buffer_free(&names);
    return HENCE_INVALID;
}

static hence_status read_format(struct loader *loader, struct stream *stream)
{
    const struct format *format = NULL;
    TRY(choose_format(loader->input, &format));
    if (format->read_stream) {
        return format->read_stream(loader, stream);
    }
    struct buffer source = {0};
    hence_status status = stream_read_all(stream, &source);
    status = status == HENCE_OK ? format->read_text(loader, buffer_view(&source)) : status;
    buffer_free(&source);
    return status;
}

hence_status read_input(struct txn *txn, const hence_input *input, bool removal)
{
    if (!input->path && !input->text) {
        return FAIL(HENCE_INVALID, "an input needs a path or a text");
    }
    struct loader loader;
    struct stream *stream = NULL;
    hence_status status = loader_start(&loader, txn, input, removal);
    status = status == HENCE_OK ? stream_open(&txn->control, input, &stream) : status;
    status = status == HENCE_OK ? read_format(&loader, stream) : status;
    status = status == HENCE_OK ? loader_finish(&loader) : status;
    if (status == HENCE_OK && loader.absent_units) {
        control_warn(&txn->control,
                     "%s: %" PRIu64 " of the rules or axioms to remove %s not in "
                     "the store",
                     loader.name, loader.absent_units, loader.absent_units == 1 ? "is" : "are");
    }
    stream_close(stream);
    loader_free(&loader);
    return status;
}

hence_status deliver_unit(struct loader *loader, struct lexer *lexer, size_t offset,
                          struct unit unit)
{
    unit.file = text_of(loader->name);
    unit.line = lexer_line(lexer, offset);
    const hence_status status = loader->removal ? entry_delete(loader->txn, unit.kind, unit.text)
                                                : unit_add(loader->txn, &unit);
    loader->absent_units += status == HENCE_END;
    return status == HENCE_INVALID || status == HENCE_LIMIT
               ? LEXER_FAIL(status, lexer, offset, "%s", hence_error())
               : status_finished(status);
}
