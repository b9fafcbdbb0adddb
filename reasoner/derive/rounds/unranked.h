/* Ranks compare only facts of one stratum. When a change of rules merges strata, an atom that read
 * a lower stratum comes to read its own, and the ranks of its clause's heads say nothing about it.
 * The store notes such uses. The first removal from the merged stratum checks those heads; until
 * then the merge costs nothing, and nothing at all if it is undone first. */
#ifndef HENCE_ROUNDS_UNRANKED_H
#define HENCE_ROUNDS_UNRANKED_H
#include "reasoner/derive/rounds/reasoning.h"

/* The notes of one store. */
struct unranked {
    struct txn *txn;
    struct keymap uses; /* By the clause's digest and the use's place in it: 1 while it is noted. */
};

/* Call unranked_free() after a failure too. */
MUST_USE hence_status unranked_load(struct unranked *unranked, struct txn *txn);
void unranked_free(struct unranked *unranked);

/* Whether the program has the clause too. It counts as removed and added if a shortcut has taken it
 * over or given it back, or if equality has rewritten its constants. */
bool clause_stays(const struct reasoning *reasoning, const struct program *program,
                  const struct clause *clause);

/* Notes the uses that the change from the old program leaves unranked, and drops the notes of those
 * that are no longer recursive. */
MUST_USE hence_status unranked_follow_rules(struct unranked *unranked, const struct program *old,
                                            const struct reasoning *reasoning);
bool unranked_has_clause(const struct unranked *unranked, const struct clause *clause);
bool unranked_has_stratum(const struct unranked *unranked, const struct program *program,
                          uint32_t stratum);
/* For a stratum whose facts have been checked or derived anew. */
MUST_USE hence_status unranked_clear_stratum(struct unranked *unranked,
                                             const struct program *program, uint32_t stratum);

/* For a store whose facts are all derived anew. */
MUST_USE hence_status unranked_clear(struct txn *txn);
/* Puts back the notes that were loaded, when the work that has cleared some is thrown away. */
MUST_USE hence_status unranked_restore(const struct unranked *unranked);
#endif
