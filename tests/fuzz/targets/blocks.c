/* Blocks of rows and of terms. The bytes are given a right checksum, and what they decode to must
 * survive being encoded and decoded again. */
#include "storage/index/term_block.h"
#include "storage/tuples/block_coding.h"
#include "tests/fuzz/fuzz.h"

/* The caller frees the data. */
static struct text sealed(struct text body)
{
    uint8_t *value = NULL;
    REQUIRE_OK(ALLOCATE(value, CHECKSUM_SIZE + body.size));
    memcpy(value + CHECKSUM_SIZE, body.data, body.size);
    checksum_seal(value, CHECKSUM_SIZE + body.size);
    return (struct text){(const char *)value, CHECKSUM_SIZE + body.size};
}

/* The encoder may assume this. */
static bool are_rising_ids(const term_id *rows, size_t count, unsigned arity)
{
    for (size_t i = 0; i < count; i++) {
        const term_id *row = rows + i * (arity + 1);
        for (unsigned column = 0; column < arity; column++) {
            if (id_tag(row[column]) > TAG_DATE) {
                return false;
            }
        }
        if (i > 0 && row_compare(row - arity - 1, row, arity) >= 0) {
            return false;
        }
    }
    return true;
}

static void encode_rows_again(const term_id *rows, size_t count, unsigned arity, term_id *again)
{
    while (count) {
        uint8_t block[BLOCK_MAX_SIZE];
        size_t size = 0;
        size_t decoded = 0;
        const size_t taken =
            block_encode(rows, count, arity, block_target_size(arity), block, &size);
        REQUIRE_OK(block_decode((struct text){(const char *)block, size}, arity, again, &decoded));
        REQUIRE(decoded == taken && memcmp(again, rows, taken * (arity + 1) * sizeof *rows) == 0);
        rows += taken * (arity + 1);
        count -= taken;
    }
}

static bool decode_rows(struct text block, unsigned arity)
{
    const size_t size = (size_t)BLOCK_MAX_ROWS * (arity + 1) * sizeof(term_id);
    term_id *rows = malloc(size);
    term_id *again = malloc(size);
    size_t count = 0;
    REQUIRE(rows && again);
    const bool accepted = block_decode(block, arity, rows, &count) == HENCE_OK;
    for (int vectors = 0; vectors <= block_vector_is_available(); vectors++) {
        size_t same = 0;
        REQUIRE((block_decode_with(vectors, block, arity, again, &same) == HENCE_OK) == accepted);
        REQUIRE(!accepted ||
                (same == count && memcmp(again, rows, count * (arity + 1) * sizeof *rows) == 0));
    }
    if (accepted && are_rising_ids(rows, count, arity)) {
        encode_rows_again(rows, count, arity, again);
    }
    free(rows);
    free(again);
    return accepted;
}

static void encode_terms_again(const struct text *terms, size_t count)
{
    struct buffer encoded = {0};
    struct term_block block = {0};
    const size_t taken = term_block_encode(terms, count, &encoded);
    REQUIRE_OK(term_block_open(&block, buffer_view(&encoded)));
    REQUIRE(block.count == taken);
    for (size_t i = taken; i-- > 0;) {
        struct text term;
        REQUIRE_OK(term_block_get(&block, i, &term));
        REQUIRE(text_equal(term, terms[i]));
    }
    buffer_free(&block.texts);
    buffer_free(&encoded);
}

static bool decode_terms(struct text value)
{
    struct term_block block = {0};
    struct arena arena = {0};
    struct text terms[TERM_BLOCK_TERMS];
    char *copies[TERM_BLOCK_TERMS];
    size_t count = 0;
    bool accepted = term_block_open(&block, value) == HENCE_OK;
    while (count < block.count && term_block_get(&block, count, &terms[count]) == HENCE_OK) {
        struct term term;
        terms[count].data = copies[count] = fuzz_exact_copy(terms[count]);
        accepted &= terms[count].size == 0 || term_decode(terms[count], &arena, &term) == HENCE_OK;
        count++;
    }
    accepted &= count == block.count;
    if (count) {
        encode_terms_again(terms, count);
    }
    for (size_t i = 0; i < count; i++) {
        free(copies[i]);
    }
    arena_free(&arena);
    buffer_free(&block.texts);
    return accepted;
}

/* The first byte is the rows' arity. A block of terms follows any that cannot be one. */
bool fuzz_blocks(struct text bytes)
{
    const uint8_t arity = (uint8_t)fuzz_take_byte(&bytes);
    const struct text block = sealed(bytes);
    const bool accepted =
        arity && arity <= MAX_ARITY ? decode_rows(block, arity) : decode_terms(block);
    free((char *)block.data);
    return accepted;
}
