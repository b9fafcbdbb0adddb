#include "storage/formats/csv/layout.h"

#include "storage/formats/csv/spellings.h"

enum {
    SAMPLE_ROWS = 100
};

size_t delimited_filled_width(const struct delimited *reader)
{
    size_t width = reader->cells.count;
    while (width && text_trim(reader->cells.items[width - 1].text).size == 0) {
        width--;
    }
    return width;
}

static void count_spaces(const struct delimited *trial, struct layout *layout)
{
    for (size_t i = 1; i < trial->cells.count; i++) {
        const struct cell *cell = &trial->cells.items[i];
        if (cell->text.size && !cell->quoted) {
            ++*(cell->text.data[0] == ' ' ? &layout->spaced : &layout->unspaced);
        }
    }
}

struct layout layout_of(struct sample sample, char delimiter)
{
    struct delimited trial = {
        .name = "", .rest = sample.head, .delimiter = delimiter, .quote = sample.quote};
    size_t widths[SAMPLE_ROWS];
    struct layout layout = {0};
    for (size_t seen = 0; layout.rows < SAMPLE_ROWS && delimited_next(&trial) == HENCE_OK; seen++) {
        if (seen < sample.skipped_rows || delimited_filled_width(&trial) == 0) {
            continue;
        }
        size_t same = 0;
        count_spaces(&trial, &layout);
        widths[layout.rows++] = trial.cells.count;
        for (size_t i = 0; i < layout.rows; i++) {
            same += widths[i] == trial.cells.count;
        }
        if (same > layout.agreeing ||
            (same == layout.agreeing && trial.cells.count > layout.width)) {
            layout.agreeing = same;
            layout.width = trial.cells.count;
        }
        layout.filled = MAX(layout.filled, delimited_filled_width(&trial));
    }
    delimited_free(&trial);
    return layout;
}

static bool commas_are_in_numbers(struct text head)
{
    bool all = true;
    for (size_t i = 0; i < head.size; i++) {
        all &= head.data[i] != ',' ||
               (i > 0 && i + 1 < head.size && hex_value(head.data[i - 1]) >= 0 &&
                head.data[i + 1] >= '0' && head.data[i + 1] <= '9');
    }
    return all;
}

char guess_delimiter(struct sample sample, char *rival)
{
    const struct layout by_comma = layout_of(sample, ',');
    size_t best = by_comma.width > 1 ? by_comma.agreeing : 0;
    char chosen = ',';
    for (const char *other = "\t;|"; *other; other++) {
        const struct layout layout = layout_of(sample, *other);
        if (layout.width == 1 || layout.agreeing * 2 < layout.rows ||
            layout.agreeing < MAX(best, 1)) {
            continue;
        }
        if (layout.agreeing > best ||
            (chosen == ',' && (*other == '\t' || commas_are_in_numbers(sample.head)))) {
            best = layout.agreeing;
            chosen = *other;
        } else if (chosen == ',') {
            *rival = *other;
        }
    }
    return chosen;
}

size_t read_sep_line(struct text head, char *delimiter)
{
    const size_t at = text_starts(head, TEXT("\""));
    if (head.size < at + 5 || !text_equal_folded((struct text){head.data + at, 4}, TEXT("sep=")) ||
        is_line_end(head.data[at + 4])) {
        return 0;
    }
    size_t end = at + 5 + (at && head.size > 6 && head.data[6] == '"');
    while (end < head.size && head.data[end] == head.data[at + 4]) {
        end++;
    }
    if (end < head.size && !is_line_end(head.data[end])) {
        return 0;
    }
    if (!*delimiter) {
        *delimiter = head.data[at + 4];
    }
    return end + (end < head.size) + text_starts(text_after(head, end), TEXT("\r\n"));
}

bool repeats_sep_line(const struct delimited *reader)
{
    const char quoted[] = {'s', 'e', 'p', '=', reader->delimiter};
    const struct cell *first = reader->cells.items;
    return text_equal_folded(first->text, (struct text){quoted, first->quoted ? 5 : 4}) &&
           delimited_filled_width(reader) == 1;
}
