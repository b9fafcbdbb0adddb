/* The commands that change a store's facts, rules and prefixes. */
#include "tools/shell/commands.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool declare_prefix(struct shell *shell, hence_txn *txn, const char *name, const char *iri)
{
    char *text = new_text("PREFIX %s %s", name, iri);
    if (!text) {
        return false;
    }
    const hence_input input = {.size = sizeof input,
                               .path = "<prefix>",
                               .text = text,
                               .text_size = strlen(text),
                               .format = "dlog"};
    const bool done = shell_check(shell, hence_load(txn, &input));
    free(text);
    return done;
}

static void print_prefix(void *context, const char *name, const char *iri)
{
    (void)context;
    printf("PREFIX %s: <%s>\n", name, iri);
}

/* A prefix is the store's. One that comes before any store is kept for those that are made later.
 */
bool do_prefix(struct shell *shell, const struct call *call)
{
    hence_txn *txn = NULL;
    if (call->count == 0) {
        return work_start(shell, HENCE_READ, &txn) &&
               work_finish(shell, txn, HENCE_READ,
                           shell_check(shell, hence_prefixes(txn, print_prefix, NULL)));
    }
    const char *name = call->words[0];
    const char *iri = call->count > 1 ? call->words[1] : "";
    if (!*iri || iri_length(iri) != strlen(iri) || strcspn(name, ": \t\n") + 1 != strlen(name) ||
        name[strlen(name) - 1] != ':' || (call->count == 3 && strcmp(call->words[2], ".") != 0)) {
        return shell_usage(shell, "prefix");
    }
    if (!active_store(shell)) {
        return table_set(&shell->prefixes, name, iri);
    }
    /* There is nothing to reason about or to report. */
    const hence_monitor_kind kind = shell->monitor.kind;
    shell->monitor.kind = HENCE_MONITOR_OFF;
    bool done = work_start(shell, HENCE_WRITE, &txn) && declare_prefix(shell, txn, name, iri);
    if (done && txn != shell->txn) {
        done = shell_check(shell, hence_commit(txn, NULL));
    } else {
        work_finish(shell, txn, HENCE_WRITE, done);
    }
    shell->monitor.kind = kind;
    return done;
}

struct expansion {
    const char *name;
    size_t prefix_length;
    char *iri;
};

static void expand_if_fitting(void *context, const char *name, const char *iri)
{
    struct expansion *expansion = context;
    if (!expansion->iri && strlen(name) == expansion->prefix_length &&
        strncmp(name, expansion->name, expansion->prefix_length) == 0) {
        expansion->iri = new_text("%s%s", iri, expansion->name + expansion->prefix_length + 1);
    }
}

/* Of an IRI in brackets or a prefixed name, which may be null. The caller frees `*iri`. */
static bool resolve_graph(struct shell *shell, hence_txn *txn, const char *name, char **iri)
{
    if (!name || iri_length(name)) {
        *iri = name ? new_text("%.*s", (int)iri_length(name) - 2, name + 1) : NULL;
        return !name || *iri;
    }
    struct expansion expansion = {name, strcspn(name, ":"), NULL};
    const bool done = !name[expansion.prefix_length] ||
                      shell_check(shell, hence_prefixes(txn, expand_if_fitting, &expansion));
    *iri = expansion.iri;
    return done &&
           (*iri ||
            shell_fail(shell, "'%s' is neither <IRI> nor a name with a known prefix", name));
}

/* What stands before the files of `import`, or around the source graph of `importaxioms`. */
struct direction {
    const char *graph;
    bool removal;
};

/* Gives the position of the first word from `at` on that is none of "> GRAPH", "+" and "-". */
static size_t read_direction(const struct call *call, size_t at, struct direction *direction)
{
    static const char *const signs[] = {"-", "+", "+p", NULL};
    for (; at < call->count; at++) {
        const int sign = position_in(signs, call->words[at]);
        if (sign >= 0) {
            direction->removal = sign == 0;
        } else if (strcmp(call->words[at], ">") == 0 && at + 1 < call->count) {
            direction->graph = call->words[++at];
        } else {
            break;
        }
    }
    return at;
}

