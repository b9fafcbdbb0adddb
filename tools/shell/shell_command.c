#include "tools/common/work.h"
#include "tools/shell/commands.h"
#include "tools/shell/editor.h"
#include "tools/shell/signals.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct flag flags[] = {
    {"--file", "SCRIPT", "run this script and leave; may be given more than once", "-f"},
    {"--encoding", "NAME", "of scripts and the files that they read (default: UTF-8)", NULL},
    {"--max-facts", "N", "give up once the rules have derived this many facts", NULL},
    {0}};

/* Text in a command is meant to use the prefixes that 'prefix' has given the store. */
static void warn(void *context, const char *message)
{
    const struct shell *shell = context;
    if (!shell->statement || !shell->statement->has_inline ||
        !strstr(message, "is not declared in this file")) {
        show_warning(NULL, message);
    }
}

static void run_standard_input(struct shell *shell)
{
    struct script script = {.name = "<stdin>", .descriptor = STDIN_FILENO};
    if (isatty(STDIN_FILENO)) {
        script.editor = editor_new(shell_complete, shell);
        (void)fprintf(stderr, "Hence %s. 'help' lists the commands.%s\n", hence_version(),
                      shell->stores || shell->store_path ? "" : " Stores made here are temporary.");
    }
    shell_run(shell, &script);
    editor_free(script.editor);
    free(script.text.data);
}

static void run_scripts(struct shell *shell, const struct arguments *arguments)
{
    for (int i = 0; i < arguments->flag_count && !shell->stopping && !shell->quitting; i++) {
        const struct given_flag *given = &arguments->flags[i];
        if (given->flag == &flags[0] && !shell_run_file(shell, given->value)) {
            shell->failed = shell->stopping = true;
        }
    }
}

static enum exit_code run(const struct arguments *arguments)
{
    struct shell shell = {.store_path = arguments->operand_count ? arguments->operands[0] : NULL};
    if (!options_from_flags(arguments, &shell.options)) {
        return EXIT_USAGE;
    }
    shell.encoding = flag_value(arguments, "--encoding");
    shell.monitor = *shell.options.monitor;
    shell.options.monitor = &shell.monitor;
    shell.options.on_warning = warn;
    shell.options.context = &shell;
    if (!signals_start() || !variables_start(&shell) || !stores_start(&shell)) {
        shell.failed = true;
    } else if (flag_given(arguments, "--file")) {
        run_scripts(&shell, arguments);
    } else {
        run_standard_input(&shell);
    }
    stores_finish(&shell);
    sources_free(&shell);
    if (shell.output && shell.output != stdout) {
        (void)fclose(shell.output);
    }
    words_free(&shell.variables);
    words_free(&shell.prefixes);
    return shell.failed ? EXIT_FAILED : EXIT_DONE;
}

const struct command command_shell = {
    "shell",
    "[STORE]",
    "Work with stores interactively, or run scripts of RDFox's commands.",
    "hence shell kb -f setup.rdfox",
    0,
    1,
    {flags, monitor_flags, limit_flags},
    run};
