/* Divides a program's clauses into strata, by which patterns unify. */
#ifndef HENCE_PROGRAM_STRATIFY_H
#define HENCE_PROGRAM_STRATIFY_H
#include "reasoner/program/program.h"
#include "storage/base/graph.h"

#define NO_USE UINT32_MAX

/* Fills in the strata, the members, and what clauses and uses say of them. A cycle through a
 * negation or an aggregate is refused, with its rules listed. */
MUST_USE hence_status stratify(struct program *program, struct control *control);

/* Adds the edges that this goes by to an empty graph. Its first nodes are the clauses, and the rest
 * stand between them. An edge's label is the use that it feeds, or NO_USE. */
MUST_USE hence_status stratify_dependencies(struct program *program, struct graph *graph,
                                            size_t *node_count);
#endif
