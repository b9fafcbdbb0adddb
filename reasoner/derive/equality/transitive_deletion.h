/* Stands in for transitive clauses in B/F≈, which would go through a cubic number of their
 * instances. It answers by paths of sure edges (support.h), a set at a time, and changes no fact.
 * Each function may give the prover's STATUS_OVER_BUDGET. */
#ifndef HENCE_EQUALITY_TRANSITIVE_DELETION_H
#define HENCE_EQUALITY_TRANSITIVE_DELETION_H
#include "reasoner/derive/equality/support.h"
#include "reasoner/derive/rounds/job.h"

struct transitive_deletion;

/* Gives null if the list has no transitive clause; the functions below then do nothing. */
MUST_USE hence_status transitive_deletion_new(const struct prover *prover,
                                              const struct closure_list *clauses,
                                              struct transitive_deletion **deletion);
void transitive_deletion_free(struct transitive_deletion *deletion);

/* STANDING_UNKNOWN for all but a pair of a relation that stays transitive, and for such a pair that
 * has no sure path while its support is not exact. */
MUST_USE hence_status transitive_deletion_standing(struct transitive_deletion *deletion,
                                                   table_id table, const term_id *tuple,
                                                   enum standing *standing);

/* Answers for all such pairs among the facts at once, and remembers. */
MUST_USE hence_status transitive_deletion_decide(struct transitive_deletion *deletion,
                                                 const struct tupleset *facts);
/* Adds to `doubtful` the pairs without a sure path that may have followed from the lost facts by
 * transitivity. */
MUST_USE hence_status transitive_deletion_spread(struct transitive_deletion *deletion,
                                                 const struct tupleset *lost,
                                                 struct tupleset *doubtful);

/* Notes the relations whose guards have used one of the fresh facts, which are lost. */
MUST_USE hence_status transitive_deletion_watch_guards(struct transitive_deletion *deletion);
/* Adds all pairs of the relations that may have stopped being transitive, and that have been noted
 * or have lost a pair. */
MUST_USE hence_status transitive_deletion_doubt_unclosed(struct transitive_deletion *deletion,
                                                         struct bag *doubtful);
#endif
