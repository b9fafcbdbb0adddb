#include "tools/server/exchange/exchange.h"

#include "tools/common/terminal.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MOST_PARAMETERS = 1000,
    LONGEST_HEADER = 4096
};

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

struct exchange *exchange_new(struct server *server, struct MHD_Connection *connection,
                              const char *target)
{
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange) {
        return NULL;
    }
    exchange->server = server;
    exchange->connection = connection;
    exchange->socket =
        mhd.get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    exchange->start = seconds_now();
    exchange->path = strdup(target ? target : "");
    exchange->cancel = hence_cancel_new();
    if (!exchange->path || !exchange->cancel) {
        exchange_free(exchange);
        return NULL;
    }
    char *mark = strchr(exchange->path, '?');
    exchange->query_string = mark ? mark + 1 : "";
    if (mark) {
        *mark = '\0';
    }
    return exchange;
}

void exchange_release(struct exchange *exchange)
{
    if (exchange->stream.close) {
        exchange->stream.close(exchange->stream.state);
    }
    exchange->stream = (struct stream){0};
    hence_result_free(exchange->result);
    exchange->result = NULL;
    hence_rollback(exchange->txn);
    exchange->txn = NULL;
}

void exchange_free(struct exchange *exchange)
{
    exchange_release(exchange);
    exchange->server->body_bytes -= exchange->body.size;
    hence_cancel_free(exchange->cancel);
    words_free(&exchange->parameters);
    words_free(&exchange->headers);
    free(exchange->path);
    free(exchange->body.data);
    free(exchange->problem);
    free(exchange->answer.data);
    free(exchange);
}

