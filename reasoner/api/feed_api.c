/* The change feed. */
#include "reasoner/api/handles.h"
#include "wal/feed/rdf_patch.h"
#include "wal/log/log_reader.h"

#include <inttypes.h>
#include <time.h>

enum {
    PIECE_SIZE = 1 << 16,
    POLL_NANOSECONDS = 20000000
};

struct hence_feed {
    bool follow;
    uint64_t newest; /* The latest version known to be committed. */
    uint64_t given;  /* The latest version whose patch is complete. */
    bool in_patch;
    hence_status failure;
    char message[STATUS_MESSAGE_SIZE];
    struct log_reader log;
    struct rdf_patch_writer patch;
    struct buffer piece;
};

static hence_status start_patch(hence_feed *feed)
{
    struct record record;
    TRY(log_reader_next(&feed->log, &record));
    TRY(record_verify(&record, &feed->patch.terms.control));
    rdf_patch_writer_start(&feed->patch, &feed->log, &record, &feed->piece);
    feed->in_patch = true;
    return HENCE_OK;
}

static hence_status start_feed(hence_feed *feed, const struct header *header,
                               const hence_feed_options *options)
{
    if (options->since > header->version) {
        return FAIL(HENCE_INVALID, "there is no version %" PRIu64 "; the newest is %" PRIu64,
                    options->since, header->version);
    }
    if (options->facts == HENCE_FACTS_DERIVED && !header->log_derived) {
        return FAIL(HENCE_INVALID, "the store was not created to log derived facts");
    }
    feed->follow = options->follow;
    feed->newest = header->version;
    feed->given = options->since;
    TRY(log_reader_seek(&feed->log, header, options->since));
    return feed->given < feed->newest ? start_patch(feed) : HENCE_OK;
}

hence_status hence_feed_open(hence_store *store, const hence_feed_options *options,
                             const hence_txn_options *limits, hence_feed **feed)
{
    hence_feed_options settled;
    hence_txn *txn = NULL;
    *feed = NULL;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(facts_check(settled.facts));
    API_TRY(hence_begin(store, HENCE_READ, limits, &txn));
    const struct header header = txn->txn.catalog.header;
    hence_rollback(txn);
    API_TRY(ALLOCATE(*feed, 1));
    (*feed)->log.store = &store->store;
    rdf_patch_writer_init(&(*feed)->patch, store->store.path, settled.facts, limits);
    const hence_status status = start_feed(*feed, &header, &settled);
    if (status != HENCE_OK) {
        hence_feed_free(*feed);
        *feed = NULL;
    }
    return api_status(status);
}

static hence_status await_commit(hence_feed *feed, double wait)
{
    const double deadline = clock_seconds() + wait;
    for (;;) {
        struct header header;
        TRY(control_check(&feed->patch.terms.control));
        TRY(store_read_header(feed->log.store, &header));
        feed->newest = header.version;
        if (feed->newest > feed->given || !(clock_seconds() < deadline)) {
            return HENCE_OK;
        }
        nanosleep(&(struct timespec){.tv_nsec = POLL_NANOSECONDS}, NULL);
    }
}

static hence_status fill_piece(hence_feed *feed, double wait)
{
    if (feed->given >= feed->newest) {
        TRY(feed->follow ? await_commit(feed, wait) : HENCE_END);
    }
    if (feed->given >= feed->newest) {
        return HENCE_OK;
    }
    if (!feed->in_patch) {
        TRY(start_patch(feed));
    }
    const hence_status status = rdf_patch_writer_continue(&feed->patch, PIECE_SIZE, &feed->piece);
    feed->in_patch = status != HENCE_END;
    feed->given += status == HENCE_END;
    return status_finished(status);
}

hence_status hence_feed_read(hence_feed *feed, double wait, const char **bytes, size_t *size)
{
    *bytes = "";
    *size = 0;
    if (feed->failure != HENCE_OK) {
        return api_status_or_end(FAIL(feed->failure, "%s", feed->message));
    }
    feed->failure = fill_piece(feed, wait);
    if (feed->failure != HENCE_OK) {
        memcpy(feed->message, hence_error(), strlen(hence_error()) + 1);
        return api_status_or_end(feed->failure);
    }
    *bytes = buffer_view(&feed->piece).data;
    *size = feed->piece.size;
    feed->piece.size = 0;
    return HENCE_OK;
}

uint64_t hence_feed_version(const hence_feed *feed)
{
    return feed->given;
}

void hence_feed_free(hence_feed *feed)
{
    if (feed) {
        log_reader_close(&feed->log);
        rdf_patch_writer_free(&feed->patch);
        buffer_free(&feed->piece);
        free(feed);
    }
}
