/* Chooses the order of one body's literals. */
#ifndef HENCE_JOIN_ORDER_H
#define HENCE_JOIN_ORDER_H
#include "reasoner/evaluate/join/body.h"

struct candidate {
    const struct literal *literal;
    bool not_first;
    unsigned layers;
    double rows;      /* That an atom or an aggregate has with nothing bound. */
    double *distinct; /* For each of an atom's columns. */
};

struct ordering {
    size_t *order; /* Candidates' numbers. Those that can never run are left out. */
    double *rows;  /* Expected after each. */
    size_t count;
    double cost;
};

/* Greedy; in a short body, from each possible first literal. The arrays go in `arena`. */
MUST_USE hence_status order_literals(const struct candidate *candidates, size_t count,
                                     const bool *bound, uint32_t variable_count,
                                     struct arena *arena, struct ordering *best);
#endif
