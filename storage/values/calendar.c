#include "storage/values/calendar.h"

enum {
    DAYS_IN_400_YEARS = 146097,
    /* From the 1st of March of year 0, where the arithmetic below starts, to year 1. */
    MARCH_TO_JANUARY = 306
};

#define MOST_MONTHS ((wide)MOST_YEAR * 24)
#define MOST_SECONDS (DAY * MOST_YEAR * 732)

bool calendar_has(term_id datatype, enum calendar_field field)
{
    switch (datatype) {
    case ID_XSD_DATE:
        return field <= FIELD_DAY;
    case ID_XSD_TIME:
        return field >= FIELD_HOUR;
    case ID_XSD_G_YEAR_MONTH:
    case ID_XSD_YEAR_MONTH_DURATION:
        return field <= FIELD_MONTH;
    case ID_XSD_G_YEAR:
        return field == FIELD_YEAR;
    case ID_XSD_G_MONTH_DAY:
        return field == FIELD_MONTH || field == FIELD_DAY;
    case ID_XSD_G_DAY:
        return field == FIELD_DAY;
    case ID_XSD_G_MONTH:
        return field == FIELD_MONTH;
    case ID_XSD_DAY_TIME_DURATION:
        return field >= FIELD_DAY;
    default:
        return true;
    }
}

static int64_t days_in_month(int64_t year, int64_t month)
{
    if (month == 2) {
        return 28 + (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    }
    return 30 + (month + month / 8) % 2;
}

/* Years that start in March have their leap day last. */
static int64_t day_number(int64_t year, int64_t month, int64_t day)
{
    year -= month <= 2;
    const int64_t cycle = year / 400 - (year % 400 < 0);
    const int64_t years = year - cycle * 400;
    const int64_t in_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    return cycle * DAYS_IN_400_YEARS + years * 365 + years / 4 - years / 100 + in_year -
           MARCH_TO_JANUARY;
}

static void split_time(wide seconds, wide fields[static FIELD_COUNT])
{
    const int64_t minutes = (int64_t)(seconds / MINUTE);
    fields[FIELD_HOUR] = minutes / 60;
    fields[FIELD_MINUTE] = minutes % 60;
    fields[FIELD_SECOND] = seconds - minutes * MINUTE;
}

void moment_fields(const struct moment *moment, wide fields[static FIELD_COUNT])
{
    const int64_t days = (int64_t)wide_floor_divide(moment->local, DAY);
    int64_t year = days * 400 / DAYS_IN_400_YEARS + 2;
    while (day_number(year, 3, 1) > days) {
        year--;
    }
    const int64_t month = ((5 * (days - day_number(year, 3, 1)) + 2) / 153 + 2) % 12 + 1;
    year += month <= 2;
    fields[FIELD_YEAR] = year;
    fields[FIELD_MONTH] = month;
    fields[FIELD_DAY] = days - day_number(year, month, 1) + 1;
    split_time(moment->local - days * DAY, fields);
}

bool moment_compose(term_id datatype, const wide fields[static FIELD_COUNT], struct moment *moment)
{
    const wide year = calendar_has(datatype, FIELD_YEAR) ? fields[FIELD_YEAR] : 1972;
    const wide month = calendar_has(datatype, FIELD_MONTH) ? fields[FIELD_MONTH] : 12;
    if (wide_abs(year) > MOST_YEAR || month < 1 || month > 12) {
        return false;
    }
    const int64_t last = days_in_month((int64_t)year, (int64_t)month);
    const wide day = calendar_has(datatype, FIELD_DAY) ? fields[FIELD_DAY] : last;
    if (day < 1 || day > last) {
        return false;
    }
    moment->local = day_number((int64_t)year, (int64_t)month, (int64_t)day) * DAY;
    if (!calendar_has(datatype, FIELD_HOUR)) {
        return true;
    }
    const wide hour = fields[FIELD_HOUR];
    const wide minute = fields[FIELD_MINUTE];
    const wide second = fields[FIELD_SECOND];
    if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second >= MINUTE ||
        (hour == 24 && (minute || second))) {
        return false;
    }
    moment->local += (datatype == ID_XSD_TIME ? hour % 24 : hour) * HOUR + minute * MINUTE + second;
    return datatype != ID_XSD_DATE_TIME_STAMP || moment->zoned;
}

/* What stands before the field in the type's spelling. */
static const char *lead_of(term_id datatype, enum calendar_field field)
{
    static const char *const first[] = {"", "--", "---", "", "", ""};
    static const char *const later[] = {"", "-", "-", "T", ":", ":"};
    return field > FIELD_YEAR && calendar_has(datatype, field - 1) ? later[field] : first[field];
}

