#include "storage/formats/csv/data_source.h"

#include "storage/base/json_writer.h"
#include "storage/formats/csv/rows.h"
#include "storage/formats/io/stream.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

struct source {
    struct txn *txn;
    struct buffer name;
    struct prefixes prefixes;
    struct csv_options csv;
    struct buffer contents; /* Of a pipe, which cannot be read twice. */
    struct buffer scratch;
    bool exists;
};

static hence_status source_close(struct source *source, hence_status status)
{
    buffer_free(&source->name);
    buffer_free(&source->contents);
    buffer_free(&source->scratch);
    prefixes_free(&source->prefixes);
    csv_options_free(&source->csv);
    return status;
}

/* A name is <IRI>, a prefixed name, or else as it stands. */
static hence_status expand_name(struct source *source, struct text name)
{
    const char *colon = name.size ? memchr(name.data, ':', name.size) : NULL;
    if (name.size > 2 && name.data[0] == '<' && name.data[name.size - 1] == '>') {
        name = (struct text){name.data + 1, name.size - 2};
    } else if (colon && !text_starts(text_of(colon), TEXT("://"))) {
        const struct text prefix = {name.data, (size_t)(colon - name.data)};
        struct text start;
        const hence_status status = prefixes_find(&source->prefixes, prefix, &start);
        TRY(status == STATUS_ABSENT
                ? FAIL(HENCE_INVALID,
                       "the store has no prefix '%.*s:'; give the table's name as <IRI>",
                       TEXT_SHOWN(prefix))
                : status);
        buffer_text(&source->name, start);
        name = text_after(name, prefix.size + 1);
    }
    buffer_text(&source->name, name);
    return buffer_status(&source->name);
}

static hence_status source_open(struct source *source, struct txn *txn, const char *name)
{
    *source = (struct source){.txn = txn, .prefixes = {.txn = txn}};
    TRY(expand_name(source, text_of(name)));
    struct entry entry;
    const hence_status status =
        entry_get(txn, ENTRY_SOURCE, buffer_view(&source->name), &source->csv.arena, &entry);
    source->exists = status == HENCE_OK;
    return source->exists ? csv_options_decode(&source->csv, entry.data)
                          : status_allow(status, STATUS_ABSENT);
}

static hence_status require(const struct source *source)
{
    return source->exists ? HENCE_OK
                          : FAIL(HENCE_NOT_FOUND, "there is no source %.*s",
                                 TEXT_SHOWN(buffer_view(&source->name)));
}

static hence_status table_of(struct txn *txn, struct text name, const struct csv_options *csv,
                             table_id *table)
{
    const char *columns = csv_options_get(csv, "columns");
    const unsigned long arity = columns ? strtoul(columns, NULL, 10) : 0;
    return arity >= 1 && arity <= MAX_ARITY
               ? catalog_table(&txn->catalog, name, (unsigned)arity, table)
               : FAIL(HENCE_CORRUPT, "a stored source is damaged");
}

/* Those that the file still has come back, and cancel out before any reasoning. */
static hence_status remove_rows(struct source *source)
{
    struct txn *txn = source->txn;
    table_id table = 0;
    TRY(table_of(txn, buffer_view(&source->name), &source->csv, &table));
    TRY(txn_settle(txn));
    TRY(txn_set_direction(txn, true));
    return scan_collect(&txn->reader, table, LAYERS_NEW, HENCE_FACTS_EXPLICIT, NULL, txn->pending);
}

/* A file's path is kept absolute, so that a refresh works from any directory. */
static hence_status set_option(struct source *source, const hence_option *option)
{
    struct text value = text_of(option->value);
    const struct text key = text_of(option->key);
    const bool is_file = text_equal(key, TEXT("file"));
    if (utf8_valid_prefix(key) < key.size || (!is_file && utf8_valid_prefix(value) < value.size)) {
        return FAIL(HENCE_INVALID, "a source's options must be UTF-8");
    }
    if (is_file && value.size && value.data[0] != '/' && !text_equal(value, TEXT("-"))) {
        char *directory = getcwd(NULL, 0);
        if (!directory) {
            return FAIL_ERRNO("cannot find the working directory");
        }
        source->scratch.size = 0;
        buffer_format(&source->scratch, "%s/%s", directory, value.data);
        free(directory);
        TRY(buffer_status(&source->scratch));
        value = buffer_view(&source->scratch);
    }
    return csv_options_set(&source->csv, key, value);
}

