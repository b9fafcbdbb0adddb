/* @import. Its rows become explicit facts, and a hidden table records which they were, so that they
 * can be taken away or brought up to date whatever has become of the resource. */
#include "reasoner/languages/nemo/importer.h"
#include "reasoner/languages/nemo/values.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"
#include "storage/values/iri.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

/* A record's name is the mark, then hashes of the predicate, the options and the program's folder.
 */
#define RECORD_MARK HIDDEN_TABLE_MARK "imported "

enum {
    HASH_DIGITS = 16,
    PREDICATE_END = sizeof RECORD_MARK - 1 + HASH_DIGITS,
    OPTIONS_END = PREDICATE_END + HASH_DIGITS,
    RECORD_NAME_SIZE = OPTIONS_END + HASH_DIGITS
};

static struct text folder_of(struct text path)
{
    const char *slash = path.size ? memrchr(path.data, '/', path.size) : NULL;
    return (struct text){path.data, slash ? (size_t)(slash + 1 - path.data) : 0};
}

static void add_pairs(const struct nemo_pairs *pairs, struct buffer *out)
{
    buffer_varint(out, pairs->count);
    for (size_t i = 0; i < pairs->count; i++) {
        buffer_sized(out, pairs->items[i].name);
        buffer_sized(out, pairs->items[i].value);
    }
}

static hence_status name_record(struct nemo_program *program, const struct nemo_transfer *transfer,
                                char name[static RECORD_NAME_SIZE + 1])
{
    struct buffer *options = &program->parser.scratch;
    const struct text folder = folder_of(program->loader->prefixes.base);
    options->size = 0;
    buffer_sized(options, text_of(transfer->format->name));
    buffer_sized(options, transfer->resource);
    buffer_sized(options, transfer->query);
    buffer_sized(options, transfer->delimiter);
    buffer_varint(options, transfer->limit);
    buffer_varint(options, 2U * transfer->ignore_headers + transfer->quoting);
    add_pairs(&transfer->get_parameters, options);
    add_pairs(&transfer->post_parameters, options);
    buffer_add(options, transfer->columns, transfer->columns ? transfer->width : 0);
    (void)snprintf(name, RECORD_NAME_SIZE + 1, "%s%016" PRIx64 "%016" PRIx64 "%016" PRIx64,
                   RECORD_MARK, hash_bytes(transfer->predicate.data, transfer->predicate.size),
                   hash_bytes(options->data, options->size), hash_bytes(folder.data, folder.size));
    return buffer_status(options);
}

struct forgetting {
    struct txn *txn;
    VECTOR(table_id) records; /* All those of the predicate. */
    struct region rows;
    size_t count;
};

static hence_status gather_row(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    struct forgetting *self = context;
    const size_t size = arity * sizeof *tuple;
    if (self->count % 4096 == 0) {
        TRY(control_check(&self->txn->control));
    }
    TRY(region_reserve(&self->txn->control, &self->rows, self->count * size,
                       (self->count + 1) * size));
    memcpy((char *)self->rows.data + self->count++ * size, tuple, size);
    return HENCE_OK;
}

/* A row that another import has brought too stays. */
static hence_status forget_row(struct forgetting *self, table_id record, table_id table,
                               const term_id *row)
{
    struct txn *txn = self->txn;
    enum row_mark mark = MARK_REMOVED;
    for (size_t i = 0; i < self->records.count && mark == MARK_REMOVED; i++) {
        const table_id other = self->records.items[i];
        if (other != record && txn_table(txn, other)->arity == txn_table(txn, record)->arity) {
            TRY(reader_mark(&txn->reader, other, row, &mark));
        }
    }
    if (mark == MARK_REMOVED) {
        TRY(txn_change_fact(txn, true, table, row));
    }
    return txn_change_fact(txn, true, record, row);
}

static hence_status forget_record(struct forgetting *self, struct text predicate, table_id record)
{
    struct txn *txn = self->txn;
    const unsigned arity = txn_table(txn, record)->arity;
    table_id table = 0;
    self->count = 0;
    TRY(catalog_table(&txn->catalog, predicate, arity, &table));
    TRY(txn_settle(txn));
    TRY(scan_each(&txn->reader, record, LAYERS_NEW, HENCE_FACTS_EXPLICIT, NULL, gather_row, self));
    for (size_t i = 0; i < self->count; i++) {
        TRY(forget_row(self, record, table, (const term_id *)self->rows.data + i * arity));
    }
    /* A row that has been removed by itself deserves no warning. */
    const uint64_t absent = txn->absent_removals;
    TRY(txn_settle(txn));
    txn->absent_removals = absent;
    return HENCE_OK;
}

