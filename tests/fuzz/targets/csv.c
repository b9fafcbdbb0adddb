/* Delimited files, as a source reads them and as a Nemo program imports them; and Nemo's JSON. */
#include "tests/fuzz/fuzz.h"

enum {
    MOST_OPTIONS = 16
};

/* `line` has KEY=VALUE pairs between ampersands. */
static bool add_source(const struct file_path *path, struct text line)
{
    hence_option options[MOST_OPTIONS + 1];
    size_t count = 0;
    char *pairs = fuzz_string(line);
    for (char *rest = *pairs ? pairs : NULL; rest && count < MOST_OPTIONS; count++) {
        char *value = strsep(&rest, "&");
        options[count].key = strsep(&value, "=");
        options[count].value = value ? value : "";
    }
    /* The last, so that it overrides any that the text names. */
    options[count++] = (hence_option){"file", path->text};
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    const bool accepted = fuzz_accepted(hence_source_add(txn, "rows", options, count));
    if (accepted) {
        /* The options were stored, with the types that the cells chose. */
        (void)fuzz_accepted_again(hence_source_refresh(txn, "rows", &options[count - 1], 1), line);
    }
    hence_rollback(txn);
    free(pairs);
    return accepted;
}

static bool import_rows(const struct file_path *path, uint8_t choice)
{
    static const char *const directives[] = {
        "csv{", "tsv{format = (string, int, skip, double, float), ignore_headers = true, ",
        "dsv{delimiter = \";\", quoting = false, ", "json{"};
    struct buffer program = {0};
    buffer_format(&program, "@import rows :- %sresource = \"%s\"} .",
                  directives[choice % COUNT_OF(directives)], path->text);
    const hence_input input = fuzz_text_input("rls", buffer_view(&program));
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    /* The program is our own, and only the file that it names is fuzzed. */
    txn->txn.control.options.deny_files = false;
    const bool accepted = fuzz_accepted(hence_load(txn, &input));
    hence_rollback(txn);
    buffer_free(&program);
    return accepted;
}

/* The first line has a source's options, or '@' and a digit that chooses an import. */
bool fuzz_csv(struct text bytes)
{
    const struct file_path path = fuzz_path("rows");
    struct text line = fuzz_take_until(&bytes, '\n');
    fuzz_write_file(&path, bytes);
    if (text_starts(line, TEXT("@"))) {
        line = text_after(line, 1);
        return import_rows(&path, (uint8_t)fuzz_take_byte(&line));
    }
    return add_source(&path, line);
}
