/* The packed form of sorted rows on disk; docs/internals/formats.md gives the bytes. */
#ifndef HENCE_TUPLES_BLOCK_H
#define HENCE_TUPLES_BLOCK_H
#include "storage/base/text.h"
#include "storage/tuples/row.h"

enum {
    BLOCK_MAX_ROWS = 255,
    BLOCK_MAX_SIZE = 5632, /* No encoded block is longer. */
    BLOCK_KEY_MAX_SIZE = MAX_ARITY * 9,
    CHECKSUM_SIZE = 4
};

/* Here each row is `arity` ids and then its mark, a word with one of these kinds in its low bits.
 * Above them, the mark of a derived row may have a flag and a rank. */
enum row_mark {
    MARK_REMOVED = 0, /* Only in changes; never stored. */
    MARK_DERIVED = 1,
    MARK_EXPLICIT = 2
};

enum {
    MARK_KIND_MASK = 3,
    /* The fact is a pair of a transitive relation that follows from a path, and is no edge. */
    MARK_COMPOSED = 4,
    /* Only a table's first index has ranks. A fact outside the recursive strata has rank 0. */
    MARK_RANK_SHIFT = 3,
    MARK_RANK_BITS = 60,
    /* A rank is a round, and below that a step. A round's facts have step 0, which leaves room to
     * move a fact up a little without passing those that were derived from it. */
    RANK_STEP_BITS = 8
};

static inline enum row_mark mark_kind(term_id mark)
{
    return (enum row_mark)(mark & MARK_KIND_MASK);
}

static inline bool mark_is_composed(term_id mark)
{
    return mark & MARK_COMPOSED;
}

static inline uint64_t mark_rank(term_id mark)
{
    return mark >> MARK_RANK_SHIFT;
}

static inline uint64_t rank_round(uint64_t rank)
{
    return rank >> RANK_STEP_BITS;
}

static inline uint64_t round_rank(uint64_t round)
{
    return round << RANK_STEP_BITS;
}

static inline term_id derived_mark(uint64_t rank, bool composed)
{
    return rank << MARK_RANK_SHIFT | (composed ? MARK_COMPOSED : 0U) | MARK_DERIVED;
}

/* The size at which a block of this arity is full. Flags and ranks come on top of it. */
size_t block_target_size(unsigned arity);

/* Packs leading rows, at least one, until `target` bytes would be passed. Returns their number. */
size_t block_encode(const term_id *rows, size_t count, unsigned arity, size_t target,
                    uint8_t out[static BLOCK_MAX_SIZE], size_t *size);

/* `rows` needs room for BLOCK_MAX_ROWS. Any bytes are safe to pass. */
MUST_USE hence_status block_decode(struct text block, unsigned arity, term_id *rows, size_t *count);
/* The same, with marks that have only their kinds. That saves up to half of the time. */
MUST_USE hence_status block_decode_kinds(struct text block, unsigned arity, term_id *rows,
                                         size_t *count);

/* Writes ids so that the order of the bytes is theirs. Returns the length. */
size_t block_key(const term_id *ids, unsigned count, uint8_t *out);

/* Sets the checksum at the front of a stored value from the bytes after it. */
void checksum_seal(uint8_t *value, size_t size);
/* Gives the bytes after the checksum; false if they do not match it. */
bool checksum_open(struct text value, struct text *body);
#endif
