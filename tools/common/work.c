#include "tools/common/work.h"

#include "tools/common/formats.h"
#include "tools/common/monitoring.h"

#include <string.h>

enum {
    MOST_THREADS = 1024
};

const struct flag limit_flags[] = {
    {"--timeout", "SECONDS", "give up after this long", NULL},
    {"--memory", "SIZE", "spill to disk past this much, such as 512M or 4G", NULL},
    {"--threads", "N", "use this many threads (default: one a core, as --memory allows)", NULL},
    {"--allow-network", NULL, "let LOAD, SERVICE and imports fetch URLs", NULL},
    {0}};

#define MONITOR_FLAGS                                                                         \
    {"--monitor", "summary|profile", "report on the reasoning", NULL},                        \
        {"--monitor-plans", NULL, "in a profile, show each rule's plans", NULL},              \
        {"--monitor-entries", "N", "in a profile, list this many rules (default: 20)", NULL}, \
    {                                                                                         \
        "--monitor-every", "SECONDS", "also report this often while reasoning goes on", NULL  \
    }

const struct flag monitor_flags[] = {MONITOR_FLAGS, {0}};

const struct flag commit_flags[] = {
    {"--json", NULL, "print the commit's report as JSON", NULL},
    {"--max-facts", "N", "give up once the rules have derived this many facts", NULL},
    {"--maintain", "auto|incremental|recompute", "how derived facts follow (default: auto)", NULL},
    MONITOR_FLAGS,
    {0}};

const struct flag input_flags[] = {
    {"--format", INPUT_FORMATS, "the syntax (default: by extension)", NULL},
    {"--graph", "IRI", "the named graph that triples go in", NULL},
    {"--base", "IRI", "the base for relative IRIs (default: the file's own)", NULL},
    {"--param", "NAME=TERM", "a value for a Nemo program's $NAME; may be repeated", NULL},
    {"--encoding", "NAME", "such as windows-1252 (default: UTF-8, or what the file marks)", NULL},
    {0}};

bool options_from_flags(const struct arguments *arguments, hence_txn_options *options)
{
    static const char *const modes[] = {"auto", "incremental", "recompute", NULL};
    uint64_t threads = 0;
    int mode = HENCE_MAINTAIN_BY_COST;
    *options = (hence_txn_options){.size = sizeof *options,
                                   .cancel = interrupt_flag(),
                                   .allow_network = flag_given(arguments, "--allow-network"),
                                   .on_warning = show_warning,
                                   .on_progress = show_progress};
    const bool valid = flag_seconds(arguments, "--timeout", &options->timeout) &&
                       flag_size(arguments, "--memory", &options->memory) &&
                       flag_number(arguments, "--threads", 1, MOST_THREADS, &threads) &&
                       flag_number(arguments, "--max-facts", 1, UINT64_MAX, &options->max_facts) &&
                       flag_choice(arguments, "--maintain", modes, &mode) &&
                       monitor_from_flags(arguments, options);
    options->threads = (unsigned)threads;
    options->maintenance = (hence_maintenance)mode;
    return valid;
}

bool facts_from_flags(const struct arguments *arguments, hence_facts *facts)
{
    static const char *const domains[] = {"all", "explicit", "derived", NULL};
    int domain = (int)*facts;
    const bool valid = flag_choice(arguments, "--facts", domains, &domain);
    *facts = (hence_facts)domain;
    return valid;
}

bool input_format_is_known(const struct arguments *arguments)
{
    const struct format_names known = input_format_spellings();
    int format = 0;
    return flag_choice(arguments, "--format", known.items, &format);
}

static bool is_rdf(const char *format)
{
    return hence_format_find(HENCE_FORMAT_DATA, format) != NULL;
}

static bool reads_standard_input(const struct arguments *arguments)
{
    for (int i = 0; i < arguments->operand_count; i++) {
        if (strcmp(arguments->operands[i], "-") == 0) {
            return true;
        }
    }
    return false;
}

/* In "load kb - rules.dlog --format nt" the flag is plainly meant for standard input alone. */
static const char *format_of(const struct arguments *arguments, const char *path)
{
    const char *format = flag_value(arguments, "--format");
    const char *dot = strrchr(path, '.');
    const bool is_other_kind = format && dot && hence_format_find(HENCE_FORMAT_READ, dot + 1) &&
                               is_rdf(dot + 1) != is_rdf(format);
    return is_other_kind && reads_standard_input(arguments) ? NULL : format;
}

hence_input input_from_flags(const struct arguments *arguments, const char *path)
{
    return (hence_input){.size = sizeof(hence_input),
                         .path = path,
                         .format = format_of(arguments, path),
                         .graph = flag_value(arguments, "--graph"),
                         .base = flag_value(arguments, "--base"),
                         .parameters = arguments->parameters,
                         .encoding = flag_value(arguments, "--encoding"),
                         .lenient = flag_given(arguments, "--lenient")};
}

enum exit_code run_reading(const struct arguments *arguments, work *read, void *context)
{
    hence_txn_options options;
    if (!options_from_flags(arguments, &options)) {
        return EXIT_USAGE;
    }
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    hence_status status = open_watched(arguments->operands[0], &store);
    if (status == HENCE_OK) {
        status = hence_begin(store, HENCE_READ, &options, &txn);
    }
    const enum exit_code code =
        conclude(status == HENCE_OK ? read(txn, arguments, context) : status);
    hence_rollback(txn);
    hence_close(store);
    return code;
}

static hence_status open_or_create(const char *path, bool create, hence_store **store,
                                   bool *created)
{
    hence_status status = open_watched(path, store);
    if (status == HENCE_NOT_FOUND && create) {
        status = hence_create(path, NULL, store);
        *created = status == HENCE_OK;
    }
    /* Another process may have made it in between. */
    return status == HENCE_EXISTS ? open_watched(path, store) : status;
}

enum exit_code run_writing(const struct arguments *arguments, bool create, work *change,
                           void *context)
{
    hence_txn_options options;
    if (!options_from_flags(arguments, &options)) {
        return EXIT_USAGE;
    }
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    bool created = false;
    HENCE_INIT(hence_report, report);
    hence_status status = open_or_create(arguments->operands[0], create, &store, &created);
    if (status == HENCE_OK) {
        status = hence_begin(store, HENCE_WRITE, &options, &txn);
    }
    if (status == HENCE_OK) {
        status = change(txn, arguments, context);
    }
    if (status == HENCE_OK) {
        status = hence_commit(txn, &report);
    } else {
        hence_rollback(txn);
    }
    const enum exit_code code = conclude(status);
    if (status == HENCE_OK) {
        show_report(&report, flag_given(arguments, "--json"));
    }
    if (status == HENCE_OK || !created) {
        hence_close(store);
    } else if (hence_destroy(store, 0) != HENCE_OK) {
        show_warning(NULL, hence_error());
    }
    return code;
}
