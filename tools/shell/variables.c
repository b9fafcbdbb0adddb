/* The shell's variables. Some govern it; any other name is the user's own. */
#include "tools/common/formats.h"
#include "tools/common/monitoring.h"
#include "tools/shell/commands.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

struct governing {
    const char *name;
    const char *initial;
    const char *const *choices;
    bool is_number;
};

static const char *const truths[] = {"false", "true", NULL};

/* variables_start() adds the formats. */
static struct format_names answer_formats;

static const struct governing governing[] = {
    {"dir.root", "./", NULL, false},
    {"import.format", "auto", NULL, false},
    {"log-frequency", "0", NULL, true},
    {"on-error", "continue", CHOICES("continue", "continue-if-exists", "stop"), false},
    {"output", "out", NULL, false},
    {"query.answer-format", "auto", answer_formats.items, false},
    {"query.explain", "false", truths, false},
    {"query.fact-domain", "all", CHOICES("all", "explicit", "derived"), false},
    {"reason.monitor", "off", monitor_names, false},
    {"reason.profiler.entries", "20", NULL, true},
    {"reason.profiler.log-plans", "false", truths, false},
    {0}};

const char *const variable_names[] = {"dir.root",
                                      "dir.facts",
                                      "dir.queries",
                                      "dir.output",
                                      "dir.scripts",
                                      "import.format",
                                      "log-frequency",
                                      "on-error",
                                      "output",
                                      "query.answer-format",
                                      "query.explain",
                                      "query.fact-domain",
                                      "reason.monitor",
                                      "reason.profiler.entries",
                                      "reason.profiler.log-plans",
                                      NULL};

const char *format_name(const char *given)
{
    const hence_format *format = hence_format_find(0, given);
    return format ? format->name : given;
}

/* "text/plain" is both N-Triples and a table, and only the table suits every query. */
static const char *answer_format_name(const char *given)
{
    const hence_format *format = hence_format_find(HENCE_FORMAT_RESULTS, given);
    return format ? format->name : format_name(given);
}

/* One with no name if the variable governs nothing. */
static const struct governing *find_governing(const char *name)
{
    const struct governing *variable = governing;
    while (variable->name && strcmp(variable->name, name) != 0) {
        variable++;
    }
    return variable;
}

int variable_choice(const struct shell *shell, const char *name)
{
    return position_in(find_governing(name)->choices, table_get(&shell->variables, name));
}

bool variable_is(const struct shell *shell, const char *name, const char *value)
{
    const char *held = table_get(&shell->variables, name);
    return held && strcasecmp(held, value) == 0;
}

static bool check_value(const struct shell *shell, const struct governing *variable,
                        const char *value)
{
    if (variable->is_number) {
        char *end = NULL;
        const double number = strtod(value, &end);
        return (*value && !*end && number >= 0 && number < 1e18) ||
               shell_fail(shell, "%s takes a number, not '%s'", variable->name, value);
    }
    if (!variable->choices || position_in(variable->choices, value) >= 0) {
        return true;
    }
    struct string list = {0};
    bool listed = true;
    for (const char *const *choice = variable->choices; *choice && listed; choice++) {
        listed = string_add(&list, " ", 1) && string_add(&list, *choice, strlen(*choice));
    }
    shell_fail(shell, "%s takes one of%s, not '%s'", variable->name, listed ? list.data : "",
               value);
    free(list.data);
    return false;
}

static bool redirect(struct shell *shell, const char *target)
{
    FILE *output = strcmp(target, "out") == 0 ? stdout : NULL;
    if (!output && strcmp(target, "null") != 0) {
        char *path = shell_path(shell, "dir.output", target);
        output = path ? fopen(path, "we") : NULL;
        const int error = errno;
        free(path);
        if (!output) {
            return shell_fail(shell, "cannot write %s: %s", target, strerror(error));
        }
    }
    if (shell->output && shell->output != stdout) {
        (void)fclose(shell->output);
    }
    shell->output = output;
    return true;
}

/* The library reads the monitor's options each time it reasons, so a change holds at once. */
static void apply_to_monitor(struct shell *shell, const char *name, const char *value)
{
    if (strcmp(name, "reason.monitor") == 0) {
        shell->monitor.kind = (hence_monitor_kind)variable_choice(shell, name);
    } else if (strcmp(name, "reason.profiler.log-plans") == 0) {
        shell->monitor.plans = variable_choice(shell, name);
    } else if (strcmp(name, "reason.profiler.entries") == 0) {
        shell->monitor.entries = (uint64_t)strtod(value, NULL);
    } else if (strcmp(name, "log-frequency") == 0) {
        shell->monitor.interval = strtod(value, NULL);
    }
}

bool variable_set(struct shell *shell, const char *name, const char *value)
{
    const struct governing *variable = find_governing(name);
    if (strcmp(name, "query.answer-format") == 0) {
        value = answer_format_name(value);
    } else if (strcmp(name, "import.format") == 0) {
        value = format_name(value);
    }
    if (!check_value(shell, variable, value) ||
        (strcmp(name, "output") == 0 && !redirect(shell, value)) ||
        !table_set(&shell->variables, name, value)) {
        return false;
    }
    apply_to_monitor(shell, name, value);
    return true;
}

bool variables_start(struct shell *shell)
{
    const hence_monitor_options given = shell->monitor;
    answer_formats = (struct format_names){{"auto"}, 1};
    format_names_add(&answer_formats, ANSWER_FORMATS);
    bool done = true;
    for (const struct governing *variable = governing; variable->name && done; variable++) {
        done = variable_set(shell, variable->name, variable->initial);
    }
    char entries[24];
    char interval[32];
    (void)snprintf(entries, sizeof entries, "%" PRIu64, given.entries);
    (void)snprintf(interval, sizeof interval, "%g", given.interval);
    return done && variable_set(shell, "reason.monitor", monitor_names[given.kind]) &&
           variable_set(shell, "reason.profiler.log-plans", truths[given.plans]) &&
           variable_set(shell, "log-frequency", interval) &&
           (!given.entries || variable_set(shell, "reason.profiler.entries", entries));
}

bool do_set(struct shell *shell, const struct call *call)
{
    if (call->count == 2) {
        return variable_set(shell, call->words[0], call->words[1]);
    }
    const struct words *all = &shell->variables;
    for (size_t i = 0; i < all->count; i += 2) {
        if (call->count == 0 || strcmp(all->items[i], call->words[0]) == 0) {
            printf("%s = \"%s\"\n", all->items[i], all->items[i + 1]);
        }
    }
    return call->count == 0 || table_get(all, call->words[0]) ||
           shell_fail(shell, "the variable '%s' is not set", call->words[0]);
}

bool do_unset(struct shell *shell, const struct call *call)
{
    const struct governing *variable = find_governing(call->words[0]);
    return variable->name ? variable_set(shell, variable->name, variable->initial)
                          : table_remove(&shell->variables, call->words[0]) ||
                                shell_fail(shell, "the variable '%s' is not set", call->words[0]);
}
