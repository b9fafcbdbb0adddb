/* The public functions on data sources. */
#include "reasoner/api/handles.h"
#include "storage/formats/csv/data_source.h"

static hence_status end_reading(hence_txn *txn, double start, hence_status status)
{
    txn->report.parse_seconds += clock_seconds() - start;
    return handle_end_change(txn, status);
}

hence_status hence_source_add(hence_txn *txn, const char *name, const hence_option *options,
                              size_t count)
{
    const double start = clock_seconds();
    API_TRY(handle_start_change(txn));
    return api_status(end_reading(txn, start, source_add(&txn->txn, name, options, count)));
}

hence_status hence_source_refresh(hence_txn *txn, const char *name, const hence_option *options,
                                  size_t count)
{
    const double start = clock_seconds();
    API_TRY(handle_start_change(txn));
    return api_status(end_reading(txn, start, source_refresh(&txn->txn, name, options, count)));
}

hence_status hence_source_remove(hence_txn *txn, const char *name)
{
    API_TRY(handle_start_change(txn));
    return api_status(handle_end_change(txn, source_remove(&txn->txn, name)));
}

hence_status hence_sources(hence_txn *txn, bool json, hence_sink sink)
{
    API_TRY(handle_start_read(txn));
    return api_status(source_list(&txn->txn, json, sink));
}
