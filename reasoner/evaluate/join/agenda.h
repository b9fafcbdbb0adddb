/* The literals of a long body that still wait, by expected fanout, and which of them use each
 * variable. With it, a step of the ordering looks only at the literals that the last one affects.
 */
#ifndef HENCE_JOIN_AGENDA_H
#define HENCE_JOIN_AGENDA_H
#include "reasoner/evaluate/join/order.h"

struct variable_use {
    size_t candidate;
    uint32_t variable;
    const struct variable_use *next_of_variable;
    const struct variable_use *next_of_candidate;
};

struct agenda {
    size_t count;
    const struct variable_use **of_variable;
    const struct variable_use **of_candidate;
    double *fanouts;
    size_t *winners; /* A tournament: node i is the better of nodes 2i and 2i + 1. */
};

/* At first no candidate can run. All memory is the arena's. */
MUST_USE hence_status agenda_start(struct agenda *agenda, const struct candidate *candidates,
                                   size_t count, uint32_t variable_count, struct arena *arena);
/* A negative fanout says that the candidate cannot run. */
void agenda_set(struct agenda *agenda, size_t candidate, double fanout);
/* The earliest of the candidates with the least fanout, or `count` if none can run. */
size_t agenda_best(const struct agenda *agenda);
#endif
