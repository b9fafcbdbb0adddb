#include "tools/common/work.h"

#include <stdlib.h>
#include <string.h>

static const struct flag flags[] = {
    {"--header", NULL, "the first row names the fields", NULL},
    {"--delimiter", "C", "one character, <tab> or <space> (default: told from the file)", NULL},
    {"--encoding", "NAME", "such as windows-1252 (default: UTF-8, or what the file marks)", NULL},
    {0}};

enum action {
    ADD,
    REFRESH,
    REMOVE,
    LIST
};

struct request {
    enum action action;
    const char *name;
    hence_option *options; /* Owns the keys. */
    size_t count;
};

static bool add_option(struct request *request, const char *key, size_t size, const char *value)
{
    request->options[request->count] = (hence_option){strndup(key, size), value};
    return request->options[request->count++].key != NULL;
}

/* Options are KEY=VALUE, or two words as in RDFox. A first word that is left over is the file. */
static enum exit_code read_options(const struct arguments *arguments, struct request *request)
{
    bool allocated = true;
    for (int i = 2; i < arguments->operand_count && allocated; i++) {
        const char *word = arguments->operands[i];
        const char *equals = strchr(word, '=');
        const bool is_last = i + 1 == arguments->operand_count;
        const bool is_key = !strcmp(word, "file") || !strcmp(word, "type");
        if (i == 2 && (request->action == ADD ? !is_key && strncmp(word, "file=", 5) != 0
                                              : is_last && !equals)) {
            allocated = add_option(request, "file", 4, word);
        } else if (equals) {
            allocated = add_option(request, word, (size_t)(equals - word), equals + 1);
        } else if (!is_last) {
            allocated = add_option(request, word, strlen(word), arguments->operands[++i]);
        } else {
            return usage_error(arguments->command, "the option '%s' has no value", word);
        }
    }
    for (const struct flag *flag = flags; flag->name && allocated; flag++) {
        const char *value = flag_value(arguments, flag->name);
        allocated = !value || add_option(request, flag->name + 2, strlen(flag->name + 2),
                                         flag->value ? value : "true");
    }
    return allocated ? EXIT_DONE : failure("out of memory");
}

static hence_status perform(hence_txn *txn, const struct arguments *arguments, void *context)
{
    const struct request *request = context;
    switch (request->action) {
    case ADD:
        return hence_source_add(txn, request->name, request->options, request->count);
    case REFRESH:
        return hence_source_refresh(txn, request->name, request->options, request->count);
    case REMOVE:
        return hence_source_remove(txn, request->name);
    default:
        return hence_sources(txn, flag_given(arguments, "--json"), file_sink(stdout));
    }
}

static enum exit_code run_action(const struct arguments *arguments, struct request *request)
{
    request->name = arguments->operand_count > 1 ? arguments->operands[1] : NULL;
    request->options = calloc((size_t)arguments->operand_count + sizeof flags / sizeof *flags,
                              sizeof(hence_option));
    enum exit_code code =
        request->options ? read_options(arguments, request) : failure("out of memory");
    if (code == EXIT_DONE) {
        code = request->action == LIST
                   ? run_reading(arguments, perform, request)
                   : run_writing(arguments, request->action == ADD, perform, request);
    }
    for (size_t i = 0; i < request->count; i++) {
        free((void *)request->options[i].key);
    }
    free(request->options);
    return code;
}

static enum exit_code run(const struct arguments *arguments)
{
    static const struct {
        const char *name;
        const char *operands;
        int fewest;
        int most;
    } actions[] = {[ADD] = {"add", "STORE NAME FILE [KEY=VALUE...]", 3, ANY_NUMBER},
                   [REFRESH] = {"refresh", "STORE [NAME [KEY=VALUE...]]", 1, ANY_NUMBER},
                   [REMOVE] = {"remove", "STORE NAME", 2, 2},
                   [LIST] = {"list", "STORE", 1, 1}};
    struct arguments rest = *arguments;
    rest.operands++;
    rest.operand_count--;
    for (enum action action = ADD; action <= LIST; action++) {
        if (strcmp(arguments->operands[0], actions[action].name) != 0) {
            continue;
        }
        if (rest.operand_count < actions[action].fewest ||
            rest.operand_count > actions[action].most) {
            return usage_error(arguments->command, "source %s takes %s", actions[action].name,
                               actions[action].operands);
        }
        return run_action(&rest, &(struct request){.action = action});
    }
    return usage_error(arguments->command, "expected add, list, refresh or remove, not '%s'",
                       arguments->operands[0]);
}

const struct command command_source = {
    "source",
    "add|list|refresh|remove STORE [NAME [FILE] [KEY=VALUE...]]",
    "Keep the rows of a CSV file as a table that rules and queries can read.",
    "hence source add kb staff staff.csv --header 1='http://example.org/{id}' 1.datatype=iri",
    2,
    ANY_NUMBER,
    {flags, commit_flags, limit_flags},
    run};
