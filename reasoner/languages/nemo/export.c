/* Writes a predicate's rows under Nemo's file names and in its spelling. */
#include "reasoner/languages/nemo/transfer.h"
#include "reasoner/languages/nemo/values.h"
#include "storage/base/json_writer.h"
#include "storage/formats/io/output_file.h"
#include "storage/formats/rdf/graph_writer.h"
#include "storage/transaction/scan.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <sys/stat.h>

enum {
    DRAIN_SIZE = 1 << 16,
    CHECK_INTERVAL = 4096
};

struct exporter {
    struct reader *reader;
    const struct nemo_transfer *transfer;
    struct keymap *nulls;
    hence_sink sink;
    struct arena arena; /* For one row. */
    struct buffer out;
    struct json_writer json; /* Into `out`. */
    struct buffer cell;
    struct graph_writer rdf;
    term_id default_graph;
    uint64_t seen;
    uint64_t written;
    uint64_t left_out;
};

static hence_status load_value(struct exporter *self, term_id id, struct value *value)
{
    struct term term;
    if (id_tag(id) == TAG_INTEGER) {
        *value = value_integer(id_integer_value(id));
        return HENCE_OK;
    }
    TRY(dictionary_term(self->reader, id, &self->arena, &term));
    value_of_term(&term, value);
    nemo_normalise(value);
    return HENCE_OK;
}

static bool fits(const struct value *value, enum column_type type)
{
    static const enum value_kind kinds[] = {[AS_STRING] = VALUE_STRING,
                                            [AS_INTEGER] = VALUE_INTEGER,
                                            [AS_DOUBLE] = VALUE_DOUBLE,
                                            [AS_FLOAT] = VALUE_FLOAT};
    return type == AS_ANY || value->kind == kinds[type];
}

/* `bare` leaves out a literal's quotes and datatype. */
static hence_status spell_cell(struct exporter *self, term_id id, const struct value *value,
                               bool bare)
{
    size_t number = 0;
    self->cell.size = 0;
    if (value->kind == VALUE_BLANK) {
        TRY(keymap_add(self->nulls, &id, &number));
        buffer_format(&self->cell, "_:%zu", number);
    } else if (bare || value->kind == VALUE_IRI || value->kind == VALUE_INTEGER) {
        nemo_spell_lexical(value, &self->cell);
    } else if (value->kind != VALUE_ERROR) {
        TRY(nemo_spell_full(self->reader, value, &self->cell));
    }
    return buffer_status(&self->cell);
}

static void add_field(struct exporter *self, bool is_alone)
{
    const struct text cell = buffer_view(&self->cell);
    bool quoted = is_alone && cell.size == 0;
    for (size_t i = 0; i < cell.size && !quoted; i++) {
        const char byte = cell.data[i];
        quoted = byte == '"' || byte == '\n' || byte == '\r' ||
                 byte == self->transfer->delimiter.data[0];
    }
    if (!quoted) {
        buffer_text(&self->out, cell);
        return;
    }
    buffer_char(&self->out, '"');
    for (size_t i = 0; i < cell.size; i++) {
        buffer_add(&self->out, "\"", cell.data[i] == '"');
        buffer_char(&self->out, cell.data[i]);
    }
    buffer_char(&self->out, '"');
}

static hence_status add_json_value(struct exporter *self, term_id id, const struct value *value)
{
    const bool unquoted =
        value->kind == VALUE_BOOLEAN ||
        (value_is_real(value) ? isfinite(value->real)
                              : value_is_number(value) && value->fit == FIT_EXACT);
    TRY(spell_cell(self, id, value, unquoted || value->kind == VALUE_STRING));
    if (unquoted) {
        json_put_raw(&self->json, NULL, buffer_view(&self->cell));
    } else {
        json_put_text(&self->json, NULL, buffer_view(&self->cell));
    }
    return HENCE_OK;
}

