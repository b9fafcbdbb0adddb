#include "tools/common/work.h"

static const struct flag flags[] = {
    {"--from", "IRI", "the graph whose triples are read (default: the default graph)", NULL},
    {"--to", "IRI", "the graph that the axioms apply to (default: the default graph)", NULL},
    {"--remove", NULL, "subtract the axioms rather than add them", NULL},
    {"--assertions", NULL, "take facts about individuals as axioms too", NULL},
    {"--list", NULL, "print the stored axioms in functional syntax; with --to, one graph's", NULL},
    {"--rules", NULL, "with --list, show each axiom's rules as comments", NULL},
    {0}};

static hence_status list(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    HENCE_INIT(hence_axiom_list_options, options);
    options.graph = flag_value(arguments, "--to");
    options.with_rules = flag_given(arguments, "--rules");
    return hence_axioms(txn, &options, file_sink(stdout));
}

static hence_status extract(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    HENCE_INIT(hence_axiom_options, options);
    options.from = flag_value(arguments, "--from");
    options.to = flag_value(arguments, "--to");
    options.remove = flag_given(arguments, "--remove");
    options.assertions = flag_given(arguments, "--assertions");
    return hence_axioms_from_triples(txn, &options);
}

static enum exit_code run(const struct arguments *arguments)
{
    if (!flag_given(arguments, "--list")) {
        return flag_given(arguments, "--rules")
                   ? usage_error(arguments->command, "--rules goes with --list")
                   : run_writing(arguments, false, extract, NULL);
    }
    if (flag_given(arguments, "--from") || flag_given(arguments, "--remove") ||
        flag_given(arguments, "--assertions")) {
        return usage_error(arguments->command, "--list reads no triples and changes nothing");
    }
    return run_reading(arguments, list, NULL);
}

const struct command command_axioms = {
    "axioms",
    "STORE",
    "Read OWL and SWRL axioms out of a graph's triples, or list the stored ones.",
    "hence axioms kb --from http://example.org/ontology",
    1,
    1,
    {flags, commit_flags, limit_flags},
    run};
