/* A small HyperLogLog sketch: the number of distinct ids, to within about 13%. */
#ifndef HENCE_TUPLES_SKETCH_H
#define HENCE_TUPLES_SKETCH_H
#include "storage/values/id.h"

enum {
    SKETCH_BITS = 6,
    SKETCH_SIZE = 1 << SKETCH_BITS
};

/* All zeros is empty. */
struct sketch {
    uint8_t ranks[SKETCH_SIZE];
};

/* Adds every `stride`th of the ids, `count` in all. */
void sketch_add(struct sketch *sketch, const term_id *ids, size_t count, size_t stride);
void sketch_merge(struct sketch *sketch, const struct sketch *other);
double sketch_estimate(const struct sketch *sketch);
#endif
