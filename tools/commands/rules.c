#include "tools/cli/work.h"

static hence_status print_rules(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)arguments;
    (void)context;
    return hence_rules(txn, file_sink(stdout));
}

static enum exit_code run(const struct arguments *arguments)
{
    return run_reading(arguments, print_rules, NULL);
}

const struct command command_rules = {
    "rules",
    "STORE",
    "Print the rules by stratum, as text that load and remove accept.",
    "hence rules kb > saved.dlog",
    1,
    1,
    {NULL},
    run};
