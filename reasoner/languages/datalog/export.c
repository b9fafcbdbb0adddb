#include "reasoner/languages/datalog/export.h"

#include "reasoner/evaluate/join/any_match.h"
#include "reasoner/languages/datalog/datalog.h"
#include "storage/transaction/scan.h"

enum {
    DRAIN_SIZE = 1 << 16
};

struct fact_writer {
    const struct host *host;
    struct speller speller;
    hence_sink sink;
    struct buffer out;
    struct buffer embedded;
};

/* A source's rows belong to its file. */
static hence_status is_exported(struct txn *txn, table_id table, bool *exported)
{
    struct arena arena = {0};
    struct entry source;
    const hence_status status =
        entry_get(txn, ENTRY_SOURCE, txn_table(txn, table)->name, &arena, &source);
    arena_free(&arena);
    *exported = status == STATUS_ABSENT && !table_is_hidden(txn_table(txn, table));
    return status_allow(status, STATUS_ABSENT);
}

static hence_status write_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct fact_writer *self = context;
    struct argument arguments[MAX_ARITY];
    self->embedded.size = 0;
    const hence_format *format = NULL;
    const hence_status status =
        self->host->hooks->print_fact(self->speller.reader, table, tuple, &self->embedded, &format);
    TRY(status_allow(status, STATUS_UNTRANSLATABLE));
    if (status == HENCE_OK) {
        buffer_format(&self->out, "@embed \"%s\" ", format->name);
        spell_string(buffer_view(&self->embedded), &self->out);
    } else {
        for (unsigned i = 0; i < arity; i++) {
            arguments[i] = constant_argument(tuple[i]);
        }
        const struct atom atom = {.table = table, .arity = arity, .arguments = arguments};
        TRY(datalog_print_atom(&self->speller, &atom, NULL, &self->out));
    }
    buffer_string(&self->out, " .\n");
    if (self->out.size < DRAIN_SIZE) {
        return buffer_status(&self->out);
    }
    TRY(control_check(&self->speller.reader->txn->control));
    return buffer_drain(&self->out, self->sink);
}

static hence_status write_tables(struct fact_writer *self, hence_facts facts)
{
    struct txn *txn = self->speller.reader->txn;
    control_phase(&txn->control, "exporting");
    /* Nemo's bare names are relative IRIs. */
    buffer_string(&self->out, "@nobase .\n");
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        bool exported = false;
        TRY(is_exported(txn, table, &exported));
        if (exported) {
            TRY(scan_each(&txn->reader, table, LAYERS_NEW, facts, NULL, write_fact, self));
        }
    }
    return buffer_drain(&self->out, self->sink);
}

hence_status datalog_export(const struct host *host, const hence_export_options *options,
                            hence_sink sink)
{
    if (options->graph) {
        return FAIL(HENCE_INVALID, "an export as dlog has the whole store, and takes no graph");
    }
    struct fact_writer writer = {.host = host,
                                 .speller = {.reader = &host->txn->reader, .bare_literals = true},
                                 .sink = sink};
    const hence_status status = write_tables(&writer, options->facts);
    speller_free(&writer.speller);
    buffer_free(&writer.out);
    buffer_free(&writer.embedded);
    return status;
}

hence_status datalog_warn_of_tables(struct txn *txn, const hence_export_options *options)
{
    bool found = false;
    for (table_id table = TABLE_QUADS + 1;
         !options->graph && !found && table < txn->catalog.tables.count; table++) {
        bool exported = false;
        TRY(is_exported(txn, table, &exported));
        if (exported) {
            TRY(scan_each(&txn->reader, table, LAYERS_NEW, options->facts, NULL, note_any_match,
                          &found));
        }
        if (found) {
            control_warn(&txn->control,
                         "RDF holds only graphs, so the facts of tables such as %.*s were left "
                         "out; the format dlog has them all",
                         TEXT_SHOWN(txn_table(txn, table)->name));
        }
    }
    return HENCE_OK;
}
