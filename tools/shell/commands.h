/* The shell's commands, by the file that has them. */
#ifndef HENCE_SHELL_COMMANDS_H
#define HENCE_SHELL_COMMANDS_H
#include "tools/shell/shell.h"

/* variables.c */
extern const char *const variable_names[];
bool variables_start(struct shell *shell);
bool variable_set(struct shell *shell, const char *name, const char *value);
/* The position of a variable's value among its choices. */
int variable_choice(const struct shell *shell, const char *name);
bool variable_is(const struct shell *shell, const char *name, const char *value);
/* Hence's name for a format that is given by name or media type. */
const char *format_name(const char *given);
bool do_set(struct shell *shell, const struct call *call);
bool do_unset(struct shell *shell, const struct call *call);

/* stores.c */
/* Opens the command line's store, if it is there. */
bool stores_start(struct shell *shell);
/* Rolls back, closes all, and deletes the temporary ones. */
void stores_finish(struct shell *shell);
/* Null if there is none by the active name. */
struct named_store *active_store(const struct shell *shell);
/* Gives the open transaction, or begins one for this command, in a new store if there is none. */
bool work_start(struct shell *shell, hence_access access, hence_txn **txn);
/* Commits such a one if the work is `done`, and otherwise rolls it back. */
bool work_finish(struct shell *shell, hence_txn *txn, hence_access access, bool done);
bool do_dstore(struct shell *shell, const struct call *call);
bool do_active(struct shell *shell, const struct call *call);
bool do_begin(struct shell *shell, const struct call *call);
bool do_commit(struct shell *shell, const struct call *call);
bool do_rollback(struct shell *shell, const struct call *call);

/* changes.c */
/* `name` has its colon, and `iri` its brackets. */
bool declare_prefix(struct shell *shell, hence_txn *txn, const char *name, const char *iri);
bool do_prefix(struct shell *shell, const struct call *call);
bool do_import(struct shell *shell, const struct call *call);
bool do_importaxioms(struct shell *shell, const struct call *call);
bool do_mat(struct shell *shell, const struct call *call);
bool do_remat(struct shell *shell, const struct call *call);

/* questions.c */
bool do_answer(struct shell *shell, const struct call *call);
bool do_update(struct shell *shell, const struct call *call);
bool do_evaluate(struct shell *shell, const struct call *call);
bool do_explain(struct shell *shell, const struct call *call);
bool do_info(struct shell *shell, const struct call *call);
bool do_export(struct shell *shell, const struct call *call);

/* sources.c */
void sources_free(struct shell *shell);
bool do_dsource(struct shell *shell, const struct call *call);
bool do_tupletable(struct shell *shell, const struct call *call);

/* run.c */
bool do_exec(struct shell *shell, const struct call *call);
#endif
