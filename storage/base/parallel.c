#include "storage/base/parallel.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>

enum {
    SPINS = 2000,
    STACK_SIZE = 4 << 20
};

/* Waking a sleeping thread, above all on a virtual machine, costs more than the gaps between most
 * batches of tasks last. */
#define SECONDS_AWAKE 0.002

struct helper {
    struct pool *pool;
    pthread_t thread;
    unsigned worker;
};

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t started;
    pthread_cond_t finished;
    struct helper helpers[MAX_THREADS];
    unsigned helper_count;
    atomic_size_t batch; /* Grows with each batch of tasks, and once more to stop. */
    atomic_size_t busy;  /* Helpers that have joined the batch and not yet left it. */
    bool open;           /* The batch may yet be joined. */
    bool stopping;
    parallel_task *task;
    void *context;
    size_t count;
    atomic_size_t next;
    hence_status status;
    char message[STATUS_MESSAGE_SIZE];
};

static _Thread_local const struct pool *current_pool;
static _Thread_local unsigned current_worker;

static void relax(void)
{
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

/* Waits a short while for the value to be `other`, or else to differ from it, and soon lets other
 * threads have the core. */
static void await_briefly(atomic_size_t *value, bool equal, size_t other)
{
    for (unsigned spin = 0; spin < SPINS && (atomic_load(value) == other) != equal; spin++) {
        relax();
    }
    if ((atomic_load(value) == other) != equal) {
        const double end = clock_seconds() + SECONDS_AWAKE;
        while ((atomic_load(value) == other) != equal && clock_seconds() < end) {
            sched_yield();
        }
    }
}

static void work(struct pool *pool, unsigned worker)
{
    const struct pool *outer_pool = current_pool;
    const unsigned outer_worker = current_worker;
    current_pool = pool;
    current_worker = worker;
    for (size_t task; (task = atomic_fetch_add(&pool->next, 1)) < pool->count;) {
        const hence_status status = pool->task(pool->context, task, worker);
        if (status != HENCE_OK) {
            atomic_store(&pool->next, pool->count);
            pthread_mutex_lock(&pool->lock);
            if (pool->status == HENCE_OK) {
                pool->status = status;
                (void)snprintf(pool->message, sizeof pool->message, "%s", hence_error());
            }
            pthread_mutex_unlock(&pool->lock);
        }
    }
    current_pool = outer_pool;
    current_worker = outer_worker;
}

static void *helper_main(void *argument)
{
    const struct helper *helper = argument;
    struct pool *pool = helper->pool;
    for (size_t seen = 0;;) {
        await_briefly(&pool->batch, false, seen);
        pthread_mutex_lock(&pool->lock);
        while (atomic_load(&pool->batch) == seen) {
            pthread_cond_wait(&pool->started, &pool->lock);
        }
        seen = atomic_load(&pool->batch);
        const bool stopping = pool->stopping;
        const bool joins = pool->open;
        atomic_fetch_add(&pool->busy, joins);
        pthread_mutex_unlock(&pool->lock);
        if (stopping) {
            return NULL;
        }
        if (joins) {
            work(pool, helper->worker);
            pthread_mutex_lock(&pool->lock);
            atomic_fetch_sub(&pool->busy, 1);
            pthread_cond_signal(&pool->finished);
            pthread_mutex_unlock(&pool->lock);
        }
    }
}

static bool start_thread(pthread_t *thread, void *(*function)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    /* The application's signal handlers expect its own threads. */
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    sigdelset(&all, SIGBUS);
    sigdelset(&all, SIGSEGV);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const bool started = pthread_create(thread, &attributes, function, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

/* Threads that cannot be started are done without. */
static hence_status pool_start(struct control *control)
{
    struct pool *pool = NULL;
    TRY(ALLOCATE(pool, 1));
    /* It spins first, since a thread asks for it just when another has changed something under it.
     */
    pool->lock = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    pthread_cond_init(&pool->started, NULL);
    pthread_cond_init(&pool->finished, NULL);
    while (pool->helper_count + 1 < control->options.threads) {
        struct helper *helper = &pool->helpers[pool->helper_count];
        *helper = (struct helper){.pool = pool, .worker = pool->helper_count + 1};
        if (!start_thread(&helper->thread, helper_main, helper)) {
            break;
        }
        pool->helper_count++;
    }
    control->pool = pool;
    return HENCE_OK;
}

static void announce(struct pool *pool, bool stopping)
{
    pthread_mutex_lock(&pool->lock);
    pool->stopping = stopping;
    pool->open = !stopping;
    atomic_fetch_add(&pool->batch, 1);
    pthread_cond_broadcast(&pool->started);
    pthread_mutex_unlock(&pool->lock);
}

unsigned parallel_worker(const struct control *control)
{
    return current_pool && current_pool == control->pool ? current_worker : 0;
}

hence_status parallel_run_if(bool worthwhile, struct control *control, size_t count,
                             parallel_task *task, void *context)
{
    const bool nested = current_pool && current_pool == control->pool;
    if (!worthwhile || nested || count < 2 || control->options.threads < 2) {
        for (size_t i = 0; i < count; i++) {
            TRY(task(context, i, parallel_worker(control)));
        }
        return HENCE_OK;
    }
    if (!control->pool) {
        TRY(pool_start(control));
    }
    struct pool *pool = control->pool;
    pool->task = task;
    pool->context = context;
    pool->count = count;
    pool->status = HENCE_OK;
    atomic_store(&pool->next, 0);
    announce(pool, false);
    work(pool, 0);
    await_briefly(&pool->busy, true, 0);
    pthread_mutex_lock(&pool->lock);
    /* All tasks are taken, so there is no need to wait for a helper that is still waking. */
    pool->open = false;
    while (atomic_load(&pool->busy) > 0) {
        pthread_cond_wait(&pool->finished, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return pool->status == HENCE_OK ? HENCE_OK : FAIL(pool->status, "%s", pool->message);
}

hence_status parallel_run(struct control *control, size_t count, parallel_task *task, void *context)
{
    return parallel_run_if(true, control, count, task, context);
}

void pool_free(struct pool *pool)
{
    if (!pool) {
        return;
    }
    announce(pool, true);
    for (unsigned i = 0; i < pool->helper_count; i++) {
        pthread_join(pool->helpers[i].thread, NULL);
    }
    pthread_cond_destroy(&pool->started);
    pthread_cond_destroy(&pool->finished);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

static void *background_main(void *argument)
{
    struct background *background = argument;
    background->status = background->job(background->context);
    if (background->status != HENCE_OK) {
        (void)snprintf(background->message, sizeof background->message, "%s", hence_error());
    }
    return NULL;
}

void background_start(struct background *background, hence_status (*job)(void *), void *context)
{
    background->job = job;
    background->context = context;
    background->running = start_thread(&background->thread, background_main, background);
    if (!background->running) {
        background_main(background);
    }
}

void background_abandon(struct background *background)
{
    if (background->running) {
        pthread_join(background->thread, NULL);
        background->running = false;
    }
}

hence_status background_wait(struct background *background)
{
    background_abandon(background);
    const hence_status status = background->status;
    background->status = HENCE_OK;
    return status == HENCE_OK ? HENCE_OK : FAIL(status, "%s", background->message);
}

bool turns_wait(struct turns *turns, size_t task)
{
    await_briefly(&turns->next, true, task);
    pthread_mutex_lock(&turns->lock);
    while (atomic_load(&turns->next) != task && !atomic_load(&turns->broken)) {
        pthread_cond_wait(&turns->changed, &turns->lock);
    }
    pthread_mutex_unlock(&turns->lock);
    return !atomic_load(&turns->broken);
}

hence_status turns_pass(struct turns *turns, hence_status status)
{
    pthread_mutex_lock(&turns->lock);
    if (status != HENCE_OK) {
        atomic_store(&turns->broken, true);
    }
    atomic_fetch_add(&turns->next, 1);
    pthread_cond_broadcast(&turns->changed);
    pthread_mutex_unlock(&turns->lock);
    return status;
}
