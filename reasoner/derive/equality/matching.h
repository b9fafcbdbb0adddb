/* Joins the proved variants of one recorded instance's body facts. */
#ifndef HENCE_EQUALITY_MATCHING_H
#define HENCE_EQUALITY_MATCHING_H
#include "reasoner/derive/equality/proofs.h"

/* Leaves a task to add a variant to a fact, or for a class, to merge the subject and the object. */
MUST_USE hence_status matching_conclude(struct proofs *proofs, uint32_t node, const term_id *tuple);

/* Concludes the head of each match that has the task's variant at the task's atom. With `first`,
 * no earlier atom may have that variant too, so that no match is found twice. */
MUST_USE hence_status matching_run(struct proofs *proofs, struct proof_task task, bool first);

/* Leaves tasks that find all of an instance's matches. */
MUST_USE hence_status matching_schedule(struct proofs *proofs, uint32_t instance);
#endif
