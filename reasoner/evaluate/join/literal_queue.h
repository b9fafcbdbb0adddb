/* The literals of a long body that still wait, by expected fanout, and which of them use each
 * variable. With it, a step of the ordering looks only at the literals that the last one affects.
 */
#ifndef HENCE_JOIN_LITERAL_QUEUE_H
#define HENCE_JOIN_LITERAL_QUEUE_H
#include "reasoner/evaluate/join/order.h"

struct variable_use {
    size_t candidate;
    uint32_t variable;
    const struct variable_use *next_of_variable;
    const struct variable_use *next_of_candidate;
};

struct literal_queue {
    size_t count;
    const struct variable_use **of_variable;
    const struct variable_use **of_candidate;
    double *fanouts;
    size_t *winners; /* A tournament: node i is the better of nodes 2i and 2i + 1. */
};

/* At first no candidate can run. All memory is the arena's. */
MUST_USE hence_status literal_queue_start(struct literal_queue *queue,
                                          const struct candidate *candidates, size_t count,
                                          uint32_t variable_count, struct arena *arena);
/* A negative fanout says that the candidate cannot run. */
void literal_queue_set(struct literal_queue *queue, size_t candidate, double fanout);
/* The earliest of the candidates with the least fanout, or `count` if none can run. */
size_t literal_queue_best(const struct literal_queue *queue);
#endif