static bool import_file(struct shell *shell, hence_txn *txn, const char *word, hence_input input,
                        bool removal)
{
    const size_t bracketed = iri_length(word);
    const bool built_in = strncmp(word, "rdfox:", 6) == 0 || strncmp(word, "hence:", 6) == 0;
    char *path = bracketed || built_in
                     ? new_text("%.*s", (int)(bracketed ? bracketed - 2 : strlen(word)),
                                word + (bracketed > 0))
                     : shell_path(shell,
                                  strstr(word, ".dlog") && table_get(&shell->variables, "dir.dlog")
                                      ? "dir.dlog"
                                      : "dir.facts",
                                  word);
    input.path = path;
    input.encoding = shell->encoding;
    const bool done =
        path && shell_check(shell, (removal ? hence_remove : hence_load)(txn, &input));
    free(path);
    return done;
}

static bool import_text(struct shell *shell, hence_txn *txn, const struct call *call,
                        hence_input input, bool removal)
{
    input.path = shell->script->name;
    input.text = call->text;
    input.text_size = strlen(call->text);
    if (!input.format) {
        input.format =
            call->kind == TEXT_AXIOMS ? "ofn" : (call->kind == TEXT_DATALOG ? "dlog" : "trig");
    }
    return shell_check(shell, (removal ? hence_remove : hence_load)(txn, &input));
}

bool do_import(struct shell *shell, const struct call *call)
{
    struct direction direction = {0};
    const size_t first = read_direction(call, 0, &direction);
    if (!call->text == (first == call->count)) {
        return shell_usage(shell, "import");
    }
    hence_txn *txn = NULL;
    if (!work_start(shell, HENCE_WRITE, &txn)) {
        return false;
    }
    char *graph = NULL;
    bool done = resolve_graph(shell, txn, direction.graph, &graph);
    const hence_input input = {.size = sizeof input,
                               .graph = graph,
                               .format = variable_is(shell, "import.format", "auto")
                                             ? NULL
                                             : table_get(&shell->variables, "import.format")};
    done = done && (!call->text || import_text(shell, txn, call, input, direction.removal));
    for (size_t i = first; i < call->count && done; i++) {
        done = import_file(shell, txn, call->words[i], input, direction.removal);
    }
    free(graph);
    return work_finish(shell, txn, HENCE_WRITE, done);
}

bool do_importaxioms(struct shell *shell, const struct call *call)
{
    HENCE_INIT(hence_axiom_options, options);
    struct direction direction = {0};
    const char *source = NULL;
    for (size_t at = 0; (at = read_direction(call, at, &direction)) < call->count; at++) {
        if (strcasecmp(call->words[at], "assertions") == 0) {
            options.assertions = true;
        } else if (!source) {
            source = call->words[at];
        } else {
            return shell_usage(shell, "importaxioms");
        }
    }
    hence_txn *txn = NULL;
    if (!work_start(shell, HENCE_WRITE, &txn)) {
        return false;
    }
    char *graphs[2] = {NULL, NULL};
    bool done = resolve_graph(shell, txn, source, &graphs[0]) &&
                resolve_graph(shell, txn, direction.graph, &graphs[1]);
    options.from = graphs[0];
    options.to = graphs[1];
    options.remove = direction.removal;
    done = done && shell_check(shell, hence_axioms_from_triples(txn, &options));
    free(graphs[0]);
    free(graphs[1]);
    return work_finish(shell, txn, HENCE_WRITE, done);
}

/* Outside a transaction the derived facts are up to date already. */
bool do_mat(struct shell *shell, const struct call *call)
{
    (void)call;
    return !shell->txn || shell_check(shell, hence_reason(shell->txn));
}

bool do_remat(struct shell *shell, const struct call *call)
{
    (void)call;
    hence_txn *txn = NULL;
    if (!work_start(shell, HENCE_WRITE, &txn)) {
        return false;
    }
    /* As in RDFox, this is when edits to the files of data sources take effect. */
    hence_status status = shell->sources ? hence_source_refresh(txn, NULL, NULL, 0) : HENCE_OK;
    if (status == HENCE_OK) {
        status = hence_remat(txn);
    }
    status = status == HENCE_OK && shell->txn ? hence_reason(txn) : status;
    return work_finish(shell, txn, HENCE_WRITE, shell_check(shell, status));
}
