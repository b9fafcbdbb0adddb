/* The change feed. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/routes.h"

#define WAIT_SECONDS 0.2

static hence_status next_changes(struct exchange *exchange, const char **bytes, size_t *size)
{
    return hence_feed_read(exchange->stream.state, WAIT_SECONDS, bytes, size);
}

static void close_feed(void *feed)
{
    hence_feed_free(feed);
}

void answer_changes(struct exchange *exchange)
{
    HENCE_INIT(hence_feed_options, options);
    hence_txn_options limits;
    if (!number_parameter(exchange, "since", &options.since) ||
        !flag_parameter(exchange, "follow", &options.follow) ||
        !facts_parameter(exchange, &options.facts) || !limits_for(exchange, HENCE_READ, &limits) ||
        !begin_reading(exchange)) {
        return;
    }
    exchange_release(exchange);
    /* A follower holds no snapshot, so only its own time limit applies. */
    if (options.follow && !table_get(&exchange->parameters, "timeout")) {
        limits.timeout = 0;
    }
    hence_feed *feed = NULL;
    const hence_status status = hence_feed_open(exchange->server->store, &options, &limits, &feed);
    if (status == HENCE_NOT_FOUND) {
        refuse(exchange, 410, "%s", hence_error());
    } else if (succeeds(exchange, status)) {
        const struct stream stream = {next_changes, close_feed, feed};
        exchange->content_type = "application/rdf-patch";
        if (options.follow) {
            exchange->stream = stream;
        } else {
            start_stream(exchange, stream);
        }
    }
}
