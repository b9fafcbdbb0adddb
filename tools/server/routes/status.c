/* How the store and the server are: /info, /prefixes, /health and /metrics. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/running.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/records.h"
#include "tools/server/routes/routes.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

void answer_info(struct exchange *exchange)
{
    static const struct medium media[] = {
        {"application/json", "json"}, {"text/plain", "text"}, {0}};
    if (negotiate(exchange, media) && begin_reading(exchange)) {
        succeeds(exchange, hence_info(exchange->txn, exchange->format == media[0].format,
                                      string_sink(&exchange->answer)));
    }
}

static hence_json *start_object(struct exchange *exchange)
{
    exchange->content_type = "application/json";
    hence_json *json = hence_json_new(string_sink(&exchange->answer));
    hence_json_object(json, NULL);
    return json;
}

struct prefix_list {
    struct words table;
    bool failed;
};

static void add_prefix(void *context, const char *name, const char *iri)
{
    struct prefix_list *list = context;
    list->failed = list->failed || !words_add(&list->table, name, strlen(name)) ||
                   !words_add(&list->table, iri, strlen(iri));
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

void answer_prefixes(struct exchange *exchange)
{
    struct prefix_list list = {0};
    if (begin_reading(exchange) &&
        succeeds(exchange, hence_prefixes(exchange->txn, add_prefix, &list)) &&
        has_memory(exchange, !list.failed)) {
        char **items = list.table.items;
        qsort((void *)items, list.table.count / 2, 2 * sizeof *items, compare_names);
        hence_json *json = start_object(exchange);
        for (size_t i = 0; i < list.table.count; i += 2) {
            hence_json_string(json, items[i], items[i + 1]);
        }
        succeeds(exchange, hence_json_finish(json));
    }
    words_free(&list.table);
}

void answer_health(struct exchange *exchange)
{
    if (begin_reading(exchange)) {
        hence_json *json = start_object(exchange);
        hence_json_string(json, "status", "ok");
        if (succeeds(exchange, hence_json_finish(json))) {
            has_memory(exchange, string_add(&exchange->answer, "\n", 1));
        }
    }
    exchange->has_version &= exchange->right >= MAY_READ;
}

static void print_gauges(FILE *out, struct server *server, const hence_summary *summary)
{
    const struct {
        const char *name;
        const char *meaning;
        uint64_t value;
    } gauges[] = {
        {"store_version", "The newest commit.", summary->version},
        {"store_explicit_facts", "Facts that were loaded.", summary->explicit_facts},
        {"store_facts", "Explicit and derived facts.", summary->total_facts},
        {"store_rules", "Rules.", summary->rules},
        {"store_terms", "Terms in the dictionary.", summary->terms},
        {"store_data_bytes", "The length of the data file.", summary->data_bytes},
        {"connections", "Open connections.", server->connections},
        {"requests_running", "Requests at work, this one included.", running_sweep(server)},
        {"writes_pending", "Writes in the queue or at work.", running_writes(server)},
    };
    for (size_t i = 0; i < sizeof gauges / sizeof *gauges; i++) {
        const char *name = gauges[i].name;
        (void)fprintf(out, "# HELP hence_%s %s\n# TYPE hence_%s gauge\nhence_%s %" PRIu64 "\n",
                      name, gauges[i].meaning, name, name, gauges[i].value);
    }
}

void answer_metrics(struct exchange *exchange)
{
    HENCE_INIT(hence_summary, summary);
    if (!begin_reading(exchange) || !succeeds(exchange, hence_summarise(exchange->txn, &summary))) {
        return;
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        print_gauges(out, exchange->server, &summary);
        print_request_metrics(out);
        has_memory(exchange, fclose(out) == 0);
    }
    exchange->content_type = "text/plain; version=0.0.4";
    has_memory(exchange, text && string_add(&exchange->answer, text, size));
    free(text);
}
