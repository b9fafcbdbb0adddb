/* A commit's time for people: as an xsd:dateTime in UTC, to the microsecond. */
#ifndef HENCE_RECORD_TIME_TEXT_H
#define HENCE_RECORD_TIME_TEXT_H
#include <stdint.h>

struct time_text {
    char text[48];
};

struct time_text time_text(uint64_t microseconds);
#endif