static hence_status hold_if_pipe(struct source *source)
{
    hence_input *input = &source->csv.input;
    struct stat status;
    if (strcmp(input->path, "-") != 0 &&
        (stat(input->path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))) {
        return HENCE_OK;
    }
    struct stream *stream = NULL;
    hence_status read = stream_open(&source->txn->control, input, &stream);
    read = read == HENCE_OK ? stream_read_all(stream, &source->contents) : read;
    stream_close(stream);
    input->text = buffer_view(&source->contents).data;
    input->text_size = source->contents.size;
    input->encoding = NULL;
    return read;
}

static hence_status note_row(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    (void)tuple;
    *(bool *)context = true;
    return HENCE_END;
}

/* A refresh would take away facts that the source never gave. */
static hence_status check_free(struct source *source, table_id table)
{
    bool used = false;
    TRY(txn_settle(source->txn));
    TRY(scan_each(&source->txn->reader, table, LAYERS_NEW, HENCE_FACTS_EXPLICIT, NULL, note_row,
                  &used));
    return used ? FAIL(HENCE_EXISTS, "the table %.*s has explicit facts already",
                       TEXT_SHOWN(buffer_view(&source->name)))
                : HENCE_OK;
}

static hence_status read_source(struct source *source, const hence_option *options, size_t count)
{
    struct txn *txn = source->txn;
    struct csv_options *csv = &source->csv;
    const char *given_path = NULL;
    for (size_t i = 0; i < count; i++) {
        TRY(set_option(source, &options[i]));
        given_path =
            text_equal(text_of(options[i].key), TEXT("file")) ? options[i].value : given_path;
    }
    TRY(csv_options_settle(csv, &source->prefixes));
    if (!given_path && strcmp(csv->input.path, "-") == 0) {
        return FAIL(HENCE_INVALID, "the source %.*s came from standard input, so name its file",
                    TEXT_SHOWN(buffer_view(&source->name)));
    }
    csv->input.path = given_path ? given_path : csv->input.path;
    table_id table = 0;
    control_phase(&txn->control, "reading");
    TRY(hold_if_pipe(source));
    TRY(rows_survey(txn, csv));
    TRY(table_of(txn, buffer_view(&source->name), csv, &table));
    TRY(check_free(source, table));
    TRY(rows_add(txn, csv, table));
    source->scratch.size = 0;
    csv_options_encode(csv, &source->scratch);
    TRY(buffer_status(&source->scratch));
    return entry_put(txn, &(struct entry){.kind = ENTRY_SOURCE,
                                          .name = buffer_view(&source->name),
                                          .data = buffer_view(&source->scratch)});
}

static hence_status check_new_name(const struct source *source)
{
    const struct text name = buffer_view(&source->name);
    if (source->exists) {
        return FAIL(HENCE_EXISTS, "there is a source %.*s already; refresh or remove it",
                    TEXT_SHOWN(name));
    }
    const struct text own =
        text_starts(name, TEXT(RDFOX)) ? text_after(name, sizeof RDFOX - 1) : name;
    if (name.size == 0 || utf8_valid_prefix(name) < name.size ||
        text_starts(name, TEXT(HIDDEN_TABLE_MARK)) || text_equal_folded(own, TEXT("SKOLEM")) ||
        text_equal(own, txn_table(source->txn, TABLE_TRIPLES)->name) ||
        text_equal(own, txn_table(source->txn, TABLE_QUADS)->name)) {
        return FAIL(HENCE_INVALID, "a source cannot be named '%.*s'", TEXT_SHOWN(name));
    }
    return HENCE_OK;
}

hence_status source_add(struct txn *txn, const char *name, const hence_option *options,
                        size_t count)
{
    struct source source;
    hence_status status = source_open(&source, txn, name);
    if (status == HENCE_OK) {
        status = check_new_name(&source);
    }
    return source_close(&source,
                        status == HENCE_OK ? read_source(&source, options, count) : status);
}

static hence_status refresh_one(struct txn *txn, const char *name, const hence_option *options,
                                size_t count)
{
    struct source source;
    hence_status status = source_open(&source, txn, name);
    if (status == HENCE_OK) {
        status = require(&source);
    }
    if (status == HENCE_OK) {
        status = remove_rows(&source);
    }
    return source_close(&source,
                        status == HENCE_OK ? read_source(&source, options, count) : status);
}

