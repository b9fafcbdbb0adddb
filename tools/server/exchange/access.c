#include "tools/server/exchange/access.h"

#include "tools/common/terminal.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\n"
#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

enum {
    SHORTEST_TOKEN = 16,
    LONGEST_HOST = 256
};

static bool is_listed(const struct words *list, const char *word)
{
    for (size_t i = 0; i < list->count; i++) {
        if (strcasecmp(list->items[i], word) == 0) {
            return true;
        }
    }
    return false;
}

/* A page elsewhere can point its own name at this machine, so names must be known. It cannot do so
 * with an address. Any port will do, as tunnels change it. */
static bool is_own_host(const struct server *server, const char *authority)
{
    const bool bracketed = *authority == '[';
    const char *start = authority + bracketed;
    const size_t size = strspn(start, bracketed ? ALPHANUMERIC ":." : ALPHANUMERIC "-._");
    if (size >= LONGEST_HOST || (bracketed && start[size] != ']')) {
        return false;
    }
    const char *port = start + size + bracketed;
    if (*port && (*port != ':' || port[1 + strspn(port + 1, "0123456789")])) {
        return false;
    }
    char host[LONGEST_HOST];
    (void)snprintf(host, sizeof host, "%.*s", (int)size, start);
    struct in6_addr address;
    if (is_listed(&server->settings->hosts, host) || strcasecmp(host, "localhost") == 0) {
        return true;
    }
    if (inet_pton(bracketed ? AF_INET6 : AF_INET, host, &address) != 1) {
        return false;
    }
    return !server->on_loopback ||
           (bracketed ? IN6_IS_ADDR_LOOPBACK(&address) : address.s6_addr[0] == IN_LOOPBACKNET);
}

static bool is_own_origin(const struct exchange *exchange, const char *origin, const char *host)
{
    /* A proxy in front may have added TLS. */
    const bool plain = !exchange->server->settings->key.size && strncmp(origin, "http://", 7) == 0;
    const char *authority = plain                                 ? origin + 7
                            : strncmp(origin, "https://", 8) == 0 ? origin + 8
                                                                  : NULL;
    return host && authority && strcasecmp(authority, host) == 0;
}

/* Takes as long wherever the texts differ. */
static bool holds_token(const struct words *tokens, const char *given)
{
    const size_t size = strlen(given);
    bool found = false;
    for (size_t i = 0; i < tokens->count; i++) {
        const char *token = tokens->items[i];
        const size_t length = strlen(token);
        volatile unsigned difference = length != size;
        for (size_t at = 0; at < size; at++) {
            difference |= (unsigned char)(given[at] ^ token[at % length]);
        }
        found |= difference == 0;
    }
    return found;
}

static enum right right_of(const struct exchange *exchange)
{
    const struct server_settings *settings = exchange->server->settings;
    if (!settings->read_tokens.count && !settings->write_tokens.count) {
        return MAY_WRITE;
    }
    const char *credentials = header(exchange, "Authorization");
    if (!credentials) {
        return settings->anonymous_read ? MAY_READ : MAY_NOTHING;
    }
    if (strncasecmp(credentials, "Bearer ", 7) != 0) {
        return MAY_NOTHING;
    }
    const char *token = credentials + 7 + strspn(credentials + 7, " ");
    return holds_token(&settings->write_tokens, token)  ? MAY_WRITE
           : holds_token(&settings->read_tokens, token) ? MAY_READ
                                                        : MAY_NOTHING;
}

bool admit(struct exchange *exchange, bool is_public)
{
    const char *host = header(exchange, "Host");
    const char *origin = header(exchange, "Origin");
    const char *site = header(exchange, "Sec-Fetch-Site");
    if (!host && !exchange->is_http_1_0) {
        return refuse(exchange, 400, "the request has no Host header");
    }
    if (host && !is_own_host(exchange->server, host)) {
        return refuse(exchange, 403, "the Host is not this server's; --allow-host adds a name");
    }
    if (origin && is_listed(&exchange->server->settings->origins, origin)) {
        exchange->shared_origin = origin;
    } else if (origin ? !is_own_origin(exchange, origin, host)
                      /* Browsers send no Origin for images, scripts and links. */
                      : site && !is_public && strcmp(site, "same-origin") != 0 &&
                            strcmp(site, "none") != 0) {
        return refuse(exchange, 403,
                      "the request comes from another web page; --allow-origin lets one in");
    }
    exchange->right = right_of(exchange);
    return true;
}

bool require(struct exchange *exchange, enum right right)
{
    if (right == MAY_WRITE && exchange->server->settings->read_only) {
        return refuse(exchange, 403, "the server is read-only");
    }
    if (exchange->right >= right) {
        return true;
    }
    if (exchange->right == MAY_READ && header(exchange, "Authorization")) {
        return refuse(exchange, 403, "the token is for reading only");
    }
    return add_header(exchange, "WWW-Authenticate", "Bearer realm=\"hence\"") &&
           refuse(exchange, 401, "this needs a valid token: Authorization: Bearer TOKEN");
}

/* Gives the fault, and in `*place` where it is; null if there is none. */
static const char *read_token_line(struct server_settings *settings, const char *line,
                                   const char **place)
{
    *place = line + strspn(line, BLANKS);
    if (!**place || **place == '#') {
        return NULL;
    }
    const size_t word = strcspn(*place, BLANKS);
    const bool writes = word == 5 && strncmp(*place, "write", word) == 0;
    if (!writes && (word != 4 || strncmp(*place, "read", word) != 0)) {
        return "expected `read TOKEN` or `write TOKEN`";
    }
    const char *token = *place + word + strspn(*place + word, BLANKS);
    const size_t size = strspn(token, ALPHANUMERIC "-._~+/=");
    *place = token + size + strspn(token + size, BLANKS);
    if (**place && (**place != '#' || *place == token + size)) {
        return "a token is one word of letters, digits and -._~+/=";
    }
    *place = token;
    if (size < SHORTEST_TOKEN) {
        return "a token needs at least 16 characters";
    }
    return words_add(writes ? &settings->write_tokens : &settings->read_tokens, token, size)
               ? NULL
               : "out of memory";
}

bool read_tokens(struct server_settings *settings, const char *path)
{
    HENCE_INIT(hence_input, input);
    input.path = path;
    struct string text = {0};
    bool valid = conclude(hence_read_text(&input, NULL, string_sink(&text))) == EXIT_DONE;
    char *rest = text.data;
    for (size_t number = 1; valid && rest; number++) {
        const char *line = strsep(&rest, "\n");
        const char *place = NULL;
        const char *fault = read_token_line(settings, line, &place);
        if (fault) {
            (void)fprintf(stderr, "%s:%zu:%td: %s\n", path, number, place - line + 1, fault);
            valid = false;
        }
    }
    free(text.data);
    if (valid && !settings->read_tokens.count && !settings->write_tokens.count) {
        failure("%s holds no token", path);
        return false;
    }
    return valid;
}
