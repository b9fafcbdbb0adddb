/* Decodes rows whose numbers are long, and so of unpredictable length. A row's first byte and the
 * rest of its step read as one varint, so a block is nothing but varints. One pass finds their ends
 * 64 bytes at a time and extracts them without branches; a second deals them out to the columns. */
#include "storage/tuples/block_coding.h"

#ifdef __x86_64__
#include <immintrin.h>

#define VECTOR_CODE __attribute__((target("avx2,bmi,bmi2")))

enum {
    STEP = 64,
    LARGEST_SIZE = 8 * STEP,
    WIDEST = 6,
    WORD = sizeof(uint64_t)
};

bool block_vector_is_available(void)
{
    /* AMD's earlier processors take hundreds of cycles over pext. */
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
           !__builtin_cpu_is("amdfam15h") && !__builtin_cpu_is("amdfam17h");
}

VECTOR_CODE ALWAYS_INLINE uint64_t find_ends(const uint8_t *bytes)
{
    const __m256i *vectors = (const __m256i *)bytes;
    const uint32_t low = (uint32_t)_mm256_movemask_epi8(_mm256_loadu_si256(vectors));
    const uint32_t high = (uint32_t)_mm256_movemask_epi8(_mm256_loadu_si256(vectors + 1));
    return ~((uint64_t)high << 32 | low);
}

/* Returns their number, or 0 if one is unfinished or may not fit a word. */
VECTOR_CODE ALWAYS_INLINE size_t extract_numbers(struct row_decoding decoding, uint64_t *numbers)
{
    uint8_t bytes[LARGEST_SIZE + STEP];
    const size_t size = (size_t)(decoding.end - decoding.at);
    memcpy(bytes, decoding.at, size);
    memset(bytes + size, 0x80, STEP);
    size_t count = 0;
    size_t start = 0;
    for (size_t first = 0; first < size; first += STEP) {
        for (uint64_t ends = find_ends(bytes + first); ends; ends = _blsr_u64(ends)) {
            const size_t next = first + _tzcnt_u64(ends) + 1;
            uint64_t word = 0;
            memcpy(&word, bytes + start, WORD);
            word = _pext_u64(_bzhi_u64(word, (unsigned)(next - start) * 8), 0x7F7F7F7F7F7F7F7FU);
            if (__builtin_expect(next - start > WORD, 0)) {
                if (next - start > WORD + 1) {
                    return 0;
                }
                word |= (uint64_t)bytes[start + WORD] << WORD * 7;
            }
            numbers[count++] = word;
            start = next;
        }
    }
    return start == size ? count : 0;
}

ALWAYS_INLINE uint64_t all_if(bool condition)
{
    return 0 - (uint64_t)condition;
}

ALWAYS_INLINE term_id follow(uint64_t code, term_id above)
{
    const uint64_t stepped = above + (code >> 2 ^ all_if(code & 2));
    return stepped ^ ((stepped ^ whole_follower(code)) & all_if(code & 1));
}

VECTOR_CODE ALWAYS_INLINE bool deal_numbers(struct row_decoding decoding, unsigned arity,
                                            const uint64_t *numbers, size_t total)
{
    const unsigned column_bits = bit_width(arity - 1);
    term_id *restrict rows = decoding.rows;
    term_id row[WIDEST];
    row_copy(row, decoding.above, arity);
    size_t at = 0;
    for (size_t i = 0; i < decoding.count; i++, rows += arity + 1) {
        const uint64_t head = numbers[at];
        const size_t changed = head >> 1 & ((1U << column_bits) - 1);
        if (changed >= arity || at + arity - changed > total) {
            return false;
        }
        at++;
#pragma GCC unroll 6
        for (unsigned column = 0; column < arity; column++) {
            if (column > changed) {
                row[column] = follow(numbers[at++], row[column]);
            } else if (column == changed) {
                row[column] += head >> (column_bits + 1);
            }
            rows[column] = row[column];
        }
        rows[arity] = MARK_DERIVED + (head & 1);
    }
    return at == total;
}

VECTOR_CODE bool block_vector_decode(struct row_decoding decoding, unsigned arity)
{
    uint64_t numbers[LARGEST_SIZE + 1];
    if (arity > WIDEST || decoding.end - decoding.at > LARGEST_SIZE) {
        return false;
    }
    const size_t total = extract_numbers(decoding, numbers);
    numbers[total] = 0;
    return total && (arity == 2 ? deal_numbers(decoding, 2, numbers, total)
                                : deal_numbers(decoding, arity, numbers, total));
}
#else
bool block_vector_is_available(void)
{
    return false;
}

bool block_vector_decode(struct row_decoding decoding, unsigned arity)
{
    (void)decoding;
    (void)arity;
    return false;
}
#endif
