#include "reasoner/api/formats.h"

#include "reasoner/languages/datalog/datalog.h"
#include "reasoner/languages/nemo/nemo.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/owl/owl.h"
#include "reasoner/languages/ymris/ymris.h"
#include "storage/formats/io/unpack.h"
#include "storage/formats/rdf/sniff.h"
#include "storage/formats/turtle/read.h"

#include <inttypes.h>

/* A format is read as a stream, or as one text in memory. */
struct format {
    const char *name;
    const char *extensions; /* Each between spaces. */
    hence_status (*read_stream)(struct loader *loader, struct stream *stream);
    hence_status (*read_text)(struct loader *loader, struct text source);
    run_hook *run; /* For `hence run`, if it has queries or exports. Not with `read_stream`. */
    /* If `read_text` is not lenient by itself. */
    hence_status (*skip_malformed)(struct loader *loader, struct buffer *source);
};

static const struct format formats[] = {
    {"nt", " nt ntriples ", .read_stream = read_ntriples},
    {"nq", " nq nquads ", .read_stream = read_nquads},
    {"ttl", " ttl turtle n3 ", .read_stream = read_turtle},
    {"trig", " trig ", .read_stream = read_trig},
    {"rdf", " rdf rdfxml rdfs ", .read_stream = read_rdfxml},
    {DATALOG_FORMAT, " dlog datalog ", .read_text = datalog_read},
    {FUNCTIONAL_FORMAT, " ofn fss ", .read_text = functional_read},
    {NEMO_FORMAT, " rls ", .read_text = nemo_read, .run = nemo_run,
     .skip_malformed = nemo_skip_malformed},
    {"rq", " rq sparql ", .run = run_sparql},
    {YMRIS_FORMAT, " ymris ", .read_text = ymris_read},
    {OBL_FORMAT, " obl ", .read_text = obl_read, .run = obl_run,
     .skip_malformed = obl_skip_malformed},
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

/* Whether files with this extension come in any of the formats. */
static bool is_vague(struct text extension)
{
    return extension.size == 0 || text_equal_folded(extension, TEXT("owl")) ||
           text_equal_folded(extension, TEXT("txt")) || text_equal_folded(extension, TEXT("xml"));
}

/* Each after a space. Free the result. */
static struct buffer format_names(void)
{
    struct buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        buffer_format(&names, " %s", formats[i].name);
    }
    return names;
}

static hence_status refuse_format(const hence_input *input, const char *foreign)
{
    struct buffer names = format_names();
    if (foreign) {
        status_describe("%s: this is %s, which Hence does not read; convert it to one of:%s",
                        input_name(input), foreign, buffer_terminated(&names));
    } else {
        status_describe("%s: %s; --format takes:%s", input_name(input),
                        input->format ? "unknown format" : "cannot tell its format",
                        buffer_terminated(&names));
    }
    buffer_free(&names);
    return HENCE_INVALID;
}

/* What to do with a file whose extension says that no format is meant. Null for any other. */
static const char *advice_on(struct text extension)
{
    static const char table[] =
        "to make a table of its rows, use: hence source add STORE NAME FILE";
    static const char tar[] = "Hence reads no tar archive; unpack it, and name the directory";
    static const char *const advice[][2] = {
        {"csv", table}, {"tsv", table}, {"tar", tar}, {"tgz", tar}};
    for (size_t i = 0; i < COUNT_OF(advice); i++) {
        if (text_equal_folded(extension, text_of(advice[i][0]))) {
            return advice[i][1];
        }
    }
    return NULL;
}

/* HENCE_END for a file that lies among the data and is none, such as a README. */
static hence_status choose_format(const hence_input *input, struct stream *stream,
                                  bool among_others, const struct format **format)
{
    const struct text extension = extension_of(input->path ? input->path : "");
    *format = format_named(input->format ? text_of(input->format) : extension);
    /* People use .rdf for RDF in any syntax. */
    if (input->format || (*format && (*format)->read_stream != read_rdfxml)) {
        return *format ? HENCE_OK : refuse_format(input, NULL);
    }
    if (among_others && !*format && !is_vague(extension)) {
        return HENCE_END;
    }
    if (advice_on(extension)) {
        return FAIL(HENCE_INVALID, "%s: %s", input_name(input), advice_on(extension));
    }
    struct text head;
    bool is_all = false;
    TRY(stream_peek(stream, &head, &is_all));
    const struct sniffed sniffed = sniff_format(head, is_all);
    *format = sniffed.format || sniffed.foreign ? format_named(text_of(sniffed.format)) : *format;
    return *format ? HENCE_OK : among_others ? HENCE_END : refuse_format(input, sniffed.foreign);
}

