#include "reasoner/derive/rounds/monitor_figures.h"
#include "storage/transaction/estimate.h"

#include <errno.h>
#include <time.h>

enum {
    USUAL_ENTRIES = 20
};

#define LEAST_INTERVAL 0.001
#define LONGEST_INTERVAL 1e9

static void deliver(const struct monitor *monitor, struct buffer *text)
{
    struct control *control = &monitor->txn->control;
    const char *report = buffer_terminated(text);
    if (!text->failed) {
        pthread_mutex_lock(&control->report_lock);
        monitor->options.on_report(monitor->options.context, report);
        pthread_mutex_unlock(&control->report_lock);
    }
    buffer_free(text);
}

/* A thread of its own, since one rule may run for any length of time. */
static void *report_regularly(void *context)
{
    struct monitor *monitor = context;
    const double interval = MIN(MAX(monitor->options.interval, LEAST_INTERVAL), LONGEST_INTERVAL);
    pthread_mutex_lock(&monitor->lock);
    while (!monitor->stopped) {
        const double due = clock_seconds() + interval;
        const struct timespec until = {(time_t)due, (long)((due - (double)(time_t)due) * 1e9)};
        int result = 0;
        while (!monitor->stopped && result == 0) {
            result = pthread_cond_timedwait(&monitor->stop, &monitor->lock, &until);
        }
        if (!monitor->stopped) {
            struct buffer text = {0};
            monitor_describe(monitor, REPORT_INTERIM, &text);
            pthread_mutex_unlock(&monitor->lock);
            deliver(monitor, &text);
            pthread_mutex_lock(&monitor->lock);
        }
    }
    pthread_mutex_unlock(&monitor->lock);
    return NULL;
}

static hence_status start_timer(struct monitor *monitor)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&monitor->stop, &attributes);
    pthread_condattr_destroy(&attributes);
    errno = pthread_create(&monitor->timer, NULL, report_regularly, monitor);
    monitor->has_timer = errno == 0;
    return monitor->has_timer ? HENCE_OK : FAIL_ERRNO("cannot start the monitor's thread");
}

hence_status monitor_start(struct txn *txn, const hence_report *report,
                           const struct rule_printer *printer, struct monitor **started)
{
    *started = NULL;
    hence_monitor_options options;
    sized_read(&options, sizeof options, txn->control.options.monitor);
    if (options.kind == HENCE_MONITOR_OFF || !options.on_report) {
        return HENCE_OK;
    }
    options.entries = options.entries ? options.entries : USUAL_ENTRIES;
    TRY(ALLOCATE(*started, 1));
    struct monitor *monitor = *started;
    *monitor = (struct monitor){
        .txn = txn,
        .options = options,
        .printer = printer,
        .report = report,
        .report_before = *report,
        .start = clock_seconds(),
        .numbers = {.key_words = 3},
        .prefixes = {.txn = txn},
        .speller = {.reader = &txn->reader, .prefixes = &monitor->prefixes, .bare_literals = true},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .running = NO_FIGURES};
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        TRY(VECTOR_PUSH(
            monitor->tables_before,
            (struct table_counts){catalog_explicit_count(&txn->catalog, table), table->total}));
    }
    TRY(prefixes_load_all(&monitor->prefixes));
    return options.interval > 0 ? start_timer(monitor) : HENCE_OK;
}

hence_status monitor_finish(struct monitor *monitor, hence_status status)
{
    if (!monitor) {
        return status;
    }
    if (monitor->has_timer) {
        pthread_mutex_lock(&monitor->lock);
        monitor->stopped = true;
        pthread_cond_signal(&monitor->stop);
        pthread_mutex_unlock(&monitor->lock);
        pthread_join(monitor->timer, NULL);
        pthread_cond_destroy(&monitor->stop);
    }
    struct buffer text = {0};
    monitor_describe(monitor, status == HENCE_OK ? REPORT_FINAL : REPORT_FAILED, &text);
    const bool incomplete = text.failed || monitor->out_of_memory;
    deliver(monitor, &text);
    free(monitor->tables_before.items);
    free(monitor->figures.items);
    keymap_free(&monitor->numbers);
    prefixes_free(&monitor->prefixes);
    speller_free(&monitor->speller);
    buffer_free(&monitor->scratch);
    arena_free(&monitor->arena);
    free(monitor);
    return status == HENCE_OK && incomplete ? FAIL_MEMORY() : status;
}

void monitor_phase(const struct reasoning *reasoning, enum phase phase)
{
    struct monitor *monitor = reasoning->monitor;
    if (monitor) {
        monitor->phase = phase;
        monitor->from_scratch |= phase == PHASE_MATERIALISE;
    }
}

bool monitor_profiles(const struct reasoning *reasoning)
{
    const struct monitor *monitor = reasoning->monitor;
    return monitor && monitor->options.kind == HENCE_MONITOR_PROFILE && !monitor->out_of_memory;
}

bool monitor_wants_joins(const struct reasoning *reasoning)
{
    return monitor_profiles(reasoning) && reasoning->monitor->options.plans;
}

static uint64_t operations_so_far(const struct reasoning *reasoning)
{
    uint64_t operations = 0;
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        operations += reasoning->workers[i].context.operations;
    }
    return operations;
}

static hence_status find_figures(struct monitor *monitor, const struct clause *clause,
                                 enum phase phase, size_t *number)
{
    const uint64_t key[] = {clause->digest.high, clause->digest.low, phase};
    TRY(keymap_add(&monitor->numbers, key, number));
    if (*number < monitor->figures.count) {
        return HENCE_OK;
    }
    struct rule_figures figures = {.phase = phase,
                                   .line = clause->unit->line,
                                   .head = (size_t)(clause->head - clause->rule->heads),
                                   .head_count = clause->rule->head_count};
    monitor->scratch.size = 0;
    TRY(monitor->printer->rule(&monitor->speller, clause->rule, &monitor->scratch));
    TRY(text_copy(&monitor->arena, buffer_view(&monitor->scratch), &figures.rule));
    TRY(text_copy(&monitor->arena, clause->unit->file, &figures.file));
    return VECTOR_PUSH(monitor->figures, figures);
}