static bool skip(struct text *text, const char *expected)
{
    const bool there = text_starts(*text, text_of(expected));
    *text = text_after(*text, there ? strlen(expected) : 0);
    return there;
}

/* Reads an integer, or with `decimal` a decimal, and counts the digits before any point. */
static bool take_number(struct text *text, bool decimal, wide *value, size_t *digits)
{
    size_t size = 0;
    while (size < text->size && ((text->data[size] >= '0' && text->data[size] <= '9') ||
                                 (decimal && text->data[size] == '.'))) {
        size++;
    }
    struct numeral numeral;
    if (!numeral_parse((struct text){text->data, size}, decimal, &numeral) ||
        text->data[size - 1] == '.' || text->data[0] == '.') {
        return false;
    }
    const char *point = memchr(text->data, '.', size);
    *digits = point ? (size_t)(point - text->data) : size;
    *text = text_after(*text, size);
    /* Cut rather than rounded, which could make a 60th second. */
    numeral.fraction.size = MIN(numeral.fraction.size, (size_t)DECIMAL_PLACES);
    return numeral_scale(&numeral, decimal ? DECIMAL_PLACES : 0, value);
}

static bool take_pair(struct text *text, bool decimal, wide *value)
{
    size_t digits = 0;
    return take_number(text, decimal, value, &digits) && digits == 2;
}

static bool take_year(struct text *text, wide *year)
{
    const bool negative = skip(text, "-");
    const bool padded = text_starts(*text, TEXT("0"));
    size_t digits = 0;
    if (!take_number(text, false, year, &digits)) {
        return false;
    }
    *year = negative ? -*year : *year;
    return digits == 4 || (digits > 4 && !padded);
}

static bool parse_zone(struct text text, struct moment *moment)
{
    *moment = (struct moment){.zoned = text.size > 0};
    if (text.size == 0 || text_equal(text, TEXT("Z"))) {
        return true;
    }
    const bool negative = skip(&text, "-");
    wide hours = 0;
    wide minutes = 0;
    if (!(negative || skip(&text, "+")) || !take_pair(&text, false, &hours) || !skip(&text, ":") ||
        !take_pair(&text, false, &minutes)) {
        return false;
    }
    moment->zone = (int)(hours * 60 + minutes) * (negative ? -1 : 1);
    return text.size == 0 && minutes < 60 && abs(moment->zone) <= MOST_ZONE_MINUTES;
}

bool moment_parse(struct text text, term_id datatype, struct moment *moment)
{
    wide fields[FIELD_COUNT] = {0};
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        if (calendar_has(datatype, field) &&
            !(skip(&text, lead_of(datatype, field)) &&
              (field == FIELD_YEAR ? take_year(&text, &fields[field])
                                   : take_pair(&text, field == FIELD_SECOND, &fields[field])))) {
            return false;
        }
    }
    return parse_zone(text, moment) && moment_compose(datatype, fields, moment);
}

void moment_spell_zone(const struct moment *moment, struct buffer *out)
{
    if (moment->zone) {
        buffer_format(out, "%c%02d:%02d", moment->zone < 0 ? '-' : '+', abs(moment->zone) / 60,
                      abs(moment->zone) % 60);
    } else if (moment->zoned) {
        buffer_char(out, 'Z');
    }
}

static void spell_field(enum calendar_field field, wide value, struct buffer *out)
{
    char space[NUMBER_TEXT_SIZE];
    buffer_text(out, field == FIELD_SECOND ? decimal_spell(value, false, space)
                                           : integer_spell(value, space));
}

void moment_spell(const struct moment *moment, term_id datatype, struct buffer *out)
{
    static const wide padded_below[] = {1000, 10, 10, 10, 10, 10 * DECIMAL_ONE};
    wide fields[FIELD_COUNT];
    moment_fields(moment, fields);
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        if (!calendar_has(datatype, field)) {
            continue;
        }
        const wide value = wide_abs(fields[field]);
        const wide unit = field == FIELD_SECOND ? DECIMAL_ONE : 1;
        buffer_string(out, fields[field] < 0 ? "-" : lead_of(datatype, field));
        for (wide bound = padded_below[field]; bound > unit && value < bound; bound /= 10) {
            buffer_char(out, '0');
        }
        spell_field(field, value, out);
    }
    moment_spell_zone(moment, out);
}

bool moment_narrow(struct moment *moment, term_id datatype)
{
    wide fields[FIELD_COUNT];
    moment_fields(moment, fields);
    return moment_compose(datatype, fields, moment);
}

