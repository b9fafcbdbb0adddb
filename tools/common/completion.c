/* Completion for bash. Where the script offers nothing, bash offers file names. */
#include "tools/common/command.h"
#include "tools/common/formats.h"
#include "tools/common/reference.h"

#include <stdio.h>
#include <string.h>

static const char opening[] =
    "# bash completion for hence\n"
    "_hence() {\n"
    "    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}\n"
    "    local word command='' flags='' first='' offers=''\n"
    "    local -A values=()\n"
    "    # bash splits --flag=value into three words.\n"
    "    if [[ $current == = ]]; then\n"
    "        current=''\n"
    "    elif [[ $previous == = ]]; then\n"
    "        previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
    "    fi\n"
    "    for word in \"${COMP_WORDS[@]:1:COMP_CWORD-1}\"; do\n"
    "        case $word in\n";

static const char closing[] =
    "    elif [[ $current == -* ]]; then\n"
    "        offers=\"--help $flags\"\n"
    "    elif [[ $previous == \"$command\" ]]; then\n"
    "        offers=$first\n"
    "    elif [[ $previous == -* ]]; then\n"
    "        offers=${values[$previous]-}\n"
    "    fi\n"
    "    mapfile -t COMPREPLY < <(compgen -W \"$offers\" -- \"$current\")\n"
    "}\n"
    "complete -o default -F _hence hence\n";

/* The size of the "a|b|c" that `text` starts with, or 0. */
static size_t choices_size(const char *text)
{
    const size_t size = text ? strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789-|") : 0;
    return size && memchr(text, '|', size) ? size : 0;
}

static void print_choices(const char *text)
{
    putchar('\'');
    for (size_t i = 0, size = choices_size(text); i < size; i++) {
        putchar(text[i] == '|' ? ' ' : text[i]);
    }
    puts("'");
}

static void print_case(const struct command *command)
{
    printf("        %s)\n            first=", command->name);
    print_choices(command->operands);
    for (size_t list = 0; list < MAX_FLAG_LISTS; list++) {
        for (const struct flag *flag = command->flags[list]; flag && flag->name; flag++) {
            printf("            flags+=' %s'\n", flag->name);
            if (choices_size(flag_value_shown(flag))) {
                printf("            values[%s]=", flag->name);
                print_choices(flag_value_shown(flag));
            }
        }
    }
    puts("            ;;");
}

void print_completion(void)
{
    printf("%s", opening);
    for (const struct command *const *command = all_commands; *command; command++) {
        print_case(*command);
    }
    printf("        *) continue ;;\n        esac\n        command=$word\n        break\n    done\n"
           "    if [[ -z $command ]]; then\n        offers='help");
    for (const struct command *const *command = all_commands; *command; command++) {
        printf(" %s", (*command)->name);
    }
    printf("'\n        [[ $current != -* ]] || offers='--help --version --manual --completion'\n%s",
           closing);
}
