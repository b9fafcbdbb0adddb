/* Atoms that see the facts as they would be without their own rule or unit. */
#ifndef HENCE_PROGRAM_BLIND_H
#define HENCE_PROGRAM_BLIND_H
#include "reasoner/program/program.h"

/* Rewrites a program's units, before its clauses are made, so that such atoms are ordinary ones.
 * Units that it adds have the kind ENTRY_FIRST_LOCAL. */
MUST_USE hence_status blind_atoms_resolve(struct txn *txn, struct program *program);
#endif
