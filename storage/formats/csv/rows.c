#include "storage/formats/csv/rows.h"

#include "storage/base/percent_encoding.h"
#include "storage/formats/csv/records.h"
#include "storage/formats/io/unpack.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    KEY_SIZE = 32
};

/* What a column's cells have shown. */
struct survey {
    unsigned evidence;
    bool any;
    bool not_integers;
    bool not_decimals;
};

struct pass {
    struct txn *txn;
    struct csv_options *csv;
    hence_status (*read_file)(struct pass *pass);
    bool quiet;
    struct records records;
    struct records first; /* The fields of the first file that has rows, which all must share. */
    size_t files;
    uint64_t earlier_rows;
    struct buffer text;
    struct buffer spelling;
    struct survey surveys[MAX_ARITY];
    table_id table;
    term_id cell_node;
};

static bool is_field(const struct template_part *part)
{
    return part->kind == TEMPLATE_NUMBERED || part->kind == TEMPLATE_NAMED;
}

static bool is_parsed(const struct column *column)
{
    return column->kind == TERM_LITERAL && datatype_kind(column->datatype) < VALUE_STRING;
}

static bool is_numeric(const struct column *column)
{
    return is_parsed(column) && datatype_kind(column->datatype) <= VALUE_DOUBLE;
}

static unsigned *convention_of(struct column *column)
{
    return datatype_kind(column->datatype) == VALUE_MOMENT ? &column->date_order
                                                           : &column->decimal_mark;
}

static bool is_iri_byte(char byte)
{
    return iri_allows(byte) && byte != 0x7F;
}

static bool stays_in_whole_iri(struct text rest)
{
    if (rest.data[0] == '%') {
        return rest.size > 2 && hex_value(rest.data[1]) >= 0 && hex_value(rest.data[2]) >= 0;
    }
    return is_iri_byte(rest.data[0]);
}

static bool stays_in_segment(struct text rest)
{
    return is_iri_byte(rest.data[0]) && !strchr("%/?#[]", rest.data[0]);
}

/* A cell that starts the IRI keeps its own structure; any other must not add to the template's. */
static void add_escaped(struct buffer *out, struct text text)
{
    const bool whole = out->size == 0 && iri_is_absolute(text);
    percent_encode(text, whole ? stays_in_whole_iri : stays_in_segment, out);
}

/* Fills in the template. Gives false if a field that it uses is empty. */
static bool fill(struct pass *pass, const struct column *column)
{
    bool full = true;
    pass->text.size = 0;
    for (size_t i = 0; i < column->part_count; i++) {
        const struct template_part *part = &column->parts[i];
        if (part->kind == TEMPLATE_TEXT) {
            buffer_text(&pass->text, part->text);
        } else if (part->kind == TEMPLATE_ROW) {
            buffer_format(&pass->text, "%" PRIu64, pass->earlier_rows + pass->records.row);
        } else {
            struct text text = records_cell(&pass->records, part->field).text;
            text = column->datatype == ID_XSD_STRING ? text : text_trim(text);
            full &= text.size > 0;
            (column->kind == TERM_IRI ? add_escaped : buffer_text)(&pass->text, text);
        }
    }
    return full;
}

static hence_status refuse_cell(const struct pass *pass, const struct column *column,
                                struct text text, const char *cause)
{
    const struct records *records = &pass->records;
    const struct template_part *first = NULL;
    for (size_t i = column->part_count; i-- > 0;) {
        first = is_field(&column->parts[i]) ? &column->parts[i] : first;
    }
    const size_t field = first ? first->field : 0;
    const bool named = first && records->names && field < records->width;
    text.size = utf8_valid_prefix((struct text){text.data, MIN(text.size, (size_t)200)});
    return FAIL(HENCE_INVALID, POSITION_FORMAT "row %" PRIu64 ", column %zu%s%s%s: '%.*s' %s%s",
                POSITION_SHOWN(records->reader.name, records_cell(records, field).position),
                records->row, field + 1, named ? " (" : "", named ? records->names[field].data : "",
                named ? ")" : "", TEXT_SHOWN(text), cause,
                records->row == 1 && !records->names
                    ? "; if this row is a header, set the option header true"
                    : "");
}

