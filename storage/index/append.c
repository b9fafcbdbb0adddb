/* A producer and a consumer. The workers encode consecutive pieces into a wave. Small amounts are
 * appended in the caller's own LMDB transaction. Once more than a wave has been written and staging
 * is allowed, the appender commits that transaction and queues all further waves for the committer.
 *
 * Invariants: waves are appended in the order in which they were made, so keys rise; LMDB's write
 * transaction is either the caller's or, while `away`, the committer's; and a staged commit holds
 * nothing that the stored catalog names. A crash therefore leaves only orphans, which the next
 * writer clears. */
#include "storage/index/append.h"

enum {
    MOST_WAVE_PIECES = 256,
    LARGEST_WAVE = 4 << 20,
    WAVES_A_COMMIT = 4,
    LONGEST_QUEUE = 96 << 20,
    BUDGET_A_WAVE = 256,
    BUDGET_A_QUEUE = 32 /* So a full queue and its dirty pages take under an eighth. */
};

struct wave {
    struct wave *next;
    enum database database;
    atomic_size_t count; /* May pass the number of pieces that are left. */
    atomic_size_t size;
    struct buffer pieces[MOST_WAVE_PIECES];
};

struct encoding {
    struct control *control;
    struct pieces pieces;
    struct wave *wave;
    size_t first;
    size_t most;
};

static size_t wave_limit(const struct control *control)
{
    return MIN(control->options.memory / BUDGET_A_WAVE, LARGEST_WAVE);
}

static void waves_free(struct wave *wave)
{
    while (wave) {
        struct wave *next = wave->next;
        for (size_t i = 0; i < MOST_WAVE_PIECES; i++) {
            buffer_free(&wave->pieces[i]);
        }
        free(wave);
        wave = next;
    }
}

static hence_status encode_pieces(void *context, size_t task, unsigned worker)
{
    (void)task;
    (void)worker;
    const struct encoding *encoding = context;
    struct wave *wave = encoding->wave;
    while (atomic_load(&wave->size) <= wave_limit(encoding->control)) {
        const size_t number = atomic_fetch_add(&wave->count, 1);
        if (number >= encoding->most) {
            break;
        }
        /* Not in place, since neighbours share a cache line. */
        struct buffer pairs = {0};
        const hence_status status =
            encoding->pieces.encode(encoding->pieces.context, encoding->first + number, &pairs);
        wave->pieces[number] = pairs;
        atomic_fetch_add(&wave->size, pairs.size);
        TRY(status);
        TRY(buffer_status(&pairs));
        TRY(control_check(encoding->control));
    }
    return HENCE_OK;
}

static hence_status append_wave(struct kv *kv, const struct wave *wave)
{
    struct kv_cursor cursor;
    hence_status status = kv_cursor_open(kv, wave->database, &cursor);
    for (size_t i = 0; i < MOST_WAVE_PIECES; i++) {
        struct decoder decoder = {.rest = buffer_view(&wave->pieces[i])};
        while (decoder.rest.size && status == HENCE_OK) {
            const struct text key = decoder_sized(&decoder);
            status = kv_append(&cursor, key, decoder_sized(&decoder));
        }
    }
    kv_cursor_close(&cursor);
    return status;
}

/* Takes as many of the oldest waves as one commit should have, and gives them oldest first. Null,
 * and no longer `committing`, if there is none or the last commit has failed. */
static struct wave *take_oldest(struct appender *appender, size_t done, hence_status status)
{
    pthread_mutex_lock(&appender->lock);
    struct wave *taken = status == HENCE_OK ? appender->oldest : NULL;
    struct wave *last = taken;
    for (size_t count = 1; last && last->next && count < WAVES_A_COMMIT; count++) {
        last = last->next;
    }
    if (last) {
        appender->oldest = last->next;
        last->next = NULL;
    }
    ASSERT(done <= appender->queued);
    appender->queued -= done;
    appender->committing = taken != NULL;
    pthread_cond_signal(&appender->shortened);
    pthread_mutex_unlock(&appender->lock);
    return taken;
}

