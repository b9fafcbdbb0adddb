#include "storage/formats/csv/spellings.h"

enum {
    MOST_EXPONENT = 400
};

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static bool take(struct text *text, const char *expected)
{
    const struct text wanted = text_of(expected);
    const bool there = text->size >= wanted.size &&
                       text_equal_folded((struct text){text->data, wanted.size}, wanted);
    *text = text_after(*text, there ? wanted.size : 0);
    return there;
}

/* No-break spaces included. */
static const char *const spaces[] = {" ", "\t", "\r", "\n", "\xC2\xA0", "\xE2\x80\xAF"};

static bool take_space(struct text *text)
{
    for (size_t i = 0; text->size && !is_digit(text->data[0]) && i < COUNT_OF(spaces); i++) {
        if (take(text, spaces[i])) {
            return true;
        }
    }
    return false;
}

static bool drop_space(struct text *text)
{
    for (size_t i = 0; i < COUNT_OF(spaces); i++) {
        const struct text space = text_of(spaces[i]);
        if (text->size >= space.size &&
            text_starts(text_after(*text, text->size - space.size), space)) {
            text->size -= space.size;
            return true;
        }
    }
    return false;
}

static bool is_plain(char byte)
{
    return byte > ' ' && byte <= '~';
}

struct text text_trim(struct text text)
{
    while (text.size && !is_plain(text.data[0]) && take_space(&text)) {
    }
    while (text.size && !is_plain(text.data[text.size - 1]) && drop_space(&text)) {
    }
    return text;
}

static struct text take_digits(struct text *text)
{
    struct text digits = {text->data, 0};
    while (digits.size < text->size && is_digit(text->data[digits.size])) {
        digits.size++;
    }
    *text = text_after(*text, digits.size);
    return digits;
}

/* Each of the `respell` functions writes XML Schema's spelling, or gives false. */
static bool respell_number(struct text text, unsigned convention, bool whole, struct buffer *out)
{
    const bool comma = convention == CONVENTION_COMMA;
    const bool negative = take(&text, "-") || take(&text, "\xE2\x88\x92");
    (void)(negative || take(&text, "+"));
    buffer_string(out, negative ? "-" : "");
    const struct text first = take_digits(&text);
    buffer_text(out, first);
    while (take(&text, comma ? "." : ",") || take(&text, "'") || take(&text, "\xE2\x80\x99") ||
           take_space(&text)) {
        const struct text group = take_digits(&text);
        if (group.size != 3 || first.size == 0 || first.size > 3 || first.data[0] == '0') {
            return false;
        }
        buffer_text(out, group);
    }
    if (take(&text, comma ? "," : ".")) {
        /* Spreadsheets write whole numbers as 12.0 too. */
        while (whole && take(&text, "0")) {
        }
        buffer_string(out, whole ? "" : ".");
        if (whole && text.size) {
            return false;
        }
    }
    const bool infinite = take(&text, "infinity") || take(&text, "inf");
    buffer_string(out, infinite ? "INF" : take(&text, "nan") ? "NaN" : "");
    buffer_text(out, text);
    return true;
}

static bool take_number(struct text *text, size_t fewest, size_t most, int *number)
{
    struct text rest = *text;
    const struct text digits = take_digits(&rest);
    if (digits.size < fewest || digits.size > most) {
        return false;
    }
    *number = 0;
    for (size_t i = 0; i < digits.size; i++) {
        *number = *number * 10 + (digits.data[i] - '0');
    }
    *text = rest;
    return true;
}

static bool take_month_name(struct text *text, int *month)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char brief[] = {names[i][0], names[i][1], names[i][2], 0};
        if (take(text, names[i]) || (i == 8 && take(text, "sept")) || take(text, brief)) {
            *month = (int)i + 1;
            return true;
        }
    }
    return false;
}

static bool take_separator(struct text *text)
{
    const bool marked = take(text, "-") || take(text, "/") || take(text, ".") || take(text, ",");
    return take_space(text) || marked;
}

