/* Takes statements apart and runs them. */
#include "tools/shell/commands.h"
#include "tools/shell/editor.h"
#include "tools/shell/signals.h"
#include "tools/shell/words.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    DEEPEST_NESTING = 32
};

static const char *const lacking[] = {
    "base",       "checkintegrity",   "clear",      "commitproc", "compact",  "daemon",
    "deltaquery", "deltaqueryanswer", "dsconn",     "dsprop",     "endpoint", "grant",
    "maxmemory",  "password",         "prefixes",   "recompile",  "revoke",   "role",
    "root",       "rwtest",           "serverinfo", "sleep",      "srvconn",  "stats",
    "threads",    "transcribe",       "tstamp",     NULL};

bool shell_fail(const struct shell *shell, const char *format, ...)
{
    clear_progress();
    (void)fflush(stdout);
    if (shell->statement && !shell->script->editor) {
        (void)fprintf(stderr, "%s:%zu:%zu: ", shell->script->name, shell->statement->line,
                      strspn(shell->statement->text.data, " \t") + 1);
    } else {
        (void)fputs("hence: ", stderr);
    }
    va_list values;
    va_start(values, format);
    (void)vfprintf(stderr, format, values);
    va_end(values);
    (void)fputc('\n', stderr);
    return false;
}

bool shell_check(struct shell *shell, hence_status status)
{
    if (status == HENCE_OK) {
        return true;
    }
    if (status == HENCE_IO || status == HENCE_CANCELLED || starts_with_position(hence_error())) {
        /* That is no failure only if the reader of the output has gone away. */
        shell->quitting |= conclude(status) == EXIT_DONE;
        return shell->quitting;
    }
    return shell_fail(shell, "%s", hence_error());
}

static const struct shell_command *find_command(const char *name)
{
    name = strcasecmp(name, "exit") == 0 ? "quit" : name;
    const struct shell_command *command = shell_commands;
    while (command->name && strcasecmp(command->name, name) != 0) {
        command++;
    }
    return command->name ? command : NULL;
}

bool shell_usage(const struct shell *shell, const char *name)
{
    return shell_fail(shell, "usage: %s %s", name, find_command(name)->usage);
}

char *shell_path(const struct shell *shell, const char *directory, const char *path)
{
    const char *start = table_get(&shell->variables, directory);
    start = start ? start : table_get(&shell->variables, "dir.root");
    if (*path == '/' || !start || !*start || strcmp(start, "./") == 0) {
        return new_text("%s", path);
    }
    return new_text("%s%s%s", start, start[strlen(start) - 1] == '/' ? "" : "/", path);
}

bool shell_read(struct shell *shell, const char *path, struct string *text)
{
    const hence_input input = {.size = sizeof input, .path = path, .encoding = shell->encoding};
    return string_add(text, "", 0) &&
           shell_check(shell, hence_read_text(&input, &shell->options, string_sink(text)));
}

/* Keeps the text where it stood in the script, so that the library's positions are right. */
static bool place_text(const struct shell *shell, size_t start, struct string *placed)
{
    const struct statement *statement = shell->statement;
    bool done = string_repeat(placed, '\n', statement->line - 1);
    for (size_t i = 0; i < start && done; i++) {
        const char byte = statement->text.data[i];
        done =
            string_repeat(placed, byte == '\n' ? '\n' : ' ', ((unsigned char)byte & 0xC0) != 0x80);
    }
    return done && variables_expand(shell, statement->text.data + start,
                                    statement->text.size - start - 1, false, placed);
}

static bool refuse_command(const struct shell *shell, const char *name)
{
    return position_in(lacking, name) >= 0
               ? shell_fail(shell,
                            "RDFox's command '%s' is not supported; 'help' lists those that are",
                            name)
               : shell_fail(shell, "there is no command '%s'; 'help' lists the commands", name);
}

static bool run_words(struct shell *shell, struct words *words, struct string *placed)
{
    const struct statement *statement = shell->statement;
    const char *text = statement->text.data;
    const char *start = text + strspn(text, " \t\n");
    const char *after = start + strcspn(start, " \t\n!");
    struct call call = {.kind = statement->outline.kind};
    if (statement->has_inline && !place_text(shell, statement->inline_start, placed)) {
        return false;
    }
    call.text = placed->data;
    if (statement->has_inline && statement->words_end == 0) {
        return (call.kind == TEXT_QUERY || call.kind == TEXT_UPDATE ? do_evaluate
                                                                    : do_import)(shell, &call);
    }
    if (!words_add(words, start, (size_t)(after - start))) {
        return false;
    }
    const struct shell_command *command = find_command(words->items[0]);
    if (!command) {
        return refuse_command(shell, words->items[0]);
    }
    if (command->run == do_explain) {
        return place_text(shell, (size_t)(after - text), placed) &&
               do_explain(shell, &(struct call){.text = placed->data});
    }
    if (!split_words(shell, after, text + statement->words_end, words)) {
        return false;
    }
    call.words = words->items + 1;
    call.count = words->count - 1;
    return call.count >= command->fewest && call.count <= command->most
               ? command->run(shell, &call)
               : shell_usage(shell, command->name);
}

