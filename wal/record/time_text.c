#include "wal/record/time_text.h"

#include <stdio.h>
#include <time.h>

struct time_text time_text(uint64_t microseconds)
{
    struct time_text out;
    struct tm parts = {0};
    const time_t seconds = (time_t)(microseconds / 1000000);
    gmtime_r(&seconds, &parts);
    const size_t size = strftime(out.text, sizeof out.text, "%Y-%m-%dT%H:%M:%S", &parts);
    (void)snprintf(out.text + size, sizeof out.text - size, ".%06uZ",
                   (unsigned)(microseconds % 1000000));
    return out;
}
