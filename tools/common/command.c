/* From the words of a command line to a running command, and help. */
#include "tools/common/command.h"
#include "tools/common/formats.h"
#include "tools/common/reference.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_NAME = 40,
    FLAG_COLUMNS = 24,
    NEAR_ENOUGH = 3
};

enum exit_code usage_error(const struct command *command, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)fputs("hence: ", stderr);
    (void)vfprintf(stderr, format, values);
    va_end(values);
    if (command) {
        (void)fprintf(stderr, "\nusage: hence %s %s; see 'hence %s --help'\n", command->name,
                      command->operands, command->name);
    } else {
        (void)fputs("\nsee 'hence --help'\n", stderr);
    }
    return EXIT_USAGE;
}

/* The number of letters to add, drop or change to get from one to the other. */
static size_t edit_distance(const char *typed, const char *name)
{
    const size_t length = strnlen(name, LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= length; j++) {
        row[j] = j;
    }
    for (size_t i = 0; typed[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t changed = diagonal + (typed[i] != name[j - 1]);
            const size_t gapped = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = changed < gapped ? changed : gapped;
        }
    }
    return row[length];
}

struct suggestion {
    const char *typed;
    const char *name;
    size_t distance;
};

static void consider(struct suggestion *suggestion, const char *name)
{
    const size_t distance = edit_distance(suggestion->typed, name);
    if (distance < (suggestion->name ? suggestion->distance : NEAR_ENOUGH)) {
        *suggestion = (struct suggestion){suggestion->typed, name, distance};
    }
}

static enum exit_code refuse_unknown(const struct command *command, const char *what,
                                     struct suggestion suggestion)
{
    return suggestion.name ? usage_error(command, "unknown %s '%s'; did you mean '%s'?", what,
                                         suggestion.typed, suggestion.name)
                           : usage_error(command, "unknown %s '%s'", what, suggestion.typed);
}

static bool names_flag(const char *word, const char *name)
{
    const size_t length = strcspn(word, "=");
    return name && strlen(name) == length && strncmp(word, name, length) == 0;
}

static const struct flag *find_flag(const struct command *command, const char *word,
                                    struct suggestion *suggestion)
{
    for (size_t list = 0; list < MAX_FLAG_LISTS; list++) {
        for (const struct flag *flag = command->flags[list]; flag && flag->name; flag++) {
            if (names_flag(word, flag->name) || names_flag(word, flag->alias)) {
                return flag;
            }
            if (suggestion) {
                consider(suggestion, flag->name);
            }
        }
    }
    return NULL;
}

static bool is_flag(const char *word)
{
    return word[0] == '-' && word[1];
}

static bool is_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static enum exit_code print_help(void)
{
    puts("Hence: a persistent RDF store with Datalog reasoning.\n\n"
         "usage: hence COMMAND [ARGUMENT...]\n\ncommands:");
    for (const struct command *const *command = all_commands; *command; command++) {
        printf("  %-9s %s\n", (*command)->name, (*command)->summary);
    }
    puts("\nexample:\n  hence load kb data.ttl rules.dlog\n"
         "  hence query kb -q 'SELECT * WHERE { ?s ?p ?o } LIMIT 10'\n\n"
         "'hence COMMAND --help' lists a command's flags; 'hence --version' gives the version.\n"
         "'hence --manual' prints the man page, and 'hence --completion' a script for bash.");
    return EXIT_DONE;
}

static enum exit_code print_command_help(const struct command *command)
{
    printf("usage: hence %s %s\n\n%s\n", command->name, command->operands, command->summary);
    printf("%s", command->flags[0] ? "\nflags:\n" : "");
    for (size_t list = 0; list < MAX_FLAG_LISTS; list++) {
        for (const struct flag *flag = command->flags[list]; flag && flag->name; flag++) {
            char spelt[2 * LONGEST_NAME];
            (void)snprintf(spelt, sizeof spelt, "%s%s%s %s", flag->alias ? flag->alias : "",
                           flag->alias ? ", " : "", flag->name,
                           flag->value ? flag_value_shown(flag) : "");
            if (strlen(spelt) > FLAG_COLUMNS) {
                printf("  %s\n", spelt);
                spelt[0] = '\0';
            }
            printf("  %-*s %s\n", FLAG_COLUMNS, spelt, flag->help);
        }
    }
    printf("\nexample:\n  %s\n", command->example);
    return EXIT_DONE;
}

