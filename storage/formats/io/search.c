#include "storage/formats/io/search.h"

static const char *find_scalar(const char *at, char wanted)
{
    while (*at != wanted && *at != '\n') {
        at++;
    }
    return at;
}

static const char *skip_iri_scalar(const char *at)
{
    /* A bit for each of "<>\^`{|} and for all up to the space. */
    static const uint64_t stops[4] = {0x50000005FFFFFFFFU, 0x3800000150000000U, UINT64_MAX,
                                      UINT64_MAX};
    while (!(stops[(uint8_t)*at >> 6] >> (*at & 63) & 1)) {
        at++;
    }
    return at;
}

static const char *skip_string_scalar(const char *at)
{
    while ((uint8_t)*at < 0x80 && *at != '"' && *at != '\\' && *at != '\n' && *at != '\r') {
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

static const char *skip_iri_sse2(const char *at)
{
    for (;; at += sizeof(__m128i)) {
        /* Signed, so that it takes in what is not ASCII. */
        unsigned found = (unsigned)_mm_movemask_epi8(
            _mm_cmplt_epi8(_mm_loadu_si128((const __m128i *)at), _mm_set1_epi8('!')));
        static const char stops[] = "\"<>\\^`{|}";
        for (size_t i = 0; i < sizeof stops - 1; i++) {
            found |= matches_sse2(at, stops[i]);
        }
        if (found) {
            return at + __builtin_ctz(found);
        }
    }
}

static const char *skip_string_sse2(const char *at)
{
    for (;; at += sizeof(__m128i)) {
        const unsigned found = (unsigned)_mm_movemask_epi8(_mm_loadu_si128((const __m128i *)at)) |
                               matches_sse2(at, '"') | matches_sse2(at, '\\') |
                               matches_sse2(at, '\n') | matches_sse2(at, '\r');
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

/* A bit for each byte that is not ASCII, or whose bit is set in `stops`: at the place of its low
 * four bits, and with the number of its high three. */
AVX2 ALWAYS_INLINE uint64_t stops_avx2(const char *at, __m256i stops)
{
    const __m256i bits = _mm256_set1_epi64x((long long)0x8040201008040201U);
    const __m256i bytes = _mm256_loadu_si256((const __m256i *)at);
    const __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(7));
    const __m256i bit = _mm256_shuffle_epi8(bits, high);
    const __m256i is_stop =
        _mm256_cmpeq_epi8(_mm256_and_si256(_mm256_shuffle_epi8(stops, bytes), bit), bit);
    return (unsigned)_mm256_movemask_epi8(_mm256_or_si256(is_stop, bytes));
}

AVX2 ALWAYS_INLINE const char *skip_avx2(const char *at, const uint8_t table[static 16])
{
    const __m256i stops = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    for (;; at += 2 * sizeof(__m256i)) {
        const uint64_t found =
            stops_avx2(at + sizeof(__m256i), stops) << 32 | stops_avx2(at, stops);
        if (found) {
            return at + __builtin_ctzll(found);
        }
    }
}

AVX2 static const char *skip_iri_avx2(const char *at)
{
    static const uint8_t stops[16] = {0x47, 3, 7, 3,    3,    3,    3,    3,
                                      3,    3, 3, 0x83, 0xAB, 0x83, 0x2B, 3};
    return skip_avx2(at, stops);
}

AVX2 static const char *skip_string_avx2(const char *at)
{
    static const uint8_t stops[16] = {[2] = 4, [10] = 1, [12] = 0x20, [13] = 1};
    return skip_avx2(at, stops);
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
        {"scalar", find_scalar, skip_iri_scalar, skip_string_scalar, count_scalar},
#ifdef __x86_64__
        {"sse2", find_sse2, skip_iri_sse2, skip_string_sse2, count_sse2},
        {"avx2", find_avx2, skip_iri_avx2, skip_string_avx2, count_avx2},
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
