#include "tools/common/work.h"

#include <string.h>

struct listing {
    const char *wanted; /* Null for all. */
    bool found;
};

static void print_setting(void *context, const hence_setting *setting)
{
    struct listing *listing = context;
    if (!listing->wanted) {
        printf("%-26s %-6s # %s\n", setting->name, setting->value, setting->meaning);
    } else if (strcmp(listing->wanted, setting->name) == 0) {
        listing->found = true;
        puts(setting->value);
    }
}

static hence_status list(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)arguments;
    return hence_settings(txn, print_setting, context);
}

static hence_status change(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    const char *value = arguments->operands[2];
    return hence_set(txn, arguments->operands[1], strcmp(value, "default") == 0 ? NULL : value);
}

static enum exit_code run(const struct arguments *arguments)
{
    if (arguments->operand_count == 3) {
        return run_writing(arguments, false, change, NULL);
    }
    struct listing listing = {arguments->operand_count == 2 ? arguments->operands[1] : NULL, false};
    const enum exit_code code = run_reading(arguments, list, &listing);
    return code == EXIT_DONE && listing.wanted && !listing.found
               ? failure("there is no setting '%s'", listing.wanted)
               : code;
}

const struct command command_set = {"set",
                                    "STORE [NAME [VALUE]]",
                                    "Show the store's settings, or change one.",
                                    "hence set kb log-retention 4G",
                                    1,
                                    3,
                                    {commit_flags, limit_flags},
                                    run};
