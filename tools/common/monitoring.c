#include "tools/common/monitoring.h"

#include "tools/common/terminal.h"

const char *const monitor_names[] = {"off", "summary", "profile", NULL};

static void show_monitor_report(void *context, const char *report)
{
    (void)context;
    clear_progress();
    (void)fputs(report, stderr);
}

bool monitor_from_flags(const struct arguments *arguments, hence_txn_options *options)
{
    static hence_monitor_options monitor;
    monitor = (hence_monitor_options){.size = sizeof monitor,
                                      .plans = flag_given(arguments, "--monitor-plans"),
                                      .json = flag_given(arguments, "--json"),
                                      .on_report = show_monitor_report};
    int kind = HENCE_MONITOR_OFF;
    if (monitor.plans || flag_given(arguments, "--monitor-entries")) {
        kind = HENCE_MONITOR_PROFILE;
    } else if (flag_given(arguments, "--monitor-every")) {
        kind = HENCE_MONITOR_SUMMARY;
    }
    const bool valid =
        flag_choice(arguments, "--monitor", monitor_names, &kind) &&
        flag_number(arguments, "--monitor-entries", 1, UINT64_MAX, &monitor.entries) &&
        flag_seconds(arguments, "--monitor-every", &monitor.interval);
    monitor.kind = (hence_monitor_kind)kind;
    options->monitor = &monitor;
    return valid;
}
