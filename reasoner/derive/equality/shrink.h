/* Stands in for transitive clauses during a removal, where Backward/Forward would go through a
 * cubic number of their instances. It answers by paths of sure edges (support.h), a set at a time.
 * Each function may give the removal's STATUS_OVER_BUDGET. */
#ifndef HENCE_EQUALITY_SHRINK_H
#define HENCE_EQUALITY_SHRINK_H
#include "reasoner/derive/equality/support.h"
#include "reasoner/derive/rounds/job.h"

struct shrinker;

/* Gives null if the list has no transitive clause; the functions below then do nothing. */
MUST_USE hence_status shrinker_new(const struct removal *removal,
                                   const struct closure_list *clauses, struct shrinker **shrinker);
void shrinker_free(struct shrinker *shrinker);

/* STANDING_UNKNOWN for all but a pair of a relation that stays transitive, and for such a pair that
 * has no sure path while its support is not exact. */
MUST_USE hence_status shrinker_standing(struct shrinker *shrinker, table_id table,
                                        const term_id *tuple, enum standing *standing);

/* Answers for all such pairs among the facts at once, and remembers. Adds those that have no sure
 * path to `pathless`, unless that is null. */
MUST_USE hence_status shrinker_decide(struct shrinker *shrinker, const struct tupleset *facts,
                                      struct tupleset *pathless);
/* For facts that have no proof: adds to `pathless` the pairs without a sure path that may have
 * followed from them by transitivity. The transaction must have no fresh
 * facts that are lost. */
MUST_USE hence_status shrinker_spread(struct shrinker *shrinker, const struct tupleset *facts,
                                      struct tupleset *pathless);
/* Whether a pair that either has given may yet hold. */
bool shrinker_is_unsure(const struct shrinker *shrinker);
/* How many instances of transitive clauses it is worth trying, to be sure of such pairs. */
uint64_t shrinker_allowance(const struct shrinker *shrinker);

/* Notes the relations whose guards have used a fact in this layer, which is lost. */
MUST_USE hence_status shrinker_watch_guards(struct shrinker *shrinker, unsigned layer);
/* Adds all pairs of the relations that may have stopped being transitive, and that have been noted
 * or have lost a pair. The transaction's fresh facts are as for shrinker_spread(). */
MUST_USE hence_status shrinker_doubt_unclosed(struct shrinker *shrinker, struct bag *doubtful);
#endif
