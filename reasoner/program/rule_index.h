/* A stored index from patterns to the units that have them, so that a small change to a store of
 * many rules reads only those that it can reach. docs/internals/formats.md has the bytes. */
#ifndef HENCE_PROGRAM_RULE_INDEX_H
#define HENCE_PROGRAM_RULE_INDEX_H
#include "reasoner/program/program.h"

/* To be called with the whole program whenever the rules have changed. A program that is small, or
 * whose rules are rewritten as a whole, is left with no index. */
MUST_USE hence_status rule_index_update(struct txn *txn, const struct program *program);

/* Builds the part of the program that the transaction's settled changes to facts can reach: whole
 * strata, with the digests that they have in the whole. It serves to maintain and not to rebuild.
 * STATUS_DECLINED if there is no index, or the part is too large to gain by it. */
MUST_USE hence_status rule_index_load_part(struct txn *txn, struct program **program);

/* HENCE_CORRUPT unless the index, if there is one, is that of the program. */
MUST_USE hence_status rule_index_check(struct txn *txn, const struct program *program);
#endif
