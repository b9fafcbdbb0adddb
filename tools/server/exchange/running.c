#include "tools/server/exchange/running.h"

#include <poll.h>

void running_add(struct exchange *exchange)
{
    struct server *server = exchange->server;
    pthread_mutex_lock(&server->lock);
    exchange->previous = server->last_running;
    *(exchange->previous ? &exchange->previous->next : &server->running) = exchange;
    server->last_running = exchange;
    exchange->is_running = true;
    pthread_mutex_unlock(&server->lock);
}

void running_remove(struct exchange *exchange)
{
    struct server *server = exchange->server;
    if (exchange->is_running) {
        pthread_mutex_lock(&server->lock);
        *(exchange->previous ? &exchange->previous->next : &server->running) = exchange->next;
        *(exchange->next ? &exchange->next->previous : &server->last_running) = exchange->previous;
        pthread_mutex_unlock(&server->lock);
    }
}

size_t running_sweep(struct server *server)
{
    size_t count = 0;
    pthread_mutex_lock(&server->lock);
    for (struct exchange *each = server->running; each; each = each->next, count++) {
        struct pollfd client = {.fd = each->socket, .events = POLLRDHUP};
        if (server->stopping || poll(&client, 1, 0) > 0) {
            each->cancelled = true;
            hence_cancel_request(each->cancel);
        }
    }
    /* Lets those in the queue look at their flag and the clock. */
    pthread_cond_broadcast(&server->write_ended);
    pthread_mutex_unlock(&server->lock);
    return count;
}

size_t running_writes(struct server *server)
{
    pthread_mutex_lock(&server->lock);
    size_t count = server->writing;
    for (const struct exchange *each = server->running; each; each = each->next) {
        count += each->waits_to_write;
    }
    pthread_mutex_unlock(&server->lock);
    return count;
}

static bool is_first_in_queue(const struct exchange *exchange)
{
    const struct exchange *earlier = exchange->previous;
    while (earlier && !earlier->waits_to_write) {
        earlier = earlier->previous;
    }
    return !earlier;
}

bool await_turn_to_write(struct exchange *exchange, double deadline)
{
    struct server *server = exchange->server;
    bool has_turn = false;
    pthread_mutex_lock(&server->lock);
    exchange->waits_to_write = true;
    while (!exchange->cancelled && (deadline == 0 || seconds_now() < deadline)) {
        if (!server->writing && is_first_in_queue(exchange)) {
            has_turn = server->writing = true;
            break;
        }
        pthread_cond_wait(&server->write_ended, &server->lock);
    }
    exchange->waits_to_write = false;
    pthread_mutex_unlock(&server->lock);
    if (has_turn) {
        return true;
    }
    return exchange->cancelled
               ? succeeds(exchange, HENCE_CANCELLED)
               : refuse(exchange, 503, "the time limit ran out while earlier writes ran");
}

void end_turn_to_write(struct server *server)
{
    pthread_mutex_lock(&server->lock);
    server->writing = false;
    pthread_cond_broadcast(&server->write_ended);
    pthread_mutex_unlock(&server->lock);
}
