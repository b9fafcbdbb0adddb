#include "tools/server/routes/export.h"

#include "tools/server/exchange/reply.h"

#include <semaphore.h>
#include <stdlib.h>

/* The two threads take turns, so nothing else here needs a lock. */
struct relay {
    struct exchange *exchange;
    hence_export_options options;
    pthread_t thread;
    sem_t wanted;
    sem_t given;
    const char *bytes;
    size_t size;
    hence_status status; /* HENCE_OK until the export has ended. */
    bool abandoned;
};

static void await(sem_t *turn)
{
    while (sem_wait(turn) != 0) {
    }
}

static bool hand_over(void *context, const char *bytes, size_t size)
{
    struct relay *relay = context;
    if (!relay->abandoned) {
        relay->bytes = bytes;
        relay->size = size;
        sem_post(&relay->given);
        await(&relay->wanted);
    }
    return !relay->abandoned;
}

static void *run_export(void *context)
{
    struct relay *relay = context;
    await(&relay->wanted);
    const hence_status status =
        hence_export(relay->exchange->txn, &relay->options, (hence_sink){hand_over, relay});
    /* Only this thread can read the failure's message. */
    relay->status = relay->abandoned || succeeds(relay->exchange, status) ? HENCE_END : status;
    sem_post(&relay->given);
    return NULL;
}

static hence_status next_piece(struct exchange *exchange, const char **bytes, size_t *size)
{
    struct relay *relay = exchange->stream.state;
    sem_post(&relay->wanted);
    await(&relay->given);
    *bytes = relay->bytes;
    *size = relay->size;
    return relay->status;
}

static void close_relay(void *state)
{
    struct relay *relay = state;
    relay->abandoned = true;
    sem_post(&relay->wanted);
    pthread_join(relay->thread, NULL);
    free(relay);
}

void answer_export(struct exchange *exchange, const hence_export_options *options)
{
    struct relay *relay = calloc(1, sizeof *relay);
    if (relay) {
        relay->exchange = exchange;
        relay->options = *options;
        sem_init(&relay->wanted, 0, 0);
        sem_init(&relay->given, 0, 0);
    }
    if (relay && pthread_create(&relay->thread, NULL, run_export, relay) == 0) {
        start_stream(exchange, (struct stream){next_piece, close_relay, relay});
    } else {
        free(relay);
        has_memory(exchange, false);
    }
}
