#include "tools/common/formats.h"
#include "tools/common/work.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct flag flags[] = {
    {"--export-dir", "DIR", "where export directives write (default: results)", "-D"},
    {"--query", "TEXT", "also answer this SPARQL query", "-q"},
    {"--results", ANSWER_FORMATS, "the format of the answers", NULL},
    {"--store", "STORE", "load nothing; run the queries and exports on this store", NULL},
    {"--lenient", NULL, "skip malformed statements, and report each", NULL},
    {"--max-facts", "N", "give up once the rules have derived this many facts", NULL},
    {0}};

struct plan {
    hence_txn_options limits;
    hence_run_options options;
    hence_input *inputs;
    const hence_input **pointers;
    size_t count;
};

static bool choose_formats(const struct arguments *arguments, hence_run_options *options)
{
    const hence_format *chosen =
        hence_format_find(HENCE_FORMAT_RESULTS, isatty(STDOUT_FILENO) ? "table" : "tsv");
    const bool valid = flag_format(arguments, "--results", ANSWER_FORMATS, &chosen);
    *(chosen->traits & HENCE_FORMAT_RESULTS ? &options->result_format : &options->graph_format) =
        chosen->name;
    return valid;
}

static void list_inputs(const struct arguments *arguments, struct plan *plan)
{
    for (int i = 0; i < arguments->operand_count; i++) {
        hence_input *input = &plan->inputs[plan->count++];
        *input = input_from_flags(arguments, arguments->operands[i]);
        const char *extension = strrchr(input->path, '.');
        if (extension && strcmp(extension, ".rq") == 0) {
            input->format = NULL;
        }
    }
    for (int i = 0; i < arguments->flag_count; i++) {
        const struct given_flag *given = &arguments->flags[i];
        if (strcmp(given->flag->name, "--query") == 0) {
            plan->inputs[plan->count++] = (hence_input){.size = sizeof(hence_input),
                                                        .path = "<query>",
                                                        .text = given->value,
                                                        .text_size = strlen(given->value),
                                                        .format = "rq",
                                                        .base = flag_value(arguments, "--base")};
        }
    }
    for (size_t i = 0; i < plan->count; i++) {
        plan->pointers[i] = &plan->inputs[i];
    }
}

static enum exit_code run_on_store(const char *path, const struct plan *plan)
{
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    hence_status status = open_watched(path, &store);
    if (status == HENCE_OK) {
        status = hence_begin(store, HENCE_READ, &plan->limits, &txn);
    }
    if (status == HENCE_OK) {
        status =
            hence_run_loaded(txn, plan->pointers, plan->count, &plan->options, file_sink(stdout));
    }
    const enum exit_code code = conclude(status);
    hence_rollback(txn);
    hence_close(store);
    return code;
}

static enum exit_code run_in_temporary_store(const struct plan *plan)
{
    const char *parent = getenv("TMPDIR");
    char path[PATH_MAX];
    parent = parent && *parent ? parent : "/tmp";
    (void)snprintf(path, sizeof path, "%s/hence-run-XXXXXX", parent);
    if (!mkdtemp(path)) {
        return failure("cannot make a temporary store in %s: %s", parent, strerror(errno));
    }
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    hence_status status = hence_create(path, NULL, &store);
    const bool created = status == HENCE_OK;
    status = created ? hence_begin(store, HENCE_WRITE, &plan->limits, &txn) : status;
    if (status == HENCE_OK) {
        status = hence_run(txn, plan->pointers, plan->count, &plan->options, file_sink(stdout));
    }
    const enum exit_code code = conclude(status);
    hence_rollback(txn);
    if (created && hence_destroy(store, 0) != HENCE_OK) {
        show_warning(NULL, hence_error());
    }
    (void)rmdir(path);
    return code;
}

static enum exit_code run(const struct arguments *arguments)
{
    if (!input_format_is_known(arguments)) {
        return EXIT_USAGE;
    }
    struct plan plan = {.options = {.size = sizeof plan.options,
                                    .export_dir = flag_value(arguments, "--export-dir")}};
    if (!options_from_flags(arguments, &plan.limits) || !choose_formats(arguments, &plan.options)) {
        return EXIT_USAGE;
    }
    const size_t most = (size_t)arguments->operand_count + (size_t)arguments->flag_count;
    const char *store = flag_value(arguments, "--store");
    plan.inputs = calloc(most, sizeof *plan.inputs);
    plan.pointers = calloc(most, sizeof *plan.pointers);
    enum exit_code code = EXIT_FAILED;
    if (plan.inputs && plan.pointers) {
        list_inputs(arguments, &plan);
        code = store ? run_on_store(store, &plan) : run_in_temporary_store(&plan);
    } else {
        failure("out of memory");
    }
    free(plan.inputs);
    free(plan.pointers);
    return code;
}

const struct command command_run = {
    "run",
    "FILE...",
    "Load files into a temporary store, and run their own queries and exports.",
    "hence run people.ttl family.dlog cousins.rq",
    1,
    ANY_NUMBER,
    {input_flags, flags, monitor_flags, limit_flags},
    run};
