#include "tools/common/work.h"

static const struct flag flags[] = {{"--json", NULL, "print one JSON object", NULL}, {0}};

static hence_status print_info(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    return hence_info(txn, flag_given(arguments, "--json"), file_sink(stdout));
}

static enum exit_code run(const struct arguments *arguments)
{
    return run_reading(arguments, print_info, NULL);
}

const struct command command_info = {
    "info",  "STORE", "Show counts, settings, strata and sizes.", "hence info kb --json", 1, 1,
    {flags}, run};
