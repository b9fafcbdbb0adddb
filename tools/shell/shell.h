/* The shell's state, and what its commands share. A function that gives a bool has said why on
 * standard error when that is false. */
#ifndef HENCE_SHELL_SHELL_H
#define HENCE_SHELL_SHELL_H
#include "tools/common/terminal.h"
#include "tools/shell/script.h"

struct named_store {
    struct named_store *next;
    char *name;
    char *path;
    hence_store *store;
    bool temporary;
};

/* A file that `dsource register` has described. Only the tables made from it are stored. */
struct data_source {
    struct data_source *next;
    char *name;
    struct words options; /* A table. */
};

struct shell {
    hence_txn_options options;
    hence_monitor_options monitor;
    const char *encoding;   /* Of files that do not mark theirs; null for UTF-8. */
    struct words variables; /* A table. */
    struct words prefixes;  /* A table of those declared while there was no store. */
    FILE *output;           /* For answers; null to drop them. */

    const char *store_path; /* The command line's, until a store is open there. */
    char *scratch;          /* The directory of the temporary stores; null until needed. */
    unsigned stores_made;
    struct named_store *stores;
    char *active;
    hence_txn *txn; /* Between `begin` and its end. */
    bool txn_writes;
    bool begin_failed; /* What was meant for that transaction must not be committed by itself. */
    struct data_source *sources;

    const struct script *script; /* Where the running command stands. */
    const struct statement *statement;
    unsigned nesting;
    bool failed;
    bool stopping;
    bool quitting;
};

/* A command as it was given. */
struct call {
    char *const *words; /* After its name, with variables replaced. */
    size_t count;
    const char
        *text; /* What follows "!", with blanks before it so that positions are the script's. */
    enum text_kind kind;
};

struct shell_command {
    const char *name;
    const char *usage;
    const char *summary;
    size_t fewest;
    size_t most;
    bool (*run)(struct shell *shell, const struct call *call);
    const char *const *hints; /* Words to complete after the name; null for files. */
};

/* Ended by one that has no name. */
extern const struct shell_command shell_commands[];

/* Prints the message after the running command's position, and gives false. */
bool shell_fail(const struct shell *shell, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* The same for hence_error(), unless `status` is HENCE_OK. */
bool shell_check(struct shell *shell, hence_status status);
/* Says how the running command is used, and gives false. */
bool shell_usage(const struct shell *shell, const char *name);

/* Runs commands until the script ends or must stop. */
void shell_run(struct shell *shell, struct script *script);
/* The same for a file. False if it cannot be read. */
bool shell_run_file(struct shell *shell, const char *path);

/* The caller frees it. `directory` names the variable for relative paths, such as "dir.facts". */
char *shell_path(const struct shell *shell, const char *directory, const char *path);

/* Appends the file's text, unpacked and in UTF-8. */
bool shell_read(struct shell *shell, const char *path, struct string *text);

/* For the editor; the context is the shell. */
void shell_complete(void *context, const char *before, const char *word, struct words *choices);
#endif
