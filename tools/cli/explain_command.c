#include "tools/common/work.h"

static const struct flag flags[] = {
    {"--all", NULL, "show every way to derive each fact, not one shortest proof", NULL},
    {"--exhaustive", NULL, "like --all, and explain explicit facts too", NULL},
    {"--limit", "N", "with those, show at most this many more steps (default: 1000)", NULL},
    {"--depth", "N", "show only this many levels", NULL},
    {"--json", NULL, "print one JSON object", NULL},
    {0}};

struct question {
    hence_explain_options options;
    bool holds;
};

static hence_status explain(hence_txn *txn, const struct arguments *arguments, void *context)
{
    struct question *question = context;
    return hence_explain(txn, arguments->operands[1], &question->options, file_sink(stdout),
                         &question->holds);
}

static enum exit_code run(const struct arguments *arguments)
{
    struct question question = {
        .options = {.size = sizeof question.options, .json = flag_given(arguments, "--json")}};
    if (flag_given(arguments, "--exhaustive")) {
        question.options.proofs = HENCE_PROOFS_EXHAUSTIVE;
    } else if (flag_given(arguments, "--all")) {
        question.options.proofs = HENCE_PROOFS_ALL;
    }
    if (!flag_number(arguments, "--limit", 1, UINT32_MAX, &question.options.limit) ||
        !flag_number(arguments, "--depth", 1, UINT32_MAX, &question.options.depth)) {
        return EXIT_USAGE;
    }
    const enum exit_code code = run_reading(arguments, explain, &question);
    return code == EXIT_DONE && !question.holds ? failure("the fact does not hold") : code;
}

const struct command command_explain = {
    "explain",
    "STORE FACT",
    "Show a shortest proof of a fact, or where each rule fails to derive it.",
    "hence explain kb ':Animal[:kiki]'",
    2,
    2,
    {flags, limit_flags},
    run};