static hence_status refuse_literal(const struct pass *pass, const struct column *column,
                                   struct text text, enum reading reading)
{
    char cause[200];
    const size_t number = (size_t)(column - pass->csv->columns) + 1;
    const bool is_date = column->datatype >= ID_XSD_DATE_TIME && column->datatype <= ID_XSD_DATE;
    if (reading == READING_INVALID) {
        (void)snprintf(cause, sizeof cause, "is not a valid xsd:%s%s",
                       term_vocabulary(column->datatype).data + sizeof XSD - 1,
                       is_date ? "; write it as 2024-03-09, with all four digits of the year" : "");
    } else if (is_date) {
        (void)snprintf(cause, sizeof cause,
                       "may have the day or the month first, and its column does not settle which; "
                       "set the option %zu.date-order to dmy or mdy",
                       number);
    } else {
        (void)snprintf(cause, sizeof cause,
                       "depends on the decimal separator, and its column does not settle that; set "
                       "the option %zu.decimal-separator to '.' or ','",
                       number);
    }
    return refuse_cell(pass, column, text, cause);
}

/* The id of a cell that is small and canonical already, as most are; else ID_NONE. */
static term_id plain_id(const struct column *column, struct text text)
{
    const term_id id = term_inline(text, column->datatype);
    if (id_tag(id) == TAG_DECIMAL) {
        const bool padded = text.data[text.size - 1] == '0' && text.data[text.size - 2] != '.';
        return padded || (column->decimal_mark & CONVENTION_COMMA) ? ID_NONE : id;
    }
    struct value value;
    return value_of_inline(id, &value) ? id : ID_NONE;
}

static hence_status make_literal(struct pass *pass, struct column *column, struct text text,
                                 term_id *id)
{
    struct term term = term_literal(text, column->datatype ? column->datatype : ID_XSD_STRING);
    if (is_parsed(column)) {
        *id = plain_id(column, text);
        if (*id) {
            return HENCE_OK;
        }
        pass->spelling.size = 0;
        const enum reading reading =
            spelling_read(text, column->datatype, *convention_of(column), &pass->spelling);
        TRY(buffer_status(&pass->spelling));
        if (reading == READING_VALID) {
            term.text = buffer_view(&pass->spelling);
        } else if (reading == READING_INVALID && column->invalid_as_string) {
            term.datatype = ID_XSD_STRING;
        } else {
            return refuse_literal(pass, column, text, reading);
        }
    }
    return dictionary_add(&pass->txn->reader, &term, id);
}

static hence_status make_term(struct pass *pass, struct column *column, term_id *id)
{
    struct reader *reader = &pass->txn->reader;
    const bool full = fill(pass, column);
    struct text text = buffer_view(&pass->text);
    TRY(buffer_status(&pass->text));
    if (!full && column->if_empty != IF_EMPTY_LEAVE) {
        /* An empty text is no date, boolean or node, so those have no default of their own. */
        const bool has_own =
            is_numeric(column) || (column->kind == TERM_LITERAL && !is_parsed(column));
        if (column->if_empty == IF_EMPTY_ABSENT || !(has_own || column->fallback.data)) {
            *id = ID_UNDEF;
            return HENCE_OK;
        }
        text = column->fallback.data ? column->fallback : text_of(is_numeric(column) ? "0" : "");
    }
    if (column->kind == TERM_LITERAL) {
        return make_literal(pass, column, text, id);
    }
    if (column->kind == TERM_BLANK) {
        const struct term label = term_literal(text, ID_XSD_STRING);
        if (!pass->cell_node) {
            TRY(dictionary_iri(reader, TEXT(CELL_NODE), &pass->cell_node));
        }
        TRY(dictionary_add(reader, &label, id));
        return dictionary_compound(reader, (const term_id[]){pass->cell_node, *id}, 2, true, id);
    }
    return iri_is_well_formed(text)
               ? dictionary_iri(reader, text, id)
               : refuse_cell(
                     pass, column, text,
                     "is not an absolute IRI; use a template such as http://example.org/{1}");
}

static hence_status check_fields(const struct pass *pass)
{
    const struct records *records = &pass->records;
    for (size_t i = 0; i < pass->csv->column_count; i++) {
        const struct column *column = &pass->csv->columns[i];
        for (size_t j = 0; j < column->part_count; j++) {
            if (is_field(&column->parts[j]) && column->parts[j].field >= records->width) {
                return FAIL(HENCE_INVALID,
                            "%s:1:1: column %zu needs field %zu, but with the delimiter '%c' the "
                            "file has %zu",
                            records->reader.name, i + 1, column->parts[j].field + 1,
                            records->reader.delimiter, records->width);
            }
        }
    }
    return HENCE_OK;
}

static hence_status check_likeness(const struct pass *pass)
{
    return !pass->first.row || records_are_alike(&pass->records, &pass->first)
               ? HENCE_OK
               : FAIL(HENCE_INVALID,
                      "%s:1:1: this file's fields are not those of the files before it, in their "
                      "order; make it a source of its own",
                      pass->records.reader.name);
}

