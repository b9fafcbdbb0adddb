/* A monitor's reports, as text or as one line of JSON. */
#include "reasoner/derive/rounds/monitor_figures.h"

#include <inttypes.h>

static const char *const phase_names[] = {
    [PHASE_MATERIALISE] = "materialise",     [PHASE_RULE_DELETION] = "rule-deletion",
    [PHASE_DELETION] = "deletion",           [PHASE_BACKWARD] = "backward",
    [PHASE_RULE_ADDITION] = "rule-addition", [PHASE_ADDITION] = "addition",
    [PHASE_RECOMPUTE] = "recompute"};

static void describe_progress(const struct monitor *monitor, bool json, struct buffer *out)
{
    struct control *control = &monitor->txn->control;
    pthread_mutex_lock(&control->report_lock);
    const hence_progress progress = control->progress;
    pthread_mutex_unlock(&control->report_lock);
    buffer_format(out, json ? ", \"activity\": \"%s\"" : "Now %s", progress.phase);
    if (progress.stratum) {
        buffer_format(out,
                      json ? ", \"stratum\": %" PRIu64 ", \"strata\": %" PRIu64
                           : ", in stratum %" PRIu64 " of %" PRIu64,
                      progress.stratum, progress.strata);
    }
    buffer_string(out, json ? "" : ".\n");
    if (monitor->running != NO_FIGURES) {
        buffer_format(
            out, json ? ", \"running\": {\"seconds\": %.6f, \"rule\": " : "Running for %.3f s: ",
            clock_seconds() - monitor->entered);
        (json ? buffer_json : buffer_text)(out, monitor->figures.items[monitor->running].rule);
        buffer_char(out, json ? '}' : '\n');
    }
}

static void describe_work(const struct monitor *monitor, bool json, struct buffer *out)
{
    const hence_report *before = &monitor->report_before;
    const hence_report *after = monitor->report;
    const char *const methods[2][2] = {{"Incrementally", "From scratch"},
                                       {"incremental", "from-scratch"}};
    buffer_format(out,
                  json ? ", \"method\": \"%s\", \"reason_seconds\": %.6f, \"derivations\": %" PRIu64
                         ", \"strata_recomputed\": %" PRIu64
                       : "%s, in %.6f s: %" PRIu64 " rule instances matched, %" PRIu64
                         " strata computed whole.\n",
                  methods[json][monitor->from_scratch],
                  after->reason_seconds - before->reason_seconds,
                  after->derivations - before->derivations,
                  after->strata_recomputed - before->strata_recomputed);
}

static void describe_tables(const struct monitor *monitor, bool json, struct buffer *out)
{
    const struct catalog *catalog = &monitor->txn->catalog;
    buffer_string(out, json ? ", \"tables\": ["
                            : "                  Explicit                         All  Table\n");
    for (size_t id = 0; id < catalog->tables.count; id++) {
        const struct table *table = &catalog->tables.items[id];
        const struct table_counts before = id < monitor->tables_before.count
                                               ? monitor->tables_before.items[id]
                                               : (struct table_counts){0};
        if (table_is_hidden(table)) {
            continue;
        }
        buffer_string(out, json && id ? ", " : "");
        buffer_format(out,
                      json ? "{\"explicit\": [%" PRIu64 ", %" PRIu64 "], \"total\": [%" PRIu64
                             ", %" PRIu64 "], \"name\": "
                           : "%11" PRIu64 " -> %11" PRIu64 "  %11" PRIu64 " -> %11" PRIu64 "  ",
                      before.explicit_count, catalog_explicit_count(catalog, table), before.total,
                      table->total);
        (json ? buffer_json : buffer_text)(out, table->name);
        buffer_char(out, json ? '}' : '\n');
    }
    buffer_string(out, json ? "]" : "");
}

