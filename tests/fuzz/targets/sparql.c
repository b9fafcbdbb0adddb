/* SPARQL queries and updates, parsed and then run on the small store. */
#include "tests/fuzz/fuzz.h"

static bool run_query(const hence_request *request)
{
    static const char *const row_formats[] = {"tsv", "csv", "json", "xml", "table"};
    static const char *const graph_formats[] = {"nt", "ttl"};
    hence_txn *txn = fuzz_begin(HENCE_READ);
    hence_result *result = NULL;
    const bool accepted = fuzz_accepted(hence_query(txn, request, &result));
    if (accepted) {
        const char *format = hence_result_kind_of(result) == HENCE_RESULT_GRAPH
                                 ? graph_formats[request->text_size % COUNT_OF(graph_formats)]
                                 : row_formats[request->text_size % COUNT_OF(row_formats)];
        (void)fuzz_accepted(hence_result_write(result, format, fuzz_discard()));
        (void)fuzz_accepted(hence_result_explain(result, fuzz_discard()));
    }
    hence_result_free(result);
    hence_rollback(txn);
    return accepted;
}

static bool run_update(const hence_request *request)
{
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    const bool accepted = fuzz_accepted(hence_update(txn, request));
    hence_rollback(txn);
    return accepted;
}

/* A query; or after '!', an update. */
bool fuzz_sparql(struct text bytes)
{
    const bool is_update = text_starts(bytes, TEXT("!"));
    bytes = text_after(bytes, is_update);
    const hence_request request = {.size = sizeof request,
                                   .text = bytes.data,
                                   .text_size = bytes.size,
                                   .name = FUZZ_NAME,
                                   .base = FUZZ_BASE,
                                   .language = is_update ? NULL : "rq"};
    return is_update ? run_update(&request) : run_query(&request);
}
