#include "tools/common/work.h"

static const struct flag flags[] = {
    {"--stats", NULL, "count each stratum's recursive and non-recursive rules", NULL},
    {"--list", NULL, "with --stats, list them too, and those that axioms stand for", NULL},
    {"--json", NULL, "with --stats, print one JSON object", NULL},
    {0}};

static hence_status print_rules(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    const hence_rule_stats_options options = {.size = sizeof options,
                                              .json = flag_given(arguments, "--json"),
                                              .with_rules = flag_given(arguments, "--list")};
    return flag_given(arguments, "--stats") ? hence_rule_stats(txn, &options, file_sink(stdout))
                                            : hence_rules(txn, file_sink(stdout));
}

static enum exit_code run(const struct arguments *arguments)
{
    if (!flag_given(arguments, "--stats") &&
        (flag_given(arguments, "--list") || flag_given(arguments, "--json"))) {
        return usage_error(arguments->command, "--list and --json go with --stats");
    }
    return run_reading(arguments, print_rules, NULL);
}

const struct command command_rules = {
    "rules",
    "STORE",
    "Print the rules by stratum, as text that load and remove accept.",
    "hence rules kb > saved.dlog",
    1,
    1,
    {flags},
    run};
