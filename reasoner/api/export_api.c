#include "reasoner/api/handles.h"
#include "storage/rdf/export.h"

hence_status hence_export(hence_txn *txn, const hence_export_options *options, hence_sink sink)
{
    hence_export_options settled;
    TRY(options_read(&settled, sizeof settled, options));
    TRY(facts_check(settled.facts));
    TRY(handle_start_read(txn));
    return export_facts(&txn->txn, &settled, sink);
}

hence_status hence_export_file(hence_txn *txn, const hence_export_options *options,
                               const char *path)
{
    hence_export_options settled;
    TRY(options_read(&settled, sizeof settled, options));
    TRY(facts_check(settled.facts));
    TRY(handle_start_read(txn));
    return export_file(&txn->txn, &settled, path);
}
