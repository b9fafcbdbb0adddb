/* The Graph Store Protocol. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/export.h"
#include "tools/server/routes/routes.h"
#include "tools/server/routes/upload.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

struct target {
    const char *graph; /* Null for the default graph, or the whole store. */
    bool is_whole_store;
};

/* What passes can stand between angle brackets in an update. */
static bool is_absolute_iri(const char *text)
{
    const char *at = text;
    while (isalnum((unsigned char)*at) || (*at && strchr("+-.", *at))) {
        at++;
    }
    const bool has_scheme = isalpha((unsigned char)*text) && *at == ':';
    while ((unsigned char)*at > ' ' && !strchr("<>\"{}|^`\\", *at)) {
        at++;
    }
    return has_scheme && !*at;
}

/* The parameters own the IRI, as it must last while the answer streams. */
static bool name_graph_by_path(struct exchange *exchange, const char *path, struct target *target)
{
    char *iri = own_url(exchange, path);
    const bool named = iri && table_set(&exchange->parameters, "graph", iri);
    free(iri);
    *target = (struct target){.graph = table_get(&exchange->parameters, "graph")};
    return has_memory(exchange, named);
}

static bool name_new_graph(struct exchange *exchange, struct target *target)
{
    uint64_t bits[2];
    char path[64];
    if (getrandom(bits, sizeof bits, 0) != sizeof bits) {
        return refuse(exchange, 500, "the system gave no random bytes");
    }
    (void)snprintf(path, sizeof path, "/store/%016" PRIx64 "%016" PRIx64, bits[0], bits[1]);
    return name_graph_by_path(exchange, path, target);
}

static bool read_target(struct exchange *exchange, struct target *target)
{
    const char *is_default = NULL;
    if (!parameter(exchange, "graph", &target->graph) ||
        !parameter(exchange, "default", &is_default)) {
        return false;
    }
    const bool is_direct = strlen(exchange->path) > strlen("/store/");
    const int namings = (target->graph != NULL) + (is_default != NULL) + is_direct;
    if (namings > 1) {
        return refuse(exchange, 400, "name one graph: by ?graph=IRI, ?default or the path");
    }
    target->is_whole_store = namings == 0;
    if (is_direct && !name_graph_by_path(exchange, exchange->path, target)) {
        return false;
    }
    return !target->graph || is_absolute_iri(target->graph) ||
           refuse(exchange, 400, "a graph's name must be an absolute IRI");
}

static hence_request request_on(const struct target *target, const char *text)
{
    return (hence_request){.size = sizeof(hence_request),
                           .text = text,
                           .text_size = strlen(text),
                           .default_graphs = &target->graph,
                           .default_graph_count = target->graph != NULL};
}

/* A named graph exists while it holds a fact. */
static bool find_graph(struct exchange *exchange, const struct target *target, bool *exists)
{
    *exists = true;
    if (!target->graph) {
        return true;
    }
    const hence_request request = request_on(target, "ASK { ?s ?p ?o }");
    hence_result *result = NULL;
    hence_status status = hence_query(exchange->txn, &request, &result);
    if (status == HENCE_OK) {
        status = hence_result_next(result);
    }
    *exists = status == HENCE_OK;
    const bool known = status == HENCE_END || succeeds(exchange, status);
    hence_result_free(result);
    return known;
}

static bool refuse_absent(struct exchange *exchange, const struct target *target)
{
    return refuse(exchange, 404, "the store has no graph <%s>", target->graph);
}

/* The format that gives the same text for a default graph, and leaves the named graphs out. */
static const char *without_graphs(const char *format)
{
    if (!hence_format_find(HENCE_FORMAT_GRAPHS, format)) {
        return format;
    }
    return strcmp(format, "nq") == 0 ? "nt" : "ttl";
}

static void get_graph(struct exchange *exchange, const struct target *target)
{
    HENCE_INIT(hence_export_options, options);
    options.facts = HENCE_FACTS_EXPLICIT;
    options.graph = target->graph;
    bool exists = false;
    if (!facts_parameter(exchange, &options.facts) || !begin_reading(exchange) ||
        !find_graph(exchange, target, &exists) || !(exists || refuse_absent(exchange, target)) ||
        !negotiate(exchange, target->is_whole_store ? dataset_media : graph_media)) {
        return;
    }
    options.format = exchange->format;
    if (!target->graph && !target->is_whole_store) {
        options.format = without_graphs(options.format);
    }
    answer_export(exchange, &options);
}

static bool clear_graph(struct exchange *exchange, const struct target *target)
{
    char *text = target->graph ? new_text("DROP SILENT GRAPH <%s>", target->graph)
                               : new_text("CLEAR DEFAULT");
    const hence_request request = request_on(&(struct target){0}, text ? text : "");
    const bool cleared = has_memory(exchange, text != NULL) &&
                         succeeds(exchange, hence_update(exchange->txn, &request));
    free(text);
    return cleared;
}

static bool change_graph(struct exchange *exchange, void *context)
{
    const struct target *target = context;
    const char *unless = header(exchange, "If-None-Match");
    const char *only_if = header(exchange, "If-Match");
    bool exists = false;
    if (!find_graph(exchange, target, &exists)) {
        return false;
    }
    if (exists ? unless && *unless == '*' : only_if && *only_if == '*') {
        return refuse(exchange, 412, exists ? "the graph exists" : "the graph does not exist");
    }
    if (exchange->method == METHOD_DELETE) {
        return exists ? clear_graph(exchange, target) : refuse_absent(exchange, target);
    }
    if ((exchange->method == METHOD_PUT && exists && !clear_graph(exchange, target)) ||
        !load_upload(exchange, target->graph, target->is_whole_store)) {
        return false;
    }
    exchange->status = exists ? 0 : 201;
    return true;
}

void answer_store(struct exchange *exchange)
{
    struct target target = {0};
    static const char *const known[] = {"graph", "default", "timeout", NULL};
    if ((!(exchange->method & METHODS_READING) && !only_parameters(exchange, known)) ||
        !read_target(exchange, &target)) {
        return;
    }
    if (exchange->method & METHODS_READING) {
        get_graph(exchange, &target);
    } else if (target.is_whole_store && exchange->method != METHOD_POST) {
        refuse(exchange, 400, "name a graph: by ?graph=IRI, ?default or the path");
    } else if (!target.is_whole_store || upload_has_quads(exchange)) {
        run_change(exchange, change_graph, &target);
    } else if (name_new_graph(exchange, &target)) {
        run_change(exchange, change_graph, &target);
        if (exchange->status == 201) {
            add_header(exchange, "Location", target.graph);
        }
    }
}