static hence_status commit_queue(void *context)
{
    struct appender *appender = context;
    hence_status status = HENCE_OK;
    size_t done = 0;
    for (struct wave *waves; (waves = take_oldest(appender, done, status));) {
        struct kv kv;
        status = kv_begin(appender->view.kv->environment, true, &kv);
        done = 0;
        for (const struct wave *wave = waves; wave; wave = wave->next) {
            if (status == HENCE_OK) {
                status = append_wave(&kv, wave);
            }
            done += atomic_load(&wave->size);
        }
        waves_free(waves);
        if (status == HENCE_OK) {
            status = kv_commit(&kv);
        }
        kv_abort(&kv);
    }
    return status;
}

/* A committer that has failed ends the wait too, and is heard of at the next wave or the return. */
static void await_room(struct appender *appender)
{
    const size_t most = MIN(appender->view.control->options.memory / BUDGET_A_QUEUE, LONGEST_QUEUE);
    pthread_mutex_lock(&appender->lock);
    while (appender->committing && appender->queued > most) {
        pthread_cond_wait(&appender->shortened, &appender->lock);
    }
    pthread_mutex_unlock(&appender->lock);
}

/* Takes the wave over, on failure too. */
static hence_status hand_over(struct appender *appender, struct wave *wave)
{
    ASSERT(appender->may_stage);
    pthread_mutex_lock(&appender->lock);
    *(appender->oldest ? &appender->newest->next : &appender->oldest) = wave;
    appender->newest = wave;
    appender->queued += atomic_load(&wave->size);

    const bool idle = !appender->committing;
    appender->committing = true;
    pthread_mutex_unlock(&appender->lock);
    if (!appender->away) {
        /* What it holds has lower keys, so it must be committed before the wave is appended. */
        appender->away = true;
        TRY(kv_commit(appender->view.kv));
    }
    if (appender->view.control->options.threads == 1) {
        return commit_queue(appender);
    }
    if (idle) {
        TRY(background_wait(&appender->committer));
        background_start(&appender->committer, commit_queue, appender);
    }
    await_room(appender);
    return HENCE_OK;
}

static hence_status add_wave(struct appender *appender, enum database database,
                             struct pieces pieces, size_t *next)
{
    ASSERT(!pieces.serial || !appender->away);
    struct control *control = appender->view.control;
    struct wave *wave = NULL;
    TRY(ALLOCATE(wave, 1));
    wave->database = database;
    struct encoding encoding = {control, pieces, wave, *next,
                                MIN(pieces.count - *next, MOST_WAVE_PIECES)};
    hence_status status =
        parallel_run_if(!pieces.serial, control, MIN(encoding.most, control->options.threads),
                        encode_pieces, &encoding);
    *next += MIN(atomic_load(&wave->count), encoding.most);
    const bool full =
        appender->view.kv->bytes_written + atomic_load(&wave->size) > wave_limit(control);
    if (status == HENCE_OK && (appender->away || (full && appender->may_stage))) {
        return hand_over(appender, wave);
    }
    if (status == HENCE_OK) {
        status = append_wave(appender->view.kv, wave);
    }
    waves_free(wave);
    return status;
}

hence_status append_pieces(struct appender *appender, enum database database, struct pieces pieces)
{
    for (size_t next = 0; next < pieces.count;) {
        TRY(add_wave(appender, database, pieces, &next));
    }
    return HENCE_OK;
}

hence_status appender_return(struct appender *appender)
{
    if (!appender->away) {
        return HENCE_OK;
    }
    TRY(background_wait(&appender->committer));
    ASSERT(!appender->oldest && appender->queued == 0);
    appender->away = false;
    return kv_begin(appender->view.kv->environment, true, appender->view.kv);
}

void appender_free(struct appender *appender)
{
    background_abandon(&appender->committer);
    waves_free(appender->oldest);
}
