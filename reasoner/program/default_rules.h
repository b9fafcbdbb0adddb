/* Default rules, and other rules that must not see their own conclusions. Such a rule has a
 * self-excluding atom, which matches the facts as they would be without that rule or its whole
 * unit. */
#ifndef HENCE_PROGRAM_DEFAULT_RULES_H
#define HENCE_PROGRAM_DEFAULT_RULES_H
#include "reasoner/program/program.h"

/* Rewrites a program's units, before its clauses are made, so that such atoms are ordinary ones.
 * Units that it adds have the kind ENTRY_FIRST_LOCAL. */
MUST_USE hence_status default_rules_rewrite(struct txn *txn, struct program *program);
#endif
