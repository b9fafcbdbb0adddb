/* hence_export() and hence_export_file(). */
#include "reasoner/api/formats.h"
#include "reasoner/api/handles.h"
#include "storage/formats/io/output_file.h"
#include "storage/formats/io/unpack.h"
#include "storage/formats/rdf/export.h"
#include "storage/formats/rdf/graph_writer.h"

/* The language that writes the chosen format. Null for RDF, and for an unknown name. */
static const struct language *exporting_language(const hence_export_options *options)
{
    const struct text name = text_of(options->format);
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->export_facts &&
            text_equal_folded(name, text_of(languages[i]->format.name))) {
            return languages[i];
        }
    }
    return NULL;
}

static hence_status after_rdf_export(struct txn *txn, const hence_export_options *options)
{
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->after_rdf_export) {
            TRY(languages[i]->after_rdf_export(txn, options));
        }
    }
    return HENCE_OK;
}

hence_status hence_export(hence_txn *txn, const hence_export_options *options, hence_sink sink)
{
    hence_export_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(facts_check(settled.facts));
    API_TRY(handle_start_read(txn));
    const struct language *language = exporting_language(&settled);
    if (language) {
        return api_status(language->export_facts(&txn->host, &settled, sink));
    }
    API_TRY(export_facts(&txn->txn, &settled, sink));
    return api_status(after_rdf_export(&txn->txn, &settled));
}

/* The extension in lower case, if a file that has it would be taken for something other than what
 * an export writes. Otherwise null. */
static const char *misleading_extension(struct text extension)
{
    /* These are no format's name, but they promise a syntax. */
    static const char *const others[] = {"owl", "n3", "jsonld", "datalog"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (text_equal_folded(extension, text_of(others[i]))) {
            return others[i];
        }
    }
    const hence_format *format = format_named(extension, 0);
    const bool misleads = format && format->extensions[0] &&
                          (format->traits & (HENCE_FORMAT_RULES | HENCE_FORMAT_RESULTS)) &&
                          text_equal_folded(extension, text_of(format->name));
    return misleads ? format->name : NULL;
}

/* Leaves `*format` alone unless the extension names one. */
static hence_status format_of_path(const char *path, const char **format)
{
    const struct text name = name_without_packing(text_of(path));
    const char *dot = memrchr(name.data, '.', name.size);
    const struct text extension = dot ? text_after(name, (size_t)(dot + 1 - name.data)) : TEXT("");
    const char *refused = misleading_extension(extension);
    if (refused) {
        return FAIL(HENCE_INVALID, "%s: graphs are written as " GRAPH_FORMATS ", not as %s", path,
                    refused);
    }
    const hence_format *named = graph_format_named(extension);
    if (named) {
        *format = named->name;
    }
    return HENCE_OK;
}

hence_status hence_export_file(hence_txn *txn, const hence_export_options *options,
                               const char *path)
{
    hence_export_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(facts_check(settled.facts));
    API_TRY(handle_start_read(txn));
    const struct language *language = exporting_language(&settled);
    if (language) {
        struct output_file *file = NULL;
        hence_status status = output_open(path, &file);
        if (status == HENCE_OK) {
            status = language->export_facts(&txn->host, &settled, output_sink(file));
        }
        return api_status(output_close(file, status));
    }
    if (!settled.format) {
        API_TRY(format_of_path(path, &settled.format));
    }
    API_TRY(export_file(&txn->txn, &settled, path));
    return api_status(after_rdf_export(&txn->txn, &settled));
}
