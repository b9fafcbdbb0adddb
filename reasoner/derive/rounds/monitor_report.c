/* A monitor's reports, as text or as one line of JSON. */
#include "reasoner/derive/rounds/monitor_figures.h"
#include "storage/base/json_writer.h"

#include <inttypes.h>

static const char *const phase_names[] = {
    [PHASE_MATERIALISE] = "materialise",     [PHASE_RULE_DELETION] = "rule-deletion",
    [PHASE_DELETION] = "deletion",           [PHASE_BACKWARD] = "backward",
    [PHASE_RULE_ADDITION] = "rule-addition", [PHASE_ADDITION] = "addition",
    [PHASE_RECOMPUTE] = "recompute"};

/* Each function below writes through `json`, or as text into `out` if `json` is null. */

static void describe_progress(const struct monitor *monitor, struct json_writer *json,
                              struct buffer *out)
{
    struct control *control = &monitor->txn->control;
    pthread_mutex_lock(&control->report_lock);
    const hence_progress progress = control->progress;
    pthread_mutex_unlock(&control->report_lock);
    if (json) {
        json_put_string(json, "activity", progress.phase);
        if (progress.stratum) {
            json_put_unsigned(json, "stratum", progress.stratum);
            json_put_unsigned(json, "strata", progress.strata);
        }
        return;
    }
    buffer_format(out, "Now %s", progress.phase);
    if (progress.stratum) {
        buffer_format(out, ", in stratum %" PRIu64 " of %" PRIu64, progress.stratum,
                      progress.strata);
    }
    buffer_string(out, ".\n");
}

static void describe_running(const struct monitor *monitor, struct json_writer *json,
                             struct buffer *out)
{
    const struct text rule = monitor->figures.items[monitor->running].rule;
    const double seconds = clock_seconds() - monitor->entered;
    if (json) {
        json_open_object(json, "running");
        json_put_real(json, "seconds", seconds);
        json_put_text(json, "rule", rule);
        json_close(json);
    } else {
        buffer_format(out, "Running for %.3f s: ", seconds);
        buffer_text(out, rule);
        buffer_char(out, '\n');
    }
}

static void describe_work(const struct monitor *monitor, struct json_writer *json,
                          struct buffer *out)
{
    const hence_report *before = &monitor->report_before;
    const hence_report *after = monitor->report;
    const double seconds = after->reason_seconds - before->reason_seconds;
    const uint64_t derivations = after->derivations - before->derivations;
    const uint64_t recomputed = after->strata_recomputed - before->strata_recomputed;
    if (json) {
        json_put_string(json, "method", monitor->from_scratch ? "from-scratch" : "incremental");
        json_put_real(json, "reason_seconds", seconds);
        json_put_unsigned(json, "derivations", derivations);
        json_put_unsigned(json, "strata_recomputed", recomputed);
    } else {
        buffer_format(out,
                      "%s, in %.6f s: %" PRIu64 " rule instances matched, %" PRIu64
                      " strata computed whole.\n",
                      monitor->from_scratch ? "From scratch" : "Incrementally", seconds,
                      derivations, recomputed);
    }
}

static void put_change(struct json_writer *json, const char *key, uint64_t before, uint64_t after)
{
    json_open_array(json, key);
    json_put_unsigned(json, NULL, before);
    json_put_unsigned(json, NULL, after);
    json_close(json);
}