static bool is_delimited(const char *path)
{
    const struct text extension = extension_of(path);
    return text_equal_folded(extension, TEXT("csv")) || text_equal_folded(extension, TEXT("tsv")) ||
           text_equal_folded(extension, TEXT("dsv"));
}

static hence_status visit_file(void *context, const hence_input *file, struct stream *stream,
                               bool among_others)
{
    struct pass *pass = context;
    struct control *control = &pass->txn->control;
    struct records *records = &pass->records;
    if (among_others && !is_delimited(file->path)) {
        if (!pass->quiet) {
            control_warn(control, "%s: skipped, as it is no .csv, .tsv or .dsv file", file->path);
        }
        return HENCE_OK;
    }
    pass->files++;
    hence_status status =
        records_open(records, control, pass->csv, input_name(file), stream, pass->quiet);
    if (status == HENCE_OK) {
        status = pass->read_file(pass);
    }
    pass->earlier_rows += records->row;
    if (records->row && !pass->first.row) {
        pass->first = (struct records){.width = records->width,
                                       .names = records->names,
                                       .row = records->row,
                                       .arena = records->arena};
        records->arena = (struct arena){0};
    }
    records_close(records);
    return status_finished(status);
}

static hence_status read_files(struct pass *pass)
{
    const hence_input input = pass->csv->input;
    TRY(stream_each(&pass->txn->control, &input, visit_file, pass));
    return pass->files ? HENCE_OK
                       : FAIL(HENCE_INVALID,
                              "%s holds no .csv, .tsv or .dsv file; a spreadsheet must first be "
                              "saved as one",
                              input_name(&input));
}

static hence_status add_file(struct pass *pass)
{
    TRY(records_next(&pass->records));
    TRY(check_likeness(pass));
    TRY(check_fields(pass));
    for (;;) {
        term_id tuple[MAX_ARITY];
        for (size_t i = 0; i < pass->csv->column_count; i++) {
            TRY(make_term(pass, &pass->csv->columns[i], &tuple[i]));
        }
        TRY(txn_change_fact(pass->txn, false, pass->table, tuple));
        TRY(records_next(&pass->records));
    }
}

static hence_status finish_pass(struct pass *pass, hence_status status)
{
    records_close(&pass->first);
    buffer_free(&pass->text);
    buffer_free(&pass->spelling);
    return status_finished(status);
}

hence_status rows_add(struct txn *txn, struct csv_options *csv, table_id table)
{
    struct pass pass = {.txn = txn, .csv = csv, .read_file = add_file, .table = table};
    return finish_pass(&pass, read_files(&pass));
}

static void note_evidence(struct survey *survey, struct text text, term_id datatype)
{
    const enum id_tag tag = id_tag(term_inline(text, datatype));
    if (tag == TAG_DICTIONARY || (tag == TAG_DECIMAL && !(survey->evidence & CONVENTION_POINT))) {
        survey->evidence |= spelling_evidence(text, datatype);
    }
}

/* Only what is plainly a number counts: 007 and +44 are codes. */
static void survey_untyped(struct survey *survey, struct text text, bool comma_is_free)
{
    const struct text digits = text_after(text, text_starts(text, TEXT("-")));
    size_t marks = 0;
    bool plain = digits.size > 0;
    for (size_t i = 0; plain && i < digits.size; i++) {
        const char byte = digits.data[i];
        const bool is_mark = byte == '.' || (byte == ',' && comma_is_free);
        marks += is_mark;
        plain = is_mark ? i > 0 && i + 1 < digits.size
                        : byte >= '0' && byte <= '9' && (i != 1 || digits.data[0] != '0');
    }
    survey->any = true;
    survey->not_integers |= !plain || marks;
    survey->not_decimals |= !plain || marks > 1;
    if (plain) {
        note_evidence(survey, text, ID_XSD_DECIMAL);
    }
}

/* Gives false once further cells can change nothing. */
static bool survey_cell(struct pass *pass, struct column *column, struct survey *survey)
{
    const bool untyped = column->kind == TERM_LITERAL && !column->datatype;
    const bool has_conventions = is_numeric(column) || (column->datatype >= ID_XSD_DATE_TIME &&
                                                        column->datatype <= ID_XSD_DATE);
    if (untyped ? survey->not_decimals : !has_conventions || *convention_of(column)) {
        return false;
    }
    const bool full = fill(pass, column);
    if (full && untyped) {
        survey_untyped(survey, buffer_view(&pass->text), pass->records.reader.delimiter != ',');
    } else if (full) {
        note_evidence(survey, buffer_view(&pass->text), column->datatype);
    }
    return true;
}

