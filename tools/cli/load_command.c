#include "tools/common/work.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

static const struct flag flags[] = {
    {"--axioms", NULL, "also read OWL and SWRL axioms out of the graph's triples", NULL},
    {"--lenient", NULL, "skip malformed statements, and report each", NULL},
    {"--rejects", "FILE", "where --lenient writes them (default: STORE.rejects)", NULL},
    {0}};

/* The file is made at the first reject. */
struct rejects {
    char path[PATH_MAX];
    FILE *file;
    int error;
};

static bool write_reject(void *context, const char *bytes, size_t size)
{
    struct rejects *rejects = context;
    rejects->file = rejects->file ? rejects->file : fopen(rejects->path, "we");
    if (!rejects->file || fwrite(bytes, 1, size, rejects->file) < size || fflush(rejects->file)) {
        rejects->error = errno;
    }
    return !rejects->error;
}

static hence_status load_files(hence_txn *txn, const struct arguments *arguments, void *rejects)
{
    hence_status status = HENCE_OK;
    for (int i = 1; i < arguments->operand_count && status == HENCE_OK; i++) {
        hence_input input = input_from_flags(arguments, arguments->operands[i]);
        input.rejects = (hence_sink){write_reject, rejects};
        status = hence_load(txn, &input);
    }
    if (status == HENCE_OK && flag_given(arguments, "--axioms")) {
        HENCE_INIT(hence_axiom_options, options);
        options.from = options.to = flag_value(arguments, "--graph");
        status = hence_axioms_from_triples(txn, &options);
    }
    return status;
}

static bool is_input(const struct arguments *arguments, const char *path)
{
    struct stat own;
    struct stat other;
    for (int i = 1; i < arguments->operand_count && stat(path, &own) == 0; i++) {
        if (stat(arguments->operands[i], &other) == 0 && own.st_dev == other.st_dev &&
            own.st_ino == other.st_ino) {
            return true;
        }
    }
    return false;
}

static enum exit_code run(const struct arguments *arguments)
{
    if (!input_format_is_known(arguments)) {
        return EXIT_USAGE;
    }
    struct rejects rejects = {0};
    const char *given = flag_value(arguments, "--rejects");
    const char *stem = given ? given : arguments->operands[0];
    size_t size = strlen(stem);
    while (size > 1 && stem[size - 1] == '/') {
        size--;
    }
    (void)snprintf(rejects.path, PATH_MAX, "%.*s%s", (int)size, stem, given ? "" : ".rejects");
    if (flag_given(arguments, "--lenient") ? is_input(arguments, rejects.path) : given != NULL) {
        return usage_error(arguments->command,
                           flag_given(arguments, "--lenient")
                               ? "%s is an input; name another file with --rejects"
                               : "--rejects %s needs --lenient",
                           rejects.path);
    }
    const enum exit_code code = run_writing(arguments, true, load_files, &rejects);
    if (rejects.error) {
        failure("cannot write %s: %s", rejects.path, strerror(rejects.error));
    } else if (rejects.file) {
        (void)fprintf(stderr, "the skipped statements are in %s\n", rejects.path);
    }
    if (rejects.file) {
        (void)fclose(rejects.file);
    }
    return code;
}

const struct command command_load = {
    "load",
    "STORE FILE...",
    "Add facts, rules and ontologies in one transaction, and reason.",
    "hence load kb people.ttl family.dlog",
    2,
    ANY_NUMBER,
    {input_flags, flags, commit_flags, limit_flags},
    run};
