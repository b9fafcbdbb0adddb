#include "tests/support/support.h"

#include "reasoner/api/handles.h"
#include "storage/formats/terms/spell.h"
#include "storage/transaction/scan.h"

#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

void check_status(hence_status got, hence_status wanted, const char *part, const char *file,
                  int line)
{
    if (got != wanted || (wanted != HENCE_OK && !strstr(hence_error(), part))) {
        print_error("wanted status %d with \"%s\", got %d: %s\n", wanted, part, got,
                    got == HENCE_OK ? "" : hence_error());
        _fail(file, line);
        abort();
    }
}

static const char *keep(struct fixture *fixture, struct buffer *buffer)
{
    struct text kept;
    assert_ok(text_copy(&fixture->arena, buffer_view(buffer), &kept));
    buffer_free(buffer);
    return kept.data;
}

static void note_warning(void *context, const char *message)
{
    struct buffer *warnings = context;
    buffer_format(warnings, "%s\n", message);
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file;
    (void)kind;
    (void)place;
    return remove(path);
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

int fixture_setup(void **state)
{
    struct fixture *fixture = NULL;
    assert_ok(ALLOCATE(fixture, 1));
    *state = fixture;
    /* Thousands of commits are much quicker where syncing costs nothing. */
    const char *parent = getenv("TMPDIR");
    parent = parent ? parent : (access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
    (void)snprintf(fixture->directory, sizeof fixture->directory, "%s/hence-test-XXXXXX", parent);
    assert_non_null(mkdtemp(fixture->directory));
    fixture->options = (hence_txn_options){
        .size = sizeof fixture->options, .on_warning = note_warning, .context = &fixture->warnings};
    fixture_recreate(fixture, NULL);
    return 0;
}

int fixture_teardown(void **state)
{
    struct fixture *fixture = *state;
    hence_close(fixture->store);
    remove_tree(fixture->directory);
    buffer_free(&fixture->warnings);
    arena_free(&fixture->arena);
    free(fixture);
    return 0;
}

const char *fixture_path(struct fixture *fixture, const char *name)
{
    struct buffer path = {0};
    buffer_format(&path, "%s/%s", fixture->directory, name);
    return keep(fixture, &path);
}

const char *fixture_write(struct fixture *fixture, const char *name, struct text contents)
{
    const char *path = fixture_path(fixture, name);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(contents.data, 1, contents.size, file), contents.size);
    assert_int_equal(fclose(file), 0);
    return path;
}

void fixture_recreate(struct fixture *fixture, const hence_create_options *options)
{
    hence_close(fixture->store);
    fixture->store = NULL;
    remove_tree(fixture_path(fixture, "store"));
    assert_ok(hence_create(fixture_path(fixture, "store"), options, &fixture->store));
    assert_ok(load_text(fixture, "dlog", "PREFIX : <" EXAMPLE ">"));
}

void fixture_reopen(struct fixture *fixture)
{
    hence_close(fixture->store);
    fixture->store = NULL;
    assert_ok(hence_open(fixture_path(fixture, "store"), &fixture->store));
}

hence_txn *fixture_begin(struct fixture *fixture, hence_access access)
{
    hence_txn *txn = NULL;
    fixture->warnings.size = 0;
    assert_ok(hence_begin(fixture->store, access, &fixture->options, &txn));
    return txn;
}

hence_status fixture_finish(struct fixture *fixture, hence_txn *txn, hence_status status)
{
    if (status != HENCE_OK) {
        hence_rollback(txn);
        return status;
    }
    fixture->report.size = sizeof fixture->report;
    return hence_commit(txn, &fixture->report);
}

hence_input text_input(const char *format, const char *text)
{
    static _Thread_local char name[32];
    (void)snprintf(name, sizeof name, "test.%s", format);
    return (hence_input){.size = sizeof(hence_input),
                         .path = name,
                         .format = format,
                         .text = text,
                         .text_size = strlen(text)};
}

hence_status load_text(struct fixture *fixture, const char *format, const char *text)
{
    const hence_input input = text_input(format, text);
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    return fixture_finish(fixture, txn, hence_load(txn, &input));
}

hence_status remove_text(struct fixture *fixture, const char *format, const char *text)
{
    const hence_input input = text_input(format, text);
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    return fixture_finish(fixture, txn, hence_remove(txn, &input));
}

hence_status load_file(struct fixture *fixture, const char *path)
{
    const hence_input input = {.size = sizeof input, .path = path};
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    return fixture_finish(fixture, txn, hence_load(txn, &input));
}

static int compare_texts(const void *a, const void *b)
{
    return text_compare(*(const struct text *)a, *(const struct text *)b);
}

const char *sorted_lines(struct fixture *fixture, const char *text)
{
    VECTOR(struct text) lines = {0};
    for (const char *start = text, *at = text;; at++) {
        const bool bar = *at == ' ' && at[1] == '|' && at[2] == ' ';
        if (*at && *at != '\n' && !bar) {
            continue;
        }
        if (at > start) {
            assert_ok(VECTOR_PUSH(lines, (struct text){start, (size_t)(at - start)}));
        }
        if (!*at) {
            break;
        }
        at += bar ? 2 : 0;
        start = at + 1;
    }
    struct buffer sorted = {0};
    if (lines.count) {
        qsort(lines.items, lines.count, sizeof *lines.items, compare_texts);
    }
    for (size_t i = 0; i < lines.count; i++) {
        buffer_text(&sorted, lines.items[i]);
        buffer_char(&sorted, '\n');
    }
    free(lines.items);
    return keep(fixture, &sorted);
}

struct listing {
    struct speller speller;
    struct buffer text;
};

static hence_status list_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct listing *listing = context;
    const bool graph = table_is_graph(table);
    if (!graph) {
        buffer_text(&listing->text, txn_table(listing->speller.reader->txn, table)->name);
        buffer_char(&listing->text, '(');
    }
    for (unsigned i = 0; i < arity; i++) {
        buffer_string(&listing->text, i == 0 ? "" : (graph ? " " : ", "));
        TRY(spell_id(&listing->speller, tuple[i], &listing->text));
    }
    buffer_string(&listing->text, graph ? "\n" : ")\n");
    return HENCE_OK;
}

