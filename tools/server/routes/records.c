#include "tools/server/routes/records.h"

#include "tools/server/routes/routes.h"

#include <inttypes.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double bucket_ends[] = {0.0001, 0.001, 0.01, 0.1, 1, 10, 100};

enum {
    BUCKETS = sizeof bucket_ends / sizeof *bucket_ends + 1,
    STATUS_CODES = 600,
    CLIENT_LEFT = 499,
    LONGEST_FIELD = 300
};

/* The last is for requests that have no route. */
static struct route_counts {
    atomic_uint_fast64_t by_status[STATUS_CODES];
    atomic_uint_fast64_t by_duration[BUCKETS];
    atomic_uint_fast64_t microseconds;
} counts[ROUTE_COUNT + 1];

static void log_exchange(const struct exchange *exchange, unsigned status, double seconds)
{
    const time_t now = time(NULL);
    struct tm parts;
    char when[32];
    (void)strftime(when, sizeof when, "%FT%TZ", gmtime_r(&now, &parts));
    char client[NI_MAXHOST] = "-";
    const struct sockaddr *address =
        mhd.get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    (void)getnameinfo(address, sizeof(struct sockaddr_storage), client, sizeof client, NULL, 0,
                      NI_NUMERICHOST);
    char figures[80];
    (void)snprintf(figures, sizeof figures, " %u %" PRIu64 " %.6f%s", status, exchange->sent,
                   seconds, exchange->problem ? " " : "");
    const char *const fields[] = {when,
                                  " ",
                                  client,
                                  " ",
                                  *exchange->method_name ? exchange->method_name : "-",
                                  " ",
                                  exchange->path,
                                  figures,
                                  exchange->problem ? exchange->problem : ""};
    struct string line = {0};
    bool added = true;
    for (size_t i = 0; added && i < sizeof fields / sizeof *fields; i++) {
        added = add_printable(&line, fields[i], LONGEST_FIELD);
    }
    if (added && string_add(&line, "\n", 1)) {
        (void)fputs(line.data, stderr);
    }
    free(line.data);
}

void record_exchange(const struct exchange *exchange, bool delivered)
{
    const double seconds = seconds_now() - exchange->start;
    const bool left = !delivered && !exchange->server->stopping &&
                      (exchange->cancelled || exchange->status < 400);
    /* Without a status, libmicrohttpd has refused the request itself. */
    const unsigned status = left ? CLIENT_LEFT : exchange->status ? exchange->status : 400;
    struct route_counts *own = &counts[exchange->route ? exchange->route - routes : ROUTE_COUNT];
    size_t bucket = 0;
    while (bucket + 1 < BUCKETS && seconds > bucket_ends[bucket]) {
        bucket++;
    }
    own->by_status[status]++;
    own->by_duration[bucket]++;
    own->microseconds += (uint64_t)(seconds * 1e6);
    if (!exchange->server->settings->quiet) {
        log_exchange(exchange, status, seconds);
    }
}

static const char *route_label(size_t position)
{
    return position < ROUTE_COUNT ? routes[position].path : "other";
}

static void print_durations(FILE *out, const char *route, const struct route_counts *own)
{
    uint64_t total = 0;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        char end[16] = "+Inf";
        if (bucket + 1 < BUCKETS) {
            (void)snprintf(end, sizeof end, "%g", bucket_ends[bucket]);
        }
        total += own->by_duration[bucket];
        (void)fprintf(out,
                      "hence_request_duration_seconds_bucket{route=\"%s\",le=\"%s\"} %" PRIu64 "\n",
                      route, end, total);
    }
    (void)fprintf(out,
                  "hence_request_duration_seconds_sum{route=\"%s\"} %.6f\n"
                  "hence_request_duration_seconds_count{route=\"%s\"} %" PRIu64 "\n",
                  route, (double)own->microseconds / 1e6, route, total);
}

void print_request_metrics(FILE *out)
{
    (void)fputs("# HELP hence_requests_total Requests that have ended.\n"
                "# TYPE hence_requests_total counter\n",
                out);
    for (size_t i = 0; i <= ROUTE_COUNT; i++) {
        for (unsigned status = 0; status < STATUS_CODES; status++) {
            const uint64_t count = counts[i].by_status[status];
            if (count) {
                (void)fprintf(out, "hence_requests_total{route=\"%s\",code=\"%u\"} %" PRIu64 "\n",
                              route_label(i), status, count);
            }
        }
    }
    (void)fputs(
        "# HELP hence_request_duration_seconds From a request's first line to its last byte.\n"
        "# TYPE hence_request_duration_seconds histogram\n",
        out);
    for (size_t i = 0; i <= ROUTE_COUNT; i++) {
        print_durations(out, route_label(i), &counts[i]);
    }
}
