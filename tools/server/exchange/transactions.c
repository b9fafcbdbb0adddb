#include "tools/server/exchange/transactions.h"

#include "tools/common/json.h"
#include "tools/common/terminal.h"
#include "tools/server/exchange/access.h"
#include "tools/server/exchange/running.h"
#include "tools/server/http/media.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define READING_MEMORY (UINT64_C(1) << 30)
#define LEAST_TIMEOUT 1e-6

enum {
    MOST_WARNING_HEADERS = 10,
    LONGEST_WARNING = 500
};

static void keep_warning(void *context, const char *message)
{
    struct exchange *exchange = context;
    char shortened[LONGEST_WARNING];
    (void)snprintf(shortened, sizeof shortened, "%s", message);
    if (exchange->headers.count / 2 < MOST_WARNING_HEADERS) {
        add_header(exchange, "Hence-Warning", shortened);
    }
}

bool limits_for(struct exchange *exchange, hence_access access, hence_txn_options *limits)
{
    *limits = exchange->server->settings->limits;
    limits->cancel = exchange->cancel;
    limits->deny_files = true;
    limits->on_progress = NULL;
    limits->on_warning = access == HENCE_WRITE ? keep_warning : NULL;
    limits->context = exchange;
    limits->memory = limits->memory || access == HENCE_WRITE ? limits->memory : READING_MEMORY;
    const char *text = NULL;
    if (!parameter(exchange, "timeout", &text) || !text) {
        return !text;
    }
    char *end = NULL;
    const double seconds = strtod(text, &end);
    if (*end || !(seconds > 0)) {
        return refuse(exchange, 400, "timeout must be a number of seconds above 0");
    }
    limits->timeout = limits->timeout > 0 && limits->timeout < seconds ? limits->timeout : seconds;
    return true;
}

static bool begin(struct exchange *exchange, hence_access access, const hence_txn_options *limits)
{
    HENCE_INIT(hence_summary, summary);
    exchange->has_version =
        succeeds(exchange, hence_begin(exchange->server->store, access, limits, &exchange->txn)) &&
        succeeds(exchange, hence_summarise(exchange->txn, &summary));
    exchange->version = summary.version;
    return exchange->has_version;
}

bool begin_reading(struct exchange *exchange)
{
    hence_txn_options limits;
    return limits_for(exchange, HENCE_READ, &limits) && begin(exchange, HENCE_READ, &limits);
}

static bool meets_if_match(struct exchange *exchange)
{
    const char *tags = header(exchange, "If-Match");
    char own[32];
    (void)snprintf(own, sizeof own, "\"%" PRIu64 "\"", exchange->version);
    return !tags || tags_match(tags, own) ||
           refuse(exchange, 412, "If-Match is stale: the store's ETag is now %s", own);
}

static bool describe_commit(const hence_report *report, struct string *answer)
{
    const size_t start = answer->size;
    hence_json *json = hence_json_new(string_sink(answer));
    hence_json_object(json, NULL);
    json_add_report(json, report);
    if (hence_json_finish(json) == HENCE_OK && string_add(answer, "\n", 1)) {
        return true;
    }
    answer->size = start;
    return false;
}

static void answer_commit(struct exchange *exchange, const hence_report *report)
{
    static const struct medium reports[] = {
        {"text/plain", NULL}, {"application/json", "json"}, {0}};
    const struct medium *wanted = medium_accepted(reports, header(exchange, "Accept"));
    exchange->version = report->version;
    /* The commit stands, so a failure to describe it must not look like a refusal. */
    const bool described = wanted && wanted->format && describe_commit(report, &exchange->answer);
    exchange->content_type = described ? wanted->type : NULL;
    exchange->status = exchange->status ? exchange->status : described ? 200 : 204;
}

void run_change(struct exchange *exchange, change *apply, void *context)
{
    hence_txn_options limits;
    if (!require(exchange, MAY_WRITE) || !limits_for(exchange, HENCE_WRITE, &limits)) {
        return;
    }
    const double deadline = limits.timeout > 0 ? seconds_now() + limits.timeout : 0;
    if (!await_turn_to_write(exchange, deadline)) {
        return;
    }
    const double left = deadline - seconds_now();
    limits.timeout = deadline == 0 ? 0 : left > LEAST_TIMEOUT ? left : LEAST_TIMEOUT;
    if (begin(exchange, HENCE_WRITE, &limits) && meets_if_match(exchange) &&
        apply(exchange, context) && exchange->status < 400) {
        HENCE_INIT(hence_report, report);
        const hence_status status = hence_commit(exchange->txn, &report);
        exchange->txn = NULL;
        if (succeeds(exchange, status)) {
            answer_commit(exchange, &report);
        }
    }
    exchange_release(exchange);
    end_turn_to_write(exchange->server);
}

static bool count_unpacked(void *context, const char *bytes, size_t size)
{
    (void)bytes;
    struct exchange *exchange = context;
    const uint64_t most = exchange->server->settings->most_body;
    exchange->unpacked_size += size;
    return exchange->unpacked_size <= most ||
           refuse(exchange, 413, "unpacked, the body has more than %" PRIu64 " bytes", most);
}

/* Only the library knows what is packed, so it reads the text once just to measure it. */
static bool fits_unpacked(struct exchange *exchange, const hence_input *input)
{
    HENCE_INIT(hence_txn_options, limits);
    limits.cancel = exchange->cancel;
    const hence_status status =
        hence_read_text(input, &limits, (hence_sink){count_unpacked, exchange});
    return succeeds(exchange, status);
}

bool change_by_text(struct exchange *exchange, hence_input input, const char *content_type,
                    bool removal)
{
    char charset[64];
    media_charset(content_type, charset, sizeof charset);
    input.encoding = *charset ? charset : NULL;
    input.path = "<body>";
    input.text = input.text ? input.text : "";
    return fits_unpacked(exchange, &input) &&
           succeeds(exchange, (removal ? hence_remove : hence_load)(exchange->txn, &input));
}
