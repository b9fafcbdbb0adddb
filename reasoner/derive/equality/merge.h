/* Rewrites the facts that merging classes has outdated, a set at a time. */
#ifndef HENCE_EQUALITY_MERGE_H
#define HENCE_EQUALITY_MERGE_H
#include "reasoner/derive/equality/update.h"

/* Merges the classes that the set's owl:sameAs facts make equal. */
MUST_USE hence_status merge_equalities(struct equality_update *update,
                                       const struct tupleset *facts);

/* Makes the fresh facts normal, merges by the equalities among them, and adds to them the normal
 * forms of all facts that are outdated. Those may linger in the transaction's sets. */
MUST_USE hence_status merge_rewrite(struct equality_update *update);

/* After the last merge: takes out the outdated facts that linger, and gives the classes their
 * lasting representatives. */
MUST_USE hence_status merge_finish(struct equality_update *update);
#endif