hence_status source_remove(struct txn *txn, const char *name)
{
    struct source source;
    hence_status status = source_open(&source, txn, name);
    if (status == HENCE_OK) {
        status = require(&source);
    }
    if (status == HENCE_OK) {
        status = remove_rows(&source);
    }
    return source_close(&source, status == HENCE_OK
                                     ? entry_delete(txn, ENTRY_SOURCE, buffer_view(&source.name))
                                     : status);
}

/* Copies of all the entries. */
struct listing {
    struct arena arena;
    struct entry *entries;
    size_t count;
};

static hence_status note_entry(void *context, const struct entry *entry)
{
    struct listing *listing = context;
    struct entry copy = {0};
    TRY(text_copy(&listing->arena, entry->name, &copy.name));
    TRY(text_copy(&listing->arena, entry->data, &copy.data));
    return ARENA_PUSH(&listing->arena, listing->entries, listing->count, copy);
}

static int by_name(const void *a, const void *b)
{
    return text_compare(((const struct entry *)a)->name, ((const struct entry *)b)->name);
}

static hence_status list_entries(struct txn *txn, struct listing *listing)
{
    TRY(entry_each(txn, ENTRY_SOURCE, false, note_entry, listing));
    if (listing->count) {
        qsort(listing->entries, listing->count, sizeof *listing->entries, by_name);
    }
    return HENCE_OK;
}

hence_status source_refresh(struct txn *txn, const char *name, const hence_option *options,
                            size_t count)
{
    if (name) {
        return refresh_one(txn, name, options, count);
    }
    struct listing listing = {0};
    struct buffer exact = {0};
    hence_status status = list_entries(txn, &listing);
    for (size_t i = 0; status == HENCE_OK && i < listing.count; i++) {
        exact.size = 0;
        buffer_format(&exact, "<%s>", listing.entries[i].name.data);
        status = buffer_status(&exact);
        if (status == HENCE_OK) {
            status = refresh_one(txn, buffer_terminated(&exact), options, count);
        }
    }
    buffer_free(&exact);
    arena_free(&listing.arena);
    return status;
}

static void describe_as_json(const struct table *table, uint64_t rows,
                             const struct csv_options *csv, struct json_writer *json)
{
    json_open_object(json, NULL);
    json_put_text(json, "name", table->name);
    json_put_unsigned(json, "columns", table->arity);
    json_put_unsigned(json, "rows", rows);
    json_open_object(json, "options");
    for (size_t i = 0; i < csv->values.count; i++) {
        json_put_key(json, csv->keys.entries.items[i].key);
        json_put_text(json, NULL, csv->values.items[i]);
    }
    json_close(json);
    json_close(json);
}

static void describe_as_text(const struct table *table, uint64_t rows,
                             const struct csv_options *csv, struct buffer *out)
{
    buffer_text(out, table->name);
    buffer_format(out, ": %u columns, %" PRIu64 " rows\n", table->arity, rows);
    for (size_t i = 0; i < csv->values.count; i++) {
        buffer_format(out, "  %-14s %s\n", csv->keys.entries.items[i].key.data,
                      csv->values.items[i].data);
    }
}

hence_status source_list(struct txn *txn, bool json, hence_sink sink)
{
    struct listing listing = {0};
    struct buffer out = {0};
    struct json_writer writer = {.out = &out};
    hence_status status = list_entries(txn, &listing);
    if (json) {
        json_open_object(&writer, NULL);
        json_open_array(&writer, "sources");
    }
    for (size_t i = 0; status == HENCE_OK && i < listing.count; i++) {
        struct csv_options csv = {0};
        table_id id = 0;
        status = csv_options_decode(&csv, listing.entries[i].data);
        if (status == HENCE_OK) {
            status = table_of(txn, listing.entries[i].name, &csv, &id);
        }
        if (status == HENCE_OK) {
            const struct table *table = txn_table(txn, id);
            const uint64_t rows = catalog_explicit_count(&txn->catalog, table);
            if (json) {
                describe_as_json(table, rows, &csv, &writer);
            } else {
                describe_as_text(table, rows, &csv, &out);
            }
        }
        csv_options_free(&csv);
    }
    if (json) {
        json_close(&writer);
        json_close(&writer);
        buffer_char(&out, '\n');
    }
    if (status == HENCE_OK) {
        status = buffer_drain(&out, sink);
    }
    buffer_free(&out);
    arena_free(&listing.arena);
    return status;
}