const char *facts_of(struct fixture *fixture, hence_facts facts)
{
    hence_txn *handle = NULL;
    assert_ok(hence_begin(fixture->store, HENCE_READ, NULL, &handle));
    struct txn *txn = &handle->txn;
    struct prefixes prefixes = {.txn = txn};
    struct listing listing = {
        .speller = {.reader = &txn->reader, .prefixes = &prefixes, .bare_literals = true}};
    assert_ok(prefixes_load_all(&prefixes));
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        if (!table_is_hidden(txn_table(txn, table))) {
            assert_ok(scan_each(&txn->reader, table, LAYERS_NEW, facts, NULL, list_fact, &listing));
        }
    }
    speller_free(&listing.speller);
    prefixes_free(&prefixes);
    hence_rollback(handle);
    const char *sorted = sorted_lines(fixture, buffer_terminated(&listing.text));
    buffer_free(&listing.text);
    return sorted;
}

static bool append_to_buffer(void *context, const char *bytes, size_t size)
{
    buffer_add(context, bytes, size);
    return true;
}

hence_sink buffer_sink(struct buffer *buffer)
{
    return (hence_sink){append_to_buffer, buffer};
}

const char *shared_path(struct fixture *fixture, const char *relative)
{
    struct buffer built = {0};
    buffer_format(&built, HENCE_SHARED_DIR "/%s", relative);
    const char *path = keep(fixture, &built);
    if (access(path, R_OK) != 0) {
        print_message("skipped: ../shared/%s is absent\n", relative);
        skip();
    }
    return path;
}

uint32_t random_below(uint64_t *seed, uint32_t limit)
{
    *seed += 0x9E3779B97F4A7C15U;
    return (uint32_t)((hash_mix(*seed >> 29, *seed) >> 32) * limit >> 32);
}

uint64_t number_from_environment(const char *name, uint64_t usual)
{
    const char *value = getenv(name);
    return value ? strtoull(value, NULL, 10) : usual;
}
