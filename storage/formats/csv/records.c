#include "storage/formats/csv/records.h"

#include "storage/formats/csv/layout.h"

#include <inttypes.h>
#include <unicase.h>

enum {
    MOST_TITLE_ROWS = 20
};

void records_close(struct records *records)
{
    delimited_free(&records->reader);
    arena_free(&records->arena);
}

static hence_status start_reader(struct records *records, struct layout *layout)
{
    struct delimited *reader = &records->reader;
    struct text head;
    bool is_all = false;
    TRY(stream_peek(reader->stream, &head, &is_all));
    const size_t sep_line = read_sep_line(head, &reader->delimiter);
    const struct sample sample = {text_after(head, sep_line), reader->quote,
                                  records->csv->skipped_rows};
    char rival = 0;
    if (!reader->delimiter) {
        reader->delimiter = guess_delimiter(sample, &rival);
    }
    if (rival && reader->delimiter == ',' && !records->quiet) {
        control_warn(reader->control,
                     "%s could be divided by ',' or by '%c', and is read by ','; the option "
                     "delimiter settles it",
                     reader->name, rival);
    }
    *layout = layout_of(sample, reader->delimiter);
    if (!is_all && layout->rows == 1) {
        layout->width = 0; /* The sample may have cut that row short. */
    }
    reader->spaced = layout->spaced > 1 && layout->unspaced == 0;
    records->has_sep_line = sep_line > 0;
    for (size_t i = 0; i < records->csv->skipped_rows + (sep_line > 0); i++) {
        TRY(delimited_next(reader));
    }
    return HENCE_OK;
}

/* The next character that matters in a field's name, in lower case; 0 at the end. */
static uint32_t next_significant(struct text *name)
{
    for (uint32_t character = 0; name->size;) {
        *name = text_after(*name, MAX(utf8_decode(*name, &character), 1));
        if (character > ' ' && character != '_' && character != '-' && character != 0xA0) {
            return uc_tolower(character);
        }
    }
    return 0;
}

static bool names_are_alike(struct text a, struct text b)
{
    uint32_t character = 0;
    do {
        character = next_significant(&a);
        if (character != next_significant(&b)) {
            return false;
        }
    } while (character);
    return true;
}

/* Gives the number of cells that the name could mean. */
static size_t find_field(const struct delimited *reader, struct template_part *part)
{
    size_t found = 0;
    for (int exact = 1; exact >= 0 && !found; exact--) {
        for (size_t i = 0; i < reader->cells.count; i++) {
            if ((exact ? text_equal : names_are_alike)(reader->cells.items[i].text, part->text)) {
                part->field = i;
                found++;
            }
        }
    }
    return found;
}

/* HENCE_NOT_FOUND if the current row lacks a name that a template uses. */
static hence_status find_fields(struct records *records)
{
    const struct delimited *reader = &records->reader;
    for (size_t i = 0; i < MAX_ARITY; i++) {
        const struct column *column = &records->csv->columns[i];
        for (size_t j = 0; j < column->part_count; j++) {
            struct template_part *part = &column->parts[j];
            const size_t found = part->kind == TEMPLATE_NAMED ? find_field(reader, part) : 1;
            if (found == 1) {
                continue;
            }
            struct buffer names = {0};
            for (size_t k = 0; k < MIN(reader->cells.count, (size_t)MAX_ARITY); k++) {
                buffer_format(&names, "%s'%.*s'", k ? ", " : "",
                              TEXT_SHOWN(reader->cells.items[k].text));
            }
            status_describe(POSITION_FORMAT "the header has %s field '%.*s'; it has %s",
                            POSITION_SHOWN(reader->name, reader->cells.items[0].position),
                            found ? "more than one" : "no", TEXT_SHOWN(part->text),
                            buffer_terminated(&names));
            buffer_free(&names);
            return found ? HENCE_INVALID : HENCE_NOT_FOUND;
        }
    }
    return HENCE_OK;
}

static hence_status next_filled(struct delimited *reader)
{
    do {
        TRY(delimited_next(reader));
    } while (delimited_filled_width(reader) == 0);
    return HENCE_OK;
}

static bool is_title(const struct delimited *reader, const struct layout *layout)
{
    return delimited_filled_width(reader) == 1 && layout->filled > 1 && layout->width > 1;
}

/* One column with decimal commas looks like a title above two columns. */
static bool is_split_number(const struct delimited *reader)
{
    bool is_number = reader->delimiter == ',' && reader->cells.count == 2;
    for (size_t i = 0; is_number && i < 2; i++) {
        const struct cell *cell = &reader->cells.items[i];
        is_number = !cell->quoted && cell->text.size;
        for (size_t at = 0; is_number && at < cell->text.size; at++) {
            is_number = cell->text.data[at] && strchr("0123456789.+-E", cell->text.data[at]);
        }
    }
    return is_number;
}

/* The header is the first row with the names that the templates use or, if they use none, the
 * first that is no title. */
