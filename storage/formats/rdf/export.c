#include "storage/formats/rdf/export.h"

#include "storage/base/file.h"
#include "storage/formats/io/output_file.h"
#include "storage/formats/rdf/graph_writer.h"
#include "storage/transaction/scan.h"
#include "storage/tuples/sorted.h"
#include "storage/values/iri.h"

#include <inttypes.h>

enum {
    DRAIN_SIZE = 1 << 16,
    CHECK_INTERVAL = 4096,
    ROWS_AT_ONCE = 256
};

struct exporter {
    struct txn *txn;
    hence_facts facts;
    hence_sink sink;
    struct graph_writer writer;
    struct buffer out;
    uint64_t count;
    struct region gathered;
    size_t gathered_count;
};

static hence_status each_fact(struct exporter *exporter, table_id table, term_id graph,
                              tuple_visitor *visit, void *context)
{
    const term_id pattern[] = {ID_NONE, ID_NONE, ID_NONE, graph};
    return scan_each(&exporter->txn->reader, table, LAYERS_NEW, exporter->facts, pattern, visit,
                     context);
}

static hence_status write_triple(struct exporter *exporter, const term_id *triple, term_id graph)
{
    if (++exporter->count % CHECK_INTERVAL == 0) {
        TRY(control_check(&exporter->txn->control));
        control_advance(&exporter->txn->control, CHECK_INTERVAL);
    }
    TRY(graph_writer_add(&exporter->writer, triple, graph, &exporter->out));
    return exporter->out.size < DRAIN_SIZE ? HENCE_OK
                                           : buffer_drain(&exporter->out, exporter->sink);
}

static hence_status write_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    return write_triple(context, tuple, table == TABLE_QUADS ? tuple[COLUMN_G] : ID_NONE);
}

static hence_status gather_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    struct exporter *exporter = context;
    struct control *control = &exporter->txn->control;
    const size_t size = arity * sizeof *tuple;
    const size_t used = exporter->gathered_count * size;
    if (++exporter->gathered_count % CHECK_INTERVAL == 0) {
        TRY(control_check(control));
    }
    TRY(region_reserve(control, &exporter->gathered, used, used + size));
    memcpy((char *)exporter->gathered.data + used, tuple, size);
    return HENCE_OK;
}

static hence_status write_sorted(struct exporter *exporter, const struct sorted *sorted)
{
    const unsigned width = sorted->columns;
    term_id rows[ROWS_AT_ONCE * 4];
    for (size_t first = 0; first < sorted->count; first += ROWS_AT_ONCE) {
        const size_t count = MIN(sorted->count - first, ROWS_AT_ONCE);
        sorted_read(sorted, first, count, rows);
        for (const term_id *row = rows; row < rows + count * width; row += width) {
            TRY(width == 4 ? write_triple(exporter, row + 1, row[0])
                           : write_triple(exporter, row, ID_NONE));
        }
    }
    return HENCE_OK;
}

/* Turtle, TriG and RDF/XML group facts by graph and subject; the line formats take them as they
 * come. */
static hence_status write_table(struct exporter *exporter, table_id table, term_id graph)
{
    static const uint8_t order[] = {COLUMN_G, COLUMN_S, COLUMN_P, COLUMN_O};
    if (!exporter->writer.groups) {
        return each_fact(exporter, table, graph, write_fact, exporter);
    }
    exporter->gathered_count = 0;
    TRY(each_fact(exporter, table, graph, gather_fact, exporter));
    if (exporter->gathered_count == 0) {
        return HENCE_OK;
    }
    const unsigned arity = txn_table(exporter->txn, table)->arity;
    const struct slice slice = {.rows = exporter->gathered.data, .count = exporter->gathered_count};
    const struct sort_input input = {&slice, 1, arity, order + COUNT_OF(order) - arity, arity};
    struct sorted sorted;
    hence_status status = sorted_make(&exporter->txn->control, &input, &sorted);
    region_free(&exporter->txn->control, &exporter->gathered);
    if (status == HENCE_OK) {
        status = write_sorted(exporter, &sorted);
    }
    sorted_free(&sorted);
    return status;
}

