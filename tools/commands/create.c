#include "tools/cli/terminal.h"

static const struct flag flags[] = {
    {"--equality", "off|on|una", "what owl:sameAs means (default: off)", NULL},
    {"--log-derived", NULL, "let the change feed give derived facts too", NULL},
    {"--swrl-negation-as-failure", "on|off", "read a complement in a SWRL body as NOT", NULL},
    {0}};

static hence_status turn_on(hence_store *store, const char *setting)
{
    hence_txn *txn = NULL;
    hence_status status = hence_begin(store, HENCE_WRITE, NULL, &txn);
    status = status == HENCE_OK ? hence_set(txn, setting, "on") : status;
    if (status == HENCE_OK) {
        return hence_commit(txn, NULL);
    }
    hence_rollback(txn);
    return status;
}

static enum exit_code run(const struct arguments *arguments)
{
    static const char *const modes[] = {"off", "on", "una", NULL};
    int mode = HENCE_EQUALITY_OFF;
    static const char *const switches[] = {"off", "on", NULL};
    int negation = 0;
    if (!flag_choice(arguments, "--equality", modes, &mode) ||
        !flag_choice(arguments, "--swrl-negation-as-failure", switches, &negation)) {
        return EXIT_USAGE;
    }
    HENCE_INIT(hence_create_options, options);
    options.equality = (hence_equality)mode;
    options.log_derived = flag_given(arguments, "--log-derived");
    hence_store *store = NULL;
    hence_status status = hence_create(arguments->operands[0], &options, &store);
    status = status == HENCE_OK && negation ? turn_on(store, "swrl-negation-as-failure") : status;
    const enum exit_code code = conclude(status);
    hence_close(store);
    return code;
}

const struct command command_create = {
    "create", "STORE", "Make an empty store.", "hence create kb --equality on", 1, 1, {flags}, run};
