#include "storage/tuples/block.h"

#include "storage/base/hash.h"
#include "storage/tuples/block_coding.h"
#include "storage/tuples/block_trailer.h"

/* Twelve such blocks fill an LMDB page. Smaller ones waste space; larger ones slow a probe. */
enum {
    NARROW_TARGET = 312,
    WIDE_TARGET = 1200,
    BYTES_A_COLUMN = 60,
    SHORT_NUMBER_SIZE = 2,
    /* A block with a trailer has 0 in place of its count, and ends with the trailer's size and the
     * count. */
    TRAILER_SIZE_SIZE = 2,
    FOOTER_SIZE = TRAILER_SIZE_SIZE + 1
};

static const term_id zeros[MAX_ARITY];

size_t block_target_size(unsigned arity)
{
    return MIN(MAX((size_t)arity * BYTES_A_COLUMN, NARROW_TARGET), WIDE_TARGET);
}

void checksum_seal(uint8_t *value, size_t size)
{
    big_endian_put(value, hash_bytes(value + CHECKSUM_SIZE, size - CHECKSUM_SIZE), CHECKSUM_SIZE);
}

bool checksum_open(struct text value, struct text *body)
{
    if (value.size < CHECKSUM_SIZE) {
        return false;
    }
    *body = text_after(value, CHECKSUM_SIZE);
    return big_endian_get((const uint8_t *)value.data, CHECKSUM_SIZE) ==
           (uint32_t)hash_bytes(body->data, body->size);
}

size_t block_key(const term_id *ids, unsigned count, uint8_t *out)
{
    size_t size = 0;
    for (unsigned i = 0; i < count; i++) {
        const unsigned length = (bit_width(id_payload(ids[i])) + 7) / 8;
        out[size++] = (uint8_t)((unsigned)id_tag(ids[i]) << 4 | length);
        big_endian_put(out + size, id_payload(ids[i]), length);
        size += length;
    }
    return size;
}

/* An id after the column that changed: a step from the one above it, or itself if shorter. */
static inline uint64_t encode_follower(term_id id, term_id above)
{
    const uint64_t whole = (id_payload(id) << TAG_BITS | id >> TAG_SHIFT) << 1 | 1;
    const uint64_t step = zigzag((int64_t)(id - above)) << 1;
    return id_tag(id) == id_tag(above) && step < whole ? step : whole;
}

static inline term_id decode_follower(uint64_t code, term_id above)
{
    return code & 1 ? whole_follower(code) : above + (uint64_t)unzigzag(code >> 1);
}

static uint8_t *add_trailer(const term_id *rows, size_t count, unsigned arity, bool ranked,
                            uint8_t *start)
{
    uint8_t *end = trailer_encode(rows, count, arity, ranked, start);
    big_endian_put(end, (uint64_t)(end - start), TRAILER_SIZE_SIZE);
    end[TRAILER_SIZE_SIZE] = (uint8_t)count;
    return end + FOOTER_SIZE;
}

ALWAYS_INLINE size_t encode_rows(const term_id *rows, size_t count, unsigned arity, size_t target,
                                 uint8_t *out, size_t *size)
{
    const term_id *first = rows;
    term_id marks = 0;
    const unsigned column_bits = bit_width(arity - 1);
    const unsigned step_bits = 6 - column_bits;
    const term_id *above = zeros;
    uint8_t *at = out + CHECKSUM_SIZE + 1;
    size_t taken = 0;
    for (; taken < MIN(count, BLOCK_MAX_ROWS); taken++, above = rows, rows += arity + 1) {
        unsigned column = 0;
        while (column + 1 < arity && rows[column] == above[column]) {
            column++;
        }
        const uint64_t step = rows[column] - above[column];
        const uint64_t rest = step >> step_bits;
        uint8_t *next = at;
        *next++ =
            (uint8_t)((rest ? 0x80U : 0U) | (step & ((1U << step_bits) - 1)) << (column_bits + 1) |
                      column << 1 | (rows[arity] == MARK_EXPLICIT));
        if (rest) {
            next = varint_put(next, rest);
        }
        while (++column < arity) {
            next = varint_put(next, encode_follower(rows[column], above[column]));
        }
        if (taken > 0 && (size_t)(next - out) > target) {
            break;
        }
        at = next;
        marks |= rows[arity];
    }
    out[CHECKSUM_SIZE] = (uint8_t)taken;
    if (marks > MARK_KIND_MASK) {
        out[CHECKSUM_SIZE] = 0;
        at = add_trailer(first, taken, arity, mark_rank(marks) != 0, at);
    }
    *size = (size_t)(at - out);
    checksum_seal(out, *size);
    return taken;
}

size_t block_encode(const term_id *rows, size_t count, unsigned arity, size_t target,
                    uint8_t out[static BLOCK_MAX_SIZE], size_t *size)
{
    return arity == 3 ? encode_rows(rows, count, 3, target, out, size)
                      : encode_rows(rows, count, arity, target, out, size);
}

