#include "storage/rdf/export.h"

#include "storage/rdf/spell.h"
#include "storage/store/scan.h"

enum {
    DRAIN_SIZE = 1 << 16
};

struct exporter {
    struct speller speller;
    struct buffer out;
    hence_sink sink;
};

static hence_status write_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    struct exporter *exporter = context;
    for (unsigned i = 0; i < arity; i++) {
        TRY(spell_id(&exporter->speller, tuple[i], &exporter->out));
        buffer_char(&exporter->out, ' ');
    }
    buffer_string(&exporter->out, ".\n");
    return exporter->out.size < DRAIN_SIZE ? HENCE_OK
                                           : buffer_drain(&exporter->out, exporter->sink);
}

hence_status export_facts(struct txn *txn, const hence_export_options *options, hence_sink sink)
{
    struct exporter exporter = {.speller = {.reader = &txn->reader}, .sink = sink};
    hence_status status = HENCE_OK;
    for (table_id table = 0; table <= TABLE_QUADS && status == HENCE_OK; table++) {
        status =
            scan_each(&txn->reader, table, LAYERS_NEW, options->facts, NULL, write_fact, &exporter);
    }
    status = status == HENCE_OK ? buffer_drain(&exporter.out, sink) : status;
    buffer_free(&exporter.out);
    speller_free(&exporter.speller);
    return status;
}
