/* SPARQL, and the commands that only read a store. */
#include "tools/common/request.h"
#include "tools/shell/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define AXIOM_FORMAT "ofn"

static hence_status skip_answers(hence_result *result)
{
    hence_status status = HENCE_OK;
    while (status == HENCE_OK) {
        status = hence_result_next(result);
    }
    return status == HENCE_END ? HENCE_OK : status;
}

static hence_status show_answers(const struct shell *shell, hence_result *result)
{
    const char *format = table_get(&shell->variables, "query.answer-format");
    const hence_status status =
        shell->output
            ? print_answers(result, strcasecmp(format, "auto") ? format : NULL, shell->output)
            : skip_answers(result);
    return status == HENCE_OK && variable_is(shell, "query.explain", "true")
               ? hence_result_explain(result, file_sink(stdout))
               : status;
}

static hence_status answer(const struct shell *shell, hence_txn *txn, hence_request request)
{
    hence_status status = HENCE_OK;
    request.facts = (hence_facts)variable_choice(shell, "query.fact-domain");
    for (bool more = true; more; request.query_number++) {
        hence_result *result = NULL;
        status = hence_query(txn, &request, &result);
        if (status == HENCE_OK) {
            status = show_answers(shell, result);
        }
        more = status == HENCE_OK && hence_result_has_successor(result);
        hence_result_free(result);
    }
    return status;
}

/* With TEXT_PROLOGUE, the text itself says whether it is a query or an update. */
static bool run_request(struct shell *shell, const char *name, const char *path, struct string text,
                        enum text_kind kind)
{
    struct outline outline = {0};
    if (kind == TEXT_PROLOGUE) {
        outline_extend(&outline, text.data);
        kind = outline.kind;
    }
    const hence_request request = {.size = sizeof request,
                                   .text = text.data,
                                   .text_size = text.size,
                                   .name = name,
                                   .path = path};
    const hence_access access = kind == TEXT_UPDATE ? HENCE_WRITE : HENCE_READ;
    hence_txn *txn = NULL;
    if (!work_start(shell, access, &txn)) {
        return false;
    }
    const hence_status status =
        access == HENCE_WRITE ? hence_update(txn, &request) : answer(shell, txn, request);
    return work_finish(shell, txn, access, shell_check(shell, status));
}

static bool run_requests(struct shell *shell, const struct call *call, const char *command,
                         enum text_kind kind)
{
    if (!call->text == (call->count == 0)) {
        return shell_usage(shell, command);
    }
    if (call->text) {
        const struct string text = {(char *)call->text, strlen(call->text), 0};
        return run_request(shell, shell->script->name, ".", text, kind);
    }
    bool done = true;
    for (size_t i = 0; i < call->count && done; i++) {
        struct string text = {0};
        char *path = shell_path(shell, "dir.queries", call->words[i]);
        done = path && shell_read(shell, path, &text) && run_request(shell, path, path, text, kind);
        free(text.data);
        free(path);
    }
    return done;
}

bool do_answer(struct shell *shell, const struct call *call)
{
    return run_requests(shell, call, "answer", TEXT_QUERY);
}

bool do_update(struct shell *shell, const struct call *call)
{
    return run_requests(shell, call, "update", TEXT_UPDATE);
}

bool do_evaluate(struct shell *shell, const struct call *call)
{
    return run_requests(shell, call, "evaluate", TEXT_PROLOGUE);
}

/* Moves past the options, to the fact. Without a choice all proofs are shown, as in RDFox. */
static const char *read_explain_options(const char *text, hence_explain_options *options)
{
    static const char *const kinds[] = {"shortest", "to-explicit", "exhaustive"};
    options->proofs = HENCE_PROOFS_ALL;
    text += strspn(text, " \t\n");
    size_t length = strcspn(text, " \t\n");
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (length == strlen(kinds[i]) && strncasecmp(text, kinds[i], length) == 0) {
            options->proofs = (hence_proofs)i;
            text += length;
            break;
        }
    }
    uint64_t *const numbers[] = {&options->depth, &options->limit};
    for (size_t i = 0; i < 2; i++) {
        text += strspn(text, " \t\n");
        length = strspn(text, "0123456789");
        if (length && length == strcspn(text, " \t\n")) {
            *numbers[i] = strtoull(text, NULL, 10);
            text += length;
        }
    }
    return text + strspn(text, " \t\n");
}

