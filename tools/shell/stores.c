/* The stores that the shell has open, and its transactions. */
#include "tools/common/faults.h"
#include "tools/shell/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define DEFAULT_NAME "default"

static struct named_store *find_store(const struct shell *shell, const char *name)
{
    struct named_store *store = shell->stores;
    while (store && strcmp(store->name, name) != 0) {
        store = store->next;
    }
    return store;
}

struct named_store *active_store(const struct shell *shell)
{
    return find_store(shell, shell->active);
}

static bool activate(struct shell *shell, const char *name)
{
    char *copy = new_text("%s", name);
    if (copy) {
        free(shell->active);
        shell->active = copy;
    }
    return copy != NULL;
}

/* Takes it off the list and frees it. */
static bool drop_store(struct shell *shell, struct named_store *store)
{
    struct named_store **link = &shell->stores;
    while (*link != store) {
        link = &(*link)->next;
    }
    *link = store->next;
    bool done = true;
    if (store->temporary && store->store) {
        done = shell_check(shell, hence_destroy(store->store, UINT64_MAX));
    } else {
        hence_close(store->store);
    }
    free(store->name);
    free(store->path);
    free(store);
    return done;
}

static char *temporary_path(struct shell *shell)
{
    if (!shell->scratch) {
        const char *parent = getenv("TMPDIR");
        char *scratch = new_text("%s/hence-shell-XXXXXX", parent && *parent ? parent : "/tmp");
        if (!scratch || !mkdtemp(scratch)) {
            shell_fail(shell, "cannot make a temporary directory: %s", strerror(errno));
            free(scratch);
            return NULL;
        }
        shell->scratch = scratch;
    }
    return new_text("%s/%u", shell->scratch, ++shell->stores_made);
}

/* The first is the command line's, if that names one. It is not open yet. */
static struct named_store *list_store(struct shell *shell, const char *name)
{
    struct named_store **link = &shell->stores;
    while (*link) {
        link = &(*link)->next;
    }
    struct named_store *store = *link = calloc(1, sizeof *store);
    if (!store) {
        failure("out of memory");
        return NULL;
    }
    store->temporary = !shell->store_path;
    store->name = new_text("%s", name);
    store->path = store->temporary ? temporary_path(shell) : new_text("%s", shell->store_path);
    if (!store->name || !store->path) {
        drop_store(shell, store);
        return NULL;
    }
    return store;
}

bool stores_start(struct shell *shell)
{
    if (!activate(shell, DEFAULT_NAME) || !shell->store_path) {
        return shell->active != NULL;
    }
    struct named_store *store = list_store(shell, DEFAULT_NAME);
    const hence_status status = store ? open_watched(store->path, &store->store) : HENCE_NO_MEMORY;
    if (status == HENCE_OK) {
        shell->store_path = NULL;
        return true;
    }
    return store && drop_store(shell, store) &&
           (status == HENCE_NOT_FOUND || shell_check(shell, status));
}

void stores_finish(struct shell *shell)
{
    if (shell->txn && shell->txn_writes) {
        show_warning(NULL, "the open transaction was rolled back");
        shell->failed = true;
    }
    hence_rollback(shell->txn);
    while (shell->stores) {
        shell->failed |= !drop_store(shell, shell->stores);
    }
    if (shell->scratch) {
        rmdir(shell->scratch);
    }
    free(shell->scratch);
    free(shell->active);
}

static bool declare_early_prefixes(struct shell *shell, hence_store *store)
{
    hence_txn *txn = NULL;
    hence_txn_options quiet = shell->options;
    quiet.monitor = NULL;
    bool done = shell_check(shell, hence_begin(store, HENCE_WRITE, &quiet, &txn));
    for (size_t i = 0; i < shell->prefixes.count && done; i += 2) {
        done = declare_prefix(shell, txn, shell->prefixes.items[i], shell->prefixes.items[i + 1]);
    }
    if (!done) {
        hence_rollback(txn);
    }
    return done && shell_check(shell, hence_commit(txn, NULL));
}

static bool create_store(struct shell *shell, const char *name, const hence_create_options *options)
{
    const bool beside_kept = shell->stores && !shell->stores->temporary;
    struct named_store *store = list_store(shell, name);
    if (!store) {
        return false;
    }
    if (!shell_check(shell, hence_create(store->path, options, &store->store))) {
        store->store = NULL;
        drop_store(shell, store);
        return false;
    }
    shell->store_path = NULL;
    if (beside_kept) {
        (void)fprintf(stderr, "The store '%s' is temporary, and goes when the shell ends.\n", name);
    }
    return (active_store(shell) || activate(shell, name)) &&
           (shell->prefixes.count == 0 || declare_early_prefixes(shell, store->store));
}

static bool begin(struct shell *shell, hence_access access, hence_txn **txn)
{
    if (!shell->stores && !create_store(shell, shell->active, NULL)) {
        return false;
    }
    const struct named_store *store = active_store(shell);
    return store ? shell_check(shell, hence_begin(store->store, access, &shell->options, txn))
                 : shell_fail(shell, "there is no store named '%s'; see 'dstore' and 'active'",
                              shell->active);
}