static void describe_tables(const struct monitor *monitor, struct json_writer *json,
                            struct buffer *out)
{
    const struct catalog *catalog = &monitor->txn->catalog;
    if (json) {
        json_open_array(json, "tables");
    } else {
        buffer_string(out, "                  Explicit                         All  Table\n");
    }
    for (size_t id = 0; id < catalog->tables.count; id++) {
        const struct table *table = &catalog->tables.items[id];
        const struct table_counts before = id < monitor->tables_before.count
                                               ? monitor->tables_before.items[id]
                                               : (struct table_counts){0};
        if (table_is_hidden(table)) {
            continue;
        }
        const uint64_t explicit_count = catalog_explicit_count(catalog, table);
        if (json) {
            json_open_object(json, NULL);
            put_change(json, "explicit", before.explicit_count, explicit_count);
            put_change(json, "total", before.total, table->total);
            json_put_text(json, "name", table->name);
            json_close(json);
        } else {
            buffer_format(out, "%11" PRIu64 " -> %11" PRIu64 "  %11" PRIu64 " -> %11" PRIu64 "  ",
                          before.explicit_count, explicit_count, before.total, table->total);
            buffer_text(out, table->name);
            buffer_char(out, '\n');
        }
    }
    if (json) {
        json_close(json);
    }
}

static void put_plan(const struct plan_figures *plan, struct json_writer *json)
{
    json_open_object(json, NULL);
    json_put_unsigned(json, "runs", plan->runs);
    json_open_array(json, "steps");
    for (size_t i = 0; i < plan->line_count; i++) {
        json_open_object(json, NULL);
        json_put_unsigned(json, "rows", plan->lines[i].rows);
        json_put_bool(json, "delta", plan->lines[i].is_pivot);
        json_put_text(json, "text", plan->lines[i].text);
        json_close(json);
    }
    json_close(json);
    json_close(json);
}

static void print_plan(const struct plan_figures *plan, struct buffer *out)
{
    buffer_format(out, "      Plan, runs: %" PRIu64 "\n", plan->runs);
    for (size_t i = 0; i < plan->line_count; i++) {
        const struct plan_line *line = &plan->lines[i];
        buffer_format(out, "%18" PRIu64 " rows  %s", line->rows, line->is_pivot ? "DELTA " : "");
        buffer_text(out, line->text);
        buffer_char(out, '\n');
    }
}

static void put_counts(const struct rule_figures *figures, struct json_writer *json)
{
    json_put_string(json, "phase", phase_names[figures->phase]);
    json_put_real(json, "seconds", figures->seconds);
    json_put_unsigned(json, "attempts", figures->attempts);
    json_put_unsigned(json, "operations", figures->operations);
    json_put_unsigned(json, "matches", figures->matches);
    json_put_unsigned(json, "fresh", figures->fresh);
}

static void print_counts(const struct rule_figures *figures, struct buffer *out)
{
    buffer_format(out, "%-13s %10.6f %11" PRIu64 " %12" PRIu64 " %11" PRIu64 " %11" PRIu64 "  ",
                  phase_names[figures->phase], figures->seconds, figures->attempts,
                  figures->operations, figures->matches, figures->fresh);
}

static void put_rule(const struct rule_figures *figures, struct json_writer *json)
{
    json_open_object(json, NULL);
    put_counts(figures, json);
    json_put_unsigned(json, "head", figures->head);
    json_put_text(json, "rule", figures->rule);
    json_put_text(json, "file", figures->file);
    json_put_unsigned(json, "line", figures->line);
    json_open_array(json, "plans");
    for (const struct plan_figures *plan = figures->plans; plan; plan = plan->next) {
        put_plan(plan, json);
    }
    json_close(json);
    json_close(json);
}

static void print_rule(const struct rule_figures *figures, struct buffer *out)
{
    print_counts(figures, out);
    if (figures->head_count > 1) {
        buffer_format(out, "(%zu) ", figures->head);
    }
    buffer_text(out, figures->rule);
    buffer_string(out, "  # ");
    buffer_text(out, figures->file);
    if (figures->line) {
        buffer_format(out, ":%" PRIu64, figures->line);
    }
    buffer_char(out, '\n');
    for (const struct plan_figures *plan = figures->plans; plan; plan = plan->next) {
        print_plan(plan, out);
    }
}