/* Flags may come before the command, so their values must be told from it. */
static int find_command_word(int count, char *const *words)
{
    int at = 1;
    while (at < count && is_flag(words[at])) {
        const struct flag *flag = NULL;
        for (const struct command *const *command = all_commands; *command && !flag; command++) {
            flag = find_flag(*command, words[at], NULL);
        }
        at += flag && flag->value && !strchr(words[at], '=') ? 2 : 1;
    }
    return at;
}

static enum exit_code take_flag(struct arguments *arguments, int count, char *const *words, int *at)
{
    const char *word = words[*at];
    const char *equals = strchr(word, '=');
    struct suggestion suggestion = {.typed = word};
    const struct flag *flag = find_flag(arguments->command, word, &suggestion);
    if (!flag) {
        return refuse_unknown(arguments->command, "flag", suggestion);
    }
    if (flag->value ? !equals && *at + 1 == count : equals != NULL) {
        return usage_error(arguments->command,
                           flag->value ? "%s needs a value" : "%s takes no value", flag->name);
    }
    const char *value = equals ? equals + 1 : "";
    arguments->flags[arguments->flag_count++] =
        (struct given_flag){flag, flag->value && !equals ? words[++*at] : value};
    if (strcmp(flag->name, "--param") == 0) {
        const char **next = arguments->parameters;
        while (*next) {
            next++;
        }
        *next = arguments->flags[arguments->flag_count - 1].value;
    }
    return EXIT_DONE;
}

static enum exit_code parse_and_run(struct arguments *arguments, int count, char *const *words,
                                    int command_word)
{
    const struct command *command = arguments->command;
    bool only_operands = false;
    for (int at = 1; at < count; at++) {
        if (at == command_word) {
            continue;
        }
        if (only_operands || !is_flag(words[at])) {
            arguments->operands[arguments->operand_count++] = words[at];
        } else if (strcmp(words[at], "--") == 0) {
            only_operands = true;
        } else if (is_help(words[at])) {
            return print_command_help(command);
        } else if (take_flag(arguments, count, words, &at) != EXIT_DONE) {
            return EXIT_USAGE;
        }
    }
    if (arguments->operand_count < command->fewest_operands) {
        return usage_error(command, "too few arguments");
    }
    if (arguments->operand_count > command->most_operands) {
        return usage_error(command, "unexpected argument '%s'",
                           arguments->operands[command->most_operands]);
    }
    return command->run(arguments);
}

static enum exit_code run_without_command(int count, char *const *words)
{
    if (count == 2 && strcmp(words[1], "--version") == 0) {
        printf("hence %s\n", hence_version());
        return EXIT_DONE;
    }
    if (count == 2 && strcmp(words[1], "--manual") == 0) {
        print_manual();
        return EXIT_DONE;
    }
    if (count == 2 && strcmp(words[1], "--completion") == 0) {
        print_completion();
        return EXIT_DONE;
    }
    return count == 2 && is_help(words[1]) ? print_help()
                                           : usage_error(NULL, "no command was given");
}

enum exit_code run_command_line(int count, char *const *words)
{
    const int at = find_command_word(count, words);
    if (at >= count) {
        return run_without_command(count, words);
    }
    const bool wants_help = strcmp(words[at], "help") == 0;
    if (wants_help && at + 1 == count) {
        return print_help();
    }
    struct suggestion suggestion = {.typed = words[at + wants_help]};
    struct arguments arguments = {0};
    for (const struct command *const *command = all_commands; *command; command++) {
        arguments.command =
            strcmp((*command)->name, suggestion.typed) == 0 ? *command : arguments.command;
        consider(&suggestion, (*command)->name);
    }
    if (!arguments.command) {
        return refuse_unknown(NULL, "command", suggestion);
    }
    if (wants_help) {
        return print_command_help(arguments.command);
    }
    arguments.operands = calloc((size_t)count, sizeof *arguments.operands);
    arguments.flags = calloc((size_t)count, sizeof *arguments.flags);
    arguments.parameters = calloc((size_t)count, sizeof *arguments.parameters);
    enum exit_code code = EXIT_FAILED;
    if (arguments.operands && arguments.flags && arguments.parameters) {
        code = parse_and_run(&arguments, count, words, at);
    } else {
        (void)fputs("hence: out of memory\n", stderr);
    }
    free(arguments.operands);
    free(arguments.flags);
    free(arguments.parameters);
    return code;
}