/* These give STATUS_UNTRANSLATABLE for a row that the format cannot hold. */
static hence_status write_cells(struct exporter *self, const term_id *row, const uint8_t *types,
                                unsigned width)
{
    const bool json = self->transfer->format->family == FAMILY_JSON;
    if (json) {
        json_new_line(&self->json);
        json_open_array(&self->json, NULL);
    }
    for (unsigned i = 0; i < width; i++) {
        struct value value;
        TRY(load_value(self, row[i], &value));
        if (!fits(&value, types[i])) {
            return STATUS_UNTRANSLATABLE;
        }
        if (json) {
            TRY(add_json_value(self, row[i], &value));
            continue;
        }
        if (i > 0) {
            buffer_text(&self->out, self->transfer->delimiter);
        }
        TRY(spell_cell(self, row[i], &value, types[i] != AS_ANY));
        add_field(self, width == 1);
    }
    if (json) {
        json_close(&self->json);
    } else {
        buffer_char(&self->out, '\n');
    }
    return HENCE_OK;
}

static hence_status resolve_against_base(struct exporter *self, term_id *id)
{
    struct term term;
    TRY(dictionary_term(self->reader, *id, &self->arena, &term));
    if (term.kind != TERM_IRI || iri_is_absolute(term.text)) {
        return HENCE_OK;
    }
    self->cell.size = 0;
    iri_resolve(self->transfer->base, term.text, &self->cell);
    TRY(buffer_status(&self->cell));
    return dictionary_iri(self->reader, buffer_view(&self->cell), id);
}

static hence_status write_statement(struct exporter *self, term_id *row, unsigned width)
{
    for (unsigned i = 0; i < width && self->transfer->base.size; i++) {
        TRY(resolve_against_base(self, &row[i]));
    }

    const uint64_t before = graph_writer_left_out(&self->rdf);
    const term_id graph = width == 4 && row[0] != self->default_graph ? row[0] : ID_NONE;
    TRY(graph_writer_try_add(&self->rdf, row + (width == 4), graph, &self->out));
    return graph_writer_left_out(&self->rdf) == before ? HENCE_OK : STATUS_UNTRANSLATABLE;
}

static hence_status write_row(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    struct exporter *self = context;
    term_id row[MAX_ARITY] = {0};
    uint8_t types[MAX_ARITY];
    unsigned width = 0;
    for (unsigned i = 0; i < arity; i++) {
        row[width] = tuple[i];
        types[width] = (uint8_t)nemo_column_type(self->transfer, i);
        width += types[width] != AS_SKIPPED;
    }
    if (++self->seen % CHECK_INTERVAL == 0) {
        TRY(control_check(&self->reader->txn->control));
    }
    if (self->written >= self->transfer->limit) {
        return HENCE_END;
    }
    const size_t start = self->out.size;
    const struct json_writer json_at_start = self->json;
    arena_reset(&self->arena);
    const hence_status status = self->transfer->format->family == FAMILY_RDF
                                    ? write_statement(self, row, width)
                                    : write_cells(self, row, types, width);
    TRY(status_allow(status, STATUS_UNTRANSLATABLE));
    self->written += status == HENCE_OK;
    self->left_out += status == STATUS_UNTRANSLATABLE;
    /* The graph writer appends no part of a row that it leaves out, and what it does append stays.
     */
    if (status == STATUS_UNTRANSLATABLE && self->transfer->format->family != FAMILY_RDF) {
        self->out.size = start;
        self->json = json_at_start;
    }
    return self->out.size < DRAIN_SIZE ? HENCE_OK : buffer_drain(&self->out, self->sink);
}

/* `table` is null if there are no rows. */
static hence_status write_document(struct exporter *self, const table_id *table)
{
    const struct nemo_format *format = self->transfer->format;

    const struct term default_graph = term_iri(TEXT(NEMO_DEFAULT_GRAPH));
    TRY(dictionary_find(self->reader, &default_graph, &self->default_graph));
    if (format->family == FAMILY_RDF) {
        TRY(graph_writer_start(&self->rdf, self->reader, format->file->name));
    } else if (format->family == FAMILY_JSON) {
        self->json = (struct json_writer){.out = &self->out};
        json_open_array(&self->json, NULL);
    }
    if (table) {
        TRY(scan_each(self->reader, *table, LAYERS_NEW, HENCE_FACTS_ALL, NULL, write_row, self));
    }
    if (format->family == FAMILY_RDF) {
        TRY(graph_writer_finish(&self->rdf, &self->out));
    } else if (format->family == FAMILY_JSON) {
        json_new_line(&self->json);
        json_close(&self->json);
        buffer_char(&self->out, '\n');
    }
    return buffer_drain(&self->out, self->sink);
}

