/* hence_summarise() and hence_info(). */
#include "reasoner/api/handles.h"
#include "reasoner/derive/rounds/stratum_record.h"

#include <inttypes.h>

enum {
    STRATA_SHOWN_AS_TEXT = 50
};

static const char *const equality_names[] = {"off", "on", "una"};

hence_status hence_summarise(hence_txn *txn, hence_summary *summary)
{
    API_TRY(handle_start_read(txn));
    const struct header *header = &txn->txn.catalog.header;
    hence_summary full = {.version = header->version,
                          .rules = header->rule_count,
                          .terms = header->next_term - ID_FIRST_FREE - header->unused_terms,
                          .data_bytes = environment_file_size(txn->txn.environment),
                          .format = STORE_FORMAT,
                          .equality = (hence_equality)MIN(header->equality, HENCE_EQUALITY_UNA),
                          .log_derived = header->log_derived != 0};
    catalog_count(&txn->txn.catalog, &full.explicit_facts, &full.total_facts);
    sized_write(summary, &full, sizeof full);
    return HENCE_OK;
}

static void print_summary(const hence_summary *summary, bool json, struct buffer *out)
{
    const struct {
        const char *key;
        uint64_t value;
    } counts[] = {{"version", summary->version},   {"explicit", summary->explicit_facts},
                  {"total", summary->total_facts}, {"rules", summary->rules},
                  {"terms", summary->terms},       {"bytes", summary->data_bytes},
                  {"format", summary->format}};
    buffer_string(out, json ? "{" : "");
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        buffer_format(out, json ? "\"%s\": %" PRIu64 ", " : "%-12s %" PRIu64 "\n", counts[i].key,
                      counts[i].value);
    }
    buffer_format(out,
                  json ? "\"equality\": \"%s\", \"log_derived\": %s"
                       : "equality     %s\nlog-derived  %s\n",
                  equality_names[summary->equality], summary->log_derived ? "true" : "false");
}

struct setting_printer {
    bool json;
    size_t count;
    struct buffer *out;
};

static void print_setting(void *context, const hence_setting *setting)
{
    struct setting_printer *printer = context;
    if (printer->json) {
        buffer_format(printer->out, "%s\"%s\": ", printer->count++ ? ", " : "", setting->name);
        buffer_json(printer->out, text_of(setting->value));
    } else {
        buffer_format(printer->out, "%-26s %s\n", setting->name, setting->value);
    }
}

static hence_status print_settings(hence_txn *txn, bool json, struct buffer *out)
{
    buffer_string(out, json ? ", \"settings\": {" : "\n");
    TRY(hence_settings(txn, print_setting, &(struct setting_printer){json, 0, out}));
    buffer_string(out, json ? "}" : "");
    return HENCE_OK;
}

static void print_tables(const struct catalog *catalog, bool json, struct buffer *out)
{
    buffer_string(out, json ? ", \"tables\": [" : "\n  columns     explicit        total  table\n");
    for (size_t id = 0; id < catalog->tables.count; id++) {
        const struct table *table = &catalog->tables.items[id];
        if (table_is_hidden(table)) {
            continue;
        }
        if (json) {
            buffer_string(out, id ? ", {\"name\": " : "{\"name\": ");
            buffer_json(out, table->name);
            buffer_format(out,
                          ", \"arity\": %u, \"explicit\": %" PRIu64 ", \"total\": %" PRIu64 "}",
                          table->arity, catalog_explicit_count(catalog, table), table->total);
        } else {
            buffer_format(out, "%9u %12" PRIu64 " %12" PRIu64 "  %.*s\n", table->arity,
                          catalog_explicit_count(catalog, table), table->total,
                          TEXT_SHOWN(table->name));
        }
    }
    buffer_string(out, json ? "]" : "");
}

static hence_status print_axiom_count(hence_txn *txn, bool json, struct buffer *out)
{
    const struct program *program = NULL;
    size_t count = 0;
    TRY(handle_program(txn, &program));
    for (size_t i = 0; i < program->units.count; i++) {
        count += program->units.items[i]->kind == ENTRY_AXIOM;
    }
    buffer_format(out, json ? ", \"axioms\": %zu" : "axioms       %zu\n", count);
    return HENCE_OK;
}

static hence_status print_strata(hence_txn *txn, bool json, struct buffer *out)
{
    const struct program *program = NULL;
    TRY(handle_program(txn, &program));
    const size_t count = program->strata.count;
    if (json || count) {
        buffer_string(out, json ? ", \"strata\": ["
                                : "\n  stratum        rules      derived         cost\n");
    }
    for (uint32_t i = 0; i < (json ? count : MIN(count, STRATA_SHOWN_AS_TEXT)); i++) {
        const struct stratum *stratum = &program->strata.items[i];
        struct stratum_record record;
        TRY(stratum_record_get(&txn->txn, program, i, &record));
        if (json) {
            buffer_format(out,
                          "%s{\"rules\": %" PRIu32 ", \"derived\": %" PRIu64 ", \"cost\": %" PRIu64
                          ", \"recursive\": %s}",
                          i ? ", " : "", stratum->member_count, record.facts, record.cost,
                          stratum->recursive ? "true" : "false");
        } else {
            buffer_format(out, "%9" PRIu32 " %12" PRIu32 " %12" PRIu64 " %12" PRIu64 "%s\n", i + 1,
                          stratum->member_count, record.facts, record.cost,
                          stratum->recursive ? "  recursive" : "");
        }
    }
    if (!json && count > STRATA_SHOWN_AS_TEXT) {
        buffer_format(out, "  and %zu more, which --json lists\n", count - STRATA_SHOWN_AS_TEXT);
    }
    buffer_string(out, json ? "]}\n" : "");
    return HENCE_OK;
}

hence_status hence_info(hence_txn *txn, bool json, hence_sink sink)
{
    HENCE_INIT(hence_summary, summary);
    API_TRY(hence_summarise(txn, &summary));
    struct buffer out = {0};
    print_summary(&summary, json, &out);
    hence_status status = print_axiom_count(txn, json, &out);
    status = status == HENCE_OK ? print_settings(txn, json, &out) : status;
    print_tables(&txn->txn.catalog, json, &out);
    status = status == HENCE_OK ? print_strata(txn, json, &out) : status;
    status = status == HENCE_OK ? buffer_drain(&out, sink) : status;
    buffer_free(&out);
    return api_status(status);
}