static void describe_plan(const struct plan_figures *plan, bool json, struct buffer *out)
{
    buffer_format(out,
                  json ? "{\"runs\": %" PRIu64 ", \"steps\": [" : "      Plan, runs: %" PRIu64 "\n",
                  plan->runs);
    for (size_t i = 0; i < plan->line_count; i++) {
        const struct plan_line *line = &plan->lines[i];
        if (json) {
            buffer_format(out, "%s{\"rows\": %" PRIu64 ", \"delta\": %s, \"text\": ", i ? ", " : "",
                          line->rows, line->is_pivot ? "true" : "false");
        } else {
            buffer_format(out, "%18" PRIu64 " rows  %s", line->rows,
                          line->is_pivot ? "DELTA " : "");
        }
        (json ? buffer_json : buffer_text)(out, line->text);
        buffer_char(out, json ? '}' : '\n');
    }
    buffer_string(out, json ? "]}" : "");
}

static void describe_counts(const struct rule_figures *figures, bool json, struct buffer *out)
{
    buffer_format(out,
                  json ? "{\"phase\": \"%s\", \"seconds\": %.6f, \"attempts\": %" PRIu64
                         ", \"operations\": %" PRIu64 ", \"matches\": %" PRIu64
                         ", \"fresh\": %" PRIu64
                       : "%-13s %10.6f %11" PRIu64 " %12" PRIu64 " %11" PRIu64 " %11" PRIu64,
                  phase_names[figures->phase], figures->seconds, figures->attempts,
                  figures->operations, figures->matches, figures->fresh);
}

static void describe_rule(const struct rule_figures *figures, bool json, struct buffer *out)
{
    describe_counts(figures, json, out);
    if (json || figures->head_count > 1) {
        buffer_format(out, json ? ", \"head\": %zu, \"rule\":" : "  (%zu)", figures->head);
    }
    buffer_string(out, json || figures->head_count > 1 ? " " : "  ");
    (json ? buffer_json : buffer_text)(out, figures->rule);
    buffer_string(out, json ? ", \"file\": " : "  # ");
    (json ? buffer_json : buffer_text)(out, figures->file);
    if (json || figures->line) {
        buffer_format(out, json ? ", \"line\": %" PRIu64 : ":%" PRIu64, figures->line);
    }
    buffer_string(out, json ? ", \"plans\": [" : "\n");
    for (const struct plan_figures *plan = figures->plans; plan; plan = plan->next) {
        describe_plan(plan, json, out);
        buffer_string(out, json && plan->next ? ", " : "");
    }
    buffer_string(out, json ? "]}" : "");
}

static void describe_phases(const struct monitor *monitor, bool json, struct buffer *out)
{
    const char *separator = "";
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
        if (any) {
            buffer_string(out, separator);
            describe_counts(&sum, json, out);
            buffer_string(out, json ? "}" : "  all rules\n");
            separator = json ? ", " : "";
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

static void describe_profile(const struct monitor *monitor, bool json, struct buffer *out)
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
    buffer_string(out, json ? ", \"rules\": ["
                            : "Phase            Seconds    Attempts   Operations     Matches "
                              "      Fresh  Rule\n");
    for (size_t i = 0; i < shown; i++) {
        buffer_string(out, json && i ? ", " : "");
        describe_rule(order[i], json, out);
    }
    if (json || shown < count) {
        buffer_format(out, json ? "], \"omitted\": %zu, \"phases\": [" : "... and %zu more\n",
                      count - shown);
    }
    describe_phases(monitor, json, out);
    buffer_string(out, json ? "]" : "");
    free(order);
}

void monitor_describe(const struct monitor *monitor, enum report_kind kind, struct buffer *out)
{
    static const char *const kinds[] = {
        [REPORT_INTERIM] = "interim", [REPORT_FINAL] = "final", [REPORT_FAILED] = "failed"};
    const bool json = monitor->options.json;
    const bool profile = monitor->options.kind == HENCE_MONITOR_PROFILE;
    buffer_format(out,
                  json ? "{\"monitor\": \"%s\", \"report\": \"%s\", \"seconds\": %.6f"
                       : "# Reasoning %s (%s) after %.3f s\n",
                  profile ? "profile" : "summary", kinds[kind], clock_seconds() - monitor->start);
    if (kind == REPORT_INTERIM) {
        describe_progress(monitor, json, out);
    } else if (kind == REPORT_FINAL) {
        describe_work(monitor, json, out);
        describe_tables(monitor, json, out);
    }
    if (profile) {
        describe_profile(monitor, json, out);
    }
    buffer_string(out, json ? "}\n" : "");
}
