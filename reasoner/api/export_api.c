/* hence_export() and hence_export_file(). */
#include "reasoner/api/handles.h"
#include "storage/formats/io/output_file.h"
#include "storage/formats/rdf/export.h"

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
    API_TRY(export_file(&txn->txn, &settled, path));
    return api_status(after_rdf_export(&txn->txn, &settled));
}
