/* The order in which a group's parts run. */
#ifndef HENCE_SPARQL_COMPILE_SCHEDULE_H
#define HENCE_SPARQL_COMPILE_SCHEDULE_H
#include "reasoner/languages/sparql/compile/compile.h"

struct scheduled {
    const struct pattern *pattern;
    const bool *left; /* For a barrier, what the parts written before it are sure to bind. */
    bool estimated;   /* While the order is being chosen: `rows` still holds. */
    double rows;
};

struct schedule {
    struct scheduled *items;
    size_t count;
};

/* Leaves out the filters, and may split basic patterns. Parts pass OPTIONAL, MINUS and BIND only
 * where that cannot change the solutions. */
MUST_USE hence_status schedule_group(const struct setting *setting, const struct pattern *group,
                                     struct schedule *schedule);

/* The variables whose values, if bound beforehand, would change what a barrier does. */
static inline const bool *barrier_reads(const struct pattern *barrier)
{
    return barrier->kind == PATTERN_MINUS ? barrier->parts[0]->possible : barrier->mentioned;
}
#endif
