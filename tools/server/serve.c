/* The server's life: listening, watching for clients that leave, and stopping. */
#include "tools/common/faults.h"
#include "tools/common/terminal.h"
#include "tools/server/exchange/running.h"
#include "tools/server/http/media.h"
#include "tools/server/intake.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    /* Connections past the limit are let in only to be told so. */
    SPARE_CONNECTIONS = 64,
    /* Holds a request's line and headers. It is cleared after every request. */
    CONNECTION_MEMORY = 128 << 10,
    THREAD_STACK = 8 << 20,
    SWEEP_NANOSECONDS = 100 * 1000 * 1000,
    /* On stopping, for clients to take their answers: at least five seconds. */
    LAST_SWEEPS = 500
};

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static bool parse_address(struct server *server, union address *address)
{
    const char *text = server->settings->address;
    const uint16_t port = htons((uint16_t)server->settings->port);
    *address = (union address){.v4 = {.sin_family = AF_INET, .sin_port = port}};
    if (inet_pton(AF_INET, strcmp(text, "localhost") ? text : "127.0.0.1", &address->v4.sin_addr)) {
        server->on_loopback = ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
        return true;
    }
    *address = (union address){.v6 = {.sin6_family = AF_INET6, .sin6_port = port}};
    const bool valid = inet_pton(AF_INET6, text, &address->v6.sin6_addr) == 1;
    server->on_loopback = IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
    return valid;
}

/* Fills in the port that the system chose. Gives -1 after a failure. */
static int listen_on(union address *address)
{
    const int on = 1;
    socklen_t size = address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
    const int listener = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (listener < 0 ||
        (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
         bind(listener, &address->any, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
         getsockname(listener, &address->any, &size) == 0)) {
        return listener;
    }
    const int error = errno;
    close(listener);
    errno = error;
    return -1;
}

static struct MHD_Daemon *start_daemon(struct server *server, int listener)
{
    const struct server_settings *settings = server->settings;
    const bool tls = settings->key.size != 0;
    struct MHD_OptionItem tls_options[] = {
        {tls ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, settings->key.data},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, settings->certificate.data},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL}};
    const unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
                           MHD_USE_ITC | (tls ? MHD_USE_TLS : 0);
    // clang-format off
    return mhd.start_daemon(flags, 0, NULL, NULL, on_request, server,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_URI_LOG_CALLBACK, on_request_line, server,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_end, server,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)settings->most_connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)settings->idle_seconds,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_MEMORY,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)THREAD_STACK,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    // clang-format on
}

static void announce(const struct server *server, const union address *address)
{
    const bool v6 = address->any.sa_family == AF_INET6;
    char host[INET6_ADDRSTRLEN];
    inet_ntop(address->any.sa_family,
              v6 ? (const void *)&address->v6.sin6_addr : (const void *)&address->v4.sin_addr, host,
              sizeof host);
    printf(v6 ? "http%s://[%s]:%u\n" : "http%s://%s:%u\n", server->settings->key.size ? "s" : "",
           host, ntohs(v6 ? address->v6.sin6_port : address->v4.sin_port));
    (void)fflush(stdout);
}

static void watch_until_stopped(struct server *server, const sigset_t *signals)
{
    const struct timespec interval = {.tv_nsec = SWEEP_NANOSECONDS};
    while (sigtimedwait(signals, NULL, &interval) < 0) {
        running_sweep(server);
    }
    server->stopping = true;
    /* A write that is past cancelling should get its answer out, however long it takes. */
    for (unsigned sweeps = 0; running_sweep(server) && sweeps < LAST_SWEEPS;
         sweeps += !running_writes(server)) {
        nanosleep(&(struct timespec){.tv_nsec = SWEEP_NANOSECONDS / 10}, NULL);
    }
}

static void allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static enum exit_code serve_open_store(struct server *server, union address *address)
{
    const struct server_settings *settings = server->settings;
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    if (interrupt_take()) {
        return EXIT_DONE;
    }
    allow_many_files();
    const int listener = listen_on(address);
    if (listener < 0) {
        return failure("cannot listen on %s, port %" PRIu64 ": %s", settings->address,
                       settings->port, strerror(errno));
    }
    struct MHD_Daemon *daemon = start_daemon(server, listener);
    if (!daemon) {
        return failure("the server could not start%s",
                       settings->key.size ? "; are the certificate and key PEM, and a pair?" : "");
    }
    announce(server, address);
    watch_until_stopped(server, &signals);
    mhd.stop_daemon(daemon);
    return EXIT_DONE;
}

enum exit_code serve(const struct server_settings *settings)
{
    struct server server = {.settings = settings,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .write_ended = PTHREAD_COND_INITIALIZER};
    union address address;
    if (!parse_address(&server, &address)) {
        failure("--listen takes an IP address, such as 0.0.0.0 or ::1");
        return EXIT_USAGE;
    }
    if (!server.on_loopback && !settings->open_to_all && !settings->read_tokens.count &&
        !settings->write_tokens.count) {
        failure("anyone who can reach %s could use the store; give --tokens FILE, or "
                "--no-authentication if that is meant",
                settings->address);
        return EXIT_USAGE;
    }
    if (http_library_load() != HENCE_OK) {
        return failure("cannot serve: %s", hence_error());
    }
    media_start();
    const hence_status status = open_watched(settings->store_path, &server.store);
    const enum exit_code code =
        status == HENCE_OK ? serve_open_store(&server, &address) : conclude(status);
    hence_close(server.store);
    return code;
}