static hence_status count_row(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    (void)tuple;
    ++*(uint64_t *)context;
    return HENCE_OK;
}

/* The store cannot tell a program that has moved from a second one, so their rows stay apart. */
static hence_status warn_of_other_folders(const struct forgetting *self,
                                          struct nemo_program *program,
                                          const struct nemo_transfer *transfer, struct text sought)
{
    struct txn *txn = self->txn;
    uint64_t rows = 0;
    for (size_t i = 0; i < self->records.count; i++) {
        const struct text name = txn_table(txn, self->records.items[i])->name;
        if (text_starts(name, (struct text){sought.data, OPTIONS_END}) &&
            !text_starts(name, sought)) {
            TRY(txn_settle(txn));
            TRY(scan_each(&txn->reader, self->records.items[i], LAYERS_NEW, HENCE_FACTS_EXPLICIT,
                          NULL, count_row, &rows));
        }
    }
    if (rows) {
        NEMO_WARN(program, transfer->offset,
                  "the store keeps %" PRIu64 " row%s that this import brought for a program in "
                  "another folder, until that program is removed",
                  rows, rows == 1 ? "" : "s");
    }
    return HENCE_OK;
}

static hence_status forget(struct forgetting *self, struct nemo_program *program,
                           const struct nemo_transfer *transfer)
{
    struct txn *txn = self->txn;
    char name[RECORD_NAME_SIZE + 1];
    bool is_known = false;
    bool found = false;
    TRY(name_record(program, transfer, name));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        if (text_starts(txn_table(txn, id)->name, (struct text){name, PREDICATE_END})) {
            is_known |= text_equal(txn_table(txn, id)->name, text_of(name));
            TRY(VECTOR_PUSH(self->records, id));
        }
    }
    /* A program that has moved can still be removed. */
    const struct text sought = {name, is_known || !program->loader->removal ? RECORD_NAME_SIZE
                                                                            : OPTIONS_END};
    for (size_t i = 0; i < self->records.count; i++) {
        if (text_starts(txn_table(txn, self->records.items[i])->name, sought)) {
            found = true;
            TRY(forget_record(self, transfer->predicate, self->records.items[i]));
        }
    }
    if (!found && program->loader->removal) {
        NEMO_WARN(program, transfer->offset, "the store has no rows from this import");
    }
    TRY(warn_of_other_folders(self, program, transfer, sought));
    return txn_set_direction(txn, program->loader->removal);
}

hence_status nemo_forget_import(struct nemo_program *program, const struct nemo_transfer *transfer)
{
    struct forgetting forgetting = {.txn = program->txn};
    const hence_status status = forget(&forgetting, program, transfer);
    region_free(&program->txn->control, &forgetting.rows);
    free(forgetting.records.items);
    return status;
}

static hence_status open_tables(struct nemo_importer *self)
{
    struct catalog *catalog = &self->program->txn->catalog;
    char name[RECORD_NAME_SIZE + 1];
    self->arity = nemo_kept_columns(self->transfer);
    TRY(catalog_table(catalog, self->transfer->predicate, self->arity, &self->table));
    self->record = self->table;
    TRY(name_record(self->program, self->transfer, name));
    if (self->program->never_commits) {
        return HENCE_OK;
    }
    return catalog_table(catalog, text_of(name), self->arity, &self->record);
}

hence_status nemo_take_row(struct nemo_importer *importer, const term_id *row)
{
    const struct nemo_transfer *transfer = importer->transfer;
    struct txn *txn = importer->program->txn;
    term_id tuple[MAX_ARITY];
    if (!importer->arity) {
        TRY(open_tables(importer));
    }
    if (importer->taken >= transfer->limit) {
        return HENCE_END;
    }
    for (unsigned i = 0, kept = 0; i < transfer->width; i++) {
        if (nemo_column_type(transfer, i) != AS_SKIPPED && !(tuple[kept++] = row[i])) {
            importer->dropped++;
            return HENCE_OK;
        }
    }
    if (++importer->taken % 4096 == 0) {
        TRY(control_check(&txn->control));
        control_advance(&txn->control, 4096);
    }
    TRY(txn_change_fact(txn, false, importer->table, tuple));
    return importer->record == importer->table
               ? HENCE_OK
               : txn_change_fact(txn, false, importer->record, tuple);
}

