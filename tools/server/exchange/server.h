/* The HTTP server's settings and shared state. Each connection has a thread of its own, so a slow
 * query holds up nobody else, and a write transaction stays on one thread. */
#ifndef HENCE_EXCHANGE_SERVER_H
#define HENCE_EXCHANGE_SERVER_H
#include "tools/common/command.h"
#include "tools/common/strings.h"

#include <pthread.h>
#include <stdatomic.h>

struct server_settings {
    const char *store_path;
    const char *address;
    uint64_t port;
    struct words hosts;   /* Names that a Host header may have, besides the loopback's. */
    struct words origins; /* Of the web pages that may use the server. */
    struct words read_tokens;
    struct words write_tokens;
    struct string certificate; /* PEM; empty without TLS. */
    struct string key;
    bool read_only;
    bool anonymous_read;
    bool open_to_all; /* May listen beyond the loopback without tokens. */
    bool quiet;
    uint64_t most_body;
    uint64_t most_connections;
    uint64_t idle_seconds;
    hence_txn_options limits;
};

struct exchange;

struct server {
    const struct server_settings *settings;
    hence_store *store;
    bool on_loopback;
    atomic_bool stopping;
    atomic_uint_fast64_t connections;
    atomic_uint_fast64_t body_bytes; /* Held for all requests together. */
    pthread_mutex_t lock;            /* Guards what follows. */
    struct exchange *running;        /* Read whole and not yet answered whole; oldest first. */
    struct exchange *last_running;
    bool writing;
    pthread_cond_t write_ended;
};

/* Serves until SIGINT or SIGTERM. */
enum exit_code serve(const struct server_settings *settings);
#endif