static hence_status make_directories(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (mkdir(path, 0777) != 0 && errno != EEXIST) {
            return FAIL_ERRNO("cannot make the directory %s", path);
        }
        *slash = '/';
    }
    return HENCE_OK;
}

/* A name has no slashes, so a program can write nowhere but in the export directory. */
static hence_status prepare_path(const char *directory, struct text name, struct buffer *path)
{
    buffer_format(path, "%s/", directory && *directory ? directory : "results");
    for (size_t i = 0; i < name.size; i++) {
        const unsigned char byte = (unsigned char)name.data[i];
        const bool safe = is_ascii_letter(byte) || is_digit(byte) || byte >= 0x80 ||
                          (byte && strchr("-_~!$'()+,;=@", byte)) || (byte == '.' && i > 0);
        buffer_char(path, (char)(safe ? byte : '_'));
    }
    (void)buffer_terminated(path);
    TRY(buffer_status(path));
    return make_directories(path->data);
}

static hence_status write_file(struct exporter *self, const struct runner *run,
                               const table_id *table)
{
    struct buffer path = {0};
    struct output_file *file = NULL;
    if (self->reader->txn->control.options.deny_files) {
        return FAIL(HENCE_DENIED, "an export may not write a local file here");
    }
    hence_status status = prepare_path(run->options.export_dir, self->transfer->resource, &path);
    if (status == HENCE_OK) {
        status = output_open(path.data, &file);
    }
    if (status == HENCE_OK) {
        self->sink = output_sink(file);
        status = write_document(self, table);
    }
    status = output_close(file, status);
    buffer_free(&path);
    return status;
}

/* STATUS_ABSENT if the store has no such table. */
static hence_status find_table(struct nemo_program *program, const struct nemo_transfer *transfer,
                               table_id *table)
{
    const unsigned arity =
        transfer->width ? transfer->width : nemo_arity_of(program, transfer->predicate);
    *table = TABLE_TRIPLES;
    if (transfer->is_default_graph && (arity == 0 || arity == 3)) {
        return HENCE_OK;
    }
    return arity ? catalog_find_table(&program->txn->catalog, transfer->predicate, arity, table)
                 : STATUS_ABSENT;
}

hence_status nemo_export(struct nemo_program *program, const struct nemo_transfer *transfer,
                         struct runner *run, struct keymap *nulls)
{
    struct exporter exporter = {
        .reader = &program->txn->reader, .transfer = transfer, .nulls = nulls, .sink = run->sink};
    table_id table = 0;
    const hence_status found = find_table(program, transfer, &table);
    TRY(status_allow(found, STATUS_ABSENT));
    if (found == STATUS_ABSENT && !nemo_predicate_of(program, transfer->predicate).defined) {
        NEMO_WARN(program, transfer->offset, "nothing defines %.*s, so its export is empty",
                  TEXT_SHOWN(transfer->predicate));
    }
    const table_id *rows = found == HENCE_OK ? &table : NULL;
    const hence_status status = transfer->resource.size ? write_file(&exporter, run, rows)
                                                        : write_document(&exporter, rows);
    if (status == HENCE_OK && exporter.left_out) {
        NEMO_WARN(program, transfer->offset, "left out %" PRIu64 " of the rows of %.*s, which %s",
                  exporter.left_out, TEXT_SHOWN(transfer->predicate),
                  transfer->format->family == FAMILY_RDF
                      ? "are not RDF; a relative IRI needs the option base"
                      : "do not fit the columns' formats");
    }
    run->outputs++;
    graph_writer_free(&exporter.rdf);
    arena_free(&exporter.arena);
    buffer_free(&exporter.out);
    buffer_free(&exporter.cell);
    return status == HENCE_DENIED
               ? LEXER_FAIL(status, &program->parser.lexer, transfer->offset, "%s", hence_error())
               : status;
}
