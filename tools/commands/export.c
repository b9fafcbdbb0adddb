#include "tools/cli/work.h"

static const struct flag flags[] = {
    {"--facts", "WHICH", "explicit (the default), derived or all", NULL}, {0}};

static hence_status write_facts(hence_txn *txn, const struct arguments *arguments, void *options)
{
    (void)arguments;
    return hence_export(txn, options, file_sink(stdout));
}

static enum exit_code run(const struct arguments *arguments)
{
    HENCE_INIT(hence_export_options, options);
    options.facts = HENCE_FACTS_EXPLICIT;
    return facts_from_flags(arguments, &options.facts)
               ? run_reading(arguments, write_facts, &options)
               : EXIT_USAGE;
}

const struct command command_export = {
    "export", "STORE", "Write facts as RDF.", "hence export kb --facts all",
    1,        1,       {flags, limit_flags},  run};