static hence_status write_named_graph(struct exporter *exporter, const char *name)
{
    if (!iri_is_absolute(text_of(name))) {
        return FAIL(HENCE_INVALID, "the graph name '%s' is not an absolute IRI", name);
    }
    const struct term term = term_iri(text_of(name));
    term_id graph = ID_NONE;
    TRY(dictionary_find(&exporter->txn->reader, &term, &graph));
    if (graph) {
        TRY(write_table(exporter, TABLE_QUADS, graph));
    }
    if (exporter->count == 0) {
        control_warn(&exporter->txn->control, "the graph <%s> has no facts to export", name);
    }
    return HENCE_OK;
}

static hence_status note_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table, (void)arity, (void)tuple;
    *(bool *)context = true;
    return HENCE_END;
}

static hence_status write_dataset(struct exporter *exporter)
{
    TRY(write_table(exporter, TABLE_TRIPLES, ID_NONE));
    if (format_has_traits(exporter->writer.format, HENCE_FORMAT_GRAPHS)) {
        return write_table(exporter, TABLE_QUADS, ID_NONE);
    }
    bool named_graphs = false;
    TRY(each_fact(exporter, TABLE_QUADS, ID_NONE, note_fact, &named_graphs));
    if (named_graphs) {
        control_warn(&exporter->txn->control,
                     "%s holds one graph, so the named graphs were left out; export them all as "
                     "nq or trig, or one with --graph",
                     exporter->writer.format->title);
    }
    return HENCE_OK;
}

static hence_status write_all(struct exporter *exporter, const hence_export_options *options)
{
    struct graph_writer *writer = &exporter->writer;
    TRY(graph_writer_start(writer, &exporter->txn->reader,
                           options->format ? options->format : "nq"));
    control_phase(&exporter->txn->control, "exporting");
    TRY(options->graph ? write_named_graph(exporter, options->graph) : write_dataset(exporter));
    TRY(graph_writer_finish(writer, &exporter->out));
    TRY(buffer_drain(&exporter->out, exporter->sink));
    const uint64_t left_out = graph_writer_left_out(writer);
    if (left_out) {
        control_warn(&exporter->txn->control,
                     "%" PRIu64 " %s that RDF forbids (such as a literal as subject) %s left out",
                     left_out, left_out == 1 ? "fact" : "facts", left_out == 1 ? "was" : "were");
    }
    return HENCE_OK;
}

hence_status export_facts(struct txn *txn, const hence_export_options *options, hence_sink sink)
{
    struct exporter exporter = {.txn = txn, .facts = options->facts, .sink = sink};
    const hence_status status = write_all(&exporter, options);
    region_free(&txn->control, &exporter.gathered);
    buffer_free(&exporter.out);
    graph_writer_free(&exporter.writer);
    return status;
}

/* An export takes the place of whatever file it is given. */
static hence_status refuse_own_file(const struct store *store, const char *path)
{
    static const char *const own[] = {"/" DATA_FILE, "/" READER_FILE, "/" LOG_DIRECTORY "/"};
    char whole[PATH_MAX];
    if (!realpath(path, whole) || !text_starts(text_of(whole), text_of(store->path))) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        if (text_starts(text_of(whole + strlen(store->path)), text_of(own[i]))) {
            return FAIL(HENCE_INVALID, "%s is one of the store's own files", path);
        }
    }
    return HENCE_OK;
}

hence_status export_file(struct txn *txn, const hence_export_options *options, const char *path)
{
    TRY(refuse_own_file(txn->store, path));
    struct output_file *file = NULL;
    hence_status status = output_open(path, &file);
    if (status == HENCE_OK) {
        status = export_facts(txn, options, output_sink(file));
    }
    return output_close(file, status);
}
