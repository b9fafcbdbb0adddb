/* The list of commands, the smallest of them, and completion. */
#include "tools/shell/commands.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define ANY SIZE_MAX
#define HINTS(...) ((const char *const[]){__VA_ARGS__, NULL})

static const char *const no_hints[] = {NULL};

static bool do_echo(struct shell *shell, const struct call *call)
{
    (void)shell;
    for (size_t i = 0; i < call->count; i++) {
        printf("%s%s", i ? " " : "", call->words[i]);
    }
    putchar('\n');
    return true;
}

static bool do_quit(struct shell *shell, const struct call *call)
{
    (void)call;
    shell->quitting = true;
    return true;
}

static bool do_help(struct shell *shell, const struct call *call)
{
    bool found = false;
    for (const struct shell_command *command = shell_commands; command->name; command++) {
        if (call->count == 0) {
            printf("%-13s %s\n", command->name, command->summary);
        } else if (strcasecmp(call->words[0], command->name) == 0) {
            printf("%s %s\n%s\n", command->name, command->usage, command->summary);
            found = true;
        }
    }
    if (call->count == 0) {
        puts("\nSPARQL, ?- queries, rules and facts may be typed as they are. 'help NAME' says "
             "more.");
    }
    return call->count == 0 || found ||
           shell_fail(shell, "there is no command '%s'", call->words[0]);
}

const struct shell_command shell_commands[] = {
    {"active", "[NAME]", "Show or choose the store that commands work on.", 0, 1, do_active,
     no_hints},
    {"answer", "FILE... | ! TEXT", "Answer SPARQL or ObjectLogic queries.", 0, ANY, do_answer,
     NULL},
    {"begin", "[read|write|exclusive]", "Begin a transaction.", 0, 1, do_begin,
     HINTS("read", "write", "exclusive")},
    {"commit", "", "Reason, and make the transaction durable.", 0, 0, do_commit, no_hints},
    {"dsource", "list | register NAME KEY VALUE... | show NAME | deregister NAME",
     "Describe a delimited file.", 1, ANY, do_dsource,
     HINTS("list", "register", "show", "deregister")},
    {"dstore", "list | create NAME [equality off|noUNA|UNA] | show NAME | delete NAME",
     "Make, list and delete stores.", 1, ANY, do_dstore,
     HINTS("list", "create", "show", "delete", "equality")},
    {"echo", "WORD...", "Print the words.", 0, ANY, do_echo, no_hints},
    {"evaluate", "FILE... | ! TEXT", "Run SPARQL queries or updates.", 0, ANY, do_evaluate, NULL},
    {"exec", "[TIMES] FILE [ARGUMENT...]", "Run a script.", 1, ANY, do_exec, NULL},
    {"explain", "[shortest|to-explicit|exhaustive] [DEPTH [INSTANCES]] FACT",
     "Show why a fact holds, or why not.", 0, 0, do_explain,
     HINTS("shortest", "to-explicit", "exhaustive")},
    {"export", "FILE [FORMAT] [fact-domain explicit|derived|all]",
     "Write facts, rules or axioms to a file.", 1, 4, do_export, NULL},
    {"help", "[COMMAND]", "List the commands, or describe one.", 0, 1, do_help, no_hints},
    {"import", "[> GRAPH] [+|-] FILE... | ! TEXT", "Add or remove facts, rules and axioms.", 0, ANY,
     do_import, NULL},
    {"importaxioms", "[GRAPH] [> GRAPH] [+|-] [assertions]",
     "Read OWL axioms out of stored triples.", 0, 5, do_importaxioms, no_hints},
    {"info", "[extended | axioms | rulestats [print-rules]]",
     "Describe the store, its axioms or its rules.", 0, 3, do_info,
     HINTS("extended", "axioms", "rulestats", "print-rules")},
    {"mat", "", "Reason now, inside a transaction.", 0, 0, do_mat, no_hints},
    {"prefix", "[NAME: <IRI>]", "Declare a prefix, or list them.", 0, 3, do_prefix, no_hints},
    {"quit", "", "Leave the shell.", 0, 0, do_quit, no_hints},
    {"remat", "", "Recompute every derived fact.", 0, 0, do_remat, no_hints},
    {"rollback", "", "Drop the transaction's changes.", 0, 0, do_rollback, no_hints},
    {"set", "[NAME [VALUE]]", "Show or set variables.", 0, 2, do_set, variable_names},
    {"tupletable", "list | create NAME KEY VALUE... | show NAME | delete NAME",
     "Make a table from a data source.", 1, ANY, do_tupletable,
     HINTS("list", "create", "show", "delete", "data-source-name")},
    {"unset", "NAME", "Forget a variable, or restore its default.", 1, 1, do_unset, variable_names},
    {"update", "FILE... | ! TEXT", "Run SPARQL updates.", 0, ANY, do_update, NULL},
    {0}};

static void add_choices(struct words *choices, const char *const *words)
{
    for (; *words && words_add(choices, *words, strlen(*words)); words++) {
    }
}

static void add_prefix(void *choices, const char *name, const char *iri)
{
    (void)iri;
    char *choice = new_text("%s:", name);
    add_choices(choices, HINTS(choice));
    free(choice);
}

static void add_prefixes(const struct shell *shell, struct words *choices)
{
    const struct named_store *store = active_store(shell);
    hence_txn *own = NULL;
    if (shell->txn || (store && hence_begin(store->store, HENCE_READ, NULL, &own) == HENCE_OK)) {
        (void)!hence_prefixes(own ? own : shell->txn, add_prefix, choices);
    }
    hence_rollback(own);
}

static void add_files(const char *word, struct words *choices)
{
    char *pattern = new_text("%s*", word);
    glob_t found = {0};
    if (pattern && glob(pattern, GLOB_MARK, NULL, &found) == 0) {
        add_choices(choices, (const char *const *)found.gl_pathv);
    }
    globfree(&found);
    free(pattern);
}

void shell_complete(void *context, const char *before, const char *word, struct words *choices)
{
    const struct shell *shell = context;
    before += strspn(before, " ");
    const size_t length = strcspn(before, " ");
    const struct shell_command *command = shell_commands;
    for (; command->name &&
           (strlen(command->name) != length || strncasecmp(command->name, before, length) != 0);
         command++) {
        add_choices(choices, length ? no_hints : HINTS(command->name));
    }
    if (length == 0) {
        add_choices(choices, HINTS("select", "ask", "construct", "describe", "insert", "delete"));
    } else if (!command->name || strchr(before, '!')) {
        add_choices(choices, HINTS("WHERE", "FILTER", "OPTIONAL", "DISTINCT", "GRAPH", "ORDER",
                                   "GROUP", "LIMIT", "BIND", "VALUES", "UNION", "NOT", "EXISTS",
                                   "AGGREGATE", "DATA"));
        add_prefixes(shell, choices);
    } else if (!command->hints) {
        add_files(word, choices);
    } else {
        add_choices(choices, command->hints);
    }
    if (command->run == do_explain) {
        add_prefixes(shell, choices);
    }
    for (const struct named_store *store = shell->stores; store && command->run == do_active;
         store = store->next) {
        add_choices(choices, HINTS(store->name));
    }
}
