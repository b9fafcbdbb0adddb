/* Verifies what a snapshot holds, once its pages are known to be sound. */
#ifndef HENCE_TRANSACTION_CHECK_H
#define HENCE_TRANSACTION_CHECK_H
#include "storage/index/segment_walk.h"
#include "storage/transaction/txn.h"

struct checker {
    struct txn *txn;
    const hence_check_options *options;
    uint64_t problems;
    char first[STATUS_MESSAGE_SIZE];
    struct region live; /* A bit for each id in the dictionary. */
    bool knows_terms;   /* Otherwise they are damaged, and every id gets the benefit of doubt. */
};

void checker_free(struct checker *checker);

/* Turns HENCE_CORRUPT into a problem of `place`, so that checking can go on. Passes on the rest. */
MUST_USE hence_status checker_note(struct checker *checker, struct text place, hence_status status);

/* Whether the id is one that a fact or an entry may hold. */
static inline bool checker_resolves(const struct checker *checker, term_id id)
{
    const struct header *header = &checker->txn->catalog.header;
    if (id_tag(id) == TAG_BLANK) {
        return id_payload(id) > 0 && id_payload(id) < header->next_blank;
    }
    if (id_tag(id) != TAG_DICTIONARY) {
        return id_tag(id) <= TAG_DATE && (id_tag(id) != TAG_BOOLEAN || id_payload(id) <= 1);
    }
    if (id < ID_FIRST_FREE || id >= header->next_term) {
        return id != ID_NONE && id < ID_FIRST_FREE;
    }
    return !checker->knows_terms || (((const uint8_t *)checker->live.data)[id / 8] >> id % 8 & 1);
}

/* Spreads a word, so that sums of these tell sets apart whatever their order. */
static inline uint64_t fingerprint(uint64_t word)
{
    const uint64_t mixed = hash_mix(0, word);
    return mixed ^ mixed >> 29;
}

/* These note the problems that they find. The first must come first. */
MUST_USE hence_status check_terms(struct checker *checker);
MUST_USE hence_status check_tables(struct checker *checker);
MUST_USE hence_status check_entries(struct checker *checker);
#endif