static wide shifted(const struct moment *moment, const struct duration *duration)
{
    if (duration->months == 0) {
        return moment->local + duration->seconds;
    }
    wide fields[FIELD_COUNT];
    moment_fields(moment, fields);
    const wide months = fields[FIELD_YEAR] * 12 + fields[FIELD_MONTH] - 1 + duration->months;
    const int64_t year = (int64_t)wide_floor_divide(months, 12);
    const int64_t month = (int64_t)months - year * 12 + 1;
    const int64_t day = MIN((int64_t)fields[FIELD_DAY], days_in_month(year, month));
    return day_number(year, month, day) * DAY + fields[FIELD_HOUR] * HOUR +
           fields[FIELD_MINUTE] * MINUTE + fields[FIELD_SECOND] + duration->seconds;
}

bool moment_add(struct moment *moment, term_id datatype, const struct duration *duration)
{
    moment->local = shifted(moment, duration);
    return moment_narrow(moment, datatype);
}

int moment_compare(const struct moment *a, const struct moment *b)
{
    const wide gap = moment_instant(a) - moment_instant(b);
    return a->zoned != b->zoned && wide_abs(gap) <= MOST_ZONE_MINUTES * MINUTE ? UNORDERED
                                                                               : ORDER_OF(gap, 0);
}

bool duration_make(wide months, wide seconds, struct duration *duration)
{
    *duration = (struct duration){seconds, (int64_t)months};
    return wide_abs(months) <= MOST_MONTHS && wide_abs(seconds) <= MOST_SECONDS &&
           ORDER_OF(months, 0) * ORDER_OF(seconds, 0) >= 0;
}

bool duration_compose(const wide fields[static FIELD_COUNT], struct duration *duration)
{
    static const wide units[] = {12, 1, DAY, HOUR, MINUTE, 1};
    wide totals[2] = {0};
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        wide *total = &totals[field >= FIELD_DAY];
        wide part = 0;
        if (!wide_multiply(fields[field], units[field], &part) || !wide_add(*total, part, total)) {
            return false;
        }
    }
    return duration_make(totals[0], totals[1], duration);
}

void duration_fields(const struct duration *duration, wide fields[static FIELD_COUNT])
{
    fields[FIELD_YEAR] = duration->months / 12;
    fields[FIELD_MONTH] = duration->months % 12;
    fields[FIELD_DAY] = duration->seconds / DAY;
    split_time(duration->seconds % DAY, fields);
}

static const char *const designators[] = {"Y", "M", "D", "H", "M", "S"};

bool duration_parse(struct text text, term_id datatype, struct duration *duration)
{
    wide fields[FIELD_COUNT] = {0};
    const bool negative = skip(&text, "-");
    bool any = false;
    if (!skip(&text, "P")) {
        return false;
    }
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        if (field == FIELD_HOUR) {
            if (!skip(&text, "T")) {
                break;
            }
            any = false;
        }
        struct text rest = text;
        wide value = 0;
        size_t digits = 0;
        if (calendar_has(datatype, field) &&
            take_number(&rest, field == FIELD_SECOND, &value, &digits) &&
            skip(&rest, designators[field])) {
            fields[field] = negative ? -value : value;
            text = rest;
            any = true;
        }
    }
    return any && text.size == 0 && duration_compose(fields, duration);
}

void duration_spell(const struct duration *duration, term_id datatype, struct buffer *out)
{
    if (duration->months == 0 && duration->seconds == 0) {
        buffer_string(out, datatype == ID_XSD_YEAR_MONTH_DURATION ? "P0M" : "PT0S");
        return;
    }
    wide fields[FIELD_COUNT];
    duration_fields(duration, fields);
    buffer_string(out, duration->months < 0 || duration->seconds < 0 ? "-P" : "P");
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        buffer_string(out, field == FIELD_HOUR && duration->seconds % DAY ? "T" : "");
        if (fields[field]) {
            spell_field(field, wide_abs(fields[field]), out);
            buffer_string(out, designators[field]);
        }
    }
}

/* XML Schema orders two durations if they agree from each of these four months. */
static const int16_t trial_months[][2] = {{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}};

static wide span_from(const struct duration *duration, size_t trial)
{
    const struct moment start = {
        .local = day_number(trial_months[trial][0], trial_months[trial][1], 1) * DAY};
    return shifted(&start, duration) - start.local;
}

wide duration_span(const struct duration *duration)
{
    return span_from(duration, 0);
}

int duration_compare(const struct duration *a, const struct duration *b)
{
    if (a->months == b->months) {
        return ORDER_OF(a->seconds, b->seconds);
    }
    int agreed = 0;
    for (size_t trial = 0; trial < COUNT_OF(trial_months); trial++) {
        const wide gap = span_from(a, trial) - span_from(b, trial);
        if (gap == 0 || (agreed && agreed != ORDER_OF(gap, 0))) {
            return UNORDERED;
        }
        agreed = ORDER_OF(gap, 0);
    }
    return agreed;
}
