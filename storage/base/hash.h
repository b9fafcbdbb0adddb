/* Hashes. Those over bytes are XXH3 and part of the stored formats; hash_mix() is not. */
#ifndef HENCE_BASE_HASH_H
#define HENCE_BASE_HASH_H
#include <stddef.h>
#include <stdint.h>

struct digest {
    uint64_t high;
    uint64_t low;
};

uint64_t hash_bytes(const void *bytes, size_t size);
struct digest hash_digest(const void *bytes, size_t size);

static inline uint64_t hash_mix(uint64_t state, uint64_t word)
{
    const uint64_t product = (state ^ word) * 0x9E3779B97F4A7C15U;
    return (product ^ (product >> 32)) * 0xD6E8FEB86659FD93U;
}

/* The high bits are the good ones. */
static inline uint64_t hash_words(const uint64_t *words, size_t count)
{
    uint64_t state = 0x2545F4914F6CDD1DU;
    for (size_t i = 0; i < count; i++) {
        state = hash_mix(state, words[i]);
    }
    return state;
}
#endif