static hence_status take_quad(void *context, const term_id quad[static 4])
{
    struct nemo_importer *self = context;
    term_id row[] = {quad[COLUMN_G], quad[COLUMN_S], quad[COLUMN_P], quad[COLUMN_O]};
    const bool has_graph = self->transfer->width == COUNT_OF(row);
    enum term_kind kind = TERM_IRI;
    if (id_tag(row[3]) != TAG_INTEGER) {
        TRY(dictionary_kind(self->reader, row[3], &kind));
    }
    if (kind == TERM_LITERAL) {
        struct term literal;
        arena_reset(&self->arena);
        TRY(dictionary_term(self->reader, row[3], &self->arena, &literal));
        TRY(nemo_literal(self->reader, &literal, &row[3]));
    }
    if (has_graph && !row[0]) {
        TRY(dictionary_iri(self->reader, TEXT(NEMO_DEFAULT_GRAPH), &row[0]));
    }
    return status_finished(nemo_take_row(self, row + !has_graph));
}

static hence_status import_rdf(struct nemo_importer *self)
{
    struct loader loader;
    hence_status status = loader_start(&loader, self->program->txn, &self->input, false);
    loader.prefixes.remember = false;
    loader.needs_utf8 = true;
    loader.redirect = take_quad;
    loader.redirect_context = self;
    if (status == HENCE_OK) {
        status = read_rdf(self->transfer->format->file, &loader, self->stream);
    }
    loader_free(&loader);
    return status;
}

/* A relative path is looked for in the working directory, as Nemo does, and then beside the
 * program. */
static hence_status find_file(struct nemo_program *program, struct text resource,
                              struct buffer *path)
{
    const hence_input *own = program->loader->input;
    if (program->txn->control.options.deny_files) {
        return FAIL(HENCE_DENIED, "an import may not read a local file here");
    }
    if (resource.size == 0 || text_equal(resource, TEXT("-"))) {
        buffer_string(path, resource.size ? "./-" : "-");
    } else if (!iri_to_path(resource, path)) {
        path->size = 0;
        if (resource.data[0] != '/' && !own->text && access(resource.data, F_OK) != 0) {
            buffer_text(path, folder_of(text_of(own->path)));
        }
        buffer_text(path, resource);
    }
    (void)buffer_terminated(path);
    return buffer_status(path);
}

static bool is_url(struct text resource)
{
    return text_starts(resource, TEXT("http://")) || text_starts(resource, TEXT("https://"));
}

static hence_status open_resource(struct nemo_importer *self)
{
    const struct nemo_transfer *transfer = self->transfer;
    /* Nemo passes over malformed RDF. */
    self->input =
        (hence_input){.size = sizeof self->input, .base = transfer->base.data, .lenient = true};
    if (transfer->format->family == FAMILY_SPARQL || is_url(transfer->resource)) {
        TRY(nemo_fetch(self->program, transfer, &self->response));
        self->input.path = transfer->resource.data;
        self->input.base = self->input.base ? self->input.base : transfer->resource.data;
        self->input.text = self->response.body.data;
        self->input.text_size = self->response.body.size;
    } else {
        TRY(find_file(self->program, transfer->resource, &self->path));
        self->input.path = self->path.data;
        self->input.encoding = self->program->loader->input->encoding;
    }
    return stream_open(&self->program->txn->control, &self->input, &self->stream);
}

static hence_status read_resource(struct nemo_importer *self)
{
    struct nemo_transfer *transfer = self->transfer;
    transfer->width =
        transfer->width ? transfer->width : nemo_arity_of(self->program, transfer->predicate);
    if (transfer->width) {
        TRY(open_tables(self));
    }
    switch (transfer->format->family) {
    case FAMILY_RDF:
        return import_rdf(self);
    case FAMILY_JSON:
        return status_finished(nemo_import_json(self));
    default:
        return status_finished(nemo_import_delimited(self));
    }
}

hence_status nemo_import(struct nemo_program *program, struct nemo_transfer *transfer)
{
    struct nemo_importer importer = {
        .program = program, .reader = &program->txn->reader, .transfer = transfer};
    importer.response.control = &program->txn->control;
    hence_status status = open_resource(&importer);
    if (status == HENCE_OK) {
        status = read_resource(&importer);
    }
    if (status == HENCE_OK && importer.dropped) {
        NEMO_WARN(program, transfer->offset,
                  "left out %" PRIu64 " of the rows of %s, which do not have %u columns or have a "
                  "value that does not fit its type",
                  importer.dropped, input_name(&importer.input), transfer->width);
    }
    stream_close(importer.stream);
    arena_free(&importer.arena);
    buffer_free(&importer.path);
    http_response_free(&importer.response);
    return status == HENCE_OK || status == HENCE_SYNTAX
               ? status
               : LEXER_FAIL(status, &program->parser.lexer, transfer->offset, "%s", hence_error());
}
