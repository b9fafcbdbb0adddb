#include "tools/common/terminal.h"

static const struct flag flags[] = {
    {"--equality", "off|on|una", "what owl:sameAs means (default: off)", NULL},
    {"--log-derived", NULL, "let the change feed give derived facts too", NULL},
    {"--swrl-negation-as-failure", "on|off", "read a complement in a SWRL body as NOT", NULL},
    {0}};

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
    const hence_option setting = {"swrl-negation-as-failure", switches[negation]};
    options.settings = &setting;
    options.setting_count = 1;
    hence_store *store = NULL;
    const enum exit_code code = conclude(hence_create(arguments->operands[0], &options, &store));
    hence_close(store);
    return code;
}

const struct command command_create = {
    "create", "STORE", "Make an empty store.", "hence create kb --equality on", 1, 1, {flags}, run};