static hence_status keep_option(struct csv_options *csv, size_t number, const char *suffix,
                                struct text value)
{
    char key[KEY_SIZE];
    (void)snprintf(key, sizeof key, "%zu.%s", number + 1, suffix);
    return csv_options_set(csv, text_of(key), value);
}

static hence_status conclude(struct pass *pass, size_t number)
{
    struct column *column = &pass->csv->columns[number];
    const struct survey *survey = &pass->surveys[number];
    if (column->kind == TERM_LITERAL && !column->datatype) {
        column->datatype = !survey->any || survey->not_decimals ? ID_XSD_STRING
                           : survey->not_integers               ? ID_XSD_DECIMAL
                                                                : ID_XSD_INTEGER;
        const struct text name = text_after(term_vocabulary(column->datatype), sizeof XSD - 1);
        if (survey->any) {
            TRY(keep_option(pass->csv, number, "datatype", name));
        }
    }
    unsigned *convention = convention_of(column);
    *convention = *convention ? *convention : survey->evidence;
    return HENCE_OK;
}

static hence_status settle_width(struct pass *pass)
{
    struct csv_options *csv = pass->csv;
    const size_t width = pass->records.width;
    if (width > MAX_ARITY) {
        return FAIL(HENCE_LIMIT,
                    "%s:1:1: the file has %zu fields and a table at most %d columns; choose "
                    "some with the option columns and templates",
                    pass->records.reader.name, width, MAX_ARITY);
    }
    char space[NUMBER_TEXT_SIZE];
    struct prefixes prefixes = {.txn = pass->txn};
    TRY(csv_options_set(csv, TEXT("columns"), integer_spell((wide)width, space)));
    /* Again, to refuse options for columns that turn out not to be there. */
    const hence_input input = csv->input;
    struct column columns[MAX_ARITY];
    memcpy(columns, csv->columns, sizeof columns);
    const hence_status status = csv_options_settle(csv, &prefixes);
    memcpy(csv->columns, columns, sizeof columns);
    csv->input = input;
    prefixes_free(&prefixes);
    return status;
}

static hence_status survey_file(struct pass *pass)
{
    struct csv_options *csv = pass->csv;
    hence_status status = records_next(&pass->records);
    TRY(status == HENCE_OK ? check_likeness(pass) : status_finished(status));
    if (!csv->column_count && pass->records.width) {
        TRY(settle_width(pass));
    }
    for (size_t i = 0; i < csv->column_count; i++) {
        struct column *column = &csv->columns[i];
        const bool is_bare = column->part_count == 1 && is_field(column->parts);
        if (column->kind == TERM_LITERAL && !column->datatype && !is_bare) {
            column->datatype = ID_XSD_STRING;
        }
    }
    while (status == HENCE_OK) {
        bool open = false;
        for (size_t i = 0; i < csv->column_count; i++) {
            open |= survey_cell(pass, &csv->columns[i], &pass->surveys[i]);
        }
        status = open ? records_next(&pass->records) : HENCE_END;
    }
    return status;
}

/* Beside a column with decimal commas, 1.250 may well be over a thousand. */
static void doubt_points(struct csv_options *csv)
{
    bool has_commas = false;
    for (size_t i = 0; i < csv->column_count; i++) {
        const struct column *column = &csv->columns[i];
        has_commas |= is_numeric(column) && column->decimal_mark == CONVENTION_COMMA;
    }
    for (size_t i = 0; has_commas && i < csv->column_count; i++) {
        struct column *column = &csv->columns[i];
        if (is_numeric(column) && !column->decimal_mark) {
            column->decimal_mark = CONVENTION_POINT | CONVENTION_COMMA;
        }
    }
}

static hence_status survey_all(struct pass *pass)
{
    struct csv_options *csv = pass->csv;
    TRY(read_files(pass));
    if (!csv->column_count) {
        return FAIL(HENCE_INVALID, "%s:1:1: the file is empty, so set the option columns",
                    input_name(&csv->input));
    }
    for (size_t i = 0; i < csv->column_count; i++) {
        TRY(conclude(pass, i));
    }
    doubt_points(csv);
    return buffer_status(&pass->text);
}

hence_status rows_survey(struct txn *txn, struct csv_options *csv)
{
    struct pass pass = {.txn = txn, .csv = csv, .read_file = survey_file, .quiet = true};
    return finish_pass(&pass, survey_all(&pass));
}
