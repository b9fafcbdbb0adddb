/* The man page. */
#include "tools/common/command.h"
#include "tools/common/formats.h"
#include "tools/common/reference.h"

#include <stdio.h>

static const char opening[] =
    ".nh\n.ad l\n"
    ".SH NAME\n"
    "hence \\- a persistent RDF store with Datalog reasoning\n"
    ".SH SYNOPSIS\n"
    ".B hence\n.I COMMAND\n.RI [ ARGUMENT ...]\n.br\n"
    ".B hence\n.BR \\-\\-help \" | \" \\-\\-version \" | \" \\-\\-manual \" | \" \\-\\-completion\n"
    ".SH DESCRIPTION\n"
    "Hence stores what follows from RDF data and rules, and keeps that true through every\n"
    "addition and removal. A\n.I STORE\nis a directory. Each command that changes one is a single\n"
    "transaction, and readers go on beside it.\n"
    ".PP\n"
    "Flags may stand before or after other arguments. Results go to standard output; progress,\n"
    "warnings and errors go to standard error. An error in a file begins FILE:LINE:COLUMN.\n"
    ".PP\n"
    ".B \\-\\-manual\nprints this page, and\n.B \\-\\-completion\na completion script for bash.\n"
    ".SH COMMANDS\n";

static const char closing[] =
    ".SH EXIT STATUS\n"
    ".TP\n.B 0\nDone, or the reader of standard output has gone away.\n"
    ".TP\n.B 1\nFailed; the store is as it was.\n"
    ".TP\n.B 2\nWrong usage.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B NO_COLOR\nIf set and not empty, output has no colours.\n"
    ".SH SEE ALSO\n"
    "The tutorial and the reference pages in\n.IR share/doc/hence/docs ,\n"
    "under the prefix that Hence is installed in.\n";

/* So that roff takes nothing as a request, and quotes and dashes can be pasted into a shell. */
static void print_escaped(const char *text)
{
    printf("\\&");
    for (; *text; text++) {
        switch (*text) {
        case '\\':
            printf("\\e");
            break;
        case '-':
            printf("\\-");
            break;
        case '\'':
            printf("\\(aq");
            break;
        case '"':
            printf("\\(dq");
            break;
        case '\n':
            printf("\n\\&");
            break;
        default:
            putchar(*text);
        }
    }
}

static void print_between(const char *before, const char *text, const char *after)
{
    if (text) {
        printf("%s", before);
        print_escaped(text);
        printf("%s", after);
    }
}

static void print_command(const struct command *command)
{
    print_between(".SS hence ", command->name, " ");
    print_between("", command->operands, "\n");
    print_between("", command->summary, "\n");
    for (size_t list = 0; list < MAX_FLAG_LISTS; list++) {
        for (const struct flag *flag = command->flags[list]; flag && flag->name; flag++) {
            puts(".TP");
            print_between("\\fB", flag->alias, "\\fR, ");
            print_between("\\fB", flag->name, "\\fR");
            print_between(" \\fI", flag_value_shown(flag), "\\fR");
            print_between("\n", flag->help, "\n");
        }
    }
    print_between(".PP\nExample:\n.RS\n.EX\n", command->example, "\n.EE\n.RE\n");
}

void print_manual(void)
{
    printf(".TH HENCE 1 \"\" \"Hence %s\" \"User Commands\"\n%s", hence_version(), opening);
    for (const struct command *const *command = all_commands; *command; command++) {
        print_command(*command);
    }
    printf("%s", closing);
}
