/* Ranks compare only facts of one stratum. When a change of rules merges strata, an atom that read
 * a lower stratum comes to read its own, and the ranks of its clause's heads say nothing about it.
 * The store notes such uses. The first removal from the merged stratum checks those heads; until
 * then the merge costs nothing, and nothing at all if it is undone first. */
#ifndef HENCE_ROUNDS_UNRANKED_H
#define HENCE_ROUNDS_UNRANKED_H
#include "reasoner/program/program.h"

/* The notes of one store. */
struct unranked {
    struct txn *txn;
    struct keymap uses; /* By the clause's digest and the use's place in it: 1 while it is noted. */
    bool all;           /* No stored rank can be trusted. */
};

/* Call unranked_free() after a failure too. */
MUST_USE hence_status unranked_load(struct unranked *unranked, struct txn *txn);
void unranked_free(struct unranked *unranked);

/* Notes the uses that the change from the old program leaves unranked, and drops the notes of those
 * that are no longer recursive. */
MUST_USE hence_status unranked_follow_rules(struct unranked *unranked, const struct program *old,
                                            const struct program *program);
bool unranked_has_clause(const struct unranked *unranked, const struct clause *clause);
bool unranked_has_stratum(const struct unranked *unranked, const struct program *program,
                          uint32_t stratum);
/* For a stratum whose facts have been checked or derived anew. */
MUST_USE hence_status unranked_clear_stratum(struct unranked *unranked,
                                             const struct program *program, uint32_t stratum);

/* For a store whose facts are all derived anew. */
MUST_USE hence_status unranked_clear(struct txn *txn);
/* For one whose facts have changed without regard to ranks. */
MUST_USE hence_status unranked_note_all(struct txn *txn);
#endif