const char *header(const struct exchange *exchange, const char *name)
{
    return mhd.lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

bool tags_match(const char *tags, const char *tag)
{
    for (const char *at = tags; *at; at += strcspn(at, ",")) {
        at += strspn(at, ", \t");
        if (*at == '*' || strncmp(at, tag, strlen(tag)) == 0) {
            return true;
        }
    }
    return false;
}

char *own_url(const struct exchange *exchange, const char *path)
{
    const char *host = header(exchange, "Host");
    return new_text("http%s://%s%s", exchange->server->settings->key.size ? "s" : "",
                    host ? host : "localhost", path);
}

static bool add_decoded(struct exchange *exchange, const char *text, size_t size)
{
    struct words *list = &exchange->parameters;
    if (!has_memory(exchange, words_add(list, text, size))) {
        return false;
    }
    char *out = list->items[list->count - 1];
    for (size_t i = 0; i < size; i++, out++) {
        *out = (char)(text[i] == '+' ? ' ' : text[i]);
        if (text[i] == '%' && i + 2 < size && isxdigit((unsigned char)text[i + 1]) &&
            isxdigit((unsigned char)text[i + 2])) {
            *out = (char)strtol((char[]){text[i + 1], text[i + 2], '\0'}, NULL, 16);
            i += 2;
        }
        if (*out == '\0') {
            return refuse(exchange, 400, "a parameter holds a NUL; in a literal, write \\u0000");
        }
    }
    *out = '\0';
    return true;
}

bool add_parameters(struct exchange *exchange, const char *text, size_t size)
{
    if (size && memchr(text, '\0', size)) {
        return refuse(exchange, 400, "the form holds a NUL");
    }
    for (size_t at = 0; at < size;) {
        const char *pair = text + at;
        const size_t length = strcspn(pair, "&");
        const size_t key = strcspn(pair, "=&");
        const size_t value = key + (key < length);
        if (exchange->parameters.count / 2 >= MOST_PARAMETERS) {
            return refuse(exchange, 400, "there are more than %d parameters", MOST_PARAMETERS);
        }
        if (length && !(add_decoded(exchange, pair, key) &&
                        add_decoded(exchange, pair + value, length - value))) {
            return false;
        }
        at += length + 1;
    }
    return true;
}

bool parameter(struct exchange *exchange, const char *name, const char **value)
{
    const struct words *list = &exchange->parameters;
    *value = NULL;
    for (size_t i = 0; i + 1 < list->count; i += 2) {
        if (strcmp(list->items[i], name) == 0) {
            if (*value) {
                return refuse(exchange, 400, "the parameter %s is given twice", name);
            }
            *value = list->items[i + 1];
        }
    }
    return true;
}

bool only_parameters(struct exchange *exchange, const char *const *names)
{
    const struct words *list = &exchange->parameters;
    for (size_t i = 0; i < list->count; i += 2) {
        const int position = position_in(names, list->items[i]);
        if (position < 0 || strcmp(names[position], list->items[i]) != 0) {
            return refuse(exchange, 400, "this change takes no parameter '%.100s'", list->items[i]);
        }
    }
    return true;
}

bool number_parameter(struct exchange *exchange, const char *name, uint64_t *value)
{
    const char *text = NULL;
    if (!parameter(exchange, name, &text) || !text) {
        return !text;
    }
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return (isdigit((unsigned char)*text) && !*end && !errno) ||
           refuse(exchange, 400, "%s must be a whole number", name);
}

bool flag_parameter(struct exchange *exchange, const char *name, bool *value)
{
    static const char *const spellings[] = {"false", "0", "true", "1", "", NULL};
    const char *text = NULL;
    if (!parameter(exchange, name, &text) || !text) {
        return !text;
    }
    const int position = position_in(spellings, text);
    *value = position >= 2;
    return position >= 0 || refuse(exchange, 400, "%s must be true or false", name);
}

bool facts_parameter(struct exchange *exchange, hence_facts *value)
{
    static const char *const domains[] = {"all", "explicit", "derived", NULL};
    const char *text = NULL;
    /* The second is RDFox's name. */
    if (!parameter(exchange, "facts", &text) ||
        (!text && !parameter(exchange, "fact-domain", &text))) {
        return false;
    }
    const int position = text ? position_in(domains, text) : (int)*value;
    if (position < 0) {
        return refuse(exchange, 400, "facts must be all, explicit or derived");
    }
    *value = (hence_facts)position;
    return true;
}

bool refuse(struct exchange *exchange, unsigned status, const char *format, ...)
{
    if (exchange->status >= 400) {
        return false;
    }
    exchange->status = status;
    va_list values;
    va_start(values, format);
    if (vasprintf(&exchange->problem, format, values) < 0) {
        exchange->problem = NULL;
    }
    va_end(values);
    return false;
}

static unsigned status_code(hence_status status, const char *message)
{
    switch (status) {
    case HENCE_SYNTAX:
    case HENCE_INVALID:
    case HENCE_NOT_FOUND: /* What the text names is missing, and not what the URL does. */
        return 400;
    case HENCE_DENIED:
        return 403;
    case HENCE_INEXPRESSIBLE: /* The request is sound, but its format cannot hold the answer. */
        return 406;
    case HENCE_EXISTS:
    case HENCE_VIOLATION:
        return 409;
    case HENCE_LIMIT:
        /* A limit on the text itself, as opposed to a budget, comes with a position. */
        return starts_with_position(message) ? 400 : 507;
    case HENCE_TIMEOUT:
    case HENCE_CANCELLED:
    case HENCE_NO_MEMORY:
        return 503;
    default:
        return 500;
    }
}

bool succeeds(struct exchange *exchange, hence_status status)
{
    if (status == HENCE_OK) {
        return true;
    }
    const char *message = status != HENCE_CANCELLED    ? hence_error()
                          : exchange->server->stopping ? "the server is stopping"
                                                       : "the client went away";
    return refuse(exchange, status_code(status, message), "%s", message);
}

bool add_printable(struct string *out, const char *text, size_t most)
{
    bool added = string_add(out, "", 0);
    for (size_t i = 0; added && i < most && text[i]; i++) {
        const unsigned char byte = (unsigned char)text[i];
        const char escape[] = {'%', "0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 15]};
        added = byte >= ' ' && byte <= '~' ? string_add(out, text + i, 1)
                                           : string_add(out, escape, sizeof escape);
    }
    return added;
}

bool add_header(struct exchange *exchange, const char *name, const char *value)
{
    struct string safe = {0};
    const bool added = add_printable(&safe, value, LONGEST_HEADER) &&
                       words_add(&exchange->headers, name, strlen(name)) &&
                       words_add(&exchange->headers, safe.data, safe.size);
    free(safe.data);
    return has_memory(exchange, added);
}