/* A year has four digits: two would leave the century to be guessed. */
static bool respell_date(struct text *text, unsigned convention, struct buffer *out)
{
    int year = 0;
    int month = 0;
    int day = 0;
    bool valid = true;
    if (take_number(text, 8, 8, &day)) {
        year = day / 10000;
        month = day / 100 % 100;
        day %= 100;
    } else if (take_number(text, 4, 4, &year)) {
        valid = take_separator(text) &&
                (take_month_name(text, &month) || take_number(text, 1, 2, &month)) &&
                take_separator(text) && take_number(text, 1, 2, &day);
    } else {
        const bool named_first = take_month_name(text, &month);
        valid = (!named_first || take_separator(text)) && take_number(text, 1, 2, &day) &&
                take_separator(text);
        if (valid && !named_first && take_month_name(text, &month)) {
            valid = take_separator(text);
        } else if (valid && !named_first) {
            month = day;
            valid = take_number(text, 1, 2, convention == CONVENTION_DAY_FIRST ? &month : &day) &&
                    take_separator(text);
        }
        valid = valid && take_number(text, 4, 4, &year);
    }
    buffer_format(out, "%04d-%02d-%02d", year, month, day);
    return valid;
}

static bool respell_time(struct text text, struct buffer *out)
{
    int hour = 0;
    int minute = 0;
    int second = 0;
    if (!take_number(&text, 1, 2, &hour) || !take(&text, ":") ||
        !take_number(&text, 2, 2, &minute) ||
        (take(&text, ":") && !take_number(&text, 2, 2, &second))) {
        return false;
    }
    const struct text fraction =
        take(&text, ".") || take(&text, ",") ? take_digits(&text) : TEXT("");
    (void)take_space(&text);
    const bool afternoon = take(&text, "pm");
    if (afternoon || take(&text, "am")) {
        if (hour < 1 || hour > 12) {
            return false;
        }
        hour = hour % 12 + (afternoon ? 12 : 0);
        (void)take_space(&text);
    }
    buffer_format(out, "%02d:%02d:%02d%s", hour, minute, second, fraction.size ? "." : "");
    buffer_text(out, fraction);
    if ((text.size == 3 || text.size == 5) && (text.data[0] == '+' || text.data[0] == '-')) {
        buffer_format(out, "%.3s:%.2s", text.data, text.size == 5 ? text.data + 3 : "00");
    } else {
        buffer_text(out, text_equal(text, TEXT("UTC")) ? TEXT("Z") : text);
    }
    return true;
}

static bool respell_moment(struct text text, term_id datatype, unsigned convention,
                           struct buffer *out)
{
    if (datatype == ID_XSD_TIME) {
        return respell_time(text, out);
    }
    if (datatype > ID_XSD_DATE || !respell_date(&text, convention, out)) {
        return false;
    }
    const size_t date_end = out->size;
    (void)take(&text, ",");
    buffer_char(out, 'T');
    if (!(text.size == 0 || take(&text, "T") || take_space(&text)) ||
        !respell_time(text.size ? text : TEXT("0:00"), out)) {
        return false;
    }
    if (datatype != ID_XSD_DATE) {
        return true;
    }
    const bool midnight = text_equal(text_after(buffer_view(out), date_end), TEXT("T00:00:00"));
    out->size = date_end;
    return midnight;
}

/* Moves the point of a decimal that was written as 1.5E+03. Integers are not read so: there it is
 * the sign that a spreadsheet has dropped digits. */
static void apply_exponent(struct buffer *number)
{
    const struct text text = buffer_view(number);
    const size_t end = strcspn(buffer_terminated(number), "eE");
    struct numeral mantissa;
    struct numeral power;
    wide exponent = 0;
    if (end >= text.size || !numeral_parse((struct text){number->data, end}, true, &mantissa) ||
        !numeral_parse(text_after(buffer_view(number), end + 1), false, &power) ||
        !numeral_scale(&power, 0, &exponent) || wide_abs(exponent) > MOST_EXPONENT) {
        return;
    }
    const long whole = (long)mantissa.whole.size;
    const long digits = whole + (long)mantissa.fraction.size;
    const long point = whole + (long)exponent;
    struct buffer moved = {0};
    buffer_string(&moved, mantissa.negative ? "-0" : "0");
    for (long i = MIN(point, 0); i < MAX(point, digits); i++) {
        buffer_string(&moved, i == point ? "." : "");
        buffer_add(&moved,
                   i < 0 || i >= digits ? "0"
                   : i < whole          ? &mantissa.whole.data[i]
                                        : &mantissa.fraction.data[i - whole],
                   1);
    }
    buffer_free(number);
    *number = moved;
}

