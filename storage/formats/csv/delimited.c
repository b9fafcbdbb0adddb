#include "storage/formats/csv/delimited.h"

enum {
    CHUNK_SIZE = 1 << 16,
    MARK_SIZE = 3,
    AT_END = -1
};

void delimited_free(struct delimited *reader)
{
    free(reader->cells.items);
    buffer_free(&reader->row);
    buffer_free(&reader->chunk);
}

static hence_status refill(struct delimited *reader)
{
    struct buffer *chunk = &reader->chunk;
    const size_t kept = reader->rest.size;
    size_t got = 0;
    TRY(control_check(reader->control));
    if (!chunk->data && !buffer_reserve(chunk, CHUNK_SIZE)) {
        return FAIL_MEMORY();
    }
    if (kept) {
        memmove(chunk->data, reader->rest.data, kept);
    }
    TRY(stream_read(reader->stream, chunk->data + kept, CHUNK_SIZE - kept, &got));
    reader->rest = (struct text){chunk->data, kept + got};
    reader->stream = got ? reader->stream : NULL;
    return HENCE_OK;
}

/* Keeps enough in view to see a byte-order mark. */
static inline hence_status peek(struct delimited *reader, int *byte)
{
    if (reader->rest.size < MARK_SIZE && reader->stream) {
        TRY(refill(reader));
    }
    *byte = reader->rest.size ? (unsigned char)reader->rest.data[0] : AT_END;
    return HENCE_OK;
}

/* Steps over `size` bytes that hold no line end. */
static void advance(struct delimited *reader, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        reader->position.column += (reader->rest.data[i] & 0xC0) != 0x80;
    }
    reader->rest = text_after(reader->rest, size);
}

static void advance_line(struct delimited *reader, bool keep)
{
    const size_t size = text_starts(reader->rest, TEXT("\r\n")) ? 2 : 1;
    buffer_add(&reader->row, reader->rest.data, keep ? size : 0);
    reader->rest = text_after(reader->rest, size);
    reader->position = (struct position){reader->position.line + 1, 0};
}

/* Copies up to `stop`, a line end or the end of the input, and gives what it stopped at. */
static hence_status copy_until(struct delimited *reader, char stop, int *byte)
{
    for (;;) {
        TRY(peek(reader, byte));
        if (*byte == AT_END || (char)*byte == stop || is_line_end((char)*byte)) {
            return HENCE_OK;
        }
        const struct text rest = reader->rest;
        size_t size = 1;
        while (size < rest.size && rest.data[size] != stop && !is_line_end(rest.data[size])) {
            size++;
        }
        buffer_add(&reader->row, rest.data, size);
        advance(reader, size);
        if (reader->row.size > MOST_ROW_BYTES) {
            return FAIL(HENCE_LIMIT, POSITION_FORMAT "a row may have at most 256 MiB",
                        POSITION_SHOWN(reader->name, reader->cells.items[0].position));
        }
    }
}

static hence_status read_quoted(struct delimited *reader)
{
    const struct position start = reader->position;
    advance(reader, 1);
    for (int byte = 0;;) {
        TRY(copy_until(reader, reader->quote, &byte));
        if (byte == AT_END || reader->row.size > MOST_ROW_BYTES) {
            return FAIL(HENCE_SYNTAX, POSITION_FORMAT "this quote is never closed",
                        POSITION_SHOWN(reader->name, start));
        }
        if (is_line_end((char)byte)) {
            advance_line(reader, true);
            continue;
        }
        advance(reader, 1);
        TRY(peek(reader, &byte));
        if (byte != (unsigned char)reader->quote) {
            return HENCE_OK;
        }
        buffer_char(&reader->row, reader->quote);
        advance(reader, 1);
    }
}

static hence_status take_spaces(struct delimited *reader, bool keep, int *byte)
{
    TRY(peek(reader, byte));
    while (*byte == ' ' && reader->delimiter != ' ' && !reader->lenient &&
           reader->row.size <= MOST_ROW_BYTES) {
        buffer_add(&reader->row, " ", keep);
        advance(reader, 1);
        TRY(peek(reader, byte));
    }
    return HENCE_OK;
}

static hence_status read_cell(struct delimited *reader, int *byte)
{
    const size_t start = reader->row.size;
    if (reader->spaced && reader->cells.count > 1) {
        TRY(peek(reader, byte));
        advance(reader, *byte == ' ');
    }
    TRY(take_spaces(reader, true, byte));
    if (!reader->quote || *byte != (unsigned char)reader->quote) {
        return copy_until(reader, reader->delimiter, byte);
    }
    reader->row.size = start;
    reader->cells.items[reader->cells.count - 1].quoted = true;
    TRY(read_quoted(reader));
    TRY(take_spaces(reader, false, byte));
    const struct position after = reader->position;
    const size_t size = reader->row.size;
    TRY(copy_until(reader, reader->delimiter, byte));
    if (reader->row.size > size && !reader->lenient) {
        return FAIL(HENCE_SYNTAX,
                    POSITION_FORMAT "text follows a closing quote; inside a quoted cell, a quote "
                                    "is written twice",
                    POSITION_SHOWN(reader->name, after));
    }
    return HENCE_OK;
}

/* The cells have only their sizes so far, as the row's buffer may have moved. */
static hence_status finish_row(struct delimited *reader)
{
    TRY(buffer_status(&reader->row));
    const char *at = buffer_view(&reader->row).data;
    for (size_t i = 0; i < reader->cells.count; i++) {
        struct cell *cell = &reader->cells.items[i];
        cell->text.data = at;
        const size_t valid = utf8_valid_prefix(cell->text);
        if (valid < cell->text.size) {
            const struct position bad = position_after(cell->position, (struct text){at, valid});
            return FAIL(HENCE_SYNTAX, POSITION_FORMAT NOT_UTF8_FORMAT,
                        POSITION_SHOWN(reader->name, bad), (unsigned char)at[valid]);
        }
        at += cell->text.size;
    }
    return HENCE_OK;
}

hence_status delimited_next(struct delimited *reader)
{
    int byte = 0;
    reader->row.size = reader->cells.count = 0;
    TRY(peek(reader, &byte));
    if (text_starts(reader->rest, TEXT("\xEF\xBB\xBF"))) {
        reader->rest = text_after(reader->rest, MARK_SIZE);
        TRY(peek(reader, &byte));
    }
    if (byte == AT_END) {
        return HENCE_END;
    }
    reader->is_blank = is_line_end((char)byte);
    for (bool more = true; more;) {
        const size_t start = reader->row.size;
        if (reader->cells.count == MOST_ROW_CELLS) {
            return FAIL(HENCE_LIMIT, POSITION_FORMAT "a row may have at most %d cells",
                        POSITION_SHOWN(reader->name, reader->position), MOST_ROW_CELLS);
        }
        TRY(VECTOR_PUSH(reader->cells, (struct cell){.position = reader->position}));
        TRY(read_cell(reader, &byte));
        reader->cells.items[reader->cells.count - 1].text.size = reader->row.size - start;
        more = byte == (unsigned char)reader->delimiter;
        advance(reader, more);
    }
    if (byte != AT_END) {
        advance_line(reader, false);
    }
    return finish_row(reader);
}
