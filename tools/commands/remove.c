#include "tools/cli/work.h"

static hence_status remove_files(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    hence_status status = HENCE_OK;
    for (int i = 1; i < arguments->operand_count && status == HENCE_OK; i++) {
        const hence_input input = input_from_flags(arguments, arguments->operands[i]);
        status = hence_remove(txn, &input);
    }
    return status;
}

static enum exit_code run(const struct arguments *arguments)
{
    return run_writing(arguments, false, remove_files, NULL);
}

const struct command command_remove = {
    "remove",
    "STORE FILE...",
    "Take facts, rules and ontologies away in one transaction, and reason.",
    "hence remove kb retracted.nt",
    2,
    ANY_NUMBER,
    {input_flags, commit_flags, limit_flags},
    run};
