#include "tools/server/intake.h"

#include "tools/server/exchange/access.h"
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/running.h"
#include "tools/server/routes/records.h"
#include "tools/server/routes/routes.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Most clients read no answer until they have sent all, so a refused body is read and dropped,
     * up to this much past the limit. */
    MOST_DROPPED = 1 << 30,
    LARGEST_BODIES_AT_ONCE = 4
};

/* In the order of their bits. */
static const char *const method_names[] = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", NULL};

void on_connection(void *server, struct MHD_Connection *connection, void **admitted,
                   enum MHD_ConnectionNotificationCode event)
{
    (void)connection;
    struct server *self = server;
    /* One thread gets all of these calls. */
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *admitted = self->connections < self->settings->most_connections ? self : NULL;
        self->connections += *admitted != NULL;
    } else {
        self->connections -= *admitted != NULL;
    }
}

void *on_request_line(void *server, const char *target, struct MHD_Connection *connection)
{
    return exchange_new(server, connection, target);
}

static bool add_methods_header(struct exchange *exchange, const char *name)
{
    char list[64] = "OPTIONS";
    for (unsigned i = 0; method_names[i]; i++) {
        if (exchange->route->methods & (1U << i)) {
            const size_t used = strlen(list);
            (void)snprintf(list + used, sizeof list - used, ", %s", method_names[i]);
        }
    }
    return add_header(exchange, name, list);
}

static void answer_options(struct exchange *exchange)
{
    exchange->status = 204;
    if (add_methods_header(exchange, "Allow") && exchange->shared_origin) {
        add_methods_header(exchange, "Access-Control-Allow-Methods");
        add_header(
            exchange, "Access-Control-Allow-Headers",
            "Accept, Authorization, Content-Encoding, Content-Type, If-Match, If-None-Match");
        add_header(exchange, "Access-Control-Max-Age", "600");
    }
}

static bool refuse_size(struct exchange *exchange)
{
    return refuse(exchange, 413, "the body has more than %" PRIu64 " bytes; --max-body allows more",
                  exchange->server->settings->most_body);
}

static bool check_head(struct exchange *exchange, uint64_t length)
{
    const struct server_settings *settings = exchange->server->settings;
    const struct route *route = exchange->route;
    if (!mhd.get_connection_info(exchange->connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
             ->socket_context) {
        return add_header(exchange, "Connection", "close") &&
               add_header(exchange, "Retry-After", "1") &&
               refuse(exchange, 503, "the server has its limit of %" PRIu64 " connections",
                      settings->most_connections);
    }
    if (!admit(exchange, route && route->is_public)) {
        return false;
    }
    if (!route) {
        return refuse(exchange, 404, "there is nothing at this path; queries go to /sparql");
    }
    /* A browser's preflight carries no token. */
    if (exchange->method == METHOD_OPTIONS) {
        return length <= settings->most_body || refuse_size(exchange);
    }
    if (!(route->methods & exchange->method)) {
        return add_methods_header(exchange, "Allow") &&
               refuse(exchange, 405, "%s does not take this method", route->path);
    }
    const enum right needed = route->writing_methods & exchange->method ? MAY_WRITE
                              : route->is_public                        ? MAY_NOTHING
                                                                        : MAY_READ;
    return require(exchange, needed) && (length <= settings->most_body || refuse_size(exchange));
}

/* Whether to go on and read the body. */
static bool take_head(struct exchange *exchange, const char *method, const char *version)
{
    (void)snprintf(exchange->method_name, sizeof exchange->method_name, "%s",
                   *method ? method : "-");
    for (unsigned i = 0; method_names[i]; i++) {
        if (strcmp(method, method_names[i]) == 0) {
            exchange->method = (enum method)(1U << i);
        }
    }
    exchange->is_http_1_0 = strcmp(version, MHD_HTTP_VERSION_1_0) == 0;
    exchange->route = route_for(exchange->path);
    const char *declared = header(exchange, "Content-Length");
    const uint64_t length = declared ? strtoull(declared, NULL, 10) : 0;
    return check_head(exchange, length) ||
           (!header(exchange, "Expect") &&
            length <= exchange->server->settings->most_body + MOST_DROPPED);
}

static bool take_body(struct exchange *exchange, const char *bytes, size_t size)
{
    struct server *server = exchange->server;
    const uint64_t most = server->settings->most_body;
    exchange->body_received += size;
    if (exchange->body_received > most) {
        refuse_size(exchange);
    } else if (server->body_bytes / LARGEST_BODIES_AT_ONCE > most) {
        refuse(exchange, 503, "the server holds too many large bodies; try again");
    }
    if (!exchange->status && has_memory(exchange, string_add(&exchange->body, bytes, size))) {
        server->body_bytes += size;
    } else {
        server->body_bytes -= exchange->body.size;
        free(exchange->body.data);
        exchange->body = (struct string){0};
    }
    return exchange->body_received <= most + MOST_DROPPED;
}

static void dispatch(struct exchange *exchange)
{
    running_add(exchange);
    if (exchange->server->stopping) {
        succeeds(exchange, HENCE_CANCELLED);
    } else if (exchange->method == METHOD_OPTIONS) {
        answer_options(exchange);
    } else if (add_parameters(exchange, exchange->query_string, strlen(exchange->query_string))) {
        exchange->route->answer(exchange);
    }
}

enum MHD_Result on_request(void *server, struct MHD_Connection *connection, const char *url,
                           const char *method, const char *version, const char *bytes, size_t *size,
                           void **exchange)
{
    (void)server;
    (void)connection;
    (void)url;
    struct exchange *self = *exchange;
    if (!self) {
        return MHD_NO;
    }
    if (!*self->method_name) {
        return take_head(self, method, version) ? MHD_YES : send_reply(self);
    }
    if (*size) {
        const bool goes_on = take_body(self, bytes, *size);
        *size = 0;
        return goes_on ? MHD_YES : MHD_NO;
    }
    if (!self->status) {
        dispatch(self);
    }
    return send_reply(self);
}

void on_request_end(void *server, struct MHD_Connection *connection, void **exchange,
                    enum MHD_RequestTerminationCode reason)
{
    (void)server;
    (void)connection;
    struct exchange *self = *exchange;
    if (self) {
        running_remove(self);
        record_exchange(self, reason == MHD_REQUEST_TERMINATED_COMPLETED_OK);
        exchange_free(self);
        *exchange = NULL;
    }
}
