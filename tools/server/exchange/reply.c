#include "tools/server/exchange/reply.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    HELD_BACK = 64 << 10,
    CHUNK_SIZE = 64 << 10
};

static enum MHD_Result join_accept(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    (void)kind;
    struct string *accept = context;
    const bool joined = strcasecmp(name, "Accept") != 0 || !value || !*value ||
                        (string_add(accept, value, strlen(value)) && string_add(accept, ",", 1));
    return joined ? MHD_YES : MHD_NO;
}

bool negotiate(struct exchange *exchange, const struct medium *media)
{
    const struct medium *chosen =
        medium_of_format(media, table_get(&exchange->parameters, "format"));
    struct string text = {0};
    if (!chosen) {
        mhd.get_connection_values(exchange->connection, MHD_HEADER_KIND, join_accept, &text);
        chosen = medium_accepted(media, text.data);
    }
    if (chosen) {
        exchange->content_type = chosen->type;
        exchange->format = chosen->format;
    } else {
        text.size = 0;
        for (bool added = true; added && media->type; media++) {
            added =
                string_add(&text, " ", 1) && string_add(&text, media->type, strlen(media->type));
        }
        refuse(exchange, 406, "Accept names none of:%s", text.data ? text.data : "");
    }
    free(text.data);
    return chosen != NULL;
}

void start_stream(struct exchange *exchange, struct stream stream)
{
    exchange->stream = stream;
    while (exchange->answer.size < HELD_BACK) {
        const char *bytes = NULL;
        size_t size = 0;
        const hence_status status = stream.next(exchange, &bytes, &size);
        if (status == HENCE_END || !succeeds(exchange, status) ||
            !has_memory(exchange, string_add(&exchange->answer, bytes, size))) {
            exchange_release(exchange);
            return;
        }
    }
}

/* Time spent on the answer is not the client's idleness. */
static hence_status next_piece(struct exchange *exchange)
{
    hence_status status = HENCE_OK;
    mhd.set_connection_option(exchange->connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
    while (status == HENCE_OK && exchange->unsent_size == 0) {
        status = exchange->stream.next(exchange, &exchange->unsent, &exchange->unsent_size);
    }
    mhd.set_connection_option(exchange->connection, MHD_CONNECTION_OPTION_TIMEOUT,
                              (unsigned)exchange->server->settings->idle_seconds);
    return status;
}

/* After a failure the last chunk is never sent, which every HTTP/1.1 client reports. */
static ssize_t fill_chunk(void *context, uint64_t position, char *chunk, size_t capacity)
{
    (void)position;
    struct exchange *exchange = context;
    const hence_status status = exchange->unsent_size ? HENCE_OK : next_piece(exchange);
    if (status != HENCE_OK) {
        const bool whole = status == HENCE_END || succeeds(exchange, status);
        exchange_release(exchange);
        return whole ? MHD_CONTENT_READER_END_OF_STREAM : MHD_CONTENT_READER_END_WITH_ERROR;
    }
    const size_t size = exchange->unsent_size < capacity ? exchange->unsent_size : capacity;
    memcpy(chunk, exchange->unsent, size);
    exchange->unsent += size;
    exchange->unsent_size -= size;
    exchange->sent += size;
    return (ssize_t)size;
}

/* HTTP/1.0 has no chunks, so an answer that broke off would look whole. It is gathered first. */
static struct MHD_Response *spooled_response(struct exchange *exchange)
{
    const int file =
        open(exchange->server->settings->store_path, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    hence_status status = HENCE_OK;
    bool written = file >= 0;
    while (written && status == HENCE_OK) {
        const ssize_t size = write(file, exchange->unsent, exchange->unsent_size);
        written = size >= 0;
        if (written) {
            exchange->unsent += size;
            exchange->unsent_size -= (size_t)size;
            exchange->sent += (size_t)size;
            status = next_piece(exchange);
        }
    }
    struct MHD_Response *response = NULL;
    if (!written) {
        refuse(exchange, 507, "the answer could not be gathered (%s); use HTTP/1.1",
               strerror(errno));
    } else if (status == HENCE_END || succeeds(exchange, status)) {
        response = mhd.create_response_from_fd64(exchange->sent, file);
    }
    if (!response && file >= 0) {
        close(file);
    }
    exchange_release(exchange);
    return response;
}

static struct MHD_Response *new_response(struct exchange *exchange)
{
    struct string *answer = &exchange->answer;
    if (exchange->status < 400 && exchange->stream.next) {
        exchange->unsent = answer->data;
        exchange->unsent_size = answer->size;
        /* A stream that has held nothing back is live, and has no end to wait for. */
        struct MHD_Response *response =
            exchange->is_http_1_0 && answer->size
                ? spooled_response(exchange)
                : mhd.create_response_from_callback(MHD_SIZE_UNKNOWN, CHUNK_SIZE, fill_chunk,
                                                    exchange, NULL);
        if (has_memory(exchange, response != NULL)) {
            return response;
        }
    }
    exchange_release(exchange);
    if (exchange->status >= 400) {
        const char *problem = exchange->problem ? exchange->problem : "out of memory";
        exchange->content_type = "text/plain";
        answer->size = 0;
        if (!string_add(answer, problem, strlen(problem)) || !string_add(answer, "\n", 1)) {
            return NULL;
        }
    }
    exchange->sent = answer->size;
    return mhd.create_response_from_buffer(answer->size, answer->data, MHD_RESPMEM_PERSISTENT);
}

static void add_headers(const struct exchange *exchange, struct MHD_Response *response)
{
    char text[128];
    if (exchange->content_type) {
        const bool is_text = strncmp(exchange->content_type, "text/", 5) == 0;
        (void)snprintf(text, sizeof text, "%s%s", exchange->content_type,
                       is_text ? "; charset=utf-8" : "");
        mhd.add_response_header(response, "Content-Type", text);
    }
    if (exchange->has_version) {
        (void)snprintf(text, sizeof text, "\"%" PRIu64 "\"", exchange->version);
        mhd.add_response_header(response, "ETag", text);
    }
    if (exchange->shared_origin) {
        mhd.add_response_header(response, "Access-Control-Allow-Origin", exchange->shared_origin);
        mhd.add_response_header(response, "Access-Control-Expose-Headers",
                                "ETag, Location, Hence-Warning");
    }
    mhd.add_response_header(response, "Vary", "Accept, Origin");
    mhd.add_response_header(response, "Cache-Control", "no-cache");
    mhd.add_response_header(response, "X-Content-Type-Options", "nosniff");
    for (size_t i = 0; i + 1 < exchange->headers.count; i += 2) {
        mhd.add_response_header(response, exchange->headers.items[i],
                                exchange->headers.items[i + 1]);
    }
}

enum MHD_Result send_reply(struct exchange *exchange)
{
    struct MHD_Response *response = new_response(exchange);
    if (!response) {
        return MHD_NO;
    }
    exchange->status = exchange->status ? exchange->status : 200;
    add_headers(exchange, response);
    const enum MHD_Result queued =
        mhd.queue_response(exchange->connection, exchange->status, response);
    mhd.destroy_response(response);
    return queued;
}
