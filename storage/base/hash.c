#include "storage/base/hash.h"

/* Compiled in, because most inputs are so short that a call through the PLT would show. */
#ifndef __clang_analyzer__
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

uint64_t hash_bytes(const void *bytes, size_t size)
{
    return XXH3_64bits(bytes, size);
}

struct digest hash_digest(const void *bytes, size_t size)
{
    const XXH128_hash_t hash = XXH3_128bits(bytes, size);
    return (struct digest){hash.high64, hash.low64};
}