struct change {
    struct txn *txn;
    bool removal;
    size_t files;
    struct run_jobs *jobs; /* Null unless for `hence run`. */
    bool only_runs;
};

static hence_status read_source(const struct change *change, struct loader *loader,
                                const struct format *format, struct buffer *source)
{
    if (loader->input->lenient && format->skip_malformed) {
        TRY(format->skip_malformed(loader, source));
    }
    return format->read_text && !change->only_runs ? format->read_text(loader, buffer_view(source))
                                                   : HENCE_OK;
}

static hence_status read_format(const struct change *change, struct loader *loader,
                                struct stream *stream, const struct format *format)
{
    if (change->jobs && format->run) {
        struct buffer *kept = NULL;
        TRY(run_jobs_add(change->jobs, loader->input, stream, format->run, &kept));
        return read_source(change, loader, format, kept);
    }
    if (change->only_runs) {
        return HENCE_OK;
    }
    if (!format->read_stream && !format->read_text) {
        return FAIL(HENCE_INVALID, "%s: this is a query, for hence query or hence run",
                    loader->name);
    }
    if (format->read_stream) {
        return format->read_stream(loader, stream);
    }
    struct buffer source = {0};
    hence_status status = stream_read_all(stream, &source);
    status = status == HENCE_OK ? read_source(change, loader, format, &source) : status;
    buffer_free(&source);
    return status;
}

static hence_status read_file(void *context, const hence_input *input, struct stream *stream,
                              bool among_others)
{
    struct change *change = context;
    struct control *control = &change->txn->control;
    const struct format *format = NULL;
    hence_status status = choose_format(input, stream, among_others, &format);
    if (status == HENCE_END ||
        (status == HENCE_OK && among_others && !change->jobs && format->run == run_sparql)) {
        control_warn(control, "%s: skipped, as it is %s", input_name(input),
                     status == HENCE_END ? "in no format that Hence reads" : "a query");
        return HENCE_OK;
    }
    TRY(status);
    change->files++;
    struct loader loader;
    status = loader_start(&loader, change->txn, input, change->removal);
    status = status == HENCE_OK ? read_format(change, &loader, stream, format) : status;
    status = status == HENCE_OK ? loader_finish(&loader) : status;
    if (status == HENCE_OK && loader.absent_units) {
        control_warn(control,
                     "%s: %" PRIu64 " of the rules or axioms to remove %s not in the store",
                     loader.name, loader.absent_units, loader.absent_units == 1 ? "is" : "are");
    }
    loader_free(&loader);
    if (status == HENCE_SYNTAX && !input->format && !input->text &&
        !format_named(extension_of(input->path))) {
        struct buffer names = format_names();
        status_describe("%s (read as %s, by its content; --format takes:%s)", hence_error(),
                        format->name, buffer_terminated(&names));
        buffer_free(&names);
    }
    return status;
}

static hence_status read_files(struct change change, const hence_input *input)
{
    struct txn *txn = change.txn;
    const hence_status built_in =
        change.only_runs ? HENCE_END : rule_set_read(txn, input, change.removal);
    if (built_in != HENCE_END) {
        return built_in;
    }
    TRY(stream_each(&txn->control, input, read_file, &change));
    if (change.files == 0) {
        control_warn(&txn->control, "%s: it holds no files to read", input_name(input));
    }
    return HENCE_OK;
}

hence_status read_input(struct txn *txn, const hence_input *input, bool removal)
{
    return read_files((struct change){.txn = txn, .removal = removal}, input);
}

hence_status read_for_run(struct txn *txn, const hence_input *input, bool load,
                          struct run_jobs *jobs)
{
    return read_files((struct change){.txn = txn, .jobs = jobs, .only_runs = !load}, input);
}

hence_status deliver_unit(struct loader *loader, struct lexer *lexer, size_t offset,
                          struct unit unit)
{
    unit.file = text_of(loader->name);
    unit.line = lexer_line(lexer, offset);
    unit.column = lexer_column(lexer, offset);
    const hence_status status = loader->removal ? entry_delete(loader->txn, unit.kind, unit.text)
                                                : unit_add(loader->txn, &unit);
    loader->absent_units += status == STATUS_ABSENT;
    return status == HENCE_INVALID || status == HENCE_LIMIT
               ? LEXER_FAIL(status, lexer, offset, "%s", hence_error())
               : status_allow(status, STATUS_ABSENT);
}
