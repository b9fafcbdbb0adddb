#include "storage/base/control.h"

#include "storage/base/parallel.h"

#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#define REPORT_INTERVAL 0.2
#define LEAST_MEMORY ((uint64_t)1 << 20)
/* A thread's stack and buffers take about 6 MiB that the budget does not count. */
#define BUDGET_A_THREAD ((uint64_t)16 << 20)

struct hence_cancel {
    atomic_bool requested;
};

hence_cancel *hence_cancel_new(void)
{
    return memory_zeroed(1, sizeof(hence_cancel));
}

void hence_cancel_request(hence_cancel *cancel)
{
    atomic_store(&cancel->requested, true);
}

void hence_cancel_reset(hence_cancel *cancel)
{
    atomic_store(&cancel->requested, false);
}

void hence_cancel_free(hence_cancel *cancel)
{
    free(cancel);
}

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static uint64_t machine_memory;
static unsigned machine_threads;

/* The number that a file starts with; no limit if it has none. */
static uint64_t limit_in_file(const char *path)
{
    char line[32] = "";
    FILE *file = fopen(path, "re");
    if (file) {
        (void)!fgets(line, sizeof line, file);
        (void)fclose(file);
    }
    const uint64_t limit = strtoull(line, NULL, 10);
    return limit ? limit : UINT64_MAX;
}

static void measure_machine(void)
{
    uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    static const char *const cgroup_files[] = {"/sys/fs/cgroup/memory.max",
                                               "/sys/fs/cgroup/memory/memory.limit_in_bytes"};
    for (size_t i = 0; i < COUNT_OF(cgroup_files); i++) {
        const uint64_t limit = limit_in_file(cgroup_files[i]);
        memory = MIN(memory, limit);
    }
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0) {
        memory = MIN(memory, limit.rlim_cur);
    }
    if (getrlimit(RLIMIT_AS, &limit) == 0) {
        memory = MIN(memory, limit.rlim_cur / 2);
    }
    /* The other half is for the page cache, which is where the store itself lives. */
    machine_memory = memory / 2;
    cpu_set_t cores;
    machine_threads =
        sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

void control_init(struct control *control, const hence_txn_options *options,
                  const char *spill_directory)
{
    static pthread_once_t measured = PTHREAD_ONCE_INIT;
    pthread_once(&measured, measure_machine);
    *control = (struct control){.spill_directory = spill_directory,
                                .mappings = {.lock = PTHREAD_MUTEX_INITIALIZER},
                                .spills = {.lock = PTHREAD_MUTEX_INITIALIZER, .of_files = true},
                                .report_lock = PTHREAD_MUTEX_INITIALIZER,
                                .progress = {.size = sizeof(hence_progress), .phase = "starting"}};
    hence_txn_options *own = &control->options;
    sized_read(own, sizeof *own, options);
    own->memory = MAX(own->memory ? own->memory : machine_memory, LEAST_MEMORY);
    const uint64_t affordable = MAX(own->memory / BUDGET_A_THREAD, 2);
    own->threads = own->threads ? own->threads : (unsigned)MIN(machine_threads, affordable);
    own->threads = MIN(own->threads, MAX_THREADS);
    control->phase_start = control->last_report = clock_seconds();
    control->deadline = own->timeout > 0 ? control->phase_start + own->timeout : 0;
}

void control_free(struct control *control)
{
    mappings_release(&control->mappings);
    mappings_release(&control->spills);
    pool_free(control->pool);
    control->pool = NULL;
}

hence_status control_check(const struct control *control)
{
    hence_cancel *cancel = control->options.cancel;
    if (cancel && atomic_load_explicit(&cancel->requested, memory_order_relaxed)) {
        return FAIL(HENCE_CANCELLED, "cancelled");
    }
    if (control->deadline > 0 && clock_seconds() > control->deadline) {
        return FAIL(HENCE_TIMEOUT, "the time limit of %g seconds ran out",
                    control->options.timeout);
    }
    return HENCE_OK;
}

bool control_has_room(const struct control *control, size_t size)
{
    return atomic_load_explicit(&control->memory_used, memory_order_relaxed) + size <=
           control->options.memory;
}

void control_warn(struct control *control, const char *format, ...)
{
    if (!control->options.on_warning) {
        return;
    }
    char message[STATUS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&control->report_lock);
    control->options.on_warning(control->options.context, message);
    pthread_mutex_unlock(&control->report_lock);
}

void control_phase(struct control *control, const char *phase)
{
    pthread_mutex_lock(&control->report_lock);
    if (strcmp(control->progress.phase, phase) != 0) {
        control->progress = (hence_progress){.size = sizeof(hence_progress), .phase = phase};
        control->phase_start = clock_seconds();
    }
    pthread_mutex_unlock(&control->report_lock);
}

void control_stratum(struct control *control, uint64_t stratum, uint64_t strata)
{
    pthread_mutex_lock(&control->report_lock);
    control->progress.stratum = stratum;
    control->progress.strata = strata;
    pthread_mutex_unlock(&control->report_lock);
}

void control_advance(struct control *control, uint64_t facts)
{
    if (!control->options.on_progress) {
        return;
    }
    pthread_mutex_lock(&control->report_lock);
    control->progress.facts += facts;
    const double now = clock_seconds();
    if (now - control->last_report >= REPORT_INTERVAL) {
        control->last_report = now;
        control->progress.seconds = now - control->phase_start;
        control->options.on_progress(control->options.context, &control->progress);
    }
    pthread_mutex_unlock(&control->report_lock);
}
