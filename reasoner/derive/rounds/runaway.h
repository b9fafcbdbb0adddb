/* Stops recursion that computes new values for ever. Values that are held in their ids, such as
 * integers, fill no dictionary, and a fact a round would take hours to fill a disk. */
#ifndef HENCE_ROUNDS_RUNAWAY_H
#define HENCE_ROUNDS_RUNAWAY_H
#include "reasoner/derive/rounds/job.h"

/* After a round of these jobs. Fails, and sets the rule to blame, once too many rounds since
 * `computing_rounds` was cleared have matched a recursive rule that computes values. */
MUST_USE hence_status runaway_check(struct reasoning *reasoning, const job_list *jobs);
#endif
