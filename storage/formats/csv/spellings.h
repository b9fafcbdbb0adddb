/* Numbers, dates and times as people and spreadsheets write them. A spelling with two readings
 * is read only once an option or another cell of its column has settled which holds. */
#ifndef HENCE_CSV_SPELLINGS_H
#define HENCE_CSV_SPELLINGS_H
#include "storage/values/value.h"

/* For numbers and for dates. As bits, so that both together are a contradiction. */
enum convention {
    CONVENTION_UNKNOWN = 0,
    CONVENTION_POINT = 1,
    CONVENTION_COMMA = 2,
    CONVENTION_MONTH_FIRST = 1,
    CONVENTION_DAY_FIRST = 2
};

enum reading {
    READING_VALID,
    READING_INVALID,
    READING_AMBIGUOUS
};

struct text text_trim(struct text text);

/* The convention that this cell can only be read by, if there is one. */
unsigned spelling_evidence(struct text text, term_id datatype);

/* Appends the canonical spelling, if the cell is valid. `text` has been trimmed. */
enum reading spelling_read(struct text text, term_id datatype, unsigned convention,
                           struct buffer *out);
#endif
