/* RDFox describes a file with `dsource` and then a table over it with `tupletable`. The library has
 * one step for both, so the shell remembers the first until the second. */
#include "tools/shell/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum action {
    LIST,
    MAKE,
    SHOW,
    REMOVE
};

static struct data_source **find_source(struct shell *shell, const char *name)
{
    struct data_source **link = &shell->sources;
    while (*link && strcmp((*link)->name, name) != 0) {
        link = &(*link)->next;
    }
    return link;
}

static void drop_source(struct data_source **link)
{
    struct data_source *source = *link;
    *link = source->next;
    free(source->name);
    words_free(&source->options);
    free(source);
}

void sources_free(struct shell *shell)
{
    while (shell->sources) {
        drop_source(&shell->sources);
    }
}

static bool read_action(const struct shell *shell, const struct call *call, const char *command,
                        const char *const *names, enum action *action)
{
    const int position = position_in(names, call->words[0]);
    if (position < 0) {
        return shell_fail(shell, "'%s %s' is not supported; there are %s, %s, %s and %s", command,
                          call->words[0], names[LIST], names[MAKE], names[SHOW], names[REMOVE]);
    }
    *action = (enum action)position;
    const bool fits =
        *action == MAKE ? call->count % 2 == 0 : call->count == (*action == LIST ? 1 : 2);
    return fits || shell_usage(shell, command);
}

static bool read_options(const struct shell *shell, const struct call *call, struct words *options)
{
    bool done = true;
    for (size_t i = 2; i < call->count && done; i += 2) {
        const bool is_file = strcmp(call->words[i], "file") == 0;
        char *path = is_file ? shell_path(shell, "dir.root", call->words[i + 1]) : NULL;
        done = (path || !is_file) &&
               table_set(options, call->words[i], is_file ? path : call->words[i + 1]);
        free(path);
    }
    return done;
}

static bool check_source(const struct shell *shell, const struct words *options)
{
    const char *type = table_get(options, "type");
    const char *file = table_get(options, "file");
    if (type && strcasecmp(type, "delimitedFile") != 0) {
        return shell_fail(shell, "the type '%s' is not supported; there is delimitedFile", type);
    }
    if (!file) {
        return shell_fail(shell, "a data source needs the option 'file'");
    }
    return access(file, R_OK) == 0 || shell_fail(shell, "%s: %s", file, strerror(errno));
}

static bool register_source(struct shell *shell, const struct call *call, struct data_source **link)
{
    if (*link) {
        return variable_is(shell, "on-error", "continue-if-exists") ||
               shell_fail(shell, "there is a data source named '%s' already", call->words[1]);
    }
    if (!(*link = calloc(1, sizeof **link))) {
        return shell_fail(shell, "out of memory");
    }
    const bool done = ((*link)->name = new_text("%s", call->words[1])) &&
                      read_options(shell, call, &(*link)->options) &&
                      check_source(shell, &(*link)->options);
    if (!done) {
        drop_source(link);
    }
    return done;
}

static bool keep_first_line(void *line, const char *bytes, size_t size)
{
    const char *end = memchr(bytes, '\n', size);
    return string_add(line, bytes, end ? (size_t)(end - bytes) : size) && !end;
}

static void show_source(const struct shell *shell, const struct data_source *source)
{
    printf("%-12s %s\n", "name", source->name);
    for (size_t i = 0; i < source->options.count; i += 2) {
        printf("%-12s %s\n", source->options.items[i], source->options.items[i + 1]);
    }
    const hence_input input = {.size = sizeof input,
                               .path = table_get(&source->options, "file"),
                               .encoding = table_get(&source->options, "encoding")};
    struct string line = {0};
    /* The sink stops the reading, which counts as a failure. */
    (void)!hence_read_text(&input, &shell->options, (hence_sink){keep_first_line, &line});
    if (line.data) {
        printf("%-12s %.*s\n", "first row", (int)strcspn(line.data, "\r"), line.data);
    }
    free(line.data);
}

bool do_dsource(struct shell *shell, const struct call *call)
{
    static const char *const names[] = {"list", "register", "show", "deregister", NULL};
    enum action action = LIST;
    if (!read_action(shell, call, "dsource", names, &action)) {
        return false;
    }
    if (action == LIST) {
        for (const struct data_source *source = shell->sources; source; source = source->next) {
            printf("%s  %s\n", source->name, table_get(&source->options, "file"));
        }
        return true;
    }
    struct data_source **link = find_source(shell, call->words[1]);
    if (action == MAKE) {
        return register_source(shell, call, link);
    }
    if (!*link) {
        return shell_fail(shell, "there is no data source named '%s'", call->words[1]);
    }
    if (action == SHOW) {
        show_source(shell, *link);
    } else {
        drop_source(link);
    }
    return true;
}

/* The source's options and then the table's own. */
static bool gather_options(struct shell *shell, const struct call *call, struct words *options)
{
    if (!read_options(shell, call, options)) {
        return false;
    }
    const char *name = table_get(options, "data-source-name");
    name = name ? name : table_get(options, "dataSourceName");
    const struct data_source *source = name ? *find_source(shell, name) : NULL;
    if (!source) {
        return name ? shell_fail(shell, "there is no data source named '%s'", name)
                    : table_get(options, "file") ||
                          shell_fail(shell, "a table needs the option 'data-source-name'");
    }
    bool done = true;
    for (size_t i = 0; i < source->options.count && done; i += 2) {
        char *const *pair = &source->options.items[i];
        done = table_get(options, pair[0]) || table_set(options, pair[0], pair[1]);
    }
    return done;
}

static bool create_table(struct shell *shell, hence_txn *txn, const struct call *call)
{
    struct words table = {0};
    bool done = gather_options(shell, call, &table);
    hence_option *options = done ? calloc(table.count / 2 + 1, sizeof *options) : NULL;
    done = done && (options || shell_fail(shell, "out of memory"));
    for (size_t i = 0; options && i < table.count / 2; i++) {
        options[i] = (hence_option){table.items[2 * i], table.items[2 * i + 1]};
    }
    done =
        done && shell_check(shell, hence_source_add(txn, call->words[1], options, table.count / 2));
    free(options);
    words_free(&table);
    return done;
}

bool do_tupletable(struct shell *shell, const struct call *call)
{
    static const char *const names[] = {"list", "create", "show", "delete", NULL};
    enum action action = LIST;
    if (!read_action(shell, call, "tupletable", names, &action)) {
        return false;
    }
    const hence_access access = action == MAKE || action == REMOVE ? HENCE_WRITE : HENCE_READ;
    hence_txn *txn = NULL;
    if (!work_start(shell, access, &txn)) {
        return false;
    }
    const bool done =
        action == MAKE
            ? create_table(shell, txn, call)
            : shell_check(shell, action == REMOVE ? hence_source_remove(txn, call->words[1])
                                                  : hence_sources(txn, false, file_sink(stdout)));
    return work_finish(shell, txn, access, done);
}
