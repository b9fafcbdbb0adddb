#include "tools/common/work.h"

static const struct flag flags[] = {
    {"--axioms", NULL, "also take away the axioms that the removed triples stated", NULL}, {0}};

static hence_status change_axioms(hence_txn *txn, const struct arguments *arguments, bool remove)
{
    HENCE_INIT(hence_axiom_options, options);
    options.from = options.to = flag_value(arguments, "--graph");
    options.remove = remove;
    return flag_given(arguments, "--axioms") ? hence_axioms_from_triples(txn, &options) : HENCE_OK;
}

/* An axiom may span triples that go and triples that stay, so the graph's are all read anew. */
static hence_status remove_files(hence_txn *txn, const struct arguments *arguments, void *context)
{
    (void)context;
    hence_status status = change_axioms(txn, arguments, true);
    for (int i = 1; i < arguments->operand_count && status == HENCE_OK; i++) {
        const hence_input input = input_from_flags(arguments, arguments->operands[i]);
        status = hence_remove(txn, &input);
    }
    return status == HENCE_OK ? change_axioms(txn, arguments, false) : status;
}

static enum exit_code run(const struct arguments *arguments)
{
    return input_format_is_known(arguments) ? run_writing(arguments, false, remove_files, NULL)
                                            : EXIT_USAGE;
}

const struct command command_remove = {
    "remove",
    "STORE FILE...",
    "Take facts, rules and ontologies away in one transaction, and reason.",
    "hence remove kb retracted.nt",
    2,
    ANY_NUMBER,
    {input_flags, flags, commit_flags, limit_flags},
    run};
