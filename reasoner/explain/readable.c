#include "reasoner/explain/readable.h"

#include "reasoner/evaluate/functions/lists.h"
#include "storage/formats/csv/rows.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

enum {
    DIGEST_DIGITS = 32,
    /* Past these a term keeps its label, so that a proof's text stays linear in its steps. */
    LONGEST_TERM = 1000,
    DEEPEST_TERM = 32
};

void readable_free(struct readable *self)
{
    textmap_free(&self->helpers);
    arena_free(&self->arena);
}

size_t bracketed_length(struct text text)
{
    for (size_t i = 1; text.data[0] == '<' && i < text.size && (uint8_t)text.data[i] > ' '; i++) {
        if (text.data[i] == '>') {
            return i + 1;
        }
    }
    return 0;
}

enum shape {
    SHAPE_PLAIN,
    SHAPE_FUNCTION,
    SHAPE_CELL
};

static hence_status take_apart(struct readable *self, term_id id, struct term *term,
                               enum shape *shape)
{
    struct reader *reader = self->speller->reader;
    struct term functor;
    *shape = SHAPE_PLAIN;
    TRY(dictionary_term(reader, id, &self->arena, term));
    if (term->kind != TERM_COMPOUND || term->parts[0] == ID_RDFOX_SKOLEM || term->part_count < 2) {
        return HENCE_OK;
    }
    TRY(dictionary_term(reader, term->parts[0], &self->arena, &functor));
    if (functor.kind == TERM_IRI && !text_equal(functor.text, TEXT(CELL_NODE))) {
        const bool is_cell = term->part_count == 3 && text_equal(functor.text, TEXT(LIST_FUNCTOR));
        *shape = is_cell ? SHAPE_CELL : SHAPE_FUNCTION;
    }
    return HENCE_OK;
}

/* STATUS_DECLINED if the text would be too deep, or `out` would grow past `end`. */
static hence_status spell_parts(struct readable *self, term_id id, unsigned depth, size_t end,
                                struct buffer *out)
{
    struct term term;
    enum shape shape = SHAPE_PLAIN;
    TRY(depth > DEEPEST_TERM || out->size > end ? STATUS_DECLINED : buffer_status(out));
    TRY(take_apart(self, id, &term, &shape));
    if (shape == SHAPE_PLAIN) {
        TRY(spell_id(self->speller, id, out));
        return out->size > end ? STATUS_DECLINED : HENCE_OK;
    }
    if (shape == SHAPE_FUNCTION) {
        for (size_t i = 0; i < term.part_count; i++) {
            buffer_string(out, i == 0 ? "" : (i == 1 ? "(" : ", "));
            TRY(spell_parts(self, term.parts[i], depth + 1, end, out));
        }
        buffer_char(out, ')');
        return HENCE_OK;
    }
    for (const char *before = "["; shape == SHAPE_CELL; before = ", ") {
        buffer_string(out, before);
        TRY(spell_parts(self, term.parts[1], depth + 1, end, out));
        id = term.parts[2];
        TRY(take_apart(self, id, &term, &shape));
    }
    if (id != ID_RDF_NIL) {
        buffer_string(out, " | ");
        TRY(spell_parts(self, id, depth + 1, end, out));
    }
    buffer_char(out, ']');
    return HENCE_OK;
}

/* These two give STATUS_DECLINED for a token that is to stay as it is. */
static hence_status add_blank(struct readable *self, struct text token, struct buffer *out)
{
    const struct term blank = {.kind = TERM_BLANK, .text = text_after(token, 2)};
    term_id id = ID_NONE;
    arena_reset(&self->arena);
    TRY(dictionary_find(self->speller->reader, &blank, &id));
    return id ? spell_parts(self, id, 0, out->size + LONGEST_TERM, out) : STATUS_DECLINED;
}

static hence_status add_table(struct readable *self, struct text token, struct buffer *out)
{
    const struct text name = {token.data + 1, token.size - 2};
    if (iri_is_absolute(name) && !memchr(name.data, '\\', name.size)) {
        return prefixes_shorten(self->speller->prefixes, name, out) ? HENCE_OK : STATUS_DECLINED;
    }
    return readable_helper(self, name, out);
}

hence_status readable_helper(struct readable *self, struct text name, struct buffer *out)
{
    if (!text_starts(name, TEXT(HIDDEN_TABLE_MARK)) || name.size < DIGEST_DIGITS + 2) {
        return STATUS_DECLINED;
    }
    const size_t role = name.size - DIGEST_DIGITS - 1;
    for (size_t i = role + 1; i < name.size; i++) {
        if (hex_value(name.data[i]) < 0) {
            return STATUS_DECLINED;
        }
    }
    size_t number = 0;
    TRY(textmap_add(&self->helpers, name, &number));
    buffer_add(out, name.data, role);
    buffer_format(out, "-%zu", number + 1);
    return HENCE_OK;
}

/* A string, an IRI, or the text up to the next space or punctuation. */
static size_t token_length(struct text text)
{
    static const char separators[] = " ,()[]!\"<";
    size_t length = 0;
    if (text.data[0] == '"') {
        for (length = 1; length < text.size && text.data[length] != '"'; length++) {
            length += text.data[length] == '\\';
        }
        return MIN(length + 1, text.size);
    }
    while (length < text.size && !memchr(separators, text.data[length], sizeof separators - 1)) {
        length++;
    }
    return length ? length : MAX(bracketed_length(text), (size_t)1);
}

hence_status readable_add(struct readable *self, struct text printed, struct buffer *out)
{
    while (printed.size) {
        const struct text token = {printed.data, token_length(printed)};
        const size_t start = out->size;
        hence_status status = STATUS_DECLINED;
        printed = text_after(printed, token.size);
        if (text_starts(token, TEXT("_:"))) {
            status = add_blank(self, token, out);
        } else if (token.data[0] == '"' && text_starts(printed, TEXT("("))) {
            status = add_table(self, token, out);
        }
        TRY(status_allow(status, STATUS_DECLINED));
        if (status == STATUS_DECLINED) {
            out->size = start;
            buffer_text(out, token);
        }
    }
    return buffer_status(out);
}
