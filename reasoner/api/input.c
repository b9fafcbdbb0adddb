#include "reasoner/api/input.h"

#include "reasoner/api/formats.h"
#include "reasoner/api/handles.h"
#include "storage/formats/io/unpack.h"

#include <inttypes.h>

/* Whether files with this extension come in any of the formats. */
static bool is_vague(struct text extension)
{
    return extension.size == 0 || text_equal_folded(extension, TEXT("owl")) ||
           text_equal_folded(extension, TEXT("txt")) || text_equal_folded(extension, TEXT("xml"));
}

/* Free the result. */
static struct buffer format_names(void)
{
    struct buffer names = {0};
    format_list_names(HENCE_FORMAT_READ, " ", &names);
    return names;
}

/* The same without the formats of queries, to which no data can be converted. */
static struct buffer loadable_format_names(void)
{
    struct buffer names = {0};
    format_list_names(HENCE_FORMAT_READ | HENCE_FORMAT_DATA, " ", &names);
    buffer_char(&names, ' ');
    format_list_names(HENCE_FORMAT_READ | HENCE_FORMAT_RULES, " ", &names);
    return names;
}

static hence_status refuse_format(const hence_input *input, const char *foreign)
{
    struct buffer names = foreign ? loadable_format_names() : format_names();
    if (foreign) {
        status_describe("%s: this is %s, which Hence does not read; convert it to one of: %s",
                        input_name(input), foreign, buffer_terminated(&names));
    } else {
        status_describe("%s: %s; --format takes: %s", input_name(input),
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

/* STATUS_DECLINED for a file that lies among the data and is none, such as a README. */
static hence_status choose_format(const hence_input *input, struct stream *stream,
                                  bool among_others, const hence_format **format)
{
    if (input->format) {
        *format = format_named(text_of(input->format), HENCE_FORMAT_READ);
        return *format ? HENCE_OK : refuse_format(input, NULL);
    }
    const struct text extension = extension_of(input->path ? input->path : "");
    *format = format_named(extension, HENCE_FORMAT_READ);
    /* People use .rdf for RDF in any syntax. */
    if (*format && *format != &standard_formats[FORMAT_RDFXML]) {
        return HENCE_OK;
    }
    if (among_others && !*format && !is_vague(extension)) {
        return STATUS_DECLINED;
    }
    if (advice_on(extension)) {
        return FAIL(HENCE_INVALID, "%s: %s", input_name(input), advice_on(extension));
    }
    struct text head;
    bool is_all = false;
    TRY(stream_peek(stream, &head, &is_all));
    const struct sniffed sniffed = sniff_format(head, is_all, languages_recognise);
    if (sniffed.format || sniffed.foreign) {
        *format = sniffed.format;
    }
    if (*format) {
        return HENCE_OK;
    }
    return among_others ? STATUS_DECLINED : refuse_format(input, sniffed.foreign);
}

struct change {
    const struct host *host;
    bool removal;
    size_t files;
    struct run_jobs *jobs; /* Null unless for `hence run`. */
    bool only_runs;
};

static hence_status read_source(const struct change *change, struct loader *loader,
                                const struct language *language, struct buffer *source)
{
    if (loader->input->lenient && language->skip_malformed) {
        TRY(language->skip_malformed(loader, source));
    }
    if (!language->read || change->only_runs) {
        return HENCE_OK;
    }
    return language->read(change->host, loader, buffer_view(source));
}

/* RDF is read as a stream, and a language as one text in memory. */
static hence_status read_format(const struct change *change, struct loader *loader,
                                struct stream *stream, const hence_format *format)
{
    const struct language *language = language_of_format(format);
    if (change->jobs && language && language->run) {
        struct buffer *kept = NULL;
        TRY(run_jobs_add(change->jobs, loader->input, stream, language, &kept));
        return read_source(change, loader, language, kept);
    }
    if (change->only_runs) {
        return HENCE_OK;
    }
    if (!language) {
        return read_rdf(format, loader, stream);
    }
    if (!language->read) {
        return FAIL(HENCE_INVALID, "%s: this is a query, for hence query or hence run",
                    loader->name);
    }
    struct buffer source = {0};
    hence_status status = stream_read_all(stream, &source);
    if (status == HENCE_OK) {
        status = read_source(change, loader, language, &source);
    }
    buffer_free(&source);
    return status;
}

static bool has_only_queries(const hence_format *format)
{
    return !(format->traits & (HENCE_FORMAT_DATA | HENCE_FORMAT_RULES));
}

static hence_status read_file(void *context, const hence_input *input, struct stream *stream,
                              bool among_others)
{
    struct change *change = context;
    struct control *control = &change->host->txn->control;
    const hence_format *format = NULL;
    hence_status status = choose_format(input, stream, among_others, &format);
    if (status == STATUS_DECLINED ||
        (status == HENCE_OK && among_others && !change->jobs && has_only_queries(format))) {
        control_warn(control, "%s: skipped, as it is %s", input_name(input),
                     status == STATUS_DECLINED ? "in no format that Hence reads" : "a query");
        return HENCE_OK;
    }
    TRY(status);
    change->files++;
    struct loader loader;
    status = loader_start(&loader, change->host->txn, input, change->removal);
    status = status == HENCE_OK ? read_format(change, &loader, stream, format) : status;
    status = status == HENCE_OK ? loader_finish(&loader) : status;
    if (status == HENCE_OK && loader.absent_units) {
        control_warn(control,
                     "%s: %" PRIu64 " of the rules or axioms to remove %s not in the store",
                     loader.name, loader.absent_units, loader.absent_units == 1 ? "is" : "are");
    }
    loader_free(&loader);
    if (status == HENCE_SYNTAX && !input->format && !input->text &&
        !format_named(extension_of(input->path), HENCE_FORMAT_READ)) {
        struct buffer names = format_names();
        status_describe("%s (read as %s, by its content; --format takes: %s)", hence_error(),
                        format->name, buffer_terminated(&names));
        buffer_free(&names);
    }
    return status;
}

/* STATUS_DECLINED unless the input names something that a language has built in. */
static hence_status read_built_in(const struct change *change, const hence_input *input)
{
    hence_status status = STATUS_DECLINED;
    for (size_t i = 0; status == STATUS_DECLINED && languages[i]; i++) {
        if (languages[i]->read_built_in) {
            status = languages[i]->read_built_in(change->host, input, change->removal);
        }
    }
    return status;
}

static hence_status read_files(struct change change, const hence_input *input)
{
    struct txn *txn = change.host->txn;
    if (!change.only_runs) {
        const hence_status status = read_built_in(&change, input);
        if (status != STATUS_DECLINED) {
            return status;
        }
    }
    TRY(stream_each(&txn->control, input, read_file, &change));
    if (change.files == 0) {
        control_warn(&txn->control, "%s: it holds no files to read", input_name(input));
    }
    return HENCE_OK;
}

hence_status read_input(hence_txn *txn, const hence_input *input, bool removal)
{
    return read_files((struct change){.host = &txn->host, .removal = removal}, input);
}

hence_status read_for_run(hence_txn *txn, const hence_input *input, bool load,
                          struct run_jobs *jobs)
{
    return read_files((struct change){.host = &txn->host, .jobs = jobs, .only_runs = !load}, input);
}
