/* Verifies what a snapshot holds, once its pages are known to be sound. */
#ifndef HENCE_CHECK_H
#define HENCE_CHECK_H
#include "storage/store/segment_walk.h"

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
bool checker_resolves(const struct checker *checker, term_id id);

/* A sum over rows that does not depend on their order. */
static inline uint64_t row_fingerprint(const term_id *row, unsigned width)
{
    return hash_bytes(row, width * sizeof *row);
}

/* These note the problems that they find. The first must come first. */
MUST_USE hence_status check_terms(struct checker *checker);
MUST_USE hence_status check_tables(struct checker *checker);
MUST_USE hence_status check_entries(struct checker *checker);
#endif
