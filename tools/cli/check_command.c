#include "tools/common/json.h"
#include "tools/common/work.h"

#include <inttypes.h>

static const struct flag flags[] = {
    {"--deep", NULL, "also derive the facts afresh to compare, and verify their ranks", NULL},
    {"--pages", NULL, "verify only the structure of the data file, which is quick", NULL},
    {"--json", NULL, "print one JSON object", NULL},
    {0}};

struct findings {
    bool json;
    hence_json *object;
    size_t count;
    size_t breaches; /* Of signatures. They are counted among the rest too. */
};

/* Nothing is printed for a check that could not be made, so the object starts only when needed. */
static void start_object(struct findings *findings)
{
    if (findings->count == 0) {
        findings->object = json_for_stdout();
        hence_json_array(findings->object, "problems");
    }
}

static void show_problem(void *context, const char *message)
{
    struct findings *findings = context;
    clear_progress();
    if (findings->json) {
        start_object(findings);
        hence_json_string(findings->object, NULL, message);
    } else {
        failure("%s", message);
    }
    findings->count++;
}

static void show_breach(void *context, const char *message)
{
    ((struct findings *)context)->breaches++;
    show_problem(context, message);
}

static void show_verdict(struct findings *findings, const hence_check_options *options,
                         hence_status status)
{
    const hence_summary *summary = options->summary;
    if (findings->json) {
        start_object(findings);
        hence_json *json = findings->object;
        hence_json_close(json);
        hence_json_bool(json, "ok", status == HENCE_OK && !findings->count);
        hence_json_bool(json, "deep", options->deep);
        hence_json_unsigned(json, "breaches", findings->breaches);
        if (summary->format) {
            json_add_counts(json, summary);
        }
        json_print(json);
    } else if (status == HENCE_OK && options->pages_only) {
        printf("ok: the pages of version %" PRIu64 "\n", summary->version);
    } else if (status == HENCE_OK && !findings->count) {
        printf("ok: version %" PRIu64 ", %" PRIu64 " facts%s\n", summary->version,
               summary->total_facts, options->deep ? ", the same as a fresh materialisation" : "");
    }
}

static enum exit_code run(const struct arguments *arguments)
{
    hence_txn_options limits;
    if (!options_from_flags(arguments, &limits)) {
        return EXIT_USAGE;
    }
    if (flag_given(arguments, "--deep") && flag_given(arguments, "--pages")) {
        return usage_error(arguments->command, "give --deep or --pages, not both");
    }
    HENCE_INIT(hence_summary, summary);
    struct findings findings = {.json = flag_given(arguments, "--json")};
    const hence_check_options options = {.size = sizeof options,
                                         .deep = flag_given(arguments, "--deep"),
                                         .pages_only = flag_given(arguments, "--pages"),
                                         .summary = &summary,
                                         .on_problem = show_problem,
                                         .context = &findings,
                                         .on_breach = show_breach};
    hence_store *store = NULL;
    hence_status status = hence_open(arguments->operands[0], &store);
    if (status == HENCE_OK) {
        status = hence_check(store, &options, &limits);
    } else if (status == HENCE_CORRUPT) {
        show_problem(&findings, hence_error());
    }
    clear_progress();
    if (status == HENCE_OK || findings.count) {
        show_verdict(&findings, &options, status);
    }
    const size_t problems = findings.count - findings.breaches;
    enum exit_code code = status == HENCE_CORRUPT
                              ? failure("%s is damaged: %zu problem%s", arguments->operands[0],
                                        problems, problems == 1 ? "" : "s")
                              : conclude(status);
    if (status == HENCE_OK && findings.breaches) {
        code =
            failure("%s is intact, but has %zu breach%s of its signatures", arguments->operands[0],
                    findings.breaches, findings.breaches == 1 ? "" : "es");
    }
    hence_close(store);
    return code;
}

const struct command command_check = {"check",
                                      "STORE",
                                      "Verify a store, without writing to it.",
                                      "hence check kb --deep",
                                      1,
                                      1,
                                      {flags, limit_flags},
                                      run};
