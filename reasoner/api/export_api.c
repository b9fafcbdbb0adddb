#include "reasoner/api/handles.h"
#include "reasoner/languages/datalog/export.h"
#include "storage/formats/io/output_file.h"
#include "storage/formats/rdf/export.h"

static bool is_datalog(const hence_export_options *options)
{
    return text_equal_folded(text_of(options->format), TEXT(DATALOG_FORMAT));
}

hence_status hence_export(hence_txn *txn, const hence_export_options *options, hence_sink sink)
{
    hence_export_options settled;
    TRY(options_read(&settled, sizeof settled, options));
    TRY(facts_check(settled.facts));
    TRY(handle_start_read(txn));
    if (is_datalog(&settled)) {
        return datalog_export(&txn->txn, &settled, sink);
    }
    TRY(export_facts(&txn->txn, &settled, sink));
    return datalog_warn_of_tables(&txn->txn, &settled);
}

hence_status hence_export_file(hence_txn *txn, const hence_export_options *options,
                               const char *path)
{
    hence_export_options settled;
    TRY(options_read(&settled, sizeof settled, options));
    TRY(facts_check(settled.facts));
    TRY(handle_start_read(txn));
    if (is_datalog(&settled)) {
        struct output_file *file = NULL;
        const hence_status status = output_open(path, &file);
        return output_close(file, status == HENCE_OK
                                      ? datalog_export(&txn->txn, &settled, output_sink(file))
                                      : status);
    }
    TRY(export_file(&txn->txn, &settled, path));
    return datalog_warn_of_tables(&txn->txn, &settled);
}
