/* What governs a transaction's work: cancellation, time, memory, threads and reports. */
#ifndef HENCE_BASE_CONTROL_H
#define HENCE_BASE_CONTROL_H
#include "storage/base/mapping.h"
#include "storage/base/memory.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    MAX_THREADS = 64
};

struct control {
    hence_txn_options options; /* With `memory` and `threads` settled. */
    double deadline;           /* On clock_seconds(); 0 for none. */
    atomic_size_t memory_used; /* By regions in memory, and whatever else was charged. */
    const char *spill_directory;
    struct spare_mappings mappings;
    struct spare_mappings spills;
    struct pool *pool;
    pthread_mutex_t report_lock;
    hence_progress progress;
    double phase_start;
    double last_report;
};

/* Keeps the pointer `spill_directory`. `options` may be null. */
void control_init(struct control *control, const hence_txn_options *options,
                  const char *spill_directory);
void control_free(struct control *control);

/* Fails if the work was cancelled or is out of time. Costs a reading of the clock at most, so
 * loops call it every few thousand steps. Safe from any thread, as are those below. */
MUST_USE hence_status control_check(const struct control *control);

/* Whether `size` more bytes fit the memory budget. */
bool control_has_room(const struct control *control, size_t size);

void control_warn(struct control *control, const char *format, ...) PRINTF_LIKE(2, 3);

/* `phase` must be static text. */
void control_phase(struct control *control, const char *phase);
void control_stratum(struct control *control, uint64_t stratum, uint64_t strata);
/* Counts `facts` more for the phase, and reports a few times a second. */
void control_advance(struct control *control, uint64_t facts);

/* A monotonic clock. */
double clock_seconds(void);
#endif
