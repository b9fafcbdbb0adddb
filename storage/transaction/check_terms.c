/* check_terms(): the dictionary and its index. */
#include "storage/index/dictionary_store.h"
#include "storage/index/term_walk.h"
#include "storage/transaction/check.h"

#include <inttypes.h>

struct term_check {
    struct checker *checker;
    uint64_t count;
    uint64_t fingerprint;
    term_id previous_hash;
    struct arena arena;
    struct buffer sought;
};

static hence_status check_term(void *context, term_id id, struct text encoded)
{
    struct term_check *check = context;
    struct term term;
    arena_reset(&check->arena);
    TRY(term_decode(encoded, &check->arena, &term));
    /* What a term is made of has always been added before it. */
    bool resolves = term.kind != TERM_LITERAL || (id_tag(term.datatype) == TAG_DICTIONARY &&
                                                  checker_resolves(check->checker, term.datatype));
    for (size_t i = 0; term.kind == TERM_COMPOUND && i < term.part_count; i++) {
        resolves &= checker_resolves(check->checker, term.parts[i]);
    }
    if (!resolves) {
        return FAIL(HENCE_CORRUPT, "term %" PRIu64 " is made of an id that names no term", id);
    }
    ((uint8_t *)check->checker->live.data)[id / 8] |= (uint8_t)(1U << id % 8);
    check->count++;
    check->fingerprint += fingerprint(hash_mix(0, id) + term_hash(encoded));
    return HENCE_OK;
}

static hence_status check_hash(struct term_check *check, const term_id *row)
{
    const bool collides = row[0] == check->previous_hash;
    check->count--;
    check->fingerprint -= fingerprint(hash_mix(0, row[1]) + row[0]);
    check->previous_hash = row[0];
    if (!collides) {
        return HENCE_OK;
    }
    struct reader *reader = &check->checker->txn->reader;
    struct text encoded;
    term_id first = ID_NONE;
    TRY(dictionary_read_stored(reader, row[1], &encoded));
    check->sought.size = 0;
    buffer_text(&check->sought, encoded);
    TRY(buffer_status(&check->sought));
    TRY(dictionary_find_stored(reader, buffer_view(&check->sought), (uint32_t)row[0], &first,
                               &encoded));
    return first == row[1] ? HENCE_OK
                           : FAIL(HENCE_CORRUPT, "ids %" PRIu64 " and %" PRIu64 " name one term",
                                  first, row[1]);
}

static hence_status check_hashes(void *context, const term_id *rows, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(check_hash(context, rows + i * 3));
    }
    return HENCE_OK;
}

static hence_status check_dictionary(struct term_check *check)
{
    struct checker *checker = check->checker;
    struct txn *txn = checker->txn;
    const struct header *header = &txn->catalog.header;
    TRY(region_zeroed(&txn->control, header->next_term / 8 + 1, &checker->live));
    checker->knows_terms = true;
    const hence_status status = term_walk(txn_view(txn), check_term, check);
    checker->knows_terms = status == HENCE_OK;
    TRY(status);
    const uint64_t recorded = header->next_term - ID_FIRST_FREE - header->unused_terms;
    if (check->count != recorded) {
        return FAIL(HENCE_CORRUPT, "the catalog counts %" PRIu64 " terms, and there are %" PRIu64,
                    recorded, check->count);
    }
    TRY(segment_walk(txn_view(txn), (segment_id)header->term_segment, 2, check_hashes, check));
    return check->count || check->fingerprint
               ? FAIL(HENCE_CORRUPT, "its index disagrees with its terms")
               : HENCE_OK;
}

hence_status check_terms(struct checker *checker)
{
    struct term_check check = {.checker = checker, .previous_hash = UINT64_MAX};
    const hence_status status = check_dictionary(&check);
    arena_free(&check.arena);
    buffer_free(&check.sought);
    return checker_note(checker, TEXT("dictionary"), status);
}
