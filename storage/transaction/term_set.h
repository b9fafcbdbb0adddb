/* A set of the dictionary's ids, at a cost that follows its size. It ignores the ids that mean the
 * same in every store. */
#ifndef HENCE_TRANSACTION_TERM_SET_H
#define HENCE_TRANSACTION_TERM_SET_H
#include "storage/transaction/txn.h"

enum {
    TERM_SET_PAGE_IDS = 1 << 14
};

struct term_set {
    term_id limit;
    uint64_t **pages; /* Of bits; null where there are none. */
};

/* For the ids that the transaction has now. Call term_set_free() after a failure too. */
MUST_USE hence_status term_set_init(struct term_set *set, const struct txn *txn);
void term_set_free(struct term_set *set);

ALWAYS_INLINE MUST_USE hence_status term_set_add(struct term_set *set, term_id id)
{
    if (id >= ID_FIRST_FREE && id < set->limit) {
        uint64_t **page = &set->pages[id / TERM_SET_PAGE_IDS];
        if (!*page) {
            TRY(ALLOCATE(*page, TERM_SET_PAGE_IDS / 64));
        }
        (*page)[id % TERM_SET_PAGE_IDS / 64] |= (uint64_t)1 << id % 64;
    }
    return HENCE_OK;
}

static inline bool term_set_has(const struct term_set *set, term_id id)
{
    const uint64_t *page = id < set->limit ? set->pages[id / TERM_SET_PAGE_IDS] : NULL;
    return page && (page[id % TERM_SET_PAGE_IDS / 64] >> id % 64 & 1);
}

/* How many it has of the 64 ids from `id & ~63` on. It must have `id`. */
static inline size_t term_set_count_near(const struct term_set *set, term_id id)
{
    return (size_t)__builtin_popcountll(
        set->pages[id / TERM_SET_PAGE_IDS][id % TERM_SET_PAGE_IDS / 64]);
}

MUST_USE hence_status term_set_add_all(struct term_set *set, const term_id *ids, size_t count);
MUST_USE hence_status term_set_add_tuples(struct term_set *set, struct txn *txn,
                                          const struct tupleset *tuples);
/* Adds the datatypes and the parts of its terms, and theirs in turn. */
MUST_USE hence_status term_set_close(struct term_set *set, struct txn *txn);
/* The least id that is not below `id`, or the limit. */
term_id term_set_next(const struct term_set *set, term_id id);
#endif
