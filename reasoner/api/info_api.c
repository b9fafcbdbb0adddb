/* hence_summarise() and hence_info(). */
#include "reasoner/api/handles.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "storage/base/json_writer.h"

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
                          .format = (uint32_t)header->format,
                          .equality = (hence_equality)MIN(header->equality, HENCE_EQUALITY_UNA),
                          .log_derived = header->log_derived != 0};
    catalog_count(&txn->txn.catalog, &full.explicit_facts, &full.total_facts);
    sized_write(summary, &full, sizeof full);
    return HENCE_OK;
}

/* The functions below write through `json`, or as text into `out` if that is null. */
struct info_printer {
    struct buffer *out;
    struct json_writer *json;
};

static void print_count(const struct info_printer *printer, const char *key, uint64_t value)
{
    if (printer->json) {
        json_put_unsigned(printer->json, key, value);
    } else {
        buffer_format(printer->out, "%-12s %" PRIu64 "\n", key, value);
    }
}

static void print_summary(const struct info_printer *printer, const hence_summary *summary)
{
    const char *equality = equality_names[summary->equality];
    print_count(printer, "version", summary->version);
    print_count(printer, "explicit", summary->explicit_facts);
    print_count(printer, "total", summary->total_facts);
    print_count(printer, "rules", summary->rules);
    print_count(printer, "terms", summary->terms);
    print_count(printer, "bytes", summary->data_bytes);
    print_count(printer, "format", summary->format);
    if (printer->json) {
        json_put_string(printer->json, "equality", equality);
        json_put_bool(printer->json, "log_derived", summary->log_derived);
    } else {
        buffer_format(printer->out, "equality     %s\nlog-derived  %s\n", equality,
                      summary->log_derived ? "true" : "false");
    }
}

static size_t count_axioms(const struct program *program)
{
    size_t count = 0;
    for (size_t i = 0; i < program->units.count; i++) {
        count += program->units.items[i]->kind == ENTRY_AXIOM;
    }
    return count;
}

static void print_setting(void *context, const hence_setting *setting)
{
    const struct info_printer *printer = context;
    if (printer->json) {
        json_put_string(printer->json, setting->name, setting->value);
    } else {
        buffer_format(printer->out, "%-26s %s\n", setting->name, setting->value);
    }
}

static void start_section(const struct info_printer *printer, const char *key, bool is_object,
                          const char *heading)
{
    if (printer->json) {
        json_open_level(printer->json, key, is_object);
    } else {
        buffer_string(printer->out, heading);
    }
}

static void end_section(const struct info_printer *printer)
{
    if (printer->json) {
        json_close(printer->json);
    }
}

static void print_tables(const struct info_printer *printer, const struct catalog *catalog)
{
    struct json_writer *json = printer->json;
    start_section(printer, "tables", false, "\n  columns     explicit        total  table\n");
    for (size_t id = 0; id < catalog->tables.count; id++) {
        const struct table *table = &catalog->tables.items[id];
        if (table_is_hidden(table)) {
            continue;
        }
        const uint64_t explicit_count = catalog_explicit_count(catalog, table);
        if (json) {
            json_open_object(json, NULL);
            json_put_text(json, "name", table->name);
            json_put_unsigned(json, "arity", table->arity);
            json_put_unsigned(json, "explicit", explicit_count);
            json_put_unsigned(json, "total", table->total);
            json_close(json);
        } else {
            buffer_format(printer->out, "%9u %12" PRIu64 " %12" PRIu64 "  %.*s\n", table->arity,
                          explicit_count, table->total, TEXT_SHOWN(table->name));
        }
    }
    end_section(printer);
}

static hence_status print_strata(const struct info_printer *printer, struct txn *txn,
                                 const struct program *program)
{
    struct json_writer *json = printer->json;
    const size_t count = program->strata.count;
    const size_t shown = json ? count : MIN(count, STRATA_SHOWN_AS_TEXT);
    start_section(printer, "strata", false,
                  count ? "\n  stratum        rules      derived         cost\n" : "");
    for (uint32_t i = 0; i < shown; i++) {
        const struct stratum *stratum = &program->strata.items[i];
        struct stratum_record record;
        TRY(stratum_record_get(txn, program, i, &record));
        if (json) {
            json_open_object(json, NULL);
            json_put_unsigned(json, "rules", stratum->member_count);
            json_put_unsigned(json, "derived", record.facts);
            json_put_unsigned(json, "cost", record.cost);
            json_put_bool(json, "recursive", stratum->recursive);
            json_close(json);
        } else {
            buffer_format(printer->out,
                          "%9" PRIu32 " %12" PRIu32 " %12" PRIu64 " %12" PRIu64 "%s\n", i + 1,
                          stratum->member_count, record.facts, record.cost,
                          stratum->recursive ? "  recursive" : "");
        }
    }
    if (shown < count) {
        buffer_format(printer->out, "  and %zu more, which --json lists\n", count - shown);
    }
    end_section(printer);
    return HENCE_OK;
}

static hence_status print_info(struct info_printer *printer, hence_txn *txn, hence_sink sink)
{
    HENCE_INIT(hence_summary, summary);
    const struct program *program = NULL;
    TRY(hence_summarise(txn, &summary));
    TRY(handle_program(txn, &program));
    start_section(printer, NULL, true, "");
    print_summary(printer, &summary);
    print_count(printer, "axioms", count_axioms(program));
    start_section(printer, "settings", true, "\n");
    TRY(hence_settings(txn, print_setting, printer));
    end_section(printer);
    print_tables(printer, &txn->txn.catalog);
    TRY(print_strata(printer, &txn->txn, program));
    end_section(printer);
    buffer_string(printer->out, printer->json ? "\n" : "");
    return buffer_drain(printer->out, sink);
}

hence_status hence_info(hence_txn *txn, bool json, hence_sink sink)
{
    struct buffer out = {0};
    struct json_writer writer = {.out = &out};
    struct info_printer printer = {&out, json ? &writer : NULL};
    const hence_status status = print_info(&printer, txn, sink);
    buffer_free(&out);
    return api_status(status);
}
