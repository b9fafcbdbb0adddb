#include "storage/input/search.h"

static const char *find_scalar(const char *at, char wanted)
{
    while (*at != wanted && *at != '\n') {
        at++;
    }
    return at;
}

static size_t count_scalar(struct text text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++) {
        count += text.data[i] == '\n' ||
                 (text.data[i] == '\r' && (i + 1 == text.size || text.data[i + 1] != '\n'));
    }
    return count;
}

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,popcnt,bmi")))

ALWAYS_INLINE unsigned matches_sse2(const char *at, char wanted)
{
    const __m128i bytes = _mm_loadu_si128((const __m128i *)at);
    return (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(wanted)));
}

static const char *find_sse2(const char *at, char wanted)
{
    for (;; at += sizeof(__m128i)) {
        const unsigned found = matches_sse2(at, wanted) | matches_sse2(at, '\n');
        if (found) {
            return at + __builtin_ctz(found);
        }
    }
}

static size_t count_sse2(struct text text)
{
    size_t count = 0;
    for (; text.size > sizeof(__m128i); text = text_after(text, sizeof(__m128i))) {
        unsigned ends = matches_sse2(text.data, '\n') |
                        (matches_sse2(text.data, '\r') & ~matches_sse2(text.data + 1, '\n'));
        for (; ends; ends &= ends - 1) {
            count++;
        }
    }
    return count + count_scalar(text);
}

AVX2 ALWAYS_INLINE unsigned matches_avx2(const char *at, char wanted)
{
    const __m256i bytes = _mm256_loadu_si256((const __m256i *)at);
    return (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(wanted)));
}

/* Two vectors a step, since most IRIs are longer than one and shorter than two. */
AVX2 static const char *find_avx2(const char *at, char wanted)
{
    for (;; at += 2 * sizeof(__m256i)) {
        const char *second = at + sizeof(__m256i);
        const uint64_t high = matches_avx2(second, wanted) | matches_avx2(second, '\n');
        const uint64_t found = high << 32 | matches_avx2(at, wanted) | matches_avx2(at, '\n');
        if (found) {
            return at + __builtin_ctzll(found);
        }
    }
}

AVX2 static size_t count_avx2(struct text text)
{
    size_t count = 0;
    for (; text.size > sizeof(__m256i); text = text_after(text, sizeof(__m256i))) {
        const unsigned returns = matches_avx2(text.data, '\r');
        const unsigned lone = returns ? returns & ~matches_avx2(text.data + 1, '\n') : 0;
        count += (size_t)__builtin_popcount(matches_avx2(text.data, '\n') | lone);
    }
    return count + count_scalar(text);
}
#endif

const struct search *search_all(size_t *count)
{
    static const struct search searches[] = {
        {"scalar", find_scalar, count_scalar},
#ifdef __x86_64__
        {"sse2", find_sse2, count_sse2},
        {"avx2", find_avx2, count_avx2},
#endif
    };
    *count = COUNT_OF(searches);
#ifdef __x86_64__
    *count -= !(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"));
#endif
    return searches;
}

const struct search *search_best(void)
{
    size_t count = 0;
    const struct search *searches = search_all(&count);
    return &searches[count - 1];
}