static hence_status find_header(struct records *records, const struct layout *layout)
{
    struct delimited *reader = &records->reader;
    struct text complaint = {0};
    bool complaint_is_firm = false;
    for (size_t passed = 0; passed < MOST_TITLE_ROWS; passed++) {
        hence_status status = next_filled(reader);
        if (status == HENCE_END && passed) {
            break;
        }
        TRY(status);
        const bool title = is_title(reader, layout);
        status = find_fields(records);
        if (status == HENCE_NOT_FOUND && !complaint_is_firm) {
            TRY(text_copy(&records->arena, text_of(hence_error()), &complaint));
            complaint_is_firm = !title;
        } else if (status != HENCE_NOT_FOUND && (!title || records->csv->uses_names)) {
            if (passed && !records->csv->uses_names && is_split_number(reader)) {
                return FAIL(HENCE_INVALID,
                            POSITION_FORMAT
                            "this may be a number with a decimal comma, or a header "
                            "below a title; set the option delimiter to ';' for "
                            "the one, or skip for the other",
                            POSITION_SHOWN(reader->name, reader->cells.items[0].position));
            }
            if (passed && !records->quiet) {
                control_warn(reader->control,
                             POSITION_FORMAT
                             "this is taken as the header, and what is above it as a title",
                             POSITION_SHOWN(reader->name, reader->cells.items[0].position));
            }
            return status;
        }
    }
    return complaint.size ? FAIL(HENCE_INVALID, "%s", complaint.data)
                          : FAIL(HENCE_INVALID,
                                 "%s:1:1: no header was found; the option skip passes "
                                 "over a long title",
                                 reader->name);
}

static hence_status read_start(struct records *records)
{
    struct layout layout;
    TRY(start_reader(records, &layout));
    records->width = layout.width;
    if (!records->csv->header) {
        return HENCE_OK;
    }
    TRY(find_header(records, &layout));
    const struct delimited *reader = &records->reader;
    records->width = MAX(delimited_filled_width(reader), MIN(layout.filled, reader->cells.count));
    TRY(ARENA_NEW(&records->arena, records->names, records->width));
    for (size_t i = 0; i < records->width; i++) {
        TRY(text_copy(&records->arena, reader->cells.items[i].text, &records->names[i]));
    }
    return HENCE_OK;
}

hence_status records_open(struct records *records, struct control *control, struct csv_options *csv,
                          const char *name, struct stream *stream, bool quiet)
{
    *records = (struct records){.reader = {.control = control,
                                           .name = name,
                                           .stream = stream,
                                           .delimiter = csv->delimiter,
                                           .quote = csv->quote},
                                .csv = csv,
                                .quiet = quiet};
    return status_finished(read_start(records));
}

bool records_are_alike(const struct records *records, const struct records *other)
{
    bool alike = records->width == other->width;
    for (size_t i = 0; alike && records->names && other->names && i < records->width; i++) {
        alike = names_are_alike(records->names[i], other->names[i]);
    }
    return alike;
}

/* As where files were joined. */
static bool repeats_header(const struct records *records)
{
    bool same = records->names && records->width > 1;
    for (size_t i = 0; same && i < records->width; i++) {
        same = text_equal(records_cell(records, i).text, records->names[i]);
    }
    return same;
}

static bool is_total(const struct records *records)
{
    const struct text first = records_cell(records, 0).text;
    return text_equal_folded(first, TEXT("total")) || text_equal_folded(first, TEXT("totals")) ||
           text_equal_folded(first, TEXT("grand total")) || text_equal_folded(first, TEXT("sum"));
}

static void warn_at_end(const struct records *records)
{
    const struct delimited *reader = &records->reader;
    if (records->short_rows) {
        control_warn(reader->control,
                     "%s:%zu:1: %" PRIu64
                     " row%s fewer than %zu cells; the missing ones count as empty",
                     reader->name, records->first_short_line + 1, records->short_rows,
                     records->short_rows == 1 ? " has" : "s have", records->width);
    }
    if (records->row == 0) {
        control_warn(reader->control, "%s has no rows", reader->name);
    } else if (records->total_line) {
        control_warn(reader->control,
                     "%s:%zu:1: the last row looks like a total, and is read as data", reader->name,
                     records->total_line + 1);
    }
}

hence_status records_next(struct records *records)
{
    struct delimited *reader = &records->reader;
    hence_status status = HENCE_OK;
    while ((status = next_filled(reader)) == HENCE_OK) {
        if (records->has_sep_line && repeats_sep_line(reader)) {
            continue;
        }
        if (!repeats_header(records)) {
            break;
        }
        if (!records->quiet) {
            control_warn(reader->control, POSITION_FORMAT "a repeated header is passed over",
                         POSITION_SHOWN(reader->name, reader->cells.items[0].position));
        }
    }
    if (status == HENCE_END && !records->quiet) {
        warn_at_end(records);
    }
    TRY(status);
    records->row++;
    records->total_line = is_total(records) ? reader->cells.items[0].position.line : 0;
    /* The sample holds no whole row if the first is very long. */
    records->width = records->width ? records->width : reader->cells.count;
    if (delimited_filled_width(reader) > records->width) {
        return FAIL(HENCE_SYNTAX,
                    POSITION_FORMAT "row %" PRIu64 " has %zu cells where %zu are expected; a cell "
                                    "that holds '%c' must be in quotes",
                    POSITION_SHOWN(reader->name, reader->cells.items[records->width].position),
                    records->row, reader->cells.count, records->width, reader->delimiter);
    }
    if (reader->cells.count < records->width && records->short_rows++ == 0) {
        records->first_short_line = reader->cells.items[0].position.line;
    }
    return HENCE_OK;
}
