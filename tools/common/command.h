/* Commands and their arguments. Each file NAME_command.c under tools defines `command_NAME`, and
 * the build lists them. */
#ifndef HENCE_COMMON_COMMAND_H
#define HENCE_COMMON_COMMAND_H
#include <hence.h>

enum exit_code {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2
};

/* A list of flags ends with one that has no name. */
struct flag {
    const char *name;  /* With its dashes. */
    const char *value; /* What help calls its value; null if it takes none. */
    const char *help;
    const char *alias; /* Such as "-o"; may be null. */
};

enum {
    MAX_FLAG_LISTS = 5,
    ANY_NUMBER = 1 << 30
};

struct arguments;

struct command {
    const char *name;
    const char *operands; /* For help: "STORE FILE...". */
    const char *summary;
    const char *example;
    int fewest_operands;
    int most_operands;
    const struct flag *flags[MAX_FLAG_LISTS];
    enum exit_code (*run)(const struct arguments *arguments);
};

/* Ended by a null. */
extern const struct command *const all_commands[];

struct given_flag {
    const struct flag *flag;
    const char *value;
};

struct arguments {
    const struct command *command;
    const char **operands;
    int operand_count;
    struct given_flag *flags; /* In the order given, repeats included. */
    int flag_count;
    const char **parameters; /* The values of --param, ended by a null. */
};

/* The flag's last value, "" if it takes none, or null if it was not given. */
const char *flag_value(const struct arguments *arguments, const char *name);

static inline bool flag_given(const struct arguments *arguments, const char *name)
{
    return flag_value(arguments, name) != NULL;
}

/* These leave `*result` alone if the flag was not given. After a bad value they have printed a
 * usage error, and return false. */
bool flag_number(const struct arguments *arguments, const char *name, uint64_t least, uint64_t most,
                 uint64_t *result);
/* Bytes, as in 512M or 4G. */
bool flag_size(const struct arguments *arguments, const char *name, uint64_t *result);
bool flag_seconds(const struct arguments *arguments, const char *name, double *result);
/* The position of the value among `choices`, which a null ends. */
bool flag_choice(const struct arguments *arguments, const char *name, const char *const *choices,
                 int *result);

/* Prints the message and where to find help. Returns EXIT_USAGE. */
enum exit_code usage_error(const struct command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Parses a whole command line and runs its command. */
enum exit_code run_command_line(int count, char *const *words);
#endif
