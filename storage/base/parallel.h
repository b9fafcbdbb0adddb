/* Runs numbered tasks on a transaction's threads. */
#ifndef HENCE_BASE_PARALLEL_H
#define HENCE_BASE_PARALLEL_H
#include "storage/base/control.h"

/* `worker` is below the thread count, and no two running tasks share one. The caller is 0. */
typedef hence_status parallel_task(void *context, size_t task, unsigned worker);

/* Starts tasks 0 to count - 1 in order and waits for them. After a failure no more start, and the
 * first failure's status and message become the caller's. Called from inside a task, it runs them
 * all on that task's thread. */
MUST_USE hence_status parallel_run(struct control *control, size_t count, parallel_task *task,
                                   void *context);

/* The same, but on the calling thread alone unless `worthwhile`. */
MUST_USE hence_status parallel_run_if(bool worthwhile, struct control *control, size_t count,
                                      parallel_task *task, void *context);

/* The worker that the calling thread is. */
unsigned parallel_worker(const struct control *control);

void pool_free(struct pool *pool);

/* One job that mostly waits, on a thread beside the workers. All zeros has none. */
struct background {
    pthread_t thread;
    bool running;
    hence_status (*job)(void *context);
    void *context;
    hence_status status;
    char message[STATUS_MESSAGE_SIZE];
};

/* Where no thread can be started, the job is done at once. */
void background_start(struct background *background, hence_status (*job)(void *), void *context);
/* Gives the job's status and message, once. */
MUST_USE hence_status background_wait(struct background *background);
/* Waits, and leaves the caller's own message alone. */
void background_abandon(struct background *background);

/* Lets tasks do one part of their work in the order of their numbers. */
struct turns {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_size_t next;
    atomic_bool broken;
};

#define TURNS_INIT                                                    \
    {                                                                 \
        PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, false \
    }

/* Every task must call both. If turns_wait() is false an earlier task has failed, and this one
 * should return HENCE_OK at once, so that the earlier failure is the one reported. */
bool turns_wait(struct turns *turns, size_t task);
/* Returns `status`. */
hence_status turns_pass(struct turns *turns, hence_status status);
#endif
