/* The SPARQL 1.1 Protocol. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/routes.h"

#include <stdlib.h>
#include <string.h>

/* A query, so that the description comes in every format that graphs do. */
static const char description[] =
    "PREFIX sd: <http://www.w3.org/ns/sparql-service-description#> "
    "PREFIX f: <http://www.w3.org/ns/formats/> "
    "CONSTRUCT { [] a sd:Service ; sd:endpoint <> ; "
    "  sd:supportedLanguage sd:SPARQL11Query, ?update ; sd:feature ?federation ; "
    "  sd:resultFormat f:SPARQL_Results_JSON, f:SPARQL_Results_XML, f:SPARQL_Results_CSV, "
    "    f:SPARQL_Results_TSV, f:Turtle, f:N-Triples, f:N-Quads, f:TriG, f:RDF_XML ; "
    "  sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph [ a sd:Graph ] ] } "
    "WHERE { VALUES (?update ?federation) { (%s %s) } }";

static hence_status next_answers(struct exchange *exchange, const char **bytes, size_t *size)
{
    return hence_result_read(exchange->result, exchange->format, bytes, size);
}

/* Streams a query's answers from `exchange->txn`, in the format that the client prefers. */
static void answer_query(struct exchange *exchange, const hence_request *request)
{
    if (!succeeds(exchange, hence_query(exchange->txn, request, &exchange->result))) {
        return;
    }
    const bool is_graph = hence_result_kind_of(exchange->result) == HENCE_RESULT_GRAPH;
    if (negotiate(exchange, is_graph ? graph_media : result_media)) {
        start_stream(exchange, (struct stream){.next = next_answers});
    }
}

static void describe_service(struct exchange *exchange, hence_request *request)
{
    const struct server_settings *settings = exchange->server->settings;
    char *text = new_text(description, settings->read_only ? "UNDEF" : "sd:SPARQL11Update",
                          settings->limits.allow_network ? "sd:BasicFederatedQuery" : "UNDEF");
    if (has_memory(exchange, text != NULL) && begin_reading(exchange)) {
        request->text = text;
        request->text_size = strlen(text);
        answer_query(exchange, request);
    }
    free(text);
}

/* Sets the request's text, unless there is none. */
static bool read_operation(struct exchange *exchange, hence_request *request, bool *is_update)
{
    const char *type = header(exchange, "Content-Type");
    const bool posted = exchange->method == METHOD_POST;
    const bool direct_update = posted && media_is(type, "application/sparql-update");
    const bool direct = direct_update || (posted && media_is(type, "application/sparql-query"));
    char charset[16];
    media_charset(type, charset, sizeof charset);
    if (posted && !direct && !media_is(type, "application/x-www-form-urlencoded")) {
        return refuse(exchange, 415,
                      "Content-Type must be application/sparql-query, application/sparql-update "
                      "or application/x-www-form-urlencoded");
    }
    if (direct && *charset && position_in((const char *[]){"utf-8", "utf8", NULL}, charset) < 0) {
        return refuse(exchange, 415, "SPARQL must be sent in UTF-8");
    }
    const char *query = NULL;
    const char *update = NULL;
    if ((posted && !direct &&
         !add_parameters(exchange, exchange->body.data, exchange->body.size)) ||
        !parameter(exchange, "query", &query) || !parameter(exchange, "update", &update)) {
        return false;
    }
    const int operations = (query != NULL) + (update != NULL) + direct;
    if (operations > 1 || (posted && operations == 0)) {
        return refuse(exchange, 400, "give one query or one update");
    }
    if (update && !posted) {
        return refuse(exchange, 400, "an update must be sent by POST");
    }
    *is_update = update || direct_update;
    const char *body = exchange->body.data ? exchange->body.data : "";
    request->text = direct ? body : update ? update : query;
    request->text_size = direct ? exchange->body.size : request->text ? strlen(request->text) : 0;
    return true;
}

static size_t gather(const struct words *parameters, const char *name, const char **values)
{
    size_t count = 0;
    for (size_t i = 0; i + 1 < parameters->count; i += 2) {
        /* Forms send an empty field for one that was not filled in. */
        if (strcmp(parameters->items[i], name) == 0 && *parameters->items[i + 1]) {
            values[count++] = parameters->items[i + 1];
        }
    }
    return count;
}

static bool apply_update(struct exchange *exchange, void *request)
{
    return succeeds(exchange, hence_update(exchange->txn, request));
}

static void run_operation(struct exchange *exchange, hence_request *request, bool is_update)
{
    const struct words *parameters = &exchange->parameters;
    const char **graphs = (const char **)calloc(parameters->count + 1, sizeof *graphs);
    if (!graphs) {
        has_memory(exchange, false);
        return;
    }
    const size_t defaults =
        gather(parameters, is_update ? "using-graph-uri" : "default-graph-uri", graphs);
    request->default_graphs = graphs;
    request->default_graph_count = defaults;
    request->named_graphs = graphs + defaults;
    request->named_graph_count = gather(
        parameters, is_update ? "using-named-graph-uri" : "named-graph-uri", graphs + defaults);
    if (is_update) {
        run_change(exchange, apply_update, request);
    } else if (begin_reading(exchange)) {
        answer_query(exchange, request);
    }
    free((void *)graphs);
}

void answer_sparql(struct exchange *exchange)
{
    HENCE_INIT(hence_request, request);
    bool is_update = false;
    char *base = own_url(exchange, "/sparql");
    request.base = base;
    if (has_memory(exchange, base != NULL) && read_operation(exchange, &request, &is_update) &&
        facts_parameter(exchange, &request.facts)) {
        if (request.text) {
            run_operation(exchange, &request, is_update);
        } else {
            describe_service(exchange, &request);
        }
    }
    free(base);
}
