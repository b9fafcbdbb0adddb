/* XML Schema's dates, times and durations. Year 0 is 1 BC; seconds are decimals. */
#ifndef HENCE_VALUES_CALENDAR_H
#define HENCE_VALUES_CALENDAR_H
#include "storage/values/id.h"
#include "storage/values/number.h"

#define MINUTE (60 * DECIMAL_ONE)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

enum {
    MOST_YEAR = 999999999,
    MOST_ZONE_MINUTES = 14 * 60,
    /* What comparisons give besides -1, 0 and 1, where neither value comes first. */
    UNORDERED = 2
};

/* A date or time. Fields that its type lacks are those of the last day of 1972. */
struct moment {
    wide local; /* Seconds since year 1 began, by the moment's own clock. */
    int zone;   /* Minutes ahead of UTC; 0 unless `zoned`. */
    bool zoned;
};

/* The two parts never have opposite signs. */
struct duration {
    wide seconds;
    int64_t months;
};

enum calendar_field {
    FIELD_YEAR,
    FIELD_MONTH,
    FIELD_DAY,
    FIELD_HOUR,
    FIELD_MINUTE,
    FIELD_SECOND, /* A decimal; the others are integers. */
    FIELD_COUNT
};

/* Whether the date, time or duration type has the field. */
bool calendar_has(term_id datatype, enum calendar_field field);

/* Those that give a bool give false for what is malformed or out of range. */

/* Sets `local` from the fields that the type has. */
bool moment_compose(term_id datatype, const wide fields[static FIELD_COUNT], struct moment *moment);
void moment_fields(const struct moment *moment, wide fields[static FIELD_COUNT]);
bool moment_parse(struct text text, term_id datatype, struct moment *moment);
void moment_spell(const struct moment *moment, term_id datatype, struct buffer *out);
/* Appends "Z", "+01:00" or nothing. */
void moment_spell_zone(const struct moment *moment, struct buffer *out);
/* Drops the fields that the type lacks. */
bool moment_narrow(struct moment *moment, term_id datatype);
bool moment_add(struct moment *moment, term_id datatype, const struct duration *duration);
int moment_compare(const struct moment *a, const struct moment *b);

/* A moment without a zone counts as UTC. */
static inline wide moment_instant(const struct moment *moment)
{
    return moment->local - moment->zone * MINUTE;
}

bool duration_make(wide months, wide seconds, struct duration *duration);
bool duration_compose(const wide fields[static FIELD_COUNT], struct duration *duration);
/* Each field has the duration's sign. */
void duration_fields(const struct duration *duration, wide fields[static FIELD_COUNT]);
bool duration_parse(struct text text, term_id datatype, struct duration *duration);
void duration_spell(const struct duration *duration, term_id datatype, struct buffer *out);
int duration_compare(const struct duration *a, const struct duration *b);
/* The seconds that it spans from a fixed date, which never contradict duration_compare(). */
wide duration_span(const struct duration *duration);
#endif