bool work_start(struct shell *shell, hence_access access, hence_txn **txn)
{
    *txn = shell->txn;
    if (shell->begin_failed && access == HENCE_WRITE) {
        return shell_fail(shell, "the transaction could not be begun; nothing can be changed until "
                                 "'rollback' or another 'begin'");
    }
    return *txn || begin(shell, access, txn);
}

static bool commit(struct shell *shell, hence_txn *txn)
{
    HENCE_INIT(hence_report, report);
    const bool done = shell_check(shell, hence_commit(txn, &report));
    if (done) {
        show_report(&report, false);
    }
    return done;
}

bool work_finish(struct shell *shell, hence_txn *txn, hence_access access, bool done)
{
    if (txn != shell->txn && done && access == HENCE_WRITE) {
        return commit(shell, txn);
    }
    hence_rollback(txn == shell->txn ? NULL : txn);
    return done;
}

static bool check_idle(const struct shell *shell)
{
    return !shell->txn ||
           shell_fail(shell, "a transaction is open; commit it or roll it back first");
}

static bool run_create(struct shell *shell, const struct call *call)
{
    static const char *const modes[] = {"off", "on", "una", "nouna", NULL};
    HENCE_INIT(hence_create_options, options);
    for (size_t i = 2; i < call->count; i += 2) {
        const int mode = position_in(modes, call->words[i + 1]);
        if (strcasecmp(call->words[i], "equality") != 0) {
            (void)fprintf(stderr, "warning: the parameter '%s' has no effect\n", call->words[i]);
        } else if (mode < 0) {
            return shell_fail(shell, "equality is off, noUNA or UNA, not '%s'", call->words[i + 1]);
        } else {
            options.equality = mode > HENCE_EQUALITY_UNA ? HENCE_EQUALITY_ON : (hence_equality)mode;
        }
    }
    if (find_store(shell, call->words[1])) {
        return variable_is(shell, "on-error", "continue-if-exists") ||
               shell_fail(shell, "there is a store named '%s' already", call->words[1]);
    }
    return create_store(shell, call->words[1], &options);
}

static bool show_store(struct shell *shell, const struct named_store *store)
{
    hence_txn *txn = NULL;
    hence_status status = hence_begin(store->store, HENCE_READ, &shell->options, &txn);
    if (status == HENCE_OK) {
        status = hence_info(txn, false, file_sink(stdout));
    }
    const bool done = shell_check(shell, status);
    hence_rollback(txn);
    return done;
}

bool do_dstore(struct shell *shell, const struct call *call)
{
    enum {
        LIST,
        CREATE,
        SHOW,
        DELETE
    };
    const int action = position_in((const char *const[]){"list", "create", "show", "delete", NULL},
                                   call->words[0]);
    if (action < 0) {
        return shell_fail(shell,
                          "'dstore %s' is not supported; there are list, create, show and delete",
                          call->words[0]);
    }
    if (action == CREATE) {
        return call->count % 2 ? shell_usage(shell, "dstore") : run_create(shell, call);
    }
    if (call->count != (action == LIST ? 1 : 2)) {
        return shell_usage(shell, "dstore");
    }
    if (action == LIST) {
        for (const struct named_store *store = shell->stores; store; store = store->next) {
            printf("%c %s  %s\n", store == active_store(shell) ? '*' : ' ', store->name,
                   store->temporary ? "(temporary)" : store->path);
        }
        return true;
    }
    struct named_store *store = find_store(shell, call->words[1]);
    if (!store) {
        return shell_fail(shell, "there is no store named '%s'", call->words[1]);
    }
    if (action == SHOW) {
        return show_store(shell, store);
    }
    return store->temporary
               ? check_idle(shell) && drop_store(shell, store)
               : shell_fail(
                     shell,
                     "only temporary stores can be deleted here; this one is the directory %s",
                     store->path);
}

/* As in RDFox, the name may be that of a store still to be made. */
bool do_active(struct shell *shell, const struct call *call)
{
    if (call->count == 0) {
        puts(shell->active);
        return true;
    }
    return check_idle(shell) && activate(shell, call->words[0]);
}

bool do_begin(struct shell *shell, const struct call *call)
{
    static const char *const kinds[] = {"read", "write", "exclusive", NULL};
    const int kind = call->count ? position_in(kinds, call->words[0]) : 1;
    if (!check_idle(shell)) {
        return false;
    }
    shell->txn_writes = kind > 0;
    shell->begin_failed =
        kind < 0 ? !shell_usage(shell, "begin")
                 : !begin(shell, shell->txn_writes ? HENCE_WRITE : HENCE_READ, &shell->txn);
    return !shell->begin_failed;
}

static bool end_transaction(struct shell *shell, bool keep)
{
    hence_txn *txn = shell->txn;
    const bool gives_up = shell->begin_failed && !keep;
    shell->txn = NULL;
    shell->begin_failed = false;
    if (txn && keep && shell->txn_writes) {
        return commit(shell, txn);
    }
    hence_rollback(txn);
    return txn || gives_up || shell_fail(shell, "no transaction is open");
}

bool do_commit(struct shell *shell, const struct call *call)
{
    (void)call;
    return end_transaction(shell, true);
}

bool do_rollback(struct shell *shell, const struct call *call)
{
    (void)call;
    return end_transaction(shell, false);
}
