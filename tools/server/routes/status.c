/* How the store and the server are: /info, /prefixes, /health and /metrics. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/running.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/records.h"
#include "tools/server/routes/routes.h"

#include <inttypes.h>
#include <jansson.h>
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

/* Takes over `text`, which may be null for want of memory. */
static void answer_with(struct exchange *exchange, const char *content_type, char *text)
{
    exchange->content_type = content_type;
    has_memory(exchange, text && string_add(&exchange->answer, text, strlen(text)));
    free(text);
}

static void add_prefix(void *context, const char *name, const char *iri)
{
    json_t **prefixes = (json_t **)context;
    if (json_object_set_new(*prefixes, name, json_string(iri)) != 0) {
        json_decref(*prefixes);
        *prefixes = NULL;
    }
}

void answer_prefixes(struct exchange *exchange)
{
    json_t *prefixes = json_object();
    if (begin_reading(exchange) &&
        succeeds(exchange, hence_prefixes(exchange->txn, add_prefix, (void *)&prefixes))) {
        answer_with(exchange, "application/json", json_dumps(prefixes, JSON_SORT_KEYS));
    }
    json_decref(prefixes);
}

void answer_health(struct exchange *exchange)
{
    if (begin_reading(exchange)) {
        answer_with(exchange, "application/json", strdup("{\"status\": \"ok\"}\n"));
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
    answer_with(exchange, "text/plain; version=0.0.4", text);
}
