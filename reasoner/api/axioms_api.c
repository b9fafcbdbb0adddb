/* The public functions on axioms. */
#include "reasoner/api/handles.h"
#include "reasoner/languages/owl/owl.h"

hence_status hence_axioms_from_triples(hence_txn *txn, const hence_axiom_options *options)
{
    hence_axiom_options settled;
    API_TRY(handle_start_change(txn));
    API_TRY(handle_end_change(txn, options_read(&settled, sizeof settled, options)));
    const double start = clock_seconds();
    const hence_status status = owl_read_triples(&txn->txn, &settled);
    txn->report.parse_seconds += clock_seconds() - start;
    return api_status(handle_end_change(txn, status));
}

hence_status hence_axioms(hence_txn *txn, const hence_axiom_list_options *options, hence_sink sink)
{
    hence_axiom_list_options settled;
    const struct program *program = NULL;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(handle_start_read(txn));
    API_TRY(handle_program(txn, &program));
    return api_status(owl_list(&txn->txn, program, languages_printer(), &settled, sink));
}
