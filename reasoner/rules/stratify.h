/* Divides a program's clauses into strata, by which patterns unify. */
#ifndef HENCE_STRATIFY_H
#define HENCE_STRATIFY_H
#include "reasoner/rules/program.h"

/* Fills in the strata, the members, and what clauses and uses say of them. A cycle through a
 * negation or an aggregate is refused, with its rules listed. */
MUST_USE hence_status stratify(struct program *program);
#endif
