/* Little-endian base-128 numbers, and the zigzag mapping that keeps small negatives short. */
#ifndef HENCE_BASE_VARINT_H
#define HENCE_BASE_VARINT_H
#include <stddef.h>
#include <stdint.h>

enum {
    VARINT_MAX_SIZE = 10
};

static inline uint8_t *varint_put(uint8_t *out, uint64_t value)
{
    while (value >= 0x80) {
        *out++ = (uint8_t)(value | 0x80);
        value >>= 7;
    }
    *out++ = (uint8_t)value;
    return out;
}

/* Returns the position after the number, or null if it does not end before `end`. */
static inline const uint8_t *varint_get(const uint8_t *in, const uint8_t *end, uint64_t *value)
{
    uint64_t result = 0;
    for (unsigned shift = 0; in < end && shift < 64; shift += 7) {
        const uint8_t byte = *in++;
        result |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            *value = result;
            return in;
        }
    }
    return NULL;
}

static inline uint64_t zigzag(int64_t value)
{
    return ((uint64_t)value << 1) ^ (value < 0 ? UINT64_MAX : 0);
}

static inline int64_t unzigzag(uint64_t value)
{
    return (int64_t)((value >> 1) ^ (0 - (value & 1)));
}

/* The number of bits that `value` needs. */
static inline unsigned bit_width(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

static inline void big_endian_put(uint8_t *out, uint64_t value, unsigned size)
{
    for (unsigned i = size; i-- > 0; value >>= 8) {
        out[i] = (uint8_t)value;
    }
}

static inline uint64_t big_endian_get(const uint8_t *in, unsigned size)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < size; i++) {
        value = value << 8 | in[i];
    }
    return value;
}
#endif