static void enter(struct reasoning *reasoning, const struct clause *clause, enum phase phase)
{
    struct monitor *monitor = reasoning->monitor;
    size_t number = 0;
    pthread_mutex_lock(&monitor->lock);
    monitor->out_of_memory |= find_figures(monitor, clause, phase, &number) != HENCE_OK;
    monitor->running = monitor->out_of_memory ? NO_FIGURES : number;
    monitor->entered = clock_seconds();
    pthread_mutex_unlock(&monitor->lock);
    monitor->operations_before = operations_so_far(reasoning);
    monitor->matches_before = reasoning_derivations(reasoning);
}

void monitor_enter(struct reasoning *reasoning, const struct clause *clause)
{
    if (monitor_profiles(reasoning)) {
        enter(reasoning, clause, reasoning->monitor->phase);
    }
}

void monitor_enter_backward(struct reasoning *reasoning, const struct clause *clause)
{
    if (monitor_profiles(reasoning)) {
        enter(reasoning, clause, PHASE_BACKWARD);
    }
}

void monitor_enter_job(struct reasoning *reasoning, const struct job *job)
{
    const enum phase phase = reasoning->monitor->phase;
    const bool whole = job->pivot == NO_PIVOT && !job->seeded;
    enter(reasoning, job->clause, phase == PHASE_ADDITION && whole ? PHASE_RULE_ADDITION : phase);
}

void monitor_leave(struct reasoning *reasoning, uint64_t attempts, uint64_t fresh)
{
    struct monitor *monitor = reasoning->monitor;
    if (!monitor || monitor->running == NO_FIGURES) {
        return;
    }
    pthread_mutex_lock(&monitor->lock);
    struct rule_figures *figures = &monitor->figures.items[monitor->running];
    figures->attempts += attempts;
    figures->operations += operations_so_far(reasoning) - monitor->operations_before;
    figures->matches += reasoning_derivations(reasoning) - monitor->matches_before;
    figures->fresh += fresh;
    figures->seconds += clock_seconds() - monitor->entered;
    monitor->running = NO_FIGURES;
    pthread_mutex_unlock(&monitor->lock);
}

static hence_status find_plan(struct monitor *monitor, const struct job *job,
                              struct plan_figures **found)
{
    const struct rule *rule = job->clause->rule;
    const struct sequence *top = &job->plan->top;
    uint64_t key = hash_mix(job->seeded, job->pivot);
    for (size_t i = 0; i < top->count; i++) {
        key = hash_mix(key, (uint64_t)(top->steps[i].literal - rule->body.literals));
    }
    struct plan_figures **link = &monitor->figures.items[monitor->running].plans;
    while (*link && (*link)->key != key) {
        link = &(*link)->next;
    }
    if ((*found = *link)) {
        return HENCE_OK;
    }
    TRY(ARENA_NEW(&monitor->arena, *found, 1));
    **found = (struct plan_figures){.key = key, .line_count = top->count};
    TRY(ARENA_NEW(&monitor->arena, (*found)->lines, top->count));
    for (size_t i = 0; i < top->count; i++) {
        struct plan_line *line = &(*found)->lines[i];
        const struct literal *literal = top->steps[i].literal;
        line->is_pivot = (size_t)(literal - rule->body.literals) == job->pivot;
        monitor->scratch.size = 0;
        TRY(monitor->printer->literal(&monitor->speller, literal, rule->names, &monitor->scratch));
        TRY(text_copy(&monitor->arena, buffer_view(&monitor->scratch), &line->text));
    }
    *link = *found;
    return HENCE_OK;
}

static hence_status note_plan(struct reasoning *reasoning, struct job *job)
{
    struct plan_figures *plan = NULL;
    TRY(find_plan(reasoning->monitor, job, &plan));
    plan->runs++;
    for (unsigned worker = 0; worker < reasoning->worker_count; worker++) {
        for (size_t i = 0; job->joins[worker] && i < plan->line_count; i++) {
            plan->lines[i].rows += join_step_rows(job->joins[worker], i);
        }
        join_free(job->joins[worker]);
        job->joins[worker] = NULL;
    }
    return HENCE_OK;
}

/* The changed facts or values that set the job off; 1 if it evaluates the whole rule. */
static uint64_t count_attempts(struct reasoning *reasoning, const struct job *job)
{
    if (job->seeded || job->pivot == NO_PIVOT) {
        return job->seeded ? job->seeds.rows.count : 1;
    }
    const struct atom *atom = &job->clause->rule->body.literals[job->pivot].atom;
    term_id pattern[MAX_ARITY];
    struct estimate estimate;
    atom_pattern(atom, pattern);
    return estimate_pattern(&reasoning->txn->reader, atom->table, job->view.pivot, atom->facts,
                            pattern, false, &estimate) == HENCE_OK
               ? (uint64_t)estimate.rows
               : job->pivot_rows;
}

void monitor_leave_job(struct reasoning *reasoning, struct job *job, uint64_t fresh)
{
    struct monitor *monitor = reasoning->monitor;
    if (monitor_wants_joins(reasoning) && job->plan) {
        pthread_mutex_lock(&monitor->lock);
        monitor->out_of_memory |= note_plan(reasoning, job) != HENCE_OK;
        pthread_mutex_unlock(&monitor->lock);
    }
    monitor_leave(reasoning, count_attempts(reasoning, job), fresh);
}
