/* The aligned table for people. */
#include "reasoner/evaluate/results/writer.h"

#include <inttypes.h>
#include <uniwidth.h>

enum {
    HELD_ROWS = 1000,
    HELD_BYTES = 1 << 20,
    WIDEST_COLUMN = 80 /* A longer cell is shown whole, and pushes its own row's others aside. */
};

struct aligner {
    const struct result_source *source;
    size_t *widths;
    struct buffer cells; /* Each ended by a NUL. */
    struct buffer spelt;
    size_t held;
    bool has_head;
};

static size_t width_of(struct text text)
{
    return (size_t)u8_width((const uint8_t *)text.data, text.size, "UTF-8");
}

hence_status aligner_new(const struct result_source *source, struct aligner **aligner)
{
    TRY(ALLOCATE(*aligner, 1));
    (*aligner)->source = source;
    TRY(ALLOCATE((*aligner)->widths, source->width));
    for (size_t i = 0; i < source->width; i++) {
        (*aligner)->widths[i] = 1 + width_of(source->names[i]);
    }
    return HENCE_OK;
}

/* A terminal would obey the C1 controls, which Turtle leaves as they are. */
static void add_harmless(struct text text, struct buffer *out)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '\xC2' && i + 1 < text.size && (unsigned char)text.data[i + 1] < 0xA0) {
            buffer_format(out, "\\u%04X", (unsigned char)text.data[++i]);
        } else {
            buffer_char(out, text.data[i]);
        }
    }
}

hence_status aligner_add(struct aligner *aligner, struct speller *speller, struct buffer *out)
{
    const struct result_source *source = aligner->source;
    for (size_t i = 0; i < source->width; i++) {
        const size_t start = aligner->cells.size;
        aligner->spelt.size = 0;
        if (source->row[i]) {
            TRY(spell_id(speller, source->row[i], &aligner->spelt));
        }
        add_harmless(buffer_view(&aligner->spelt), &aligner->cells);
        const size_t width = width_of(text_after(buffer_view(&aligner->cells), start));
        aligner->widths[i] = MAX(aligner->widths[i], MIN(width, (size_t)WIDEST_COLUMN));
        buffer_char(&aligner->cells, 0);
    }
    TRY(buffer_status(&aligner->cells));
    if (++aligner->held == HELD_ROWS || aligner->cells.size > HELD_BYTES) {
        aligner_flush(aligner, false, out);
    }
    return HENCE_OK;
}

/* Padding is owed until a later cell needs it, so that no line ends with spaces. */
static void add_cell(const char *mark, struct text cell, size_t width, size_t *owed,
                     struct buffer *out)
{
    const size_t taken = strlen(mark) + width_of(cell);
    if (cell.size) {
        buffer_format(out, "%*s%s", (int)*owed, "", mark);
        buffer_text(out, cell);
        *owed = 0;
    }
    *owed += MAX(width, taken) - taken + 2;
}

static void add_head(const struct aligner *aligner, struct buffer *out)
{
    const struct result_source *source = aligner->source;
    size_t owed = 0;
    for (size_t i = 0; i < source->width; i++) {
        add_cell("?", source->names[i], aligner->widths[i], &owed, out);
    }
    buffer_char(out, '\n');
    for (size_t i = 0; i < source->width; i++) {
        buffer_string(out, i ? "  " : "");
        for (size_t j = 0; j < aligner->widths[i]; j++) {
            buffer_char(out, '-');
        }
    }
    buffer_char(out, '\n');
}

void aligner_flush(struct aligner *aligner, bool last, struct buffer *out)
{
    const struct result_source *source = aligner->source;
    const char *next = aligner->cells.data;
    if (!aligner->has_head && source->width) {
        add_head(aligner, out);
        aligner->has_head = true;
    }
    for (; aligner->held && source->width; aligner->held--) {
        size_t owed = 0;
        for (size_t i = 0; i < source->width; i++) {
            const struct text cell = text_of(next);
            add_cell("", cell, aligner->widths[i], &owed, out);
            next += cell.size + 1;
        }
        buffer_char(out, '\n');
    }
    aligner->cells.size = aligner->held = 0;
    if (last) {
        buffer_format(out, "(%" PRIu64 " row%s)\n", source->count, source->count == 1 ? "" : "s");
    }
}

void aligner_free(struct aligner *aligner)
{
    if (aligner) {
        free(aligner->widths);
        buffer_free(&aligner->cells);
        buffer_free(&aligner->spelt);
        free(aligner);
    }
}