static void describe_phases(const struct monitor *monitor, struct json_writer *json,
                            struct buffer *out)
{
    for (size_t phase = 0; phase < COUNT_OF(phase_names); phase++) {
        struct rule_figures sum = {.phase = (enum phase)phase};
        bool any = false;
        for (size_t i = 0; i < monitor->figures.count; i++) {
            const struct rule_figures *figures = &monitor->figures.items[i];
            if (figures->phase == sum.phase) {
                any = true;
                sum.seconds += figures->seconds;
                sum.attempts += figures->attempts;
                sum.operations += figures->operations;
                sum.matches += figures->matches;
                sum.fresh += figures->fresh;
            }
        }
        if (any && json) {
            json_open_object(json, NULL);
            put_counts(&sum, json);
            json_close(json);
        } else if (any) {
            print_counts(&sum, out);
            buffer_string(out, "all rules\n");
        }
    }
}

/* By work rather than by time, so that two runs give the same order. */
static int compare_figures(const void *left, const void *right)
{
    const struct rule_figures *a = *(const struct rule_figures *const *)left;
    const struct rule_figures *b = *(const struct rule_figures *const *)right;
    const uint64_t work_a = a->operations + a->matches;
    const uint64_t work_b = b->operations + b->matches;
    return work_a != work_b ? (work_a < work_b) - (work_a > work_b) : (a > b) - (a < b);
}

static void describe_profile(const struct monitor *monitor, struct json_writer *json,
                             struct buffer *out)
{
    const size_t count = monitor->figures.count;
    const size_t shown = (size_t)MIN(count, monitor->options.entries);
    const struct rule_figures **order = calloc(count + 1, sizeof(struct rule_figures *));
    if (!order) {
        out->failed = true;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        order[i] = &monitor->figures.items[i];
    }
    qsort(order, count, sizeof(struct rule_figures *), compare_figures);
    if (json) {
        json_open_array(json, "rules");
        for (size_t i = 0; i < shown; i++) {
            put_rule(order[i], json);
        }
        json_close(json);
        json_put_unsigned(json, "omitted", count - shown);
        json_open_array(json, "phases");
        describe_phases(monitor, json, out);
        json_close(json);
    } else {
        buffer_string(out, "Phase            Seconds    Attempts   Operations     Matches "
                           "      Fresh  Rule\n");
        for (size_t i = 0; i < shown; i++) {
            print_rule(order[i], out);
        }
        if (shown < count) {
            buffer_format(out, "... and %zu more\n", count - shown);
        }
        describe_phases(monitor, NULL, out);
    }
    free(order);
}

void monitor_describe(const struct monitor *monitor, enum report_kind kind, struct buffer *out)
{
    static const char *const kinds[] = {
        [REPORT_INTERIM] = "interim", [REPORT_FINAL] = "final", [REPORT_FAILED] = "failed"};
    const bool profile = monitor->options.kind == HENCE_MONITOR_PROFILE;
    const char *name = profile ? "profile" : "summary";
    const double seconds = clock_seconds() - monitor->start;
    struct json_writer writer = {.out = out};
    struct json_writer *json = monitor->options.json ? &writer : NULL;
    if (json) {
        json_open_object(json, NULL);
        json_put_string(json, "monitor", name);
        json_put_string(json, "report", kinds[kind]);
        json_put_real(json, "seconds", seconds);
    } else {
        buffer_format(out, "# Reasoning %s (%s) after %.3f s\n", name, kinds[kind], seconds);
    }
    if (kind == REPORT_INTERIM) {
        describe_progress(monitor, json, out);
        if (monitor->running != NO_FIGURES) {
            describe_running(monitor, json, out);
        }
    } else if (kind == REPORT_FINAL) {
        describe_work(monitor, json, out);
        describe_tables(monitor, json, out);
    }
    if (profile) {
        describe_profile(monitor, json, out);
    }
    if (json) {
        json_close(json);
        buffer_char(out, '\n');
    }
}