static bool respell(struct text text, term_id datatype, unsigned convention, struct buffer *out)
{
    const enum value_kind kind = datatype_kind(datatype);
    if (kind == VALUE_MOMENT) {
        return respell_moment(text, datatype, convention, out);
    }
    if (kind == VALUE_BOOLEAN) {
        const bool truth = take(&text, "true") || take(&text, "yes");
        buffer_string(out, truth ? "true" : "false");
        return (truth || take(&text, "false") || take(&text, "no")) && text.size == 0;
    }
    if (kind > VALUE_DOUBLE || !respell_number(text, convention, kind == VALUE_INTEGER, out)) {
        return false;
    }
    if (kind == VALUE_DECIMAL) {
        apply_exponent(out);
    }
    return true;
}

static bool parse(struct text text, term_id datatype, struct value *value)
{
    const struct term term = term_literal(text, datatype);
    value_of_term(&term, value);
    return value->kind != VALUE_ILL_TYPED;
}

static bool read_by(struct text text, term_id datatype, unsigned convention, struct buffer *out)
{
    struct buffer respelt = {0};
    struct value value;
    const bool valid = respell(text, datatype, convention, &respelt) &&
                       parse(buffer_view(&respelt), datatype, &value);
    if (valid && out) {
        value_spell(&value, out);
    }
    if (respelt.failed && out) {
        out->failed = true;
    }
    buffer_free(&respelt);
    return valid;
}

static bool has_mark(struct text text)
{
    return memchr(text.data, '.', text.size) || memchr(text.data, ',', text.size);
}

unsigned spelling_evidence(struct text text, term_id datatype)
{
    if (datatype_kind(datatype) == VALUE_MOMENT ? literal_is_valid(text, datatype)
                                                : !has_mark(text)) {
        return CONVENTION_UNKNOWN;
    }
    /* Whether 1.234 is a whole number is what is in question, so it is no evidence. */
    datatype = datatype_kind(datatype) == VALUE_INTEGER ? ID_XSD_DECIMAL : datatype;
    const unsigned readings = (unsigned)read_by(text, datatype, CONVENTION_POINT, NULL) |
                              (unsigned)read_by(text, datatype, CONVENTION_COMMA, NULL) << 1;
    return readings == (CONVENTION_POINT | CONVENTION_COMMA) ? CONVENTION_UNKNOWN : readings;
}

enum reading spelling_read(struct text text, term_id datatype, unsigned convention,
                           struct buffer *out)
{
    struct value value;
    const bool point_may_group = datatype_kind(datatype) <= VALUE_DOUBLE &&
                                 (convention & CONVENTION_COMMA) && has_mark(text);
    if (!point_may_group && parse(text, datatype, &value)) {
        value_spell(&value, out);
        return READING_VALID;
    }
    if (convention == CONVENTION_POINT || convention == CONVENTION_COMMA) {
        return read_by(text, datatype, convention, out) ? READING_VALID : READING_INVALID;
    }
    const size_t start = out->size;
    const bool first = read_by(text, datatype, CONVENTION_POINT, out);
    const size_t size = out->size - start;
    const bool second = read_by(text, datatype, CONVENTION_COMMA, out);
    const bool agree =
        first && second && out->size == start + 2 * size &&
        (out->failed || memcmp(out->data + start, out->data + start + size, size) == 0);
    out->size = agree ? start + size : start;
    return agree ? READING_VALID : first || second ? READING_AMBIGUOUS : READING_INVALID;
}
