#include "storage/tuples/sketch.h"

#include "storage/base/status.h"

#include <math.h>

/* Sketches are stored, so this function is part of the format. */
static inline uint64_t scatter(term_id id)
{
    const uint64_t product = id * 0x9E3779B97F4A7C15U;
    return (product ^ (product >> 32)) * 0xD6E8FEB86659FD93U;
}

void sketch_add(struct sketch *sketch, const term_id *ids, size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t hash = scatter(ids[i * stride]);
        const uint8_t rank = (uint8_t)(__builtin_clzll(hash << SKETCH_BITS | SKETCH_SIZE) + 1);
        uint8_t *held = &sketch->ranks[hash >> (64 - SKETCH_BITS)];
        if (rank > *held) {
            *held = rank;
        }
    }
}

void sketch_merge(struct sketch *sketch, const struct sketch *other)
{
    for (size_t i = 0; i < SKETCH_SIZE; i++) {
        sketch->ranks[i] = MAX(sketch->ranks[i], other->ranks[i]);
    }
}

double sketch_estimate(const struct sketch *sketch)
{
    double sum = 0;
    unsigned empty = 0;
    for (size_t i = 0; i < SKETCH_SIZE; i++) {
        sum += 1.0 / (double)((int64_t)1 << MIN(sketch->ranks[i], 62));
        empty += sketch->ranks[i] == 0;
    }
    const double size = SKETCH_SIZE;
    const double estimate = 0.709 * size * size / sum;
    /* For few ids, the share of untouched registers says more. */
    return empty && estimate < 2.5 * size ? size * log(size / empty) : estimate;
}