ALWAYS_INLINE const uint8_t *next_number(const uint8_t *at, const uint8_t *end, uint64_t *value)
{
    if (at < end && *at < 0x80) {
        *value = *at;
        return at + 1;
    }
    return varint_get(at, end, value);
}

/* Returns where the rows end, or null. */
ALWAYS_INLINE const uint8_t *decode_rows(struct row_decoding decoding, unsigned arity)
{
    const unsigned column_bits = bit_width(arity - 1);
    const uint8_t *at = decoding.at;
    const uint8_t *end = decoding.end;
    term_id *restrict rows = decoding.rows;
    term_id row[MAX_ARITY];
    row_copy(row, decoding.above, arity);
    for (size_t i = 0; i < decoding.count; i++, rows += arity + 1) {
        if (at >= end) {
            return NULL;
        }
        const unsigned head = *at++;
        const unsigned changed = head >> 1 & ((1U << column_bits) - 1);
        uint64_t rest = 0;
        if (changed >= arity || ((head & 0x80) && !(at = next_number(at, end, &rest)))) {
            return NULL;
        }
        const uint64_t step = rest << (6 - column_bits) | (head & 0x7F) >> (column_bits + 1);
#pragma GCC unroll 4
        for (unsigned column = 0; column < arity; column++) {
            if (column > changed) {
                uint64_t code = 0;
                if (!(at = next_number(at, end, &code))) {
                    return NULL;
                }
                row[column] = decode_follower(code, row[column]);
            } else if (column == changed) {
                row[column] += step;
            }
            rows[column] = row[column];
        }
        rows[arity] = MARK_DERIVED + (head & 1);
    }
    return at;
}

static const uint8_t *decode_plainly(struct row_decoding decoding, unsigned arity)
{
    return arity == 3 ? decode_rows(decoding, 3) : decode_rows(decoding, arity);
}

/* Where the parts of a block lie. Without a trailer, `trailer_end` is null. */
struct block_layout {
    const uint8_t *start;
    const uint8_t *rows_end;
    const uint8_t *trailer_end;
    size_t count; /* 0 if the block is malformed. */
};

static struct block_layout find_layout(struct text block)
{
    if (block.size <= CHECKSUM_SIZE) {
        return (struct block_layout){0};
    }
    const uint8_t *start = (const uint8_t *)block.data + CHECKSUM_SIZE + 1;
    const uint8_t *end = (const uint8_t *)block.data + block.size;
    if (start[-1] || end - start < FOOTER_SIZE) {
        return (struct block_layout){start, end, NULL, start[-1]};
    }
    const uint8_t *footer = end - FOOTER_SIZE;
    const size_t size = big_endian_get(footer, TRAILER_SIZE_SIZE);
    if (size > (size_t)(footer - start)) {
        return (struct block_layout){0};
    }
    return (struct block_layout){start, footer - size, footer, end[-1]};
}

static hence_status decode(bool vectors, bool with_ranks, struct text block, unsigned arity,
                           term_id *rows, size_t *count)
{
    struct text body;
    if (!checksum_open(block, &body) || body.size == 0) {
        return FAIL(HENCE_CORRUPT, "a block of facts fails its checksum");
    }
    const struct block_layout layout = find_layout(block);
    const uint8_t *end = layout.rows_end;
    *count = layout.count;
    /* The first row apart, since it steps from zero by numbers that may be too long for vectors. */
    const uint8_t *second =
        *count ? decode_plainly((struct row_decoding){layout.start, end, 1, zeros, rows}, arity)
               : NULL;
    const struct row_decoding rest = {second, end, *count - 1, rows, rows + arity + 1};
    const bool whole =
        second &&
        ((vectors && block_vector_decode(rest, arity)) || decode_plainly(rest, arity) == end) &&
        (!with_ranks || !layout.trailer_end ||
         trailer_decode(end, layout.trailer_end, rows, *count, arity));
    return whole ? HENCE_OK : FAIL(HENCE_CORRUPT, "a block of facts is malformed");
}

hence_status block_decode_with(bool vectors, struct text block, unsigned arity, term_id *rows,
                               size_t *count)
{
    return decode(vectors, true, block, arity, rows, count);
}

/* Where most numbers are one byte, branches are predicted and the plain decoder is quicker. */
static bool suits_vectors(struct text block, unsigned arity)
{
    const struct block_layout layout = find_layout(block);
    const bool long_numbers = layout.count && (size_t)(layout.rows_end - layout.start) >
                                                  layout.count * arity * SHORT_NUMBER_SIZE;
    return long_numbers && block_vector_is_available();
}

hence_status block_decode(struct text block, unsigned arity, term_id *rows, size_t *count)
{
    return decode(suits_vectors(block, arity), true, block, arity, rows, count);
}

hence_status block_decode_kinds(struct text block, unsigned arity, term_id *rows, size_t *count)
{
    return decode(suits_vectors(block, arity), false, block, arity, rows, count);
}