static bool run_statement(struct shell *shell, const struct script *script,
                          const struct statement *statement)
{
    const struct script *outer_script = shell->script;
    const struct statement *outer_statement = shell->statement;
    struct words words = {0};
    struct string placed = {0};
    shell->script = script;
    shell->statement = statement;
    const bool done = run_words(shell, &words, &placed);
    shell->script = outer_script;
    shell->statement = outer_statement;
    words_free(&words);
    free(placed.data);
    (void)fflush(stdout);
    return done;
}

/* The editor takes one line, so the lines of a command's words are joined. */
static void remember(struct editor *editor, const struct statement *statement)
{
    char *line = strndup(statement->text.data, statement->text.size - 1);
    for (size_t i = 0; line && line[i] && i < statement->words_end; i++) {
        line[i] = (char)(line[i] == '\n' ? ' ' : line[i]);
    }
    if (line) {
        editor_remember(editor, line);
    }
    free(line);
}

static enum reading read_statement(const struct shell *shell, struct script *script,
                                   struct statement *statement)
{
    if (!script->editor) {
        return script_next(script, statement);
    }
    char prompt[80];
    (void)snprintf(prompt, sizeof prompt, "%.60s%s> ", shell->active, shell->txn ? "*" : "");
    editor_set_prompt(script->editor, prompt);
    const enum reading reading = script_next(script, statement);
    editor_set_prompt(script->editor, "");
    if (reading == READ_DONE) {
        remember(script->editor, statement);
    }
    return reading;
}

void shell_run(struct shell *shell, struct script *script)
{
    for (enum reading reading = READ_DONE;
         reading != READ_END && !shell->quitting && !shell->stopping;) {
        struct statement statement;
        reading = read_statement(shell, script, &statement);
        const bool done =
            reading == READ_DONE ? run_statement(shell, script, &statement) : reading == READ_END;
        free(statement.text.data);
        const bool interrupted = signals_take_interrupt();
        shell->quitting |= signals_terminated();
        shell->failed |= !done || interrupted;
        shell->stopping |= interrupted || reading == READ_FAILED ||
                           (!done && variable_is(shell, "on-error", "stop"));
        /* At a terminal a person has seen each failure, and goes on as they see fit. */
        if (script->editor) {
            shell->failed = shell->stopping = false;
        }
    }
}

bool shell_run_file(struct shell *shell, const char *path)
{
    struct script script = {.name = path, .descriptor = -1};
    const bool readable = shell_read(shell, path, &script.text);
    if (readable) {
        shell_run(shell, &script);
    }
    free(script.text.data);
    return readable;
}

static char *find_script(const struct shell *shell, const char *name)
{
    char *path = shell_path(shell, "dir.scripts", name);
    char *longer = path && access(path, F_OK) != 0 ? new_text("%s.rdfox", path) : NULL;
    const bool found = longer && access(longer, F_OK) == 0;
    free(found ? path : longer);
    return found ? longer : path;
}

/* Moves the variables 1, 2 and so on from one table to another, in place of those there. */
static bool move_arguments(struct words *from, struct words *to)
{
    char name[24];
    bool done = true;
    for (size_t number = 1; done; number++) {
        (void)snprintf(name, sizeof name, "%zu", number);
        const bool had = table_remove(to, name);
        const char *value = table_get(from, name);
        if (!value && !had) {
            break;
        }
        done = !value || (table_set(to, name, value) && table_remove(from, name));
    }
    return done;
}

bool do_exec(struct shell *shell, const struct call *call)
{
    const char *first = call->words[0];
    const size_t skipped =
        call->count > 1 && *first && strspn(first, "0123456789") == strlen(first);
    if (shell->nesting == DEEPEST_NESTING) {
        shell->stopping = true;
        return shell_fail(shell, "scripts may call each other at most %d deep", DEEPEST_NESTING);
    }
    struct words outer = {0};
    char *path = find_script(shell, call->words[skipped]);
    bool done = path && move_arguments(&shell->variables, &outer);
    for (size_t i = skipped + 1; i < call->count && done; i++) {
        char name[24];
        (void)snprintf(name, sizeof name, "%zu", i - skipped);
        done = table_set(&shell->variables, name, call->words[i]);
    }
    shell->nesting++;
    for (uint64_t times = skipped ? strtoull(first, NULL, 10) : 1;
         times > 0 && done && !shell->stopping && !shell->quitting; times--) {
        done = shell_run_file(shell, path);
    }
    shell->nesting--;
    done &= move_arguments(&outer, &shell->variables);
    words_free(&outer);
    free(path);
    return done;
}
