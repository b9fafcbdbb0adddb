#include "storage/index/term_block.h"

#include "storage/tuples/block.h"

#include <endian.h>

/* A term borrows its start and its end from one of the eight before it, since data tends to cycle
 * through a few patterns: an IRI, a name, an address. */
enum {
    DISTANCE_BITS = 3,
    WINDOW = 1 << DISTANCE_BITS,
    CANDIDATES = 3,
    FULL_SIZE = 1600
};

struct borrowing {
    size_t distance;
    size_t prefix;
    size_t suffix;
};

static uint64_t word_at(const char *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

/* Of the first `most` bytes. */
static size_t common_prefix(const char *a, const char *b, size_t most)
{
    size_t size = 0;
    for (; size + 8 <= most; size += 8) {
        const uint64_t differing = word_at(a + size) ^ word_at(b + size);
        if (differing) {
            return size + (unsigned)__builtin_ctzll(differing) / 8;
        }
    }
    while (size < most && a[size] == b[size]) {
        size++;
    }
    return size;
}

/* Of the `most` bytes before the ends. */
static size_t common_suffix(const char *a_end, const char *b_end, size_t most)
{
    size_t size = 0;
    for (; size + 8 <= most; size += 8) {
        const uint64_t differing = word_at(a_end - size - 8) ^ word_at(b_end - size - 8);
        if (differing) {
            return size + (unsigned)__builtin_clzll(differing) / 8;
        }
    }
    while (size < most && *(a_end - size - 1) == *(b_end - size - 1)) {
        size++;
    }
    return size;
}

static struct borrowing borrow(struct text term, struct text earlier, size_t distance)
{
    const size_t most = MIN(term.size, earlier.size);
    const size_t prefix = common_prefix(term.data, earlier.data, most);
    return (struct borrowing){
        distance, prefix,
        common_suffix(term.data + term.size, earlier.data + earlier.size, most - prefix)};
}

static struct borrowing best_borrowing(const struct text *terms, size_t number)
{
    const struct text term = terms[number];
    struct borrowing best = {.distance = 1};
    size_t tried = 0;
    for (size_t distance = 1; distance <= MIN(number, WINDOW) && term.size; distance++) {
        const struct text earlier = terms[number - distance];
        if (earlier.size && earlier.data[0] == term.data[0]) {
            const struct borrowing found = borrow(term, earlier, distance);
            best = found.prefix + found.suffix > best.prefix + best.suffix ? found : best;
            if (++tried == CANDIDATES || best.prefix + best.suffix + 2 >= term.size) {
                break;
            }
        }
    }
    return best;
}

size_t term_block_encode(const struct text *terms, size_t count, struct buffer *out)
{
    out->size = 0;
    buffer_add(out, (const char[CHECKSUM_SIZE + 1]){0}, CHECKSUM_SIZE + 1);
    size_t taken = 0;
    for (; taken < MIN(count, TERM_BLOCK_TERMS) && out->size < FULL_SIZE; taken++) {
        const struct borrowing borrowing = best_borrowing(terms, taken);
        const size_t middle = terms[taken].size - borrowing.prefix - borrowing.suffix;
        if (buffer_reserve(out, (size_t)3 * VARINT_MAX_SIZE + middle)) {
            uint8_t *at = (uint8_t *)out->data + out->size;
            at = varint_put(at, borrowing.prefix << DISTANCE_BITS | (borrowing.distance - 1));
            at = varint_put(varint_put(at, borrowing.suffix), middle);
            out->size = (size_t)((char *)at - out->data);
            buffer_add(out, terms[taken].data + borrowing.prefix, middle);
        }
    }
    if (!out->failed) {
        out->data[CHECKSUM_SIZE] = (char)taken;
        checksum_seal((uint8_t *)out->data, out->size);
    }
    return taken;
}

static hence_status damaged(struct term_block *block)
{
    block->count = 0;
    return FAIL(HENCE_CORRUPT, "a block of terms is damaged");
}

hence_status term_block_open(struct term_block *block, struct text value)
{
    struct text body;
    if (!checksum_open(value, &body) || body.size == 0 || body.data[0] == 0 ||
        (uint8_t)body.data[0] > TERM_BLOCK_TERMS) {
        return damaged(block);
    }
    block->count = (uint8_t)body.data[0];
    block->decoded = 0;
    block->rest = (struct decoder){.rest = text_after(body, 1)};
    block->texts.size = 0;
    return HENCE_OK;
}

/* decoder_varint(), without the call. */
ALWAYS_INLINE uint64_t next_number(struct decoder *decoder)
{
    const uint8_t *start = (const uint8_t *)decoder->rest.data;
    uint64_t value = 0;
    const uint8_t *next = varint_get(start, start + decoder->rest.size, &value);
    decoder->failed |= !next;
    decoder->rest = text_after(decoder->rest, next ? (size_t)(next - start) : 0);
    return value;
}

static hence_status decode_next(struct term_block *block)
{
    const uint64_t head = next_number(&block->rest);
    const size_t suffix = next_number(&block->rest);
    const struct text middle = decoder_bytes(&block->rest, next_number(&block->rest));
    const size_t prefix = head >> DISTANCE_BITS;
    const size_t distance = (head & (WINDOW - 1)) + 1;
    const size_t *earlier = distance <= block->decoded ? &block->starts[block->decoded - distance]
                                                       : (const size_t[]){0, 0};
    const size_t earlier_size = earlier[1] - earlier[0];
    if (block->rest.failed || prefix > earlier_size || suffix > earlier_size - prefix) {
        return damaged(block);
    }
    struct buffer *texts = &block->texts;
    if (!buffer_reserve(texts, prefix + middle.size + suffix)) {
        block->count = 0;
        return FAIL_MEMORY();
    }
    char *out = texts->data + texts->size;
    memcpy(out, texts->data + earlier[0], prefix);
    memcpy(out + prefix, middle.data, middle.size);
    memcpy(out + prefix + middle.size, texts->data + earlier[1] - suffix, suffix);
    texts->size += prefix + middle.size + suffix;
    block->starts[++block->decoded] = texts->size;
    return HENCE_OK;
}

hence_status term_block_get(struct term_block *block, size_t number, struct text *term)
{
    while (block->decoded <= number) {
        TRY(decode_next(block));
    }
    *term = (struct text){block->texts.data + block->starts[number],
                          block->starts[number + 1] - block->starts[number]};
    return HENCE_OK;
}
