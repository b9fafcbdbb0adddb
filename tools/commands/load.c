#include "tools/cli/work.h"

static const struct flag flags[] = {
    {"--lenient", NULL, "skip malformed statements, and report each", NULL}, {0}};

static hence_status load_files(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    hence_status status = HENCE_OK;
    for (int i = 1; i < arguments->operand_count && status == HENCE_OK; i++) {
        const hence_input input = input_from_flags(arguments, arguments->operands[i]);
        status = hence_load(txn, &input);
    }
    return status;
}

static enum exit_code run(const struct arguments *arguments)
{
    return run_writing(arguments, true, load_files, NULL);
}

const struct command command_load = {
    "load",
    "STORE FILE...",
    "Add facts, rules and ontologies in one transaction, and reason.",
    "hence load kb people.ttl family.dlog",
    2,
    ANY_NUMBER,
    {input_flags, flags, commit_flags, limit_flags},
    run};