bool do_explain(struct shell *shell, const struct call *call)
{
    HENCE_INIT(hence_explain_options, options);
    const char *fact = read_explain_options(call->text, &options);
    hence_txn *txn = NULL;
    bool holds = true;
    if (!*fact) {
        return shell_usage(shell, "explain");
    }
    if (!work_start(shell, HENCE_READ, &txn)) {
        return false;
    }
    const hence_status status = hence_explain(txn, fact, &options, file_sink(stdout), &holds);
    const bool is_bad_fact = status != HENCE_OK && strncmp(hence_error(), "<fact>", 6) == 0;
    const bool done =
        is_bad_fact ? shell_fail(shell, "%s", hence_error()) : shell_check(shell, status);
    return work_finish(shell, txn, HENCE_READ,
                       done && (holds || shell_fail(shell, "the fact does not hold")));
}

bool do_info(struct shell *shell, const struct call *call)
{
    enum {
        EXTENDED,
        AXIOMS,
        RULESTATS
    };
    static const char *const topics[] = {"extended", "axioms", "rulestats", NULL};
    const int topic = call->count ? position_in(topics, call->words[0]) : EXTENDED;
    const hence_rule_stats_options options = {.size = sizeof options,
                                              .with_rules = call->count > 1};
    hence_txn *txn = NULL;
    if (topic < 0) {
        return shell_fail(shell,
                          "'info %s' is not supported; there are extended, axioms and rulestats",
                          call->words[0]);
    }
    if (call->count > 1 && (topic != RULESTATS || strcasecmp(call->words[1], "print-rules") != 0)) {
        return shell_usage(shell, "info");
    }
    if (!work_start(shell, HENCE_READ, &txn)) {
        return false;
    }
    const hence_sink sink = file_sink(stdout);
    const hence_status status = topic == EXTENDED ? hence_info(txn, false, sink)
                                : topic == AXIOMS ? hence_axioms(txn, NULL, sink)
                                                  : hence_rule_stats(txn, &options, sink);
    return work_finish(shell, txn, HENCE_READ, shell_check(shell, status));
}

/* The library exports facts and rules, and the shell lists the axioms itself. */
static bool is_exported(const hence_format *format)
{
    const bool is_written = (format->traits & HENCE_FORMAT_WRITTEN) &&
                            (format->traits & (HENCE_FORMAT_DATA | HENCE_FORMAT_RULES));
    return is_written || strcmp(format->name, AXIOM_FORMAT) == 0;
}

/* By the last extension that names such a format, since that of a compression may follow it.
 * Without one it is Turtle, as in RDFox. */
static const char *format_of_path(const char *path)
{
    const char *name = "ttl";
    const char *slash = strrchr(path, '/');
    for (const char *dot = strchr(slash ? slash : path, '.'); dot; dot = strchr(dot + 1, '.')) {
        char extension[32];
        (void)snprintf(extension, sizeof extension, "%.*s", (int)strcspn(dot + 1, "."), dot + 1);
        const hence_format *format = hence_format_find(0, extension);
        if (format && is_exported(format)) {
            name = format->name;
        }
    }
    return name;
}

/* The file is opened only once its text is ready, so that a failure before that leaves it alone. */
static bool export_program(struct shell *shell, hence_txn *txn, const char *path, bool axioms)
{
    struct string text = {0};
    bool done = string_add(&text, "", 0) &&
                shell_check(shell, axioms ? hence_axioms(txn, NULL, string_sink(&text))
                                          : hence_rules(txn, string_sink(&text)));
    if (done) {
        FILE *file = fopen(path, "we");
        const bool written = file && fwrite(text.data, 1, text.size, file) == text.size;
        done = (file && fclose(file) == 0 && written) ||
               shell_fail(shell, "cannot write %s: %s", path, strerror(errno));
    }
    free(text.data);
    return done;
}

bool do_export(struct shell *shell, const struct call *call)
{
    static const char *const domains[] = {"all", "explicit", "derived", NULL};
    const int domain =
        call->count > 2 ? position_in(domains, call->words[call->count - 1]) : HENCE_FACTS_EXPLICIT;
    if (domain < 0 ||
        (call->count > 2 && strcasecmp(call->words[call->count - 2], "fact-domain") != 0)) {
        return shell_usage(shell, "export");
    }
    const hence_export_options options = {.size = sizeof options,
                                          .format = call->count % 2 ? format_of_path(call->words[0])
                                                                    : format_name(call->words[1]),
                                          .facts = (hence_facts)domain};
    const bool axioms = strcmp(options.format, AXIOM_FORMAT) == 0;
    hence_txn *txn = NULL;
    char *path = shell_path(shell, "dir.output", call->words[0]);
    bool done = path && work_start(shell, HENCE_READ, &txn);
    if (done) {
        done = axioms || strcmp(options.format, "dlog") == 0
                   ? export_program(shell, txn, path, axioms)
                   : shell_check(shell, hence_export_file(txn, &options, path));
        work_finish(shell, txn, HENCE_READ, done);
    }
    free(path);
    return done;
}
