#include "tools/common/work.h"
#include "tools/server/exchange/access.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_PORT = 7878,
    DEFAULT_TIMEOUT = 300,
    DEFAULT_BODY = 256 << 20,
    DEFAULT_CONNECTIONS = 256,
    DEFAULT_IDLE = 60,
    /* Each may hold one of the store's reader slots. */
    MOST_CONNECTIONS = 1500,
    MOST_IDLE = 86400
};

static const struct flag flags[] = {
    {"--port", "N", "listen on this port; 0 picks a free one (default: 7878)", "-p"},
    {"--listen", "ADDRESS", "listen on this address (default: 127.0.0.1)", NULL},
    {"--read-only", NULL, "refuse every change", NULL},
    {"--tokens", "FILE", "ask for a bearer token; each line is read TOKEN or write TOKEN", NULL},
    {"--anonymous-read", NULL, "with --tokens, ask for one only to write", NULL},
    {"--no-authentication", NULL, "allow another address without --tokens", NULL},
    {"--tls-certificate", "FILE", "serve HTTPS with this certificate chain, in PEM", NULL},
    {"--tls-key", "FILE", "the certificate's private key, in PEM", NULL},
    {"--allow-host", "NAME", "answer to this host name too; may be repeated", NULL},
    {"--allow-origin", "ORIGIN", "let this site's pages in, by CORS; may be repeated", NULL},
    {"--max-body", "SIZE", "refuse a larger request body (default: 256M)", NULL},
    {"--max-connections", "N", "refuse further connections (default: 256)", NULL},
    {"--max-facts", "N", "refuse a change from which the rules derive more facts", NULL},
    {"--idle-timeout", "SECONDS", "close a connection that is idle this long (default: 60)", NULL},
    {"--quiet", NULL, "do not log requests", NULL},
    {0}};

static bool read_all_values(const struct arguments *arguments, const char *name, struct words *list)
{
    bool added = true;
    for (int i = 0; added && i < arguments->flag_count; i++) {
        const struct given_flag *given = &arguments->flags[i];
        added = strcmp(given->flag->name, name) != 0 ||
                words_add(list, given->value, strlen(given->value));
    }
    return added;
}

static bool read_pem(const char *path, struct string *text)
{
    HENCE_INIT(hence_input, input);
    input.path = path;
    if (!path || conclude(hence_read_text(&input, NULL, string_sink(text))) != EXIT_DONE) {
        return !path;
    }
    if (!text->size) {
        failure("%s is empty", path);
    }
    return text->size != 0;
}

static enum exit_code check_origins(const struct arguments *arguments, const struct words *origins)
{
    for (size_t i = 0; i < origins->count; i++) {
        const char *mark = strstr(origins->items[i], "://");
        if (!mark || !mark[3] || strpbrk(mark + 3, "/*")) {
            return usage_error(arguments->command, "--allow-origin takes one site, without a "
                                                   "path, such as https://example.org");
        }
    }
    return EXIT_DONE;
}

static enum exit_code read_settings(const struct arguments *arguments,
                                    struct server_settings *settings)
{
    const char *tokens = flag_value(arguments, "--tokens");
    const char *certificate = flag_value(arguments, "--tls-certificate");
    const char *key = flag_value(arguments, "--tls-key");
    if (!options_from_flags(arguments, &settings->limits) ||
        !flag_number(arguments, "--port", 0, UINT16_MAX, &settings->port) ||
        !flag_size(arguments, "--max-body", &settings->most_body) ||
        !flag_number(arguments, "--max-connections", 1, MOST_CONNECTIONS,
                     &settings->most_connections) ||
        !flag_number(arguments, "--idle-timeout", 1, MOST_IDLE, &settings->idle_seconds)) {
        return EXIT_USAGE;
    }
    if (!certificate != !key) {
        return usage_error(arguments->command, "--tls-certificate and --tls-key go together");
    }
    if (settings->anonymous_read && !tokens) {
        return usage_error(arguments->command, "--anonymous-read needs --tokens");
    }
    if (!flag_given(arguments, "--timeout")) {
        settings->limits.timeout = DEFAULT_TIMEOUT;
    }
    const bool read = read_all_values(arguments, "--allow-host", &settings->hosts) &&
                      read_all_values(arguments, "--allow-origin", &settings->origins) &&
                      (!tokens || read_tokens(settings, tokens)) &&
                      read_pem(certificate, &settings->certificate) &&
                      read_pem(key, &settings->key);
    return read ? check_origins(arguments, &settings->origins) : EXIT_FAILED;
}

static enum exit_code run(const struct arguments *arguments)
{
    const char *address = flag_value(arguments, "--listen");
    struct server_settings settings = {.store_path = arguments->operands[0],
                                       .address = address ? address : "127.0.0.1",
                                       .port = DEFAULT_PORT,
                                       .read_only = flag_given(arguments, "--read-only"),
                                       .anonymous_read = flag_given(arguments, "--anonymous-read"),
                                       .open_to_all = flag_given(arguments, "--no-authentication"),
                                       .quiet = flag_given(arguments, "--quiet"),
                                       .most_body = DEFAULT_BODY,
                                       .most_connections = DEFAULT_CONNECTIONS,
                                       .idle_seconds = DEFAULT_IDLE};
    enum exit_code code = read_settings(arguments, &settings);
    code = code == EXIT_DONE ? serve(&settings) : code;
    words_free(&settings.hosts);
    words_free(&settings.origins);
    words_free(&settings.read_tokens);
    words_free(&settings.write_tokens);
    free(settings.certificate.data);
    free(settings.key.data);
    return code;
}

const struct command command_serve = {"serve",
                                      "STORE",
                                      "Answer SPARQL over HTTP, and show the web console.",
                                      "hence serve kb --port 7878",
                                      1,
                                      1,
                                      {flags, limit_flags, monitor_flags},
                                      run};
