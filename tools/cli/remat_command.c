#include "tools/common/work.h"

static hence_status recompute(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)arguments;
    (void)context;
    return hence_remat(txn);
}

static enum exit_code run(const struct arguments *arguments)
{
    return run_writing(arguments, false, recompute, NULL);
}

const struct command command_remat = {
    "remat", "STORE", "Recompute every derived fact.", "hence remat kb",
    1,       1,       {commit_flags, limit_flags},     run};
