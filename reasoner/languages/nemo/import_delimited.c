/* Rows of CSV, TSV and DSV files, and of an endpoint's answers, which come as TSV. */
#include "reasoner/languages/nemo/importer.h"
#include "reasoner/languages/nemo/values.h"
#include "storage/formats/csv/layout.h"
#include "storage/formats/terms/syntax.h"
#include "storage/values/names.h"

struct row_reader {
    struct nemo_importer *importer;
    struct delimited rows;
    VECTOR(term_id) values;
    bool has_sep_line;
    struct loader answers; /* Holds the blank nodes of an endpoint's answers. */
};

static bool is_space(char byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static struct text trimmed(struct text text)
{
    while (text.size && is_space(text.data[0])) {
        text = text_after(text, 1);
    }
    while (text.size && is_space(text.data[text.size - 1])) {
        text.size--;
    }
    return text;
}

static bool is_bracketed(struct text text)
{
    return text.size >= 2 && text.data[0] == '<' && text.data[text.size - 1] == '>';
}

static struct text inside(struct text text)
{
    return (struct text){text.data + 1, text.size - 2};
}

/* "text", "text"@tag or "text"^^<type>, with no escapes. Leaves `*id` alone if it is none. */
static hence_status quoted_value(struct reader *reader, struct text cell, term_id *id)
{
    const char *close = memrchr(cell.data + 1, '"', cell.size - 1);
    if (!close) {
        return HENCE_OK;
    }
    const struct text rest = text_after(cell, (size_t)(close + 1 - cell.data));
    struct term term =
        term_literal(inside((struct text){cell.data, cell.size - rest.size}), ID_XSD_STRING);
    if (rest.size > 1 && rest.data[0] == '@' &&
        language_tag_size(text_after(rest, 1)) == rest.size - 1) {
        term = term_tagged(term.text, text_after(rest, 1));
    } else if (text_starts(rest, TEXT("^^")) && is_bracketed(text_after(rest, 2))) {
        TRY(dictionary_iri(reader, inside(text_after(rest, 2)), &term.datatype));
    } else if (rest.size) {
        return HENCE_OK;
    }
    return nemo_literal(reader, &term, id);
}

/* A number, an IRI or a literal if it looks like one; else a constant, unless it has spaces. */
static hence_status any_value(struct reader *reader, struct text cell, term_id *id)
{
    const char first = (char)(cell.size ? cell.data[0] : 0);
    if ((*id = term_inline(cell, ID_XSD_INTEGER))) {
        return HENCE_OK;
    }
    if (is_bracketed(cell)) {
        return dictionary_iri(reader, inside(cell), id);
    }
    if (is_digit((unsigned char)first) || first == '+' || first == '-') {
        struct numeral numeral;
        const struct term number = term_literal(
            cell, numeral_parse(cell, false, &numeral) ? ID_XSD_INTEGER : ID_XSD_DECIMAL);
        TRY(nemo_literal(reader, &number, id));
    } else if (first == '"') {
        TRY(quoted_value(reader, cell, id));
    }
    bool is_name = cell.size > 0;
    for (size_t i = 0; i < cell.size && is_name; i++) {
        is_name = cell.data[i] != ' ' && cell.data[i] != '>' && cell.data[i] != '\n';
    }
    const struct term term = is_name ? term_iri(cell) : term_literal(cell, ID_XSD_STRING);
    return *id ? HENCE_OK : dictionary_add(reader, &term, id);
}

static hence_status typed_value(struct reader *reader, struct text cell, enum column_type type,
                                term_id *id)
{
    static const term_id datatypes[] = {[AS_STRING] = ID_XSD_STRING,
                                        [AS_INTEGER] = ID_XSD_INTEGER,
                                        [AS_DOUBLE] = ID_XSD_DOUBLE,
                                        [AS_FLOAT] = ID_XSD_FLOAT};
    const struct term term =
        term_literal(type == AS_STRING ? cell : trimmed(cell), datatypes[type]);
    return type == AS_ANY ? any_value(reader, term.text, id) : nemo_literal(reader, &term, id);
}

static hence_status parse_answer(struct row_reader *self, struct parser *parser, term_id *id)
{
    if (parser->lexer.token.kind == TOKEN_BLANK) {
        return loader_blank(&self->answers, parser->lexer.token.value, id);
    }
    return parser_at_iri(parser) ? parser_iri(parser, id) : parser_literal(parser, id);
}

/* A term in Turtle's spelling. An unbound one is the empty string, as in Nemo. */
static hence_status answer_value(struct row_reader *self, const struct cell *cell,
                                 enum column_type type, term_id *id)
{
    struct nemo_importer *importer = self->importer;
    struct prefixes prefixes = {.txn = importer->program->txn};
    struct parser parser;
    struct term term;
    hence_status status =
        parser_start(&parser, &sparql_dialect, "cell", cell->text.size ? cell->text : TEXT("\"\""),
                     &prefixes, &importer->arena);
    if (status == HENCE_OK) {
        status = parse_answer(self, &parser, id);
    }
    parser_free(&parser);
    prefixes_free(&prefixes);
    TRY(status == HENCE_SYNTAX
            ? FAIL(status, POSITION_FORMAT "the endpoint's answer is not SPARQL results in TSV",
                   POSITION_SHOWN(self->rows.name, cell->position))
            : status);
    TRY(dictionary_term(importer->reader, *id, &importer->arena, &term));
    if (type != AS_ANY) {
        return typed_value(importer->reader, term.text, type, id);
    }
    return term.kind == TERM_LITERAL ? nemo_literal(importer->reader, &term, id) : HENCE_OK;
}

static hence_status take_cells(struct row_reader *self)
{
    struct nemo_importer *importer = self->importer;
    struct nemo_transfer *transfer = importer->transfer;
    transfer->width = transfer->width ? transfer->width : (unsigned)self->rows.cells.count;
    if (self->rows.cells.count != transfer->width) {
        importer->dropped++;
        return HENCE_OK;
    }
    TRY(VECTOR_RESERVE(self->values, transfer->width));
    arena_reset(&importer->arena);
    for (unsigned i = 0; i < transfer->width; i++) {
        const struct cell *cell = &self->rows.cells.items[i];
        const enum column_type type = nemo_column_type(transfer, i);
        if (type != AS_SKIPPED) {
            TRY(transfer->format->family == FAMILY_SPARQL
                    ? answer_value(self, cell, type, &self->values.items[i])
                    : typed_value(importer->reader, cell->text, type, &self->values.items[i]));
        }
    }
    return nemo_take_row(importer, self->values.items);
}

/* Spreadsheets also save "CSV" with semicolons or tabs. Nemo would drop every row of such a file,
 * so another delimiter is taken only where the format's own gives the wrong width. */
static hence_status settle_delimiter(struct row_reader *self)
{
    const struct nemo_transfer *transfer = self->importer->transfer;
    struct sample sample = {.quote = self->rows.quote};
    bool is_all = false;
    char named = 0;
    char rival = 0;
    TRY(stream_peek(self->rows.stream, &sample.head, &is_all));
    if (read_sep_line(sample.head, &named)) {
        self->has_sep_line = true;
        self->rows.delimiter = (char)(transfer->delimiter_is_stated ? self->rows.delimiter : named);
        return delimited_next(&self->rows);
    }
    if (!transfer->delimiter_is_stated && transfer->width > 1 &&
        layout_of(sample, self->rows.delimiter).width != transfer->width) {
        const char guess = guess_delimiter(sample, &rival);
        const char other = (char)(guess == self->rows.delimiter && rival ? rival : guess);
        if (layout_of(sample, other).width == transfer->width) {
            self->rows.delimiter = other;
        }
    }
    return HENCE_OK;
}

/* Nemo takes the first row for the header, whatever it holds. */
static void warn_of_title(const struct row_reader *self)
{
    const struct nemo_transfer *transfer = self->importer->transfer;
    if (transfer->ignore_headers && transfer->width > 1 &&
        delimited_filled_width(&self->rows) == 1) {
        NEMO_WARN(self->importer->program, transfer->offset,
                  "the first row of %s looks like a title; ignore_headers passes over that row "
                  "alone, so a header below it is read as data",
                  self->rows.name);
    }
}

hence_status nemo_import_delimited(struct nemo_importer *importer)
{
    const struct nemo_transfer *transfer = importer->transfer;
    struct txn *txn = importer->program->txn;
    const bool answers = transfer->format->family == FAMILY_SPARQL;
    struct row_reader reader = {.importer = importer,
                                .rows = {.control = &txn->control,
                                         .name = input_name(&importer->input),
                                         .stream = importer->stream,
                                         .delimiter = transfer->delimiter.data[0],
                                         .quote = transfer->quoting && !answers ? '"' : 0,
                                         .lenient = true},
                                .answers = {.txn = txn, .labels = labels_empty(&txn->control)}};
    hence_status status = answers ? HENCE_OK : settle_delimiter(&reader);
    for (bool is_header = answers || transfer->ignore_headers;
         status == HENCE_OK && (status = delimited_next(&reader.rows)) == HENCE_OK;) {
        if (reader.has_sep_line && repeats_sep_line(&reader.rows)) {
            is_header = transfer->ignore_headers;
        } else if (!reader.rows.is_blank && is_header) {
            warn_of_title(&reader);
            is_header = false;
        } else if (!reader.rows.is_blank) {
            status = take_cells(&reader);
        }
    }
    delimited_free(&reader.rows);
    free(reader.values.items);
    loader_free(&reader.answers);
    return status;
}
